# docs/deploy.md says how to run this. Any SNN_* setting in .env reaches both the API and the workers.
name: snn

x-snn: &snn
  build:
    context: .
    dockerfile: docker/Dockerfile
  env_file:
    - path: .env
      required: false
  environment:
    SNN_API_KEY: "${SNN_API_KEY:?Choose a key, and put SNN_API_KEY=... in .env}"
    SNN_READ_API_KEY: "${SNN_READ_API_KEY:-}"
    SNN_REDIS_URL: redis://redis:6379
    SNN_HOST: 0.0.0.0
    SNN_PORT: "8000"
  depends_on:
    redis:
      condition: service_healthy
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 30s # longer than SNN_SHUTDOWN_SECONDS

services:
  api:
    <<: *snn
    command: [serve]
    ports:
      - "127.0.0.1:${SNN_PORT:-8000}:8000"

  worker:
    <<: *snn
    command: [worker]
    healthcheck:
      test: [CMD, snn, worker, --check] # the image's check is of the API
      interval: 15s
      timeout: 15s
      start_period: 5m

  redis:
    image: redis:7-alpine
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    volumes:
      - redis-data:/data
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"] # not while it loads its data
      interval: 5s
      start_period: 5m
    restart: unless-stopped
    stop_grace_period: 1m

volumes:
  redis-data:
