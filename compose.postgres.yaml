# Poolwise on PostgreSQL: two replicas behind a proxy at http://127.0.0.1:8000, and a worker for the jobs.
#
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 24)" >> .env
#   docker compose --file compose.postgres.yaml up --detach --wait
#   docker compose --file compose.postgres.yaml exec worker poolwise keys create lab --role write
#
# Further POOLWISE_* settings go in the same .env.

name: poolwise-postgres

x-database: &database
  POOLWISE_DATABASE_URL: postgresql://poolwise:${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD in .env}@postgres/poolwise

x-poolwise: &poolwise
  build: .
  env_file:
    - path: .env
      required: false
  depends_on:
    postgres:
      condition: service_healthy
  read_only: true
  tmpfs:
    - /tmp
  cap_drop:
    - ALL
  security_opt:
    - no-new-privileges:true
  stop_grace_period: 45s
  restart: unless-stopped

services:
  api:
    <<: *poolwise
    environment:
      <<: *database
      POOLWISE_RUN_JOBS: "false"
    deploy:
      replicas: 2

  worker:
    <<: *poolwise
    command: ["worker"]
    environment: *database
    healthcheck:
      test: ["NONE"]  # the image's check asks an HTTP port, and a worker has none

  proxy:
    image: caddy:2
    ports:
      - "127.0.0.1:8000:8000"
    configs:
      - source: proxy
        target: /etc/caddy/Caddyfile
    depends_on:
      api:
        condition: service_healthy
    restart: unless-stopped

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: poolwise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "poolwise"]
      interval: 5s
      retries: 12
    restart: unless-stopped

configs:
  proxy:
    content: |
      :8000 {
        reverse_proxy {
          dynamic a api 8000 {
            refresh 5s
          }
          lb_try_duration 10s
        }
      }

volumes:
  postgres:
