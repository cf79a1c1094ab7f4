# Web traffic: visitors, popular pages, errors and latency.
#
#   weir serve --config config/examples/web.yaml
#   weir demo --stream web        # or send JSON or an access log to port 5140
#   weir query "SELECT * FROM traffic LAST 5 MINUTES"
#   weir tail failing
#
# An access log has no latency_ms or host. Have the server write JSON to get those.

inputs:
  - {listen: "tcp://127.0.0.1:5140", stream: web}
  - {listen: "udp://127.0.0.1:5140", stream: web}

streams:
  # Lets any filtered question count distinct addresses, with no standing query.
  web: {sample_by: ip}

sql:
  # Each of these can be read at any shorter look-back.
  - |
    CREATE QUERY traffic AS
    SELECT count(*) AS requests, count(DISTINCT ip) AS visitors, sum(bytes) AS bytes,
           count_if(status >= 500) AS errors, quantile(latency_ms, 0.99) AS p99_ms
    FROM web LAST 1 DAY
  - |
    CREATE QUERY pages AS
    SELECT top_k(path, 10) AS popular, trending(path, 5) AS rising
    FROM web LAST 1 HOUR WHERE status < 400
  - |
    CREATE QUERY broken_links AS
    SELECT top_k(path, 10) AS missing FROM web LAST 1 DAY WHERE status = 404

  # A few requests prove nothing, so a host needs 100 before it is judged.
  - |
    CREATE ALERT failing AS
    SELECT host, count(*) AS requests, count_if(status >= 500) / count(*) AS share
    FROM web LAST 5 MINUTES GROUP BY host HAVING requests >= 100 AND share > 0.05
