# Settings go in docker/.env, which needs at least POSTGRES_PASSWORD. See docs/operations.md.
name: mirdb

x-mirdb: &mirdb
  build:
    context: ..
    dockerfile: docker/Dockerfile
  env_file: .env
  environment:
    DATABASE_URL: postgresql://mirdb@postgres/mirdb
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set it in docker/.env}
    REDIS_URL: redis://valkey:6379/0
  volumes:
    - data:/data
  depends_on:
    postgres:
      condition: service_healthy
    valkey:
      condition: service_healthy
  init: true
  restart: unless-stopped
  stop_grace_period: 30s

services:
  web:
    <<: *mirdb
    command: [mirdb, serve, --web-only, --host, 0.0.0.0]
    ports:
      - ${MIRDB_LISTEN:-127.0.0.1:8000}:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - from urllib.request import *; build_opener(ProxyHandler({})).open("http://127.0.0.1:8000/health")
      interval: 30s
      timeout: 20s
      start_period: 2m

  worker:
    <<: *mirdb
    command: [mirdb, worker]
    deploy:
      replicas: 2

  postgres:
    image: postgres:15
    command: [postgres, -c, shared_buffers=512MB]
    shm_size: 256mb
    environment:
      POSTGRES_USER: mirdb
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in docker/.env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that first creates the database listens only on a socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, mirdb]
      interval: 5s
      start_period: 1m
    restart: unless-stopped

  valkey:
    image: valkey/valkey:8
    # The database says what is to be done, so the broker keeps nothing on disk.
    command: [valkey-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, valkey-cli, ping]
      interval: 5s
    restart: unless-stopped

volumes:
  data:
  postgres:
