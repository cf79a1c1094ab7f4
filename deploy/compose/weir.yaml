memory: 512MiB
auth: {admin: "${WEIR_ADMIN}", read: "${WEIR_READ}"}
control: {listen: "0.0.0.0:7070"}
http: {listen: "0.0.0.0:7080"}

inputs:
  # This port is not published, so only the other services reach it.
  - {listen: "tcp://0.0.0.0:24224", protocol: forward, stream_field: tag}

# Prometheus gets the values of these.
sql:
  - |
    CREATE QUERY traffic AS
    SELECT count(*) AS requests, count(DISTINCT ip) AS visitors, quantile(latency_ms, 0.99) AS p99_ms
    FROM logs LAST 5 MINUTES
  - CREATE QUERY statuses AS SELECT status, count(*) AS requests FROM logs LAST 5 MINUTES GROUP BY status
