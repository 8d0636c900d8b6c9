# Identical nodes, each of which both serves the API and runs jobs. They need the Secret of
# secret.yaml and a PostgreSQL.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: waring
spec:
  replicas: 3
  selector:
    matchLabels:
      app.kubernetes.io/name: waring
  template:
    metadata:
      labels:
        app.kubernetes.io/name: waring
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would set variables named WARING_*
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: waring
      containers:
        - name: waringd
          image: waring:1.0.0 # where you have pushed it
          ports:
            - name: http
              containerPort: 8080
          env:
            - name: WARING_TOKEN_FILE
              value: /etc/waring/tokens
            - name: WARING_DATABASE
              valueFrom:
                secretKeyRef: {name: waring, key: database}
            - name: PGPASSWORD
              valueFrom:
                secretKeyRef: {name: waring, key: password}
          volumeMounts:
            - name: tokens
              mountPath: /etc/waring
              readOnly: true
          # The daemon takes its workers and its memory budgets from these limits.
          resources:
            requests: {cpu: "2", memory: 4Gi}
            limits: {cpu: "2", memory: 4Gi}
          # Leaves ten minutes for a migration.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 300
          # /healthz does not ask the database, so an outage there restarts no running job.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            preStop: # the Service needs a moment to stop sending requests here
              exec:
                command: [sleep, "5"]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
      volumes:
        - name: tokens
          secret:
            secretName: waring
            defaultMode: 0440
            items:
              - {key: tokens, path: tokens}
---
apiVersion: v1
kind: Service
metadata:
  name: waring
spec:
  selector:
    app.kubernetes.io/name: waring
  ports:
    - name: http
      port: 8080
      targetPort: http
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: waring
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: waring
