# Fieldgate with its catalog in PostgreSQL and its files in MinIO:
#   DATABASE_PASSWORD=... S3_PASSWORD=... docker compose -f packaging/compose.yaml up
# The first start prints a link to choose the password of admin.
name: fieldgate

services:
  fieldgate:
    build: { context: .., dockerfile: packaging/Dockerfile }
    environment:
      FIELDGATE_DATABASE: postgres://fieldgate@postgres/fieldgate?sslmode=disable
      PGPASSWORD: ${DATABASE_PASSWORD:?}
      FIELDGATE_STORAGE: s3://fieldgate
      FIELDGATE_S3_ENDPOINT: http://minio:9000
      AWS_ACCESS_KEY_ID: fieldgate
      AWS_SECRET_ACCESS_KEY: ${S3_PASSWORD:?at least 8 characters}
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["cache:/data"]
    depends_on:
      postgres: { condition: service_healthy }
      minio: { condition: service_healthy }
    stop_grace_period: 30s
    restart: unless-stopped

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: fieldgate
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?}
    volumes: ["catalog:/var/lib/postgresql/data"]
    healthcheck: { test: [CMD, pg_isready, --host=127.0.0.1, --username=fieldgate], interval: 5s, retries: 20 }
    restart: unless-stopped

  minio:
    image: minio/minio:RELEASE.2025-01-20T14-49-07Z
    entrypoint: [sh, -c, "mkdir -p /data/fieldgate && exec minio server /data"] # that folder is the bucket
    environment:
      MINIO_ROOT_USER: fieldgate
      MINIO_ROOT_PASSWORD: ${S3_PASSWORD:?}
    volumes: ["blobs:/data"]
    healthcheck: { test: [CMD, mc, ready, local], interval: 5s, retries: 20 }
    restart: unless-stopped

volumes: { cache: {}, catalog: {}, blobs: {} }
