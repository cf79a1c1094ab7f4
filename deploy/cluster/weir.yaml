# The same for every node.
cluster: {brokers: "kafka:9092", name: weir, advertise: "${WEIR_NODE}:7070"}
auth: {admin: "${WEIR_ADMIN}"}
control: {listen: "0.0.0.0:7070"}
http: {listen: "0.0.0.0:7080"}

inputs:
  - {kafka: logs, stream: logs}

sql:
  - CREATE QUERY traffic AS
    SELECT count(*) AS requests, count(DISTINCT ip) AS visitors, quantile(latency_ms, 0.99) AS p99
    FROM logs LAST 1 HOUR
