# Set PORTAL_HOST, POSTGRES_PASSWORD and PORTAL_FROM_EMAIL in a .env file beside this, with any
# other setting in docs/deployment.md. Files in secrets/, beside it, appear under /secrets.
# In .env, put single quotes round a value that has a $, or Compose reads a variable's name there.
x-portal: &portal
  build: { context: .., dockerfile: deploy/Dockerfile }
  restart: unless-stopped
  environment:
    PORTAL_URL: https://${PORTAL_HOST:?the portal's host name}
    DATABASE_URL: ${DATABASE_URL:-postgres://portal:${POSTGRES_PASSWORD:?letters and digits only}@postgres/portal}
    REDIS_URL: ${REDIS_URL:-redis://redis}
    PORTAL_FROM_EMAIL: ${PORTAL_FROM_EMAIL:?the sender of the portal's mail}
    # With no value here, each is passed on if it is set.
    EMAIL_URL:
    PORTAL_TIME_ZONE:
    PORTAL_SECRET_KEY:
    PORTAL_SEAL_FILE:
    PORTAL_REDIS_CA_FILE:
    SSL_CERT_FILE:
    PORTAL_CLAMD:
    PORTAL_OIDC_URL:
    PORTAL_OIDC_CLIENT_ID:
    PORTAL_OIDC_CLIENT_SECRET:
    PORTAL_OIDC_DOMAINS:
    PORTAL_OIDC_NAME:
    PORTAL_API_CALLS_A_MINUTE:
    PORTAL_S3_BUCKET:
    AWS_ENDPOINT_URL:
    AWS_DEFAULT_REGION:
    AWS_ACCESS_KEY_ID:
    AWS_SECRET_ACCESS_KEY:
    AWS_SESSION_TOKEN:
    AWS_CA_BUNDLE:
  volumes: [data:/data, ./secrets:/secrets:ro]
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_started }

services:
  migrate:
    <<: *portal
    command: pvu-portal migrate
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }
  web:
    <<: *portal
  worker:
    <<: *portal
    command: celery --app portal worker --queues celery --concurrency 2
  slow-worker:
    <<: *portal
    command: celery --app portal worker --queues slow --pool threads --concurrency 4
  beat:
    <<: *portal
    command: celery --app portal beat
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment: { POSTGRES_USER: portal, POSTGRES_PASSWORD: "${POSTGRES_PASSWORD}" }
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck: { test: pg_isready -h 127.0.0.1 -U portal, interval: 2s, retries: 30 }
  redis:
    image: redis:7
    restart: unless-stopped
  proxy:
    image: caddy:2
    restart: unless-stopped
    environment: { PORTAL_HOST: "${PORTAL_HOST}" }
    ports: ["80:80", "443:443"]
    volumes: [./Caddyfile:/etc/caddy/Caddyfile:ro, caddy:/data]

volumes: { data: {}, postgres: {}, caddy: {} }
