# Set PYMEDSERVER_URL and POSTGRES_PASSWORD in .env. See docs/deployment.md.
name: pymedserver

x-app: &app
  build: .
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["data:/data"]
  environment:
    DATABASE_URL: postgres://pymedserver:${POSTGRES_PASSWORD:?set it in .env}@postgres/pymedserver
    REDIS_URL: redis://redis/0
    PYMEDSERVER_URL: ${PYMEDSERVER_URL:?set it in .env}
    PYMEDSERVER_LISTEN: 0.0.0.0:8000
    PYMEDSERVER_TRUSTED_PROXIES: 172.28.0.2
    PYMEDSERVER_ALIVE_FILE: /tmp/alive
    PYMEDSERVER_TIME_ZONE: ${PYMEDSERVER_TIME_ZONE:-UTC}
    PYMEDSERVER_METRICS_TOKEN: ${PYMEDSERVER_METRICS_TOKEN:-}
    PYMEDSERVER_MAIL_FROM: ${PYMEDSERVER_MAIL_FROM:-pymedserver@localhost}
    EMAIL_URL: ${EMAIL_URL:-}
    PYMEDSERVER_S3_BUCKET: ${PYMEDSERVER_S3_BUCKET:-}
    PYMEDSERVER_S3_ENDPOINT: ${PYMEDSERVER_S3_ENDPOINT:-}
    PYMEDSERVER_S3_REGION: ${PYMEDSERVER_S3_REGION:-}
    PYMEDSERVER_S3_TIMEOUT_SECONDS: ${PYMEDSERVER_S3_TIMEOUT_SECONDS:-10}
    PYMEDSERVER_S3_CHECKSUMS: ${PYMEDSERVER_S3_CHECKSUMS:-}
    PYMEDSERVER_S3_ADDRESSING: ${PYMEDSERVER_S3_ADDRESSING:-}
    AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:-}
    AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:-}
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-web: &web
  <<: *app
  command: [pymedserver, web]
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://localhost:8000/healthz')"]
    interval: 10s
    start_period: 30s

x-celery: &celery
  <<: *app
  healthcheck:
    # Longer than the largest video may take.
    test: [CMD-SHELL, "find /tmp/alive -mmin -15 | grep -q ."]
    interval: 30s
    start_period: 90s

services:
  proxy:
    image: caddy:2
    restart: unless-stopped
    command: [caddy, run, --config, /etc/caddy/Caddyfile, --adapter, caddyfile]
    ports: ["80:80", "443:443"]
    environment:
      PYMEDSERVER_URL: ${PYMEDSERVER_URL:?set it in .env}
      WEB_SERVERS: web1:8000 web2:8000
    volumes: ["./deploy/Caddyfile:/etc/caddy/Caddyfile:ro", "certificates:/data"]
    networks:
      default: {ipv4_address: 172.28.0.2}
    healthcheck:
      test: [CMD, nc, -z, localhost, "443"]
      interval: 10s
    depends_on:
      web1: {condition: service_healthy}
      web2: {condition: service_healthy}

  migrate:
    <<: *app
    command: [pymedserver, migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web1: *web
  web2: *web

  analysis:
    <<: *celery
    command: [pymedserver, worker, --queue, analysis]
    deploy: {replicas: 2}

  background:
    <<: *celery
    command: [pymedserver, worker, --queue, background]

  beat:
    <<: *celery
    command: [pymedserver, beat]

  postgres:
    image: postgres:15
    restart: unless-stopped
    shm_size: 256mb
    # An error's detail and statement can quote a row.
    command: [postgres, -c, log_error_verbosity=terse, -c, log_min_error_statement=panic]
    environment:
      POSTGRES_USER: pymedserver
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, localhost, -U, pymedserver]
      interval: 5s
      retries: 20

  # Keeps nothing on disk: the sweep queues again whatever a restart loses.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  certificates:
  data:
  database:

networks:
  default:
    ipam:
      # The proxy's address lies outside the range that is handed out.
      config: [{subnet: 172.28.0.0/24, ip_range: 172.28.0.128/25}]
