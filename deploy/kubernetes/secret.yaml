# Fill in a copy outside the repository. No daemon starts while `tokens` is empty.
apiVersion: v1
kind: Secret
metadata:
  name: waring
stringData:
  database: postgresql://waring@postgres:5432/waring
  password: ""
  tokens: "" # one name:token a line
