# Murmur on one host. Fill in .env first: see docs/deploy.md.
name: murmur

x-murmur: &murmur
  build: .
  restart: unless-stopped
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  # Long enough for a subcommand call and then an activity to finish.
  stop_grace_period: 75s
  depends_on:
    postgres: { condition: service_healthy }
    temporal-namespace: { condition: service_completed_successfully }
  environment:
    DATABASE_URL: postgres://murmur:${MURMUR_DB_PASSWORD:?set it in .env}@postgres:5432/murmur
    TEMPORAL_ADDRESS: temporal:7233
    TEMPORAL_NAMESPACE: murmur
    MURMUR_SECRET_KEY: ${MURMUR_SECRET_KEY:?set it in .env}
    MURMUR_SECRET_KEY_PREVIOUS: ${MURMUR_SECRET_KEY_PREVIOUS:-}
    MURMUR_BOOTSTRAP_TOKEN: ${MURMUR_BOOTSTRAP_TOKEN:-}
    MURMUR_TOKEN: ${MURMUR_SINGLE_TOKEN:-}
    MURMUR_METRICS_TOKEN: ${MURMUR_METRICS_TOKEN:-}
    MURMUR_PUBLIC_URL: ${MURMUR_PUBLIC_URL:-}
    MURMUR_TEMPORAL_UI_URL: ${MURMUR_TEMPORAL_UI_URL:-http://127.0.0.1:8233}
    MURMUR_EGRESS_ALLOW: ${MURMUR_EGRESS_ALLOW:-}
    MURMUR_EGRESS_PROXY: ${MURMUR_EGRESS_PROXY:-}
    MURMUR_CORS_ORIGINS: ${MURMUR_CORS_ORIGINS:-}
    MURMUR_RETENTION: ${MURMUR_RETENTION:-}
    MURMUR_LOG_LEVEL: ${MURMUR_LOG_LEVEL:-}

services:
  gateway:
    <<: *murmur
    command: [serve, --no-worker]
    ports: ['${MURMUR_LISTEN:-127.0.0.1:8080}:8080']
    healthcheck:
      test:
        - CMD
        - node
        - -e
        - "fetch('http://127.0.0.1:8080/health/ready').then((r) => process.exit(r.ok ? 0 : 1))"
      interval: 10s
      timeout: 5s
      start_period: 30s

  worker:
    <<: *murmur
    command: [worker]
    healthcheck:
      test: [CMD, murmur, worker, --check]
      interval: 30s
      timeout: 20s
      start_period: 30s

  postgres:
    image: postgres:18
    restart: unless-stopped
    # Temporal opens up to 120 connections, and each gateway and worker 11.
    command: [postgres, -c, max_connections=300]
    shm_size: 256mb
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      MURMUR_DB_PASSWORD: ${MURMUR_DB_PASSWORD:?set it in .env}
      TEMPORAL_DB_PASSWORD: ${TEMPORAL_DB_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql
      - ./deploy/databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    healthcheck:
      # Over TCP, which the image opens only once databases.sql has run.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=postgres]
      interval: 5s
      start_period: 30s

  temporal-schema:
    image: temporalio/admin-tools:1.31.0
    command: [sh, /deploy/temporal-schema.sh]
    depends_on:
      postgres: { condition: service_healthy }
    environment:
      SQL_PLUGIN: postgres12
      SQL_HOST: postgres
      SQL_PORT: 5432
      SQL_USER: temporal
      SQL_PASSWORD: ${TEMPORAL_DB_PASSWORD:?set it in .env}
      SCHEMA_DIR: /etc/temporal/schema/postgresql/v12
    volumes: ['./deploy:/deploy:ro']

  temporal:
    image: temporalio/server:1.31.0
    restart: unless-stopped
    depends_on:
      temporal-schema: { condition: service_completed_successfully }
    environment:
      DB: postgres12
      POSTGRES_SEEDS: postgres
      DB_PORT: 5432
      POSTGRES_USER: temporal
      POSTGRES_PWD: ${TEMPORAL_DB_PASSWORD:?set it in .env}
      BIND_ON_IP: 0.0.0.0
      # Fixed for good by the first start.
      NUM_HISTORY_SHARDS: 64
      DYNAMIC_CONFIG_FILE_PATH: /deploy/temporal-config.yaml
      LOG_LEVEL: warn
      # It has no authentication, and so no published port.
      TEMPORAL_ALLOW_NO_AUTH: 'true'
    volumes: ['./deploy:/deploy:ro']
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, '7233']
      interval: 5s
      start_period: 60s

  temporal-namespace:
    image: temporalio/admin-tools:1.31.0
    command: [sh, /deploy/temporal-namespace.sh]
    depends_on:
      temporal: { condition: service_healthy }
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_NAMESPACE: murmur
    volumes: ['./deploy:/deploy:ro']

  temporal-ui:
    image: temporalio/ui:2.49.1
    restart: unless-stopped
    depends_on:
      temporal-namespace: { condition: service_completed_successfully }
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_DEFAULT_NAMESPACE: murmur
      TEMPORAL_NOTIFY_ON_NEW_VERSION: 'false'
    # It has no login, and can cancel any run.
    ports: ['127.0.0.1:8233:8080']
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:8080/healthz']
      interval: 10s

volumes:
  postgres:
