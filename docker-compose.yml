# TAKTLINE_API_KEYS=erp:<secret> TAKTLINE_DB_PASSWORD=<password> docker compose up --build --scale worker=2
name: taktline

x-environment: &environment
  TAKTLINE_DATABASE_URL: postgresql://taktline:${TAKTLINE_DB_PASSWORD:?set it to letters and digits}@postgres:5432/taktline
  TAKTLINE_BROKER_URL: redis://redis:6379/0

x-service: &service
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  environment: *environment
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  api:
    <<: *service
    command: [taktline, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *environment
      TAKTLINE_API_KEYS: ${TAKTLINE_API_KEYS:?set it to name:secret pairs}
    ports:
      - "8000:8000"
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=3)"]
      interval: 10s
      timeout: 5s
      start_period: 20s

  worker:
    <<: *service
    command: [taktline, worker, --concurrency, "1"]
    healthcheck:
      test: [CMD, python, -m, workers.health]
      interval: 30s
      timeout: 15s
      start_period: 10m

  migrate:
    <<: *service
    command: [taktline, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: taktline
      POSTGRES_DB: taktline
      POSTGRES_PASSWORD: ${TAKTLINE_DB_PASSWORD:?set it to letters and digits}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, taktline]
      interval: 5s
      timeout: 3s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    # Messages are only nudges, so nothing needs to be kept.
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      timeout: 3s
      retries: 12

volumes:
  postgres:
