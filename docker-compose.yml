# Secrets come from .env, and none has a default. See docs/operations.md.

x-ledger: &ledger
  DATABASE_URL: postgres://bucketsweep:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/bucketsweep

x-server: &server
  build: .
  init: true
  restart: unless-stopped
  # Longer than a worker waits for deletes in flight.
  stop_grace_period: 45s
  # Gives the configuration its variables, and the stores their credentials.
  env_file: .env
  environment:
    <<: *ledger
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379
    BUCKETSWEEP_TOKEN: ${BUCKETSWEEP_TOKEN:?set it in .env}
    BUCKETSWEEP_CONFIG: /etc/bucketsweep.yaml
  volumes:
    - ${CONFIG_FILE:-./bucketsweep.yaml}:/etc/bucketsweep.yaml:ro
    # Holds the signing key that all workers share.
    - data:/data
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }
  healthcheck:
    test: [CMD, node, -e, "fetch('http://127.0.0.1:8080/readyz').then((reply) => process.exit(reply.ok ? 0 : 1))"]
    interval: 10s
    timeout: 8s
    start_period: 20s

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    command: [postgres, -c, max_wal_size=2GB, -c, max_connections=200]
    environment:
      POSTGRES_USER: bucketsweep
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, bucketsweep]
      interval: 3s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    command:
      [
        redis-server,
        --appendonly,
        "yes",
        --maxmemory-policy,
        noeviction,
        --requirepass,
        "${REDIS_PASSWORD:?set it in .env}",
      ]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 3s
      retries: 20

  migrate:
    build: .
    command: [migrate]
    environment: *ledger
    depends_on:
      postgres: { condition: service_healthy }

  api:
    <<: *server
    command: [api, --host, 0.0.0.0, --port, "8080"]
    ports:
      - 127.0.0.1:8080:8080

  worker:
    <<: *server
    command: [worker, --port, "8080"]
    deploy:
      replicas: 2

  sandbox:
    profiles: [demo]
    build: .
    init: true
    command:
      [
        sandbox,
        --host,
        0.0.0.0,
        --port,
        "9000",
        --objects,
        "100000",
        --prefix,
        logs/,
        --secret-access-key,
        "${SANDBOX_SECRET:-}",
      ]

volumes:
  postgres:
  redis:
  data:
