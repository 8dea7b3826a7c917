# Set STIEFEL_TOKEN and POSTGRES_PASSWORD, then: docker compose up --build --scale worker=4

x-stiefel: &stiefel
  build: .
  init: true
  restart: always

services:
  postgres:
    image: postgres:16
    restart: always
    environment:
      POSTGRES_USER: stiefel
      POSTGRES_DB: stiefel
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, stiefel]
      interval: 5s
      retries: 20

  # Dask's own port runs any code that reaches it, so it stays on the containers' network.
  scheduler:
    <<: *stiefel
    command: [scheduler, --host, 0.0.0.0, --port, "8786", --dashboard-host, 0.0.0.0, --dashboard-port, "8787", --private-network]
    ports: ["127.0.0.1:8787:8787"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8787/health')"]
      interval: 10s
      start_period: 30s

  # The scheduler watches its workers, and a worker restarts by itself.
  worker:
    <<: *stiefel
    command: [worker, "tcp://scheduler:8786", --workers, "1", --private-network]
    environment:
      STIEFEL_WORKER_MEMORY: ${STIEFEL_WORKER_MEMORY:-4GB}
    depends_on:
      scheduler: {condition: service_healthy}

  api:
    <<: *stiefel
    command: [serve, --host, 0.0.0.0, --port, "8000", --scheduler, "tcp://scheduler:8786", --private-network]
    environment:
      STIEFEL_TOKEN: ${STIEFEL_TOKEN:?set STIEFEL_TOKEN}
      STIEFEL_DATABASE: postgresql://stiefel@postgres:5432/stiefel
      PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
      STIEFEL_DASHBOARD_URL: http://127.0.0.1:8787/status
    ports: ["127.0.0.1:8000:8000"]
    depends_on:
      postgres: {condition: service_healthy}
      scheduler: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      start_period: 60s

volumes:
  database:
