# PostgreSQL, one node for the API and any number of workers. From this directory:
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 32)" >> .env
#   echo "WARING_TOKENS=me:$(openssl rand -hex 32)" >> .env
#   docker compose -f compose.postgres.yaml up --detach --build --scale worker=3
x-environment: &environment
  WARING_DATABASE: postgresql://waring@database/waring
  PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
  WARING_TOKENS: ${WARING_TOKENS:?Set WARING_TOKENS to name:token in .env}

x-node: &node
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  # The same on every node, so that the API accepts just the jobs that a worker can hold.
  mem_limit: ${NODE_MEMORY:-4g}
  depends_on:
    database:
      condition: service_healthy
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  database:
    image: postgres:17
    # A node opens up to 10 connections.
    command: ["postgres", "-c", "max_connections=300"]
    environment:
      POSTGRES_USER: waring
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which it does not serve while it is still setting itself up.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=waring"]
      interval: 3s
      retries: 20
    restart: unless-stopped

  api:
    <<: *node
    environment:
      <<: *environment
      WARING_WORKERS: "0"
    ports:
      - "${PUBLISH:-127.0.0.1:8080}:8080"

  worker:
    <<: *node
    environment: *environment
    cpus: ${WORKER_CORES:-1}

volumes:
  database:
