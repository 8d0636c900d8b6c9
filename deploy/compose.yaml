# One node, with its jobs in SQLite on a volume. From this directory:
#   docker compose up --detach
#   docker compose exec waring waringd --show-token
services:
  waring:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    image: waring
    environment:
      WARING_TOKENS: ${WARING_TOKENS:-} # name:token,...; if empty, one is generated
    ports:
      - "${PUBLISH:-127.0.0.1:8080}:8080"
    volumes:
      - data:/data
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  data:
