# docker compose up                                      the demo, at http://127.0.0.1:8000
# NEARMOST_EXTRACT=malta.osm.pbf docker compose up       ./data/malta.osm.pbf, built once
# docker compose --profile replicas up nginx replica     several replicas, at http://127.0.0.1:8080
# docker compose --profile replicas --profile postgres down      stops all of them
# docs/docker.md has the rest.

x-service: &service
  build: .
  # One image for both services, which is built here and never fetched.
  image: nearmost:local
  pull_policy: never
  # Without a bound, a first build that fails would be repeated for ever.
  restart: ${NEARMOST_RESTART:-on-failure:3}
  # Collects the processes that a cancelled rebuild leaves.
  init: true
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes:
    # Docker makes a missing ./data as root, so whatever is written goes to a volume.
    - ./data:/data:ro
    - oracles:/var/lib/nearmost
  # Each is passed on from the shell or from .env, if it is set there.
  environment:
    - NEARMOST_EXTRACT
    - NEARMOST_ORACLE_FILE
    - NEARMOST_ORACLE_FILES
    - NEARMOST_PROFILE
    - NEARMOST_METRIC
    - NEARMOST_ENGINE
    - NEARMOST_COMPACT
    - NEARMOST_WORKERS
    - NEARMOST_STOP_TIMEOUT
    - NEARMOST_ADMIN_TOKEN
    - NEARMOST_STORE
    - NEARMOST_CORS_ORIGINS
    - NEARMOST_ACCESS_LOG
    - NEARMOST_CACHE_BYTES
    - NEARMOST_TILE_URL
    - NEARMOST_TILE_CREDIT

services:
  nearmost:
    <<: *service
    ports:
      - "${NEARMOST_HOST:-127.0.0.1}:${NEARMOST_PORT:-8000}:8000"

  replica:
    <<: *service
    profiles: [replicas]
    deploy:
      replicas: ${NEARMOST_REPLICAS:-2}

  nginx:
    image: nginxinc/nginx-unprivileged:1.28-alpine
    profiles: [replicas]
    restart: unless-stopped
    depends_on: [replica]
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/nginx.conf:ro
    ports:
      - "${NEARMOST_HOST:-127.0.0.1}:${NEARMOST_NGINX_PORT:-8080}:8080"

  # A store for live changes: NEARMOST_STORE=postgresql://nearmost:PASSWORD@postgres/nearmost
  postgres:
    image: postgres:17-alpine
    profiles: [postgres]
    restart: unless-stopped
    environment:
      POSTGRES_USER: nearmost
      # It refuses to start without one.
      POSTGRES_PASSWORD: ${NEARMOST_POSTGRES_PASSWORD:-}
    volumes:
      - changes:/var/lib/postgresql/data

volumes:
  changes:
  oracles:
