# weir with a shipper, Prometheus and Grafana, all on 127.0.0.1:
#
#   export WEIR_ADMIN=$(openssl rand -hex 32) WEIR_READ=$(openssl rand -hex 32)
#   docker compose up --build
#
# The console is on port 7080, where it asks for either token, and Grafana is on 3000.
name: weir

services:
  weir:
    build: ../..
    image: weir
    pull_policy: never
    restart: unless-stopped
    environment:
      WEIR_ADMIN: ${WEIR_ADMIN:?make a token with openssl rand -hex 32}
      WEIR_READ: ${WEIR_READ:?make a token with openssl rand -hex 32}
      # For `docker compose exec weir weir query …`.
      WEIR_TOKEN: ${WEIR_ADMIN:-}
    ports: ["127.0.0.1:7070:7070", "127.0.0.1:7080:7080"]
    volumes: ["./weir.yaml:/etc/weir/weir.yaml:ro", "weir:/var/lib/weir"]
    mem_limit: 640m
    stop_grace_period: 1m
    read_only: true
    cap_drop: [ALL]

  shipper:
    image: fluent/fluent-bit:3.2.10
    restart: unless-stopped
    depends_on: {weir: {condition: service_healthy}}
    # Docker's log driver connects from the host.
    ports: ["127.0.0.1:24224:24224"]
    volumes: ["./fluent-bit.conf:/fluent-bit/etc/fluent-bit.conf:ro"]

  # Stands in for your own service. Give that the same `logging`; the tag names its stream.
  shop:
    image: weir
    pull_policy: never
    command: [demo, --print, --rate, "200"]
    healthcheck: {disable: true}
    depends_on: [shipper]
    logging:
      driver: fluentd
      options: {fluentd-address: "127.0.0.1:24224", fluentd-async: "true", tag: logs}

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    secrets: [weir_read]
    volumes: ["./prometheus.yml:/etc/prometheus/prometheus.yml:ro", "prometheus:/prometheus"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_AUTH_BASIC_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/weir.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasources.yaml:/etc/grafana/provisioning/datasources/weir.yaml:ro
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/weir.yaml:ro
      - ../grafana/weir.json:/etc/grafana/dashboards/weir.json:ro

secrets:
  weir_read: {environment: WEIR_READ}

volumes:
  weir:
  prometheus:
