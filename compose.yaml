# Poolwise on SQLite, at http://127.0.0.1:8000. Start it, then make the first key:
#
#   docker compose up --detach --wait
#   docker compose exec poolwise poolwise keys create lab --role write
#
# Further POOLWISE_* settings go in a file named .env beside this one.

name: poolwise

services:
  poolwise:
    build: .
    ports:
      - "127.0.0.1:8000:8000"
    env_file:
      - path: .env
        required: false
    volumes:
      - data:/data
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    stop_grace_period: 45s
    restart: unless-stopped

volumes:
  data:
