# Sensors: the recent readings of each, and which are too hot, stuck or silent.
#
#   weir serve --config config/examples/sensors.yaml
#   echo "time=$(date +%s) sensor=boiler celsius=71.5" | nc -N 127.0.0.1 5140
#   weir query "SELECT * FROM temperatures LAST 1 HOUR"
#   weir query "SELECT avg(celsius) FROM readings LAST 1 DAY EVERY 1 HOUR"

inputs:
  - {listen: "tcp://127.0.0.1:5140", stream: readings}
  - {listen: "udp://127.0.0.1:5140", stream: readings}

streams:
  # A reading counts when it was taken, however late it comes.
  readings: {time_field: time}

sql:
  - |
    CREATE QUERY temperatures AS
    SELECT sensor, count(*) AS readings, min(celsius) AS low, avg(celsius) AS mean, max(celsius) AS high
    FROM readings LAST 1 DAY GROUP BY sensor
  - |
    CREATE QUERY smoothed AS
    SELECT sensor, avg(celsius) AS celsius FROM readings DECAY HALF_LIFE 10 MINUTES GROUP BY sensor

  # The median lets a single wild reading pass.
  - |
    CREATE ALERT too_hot AS
    SELECT sensor, median(celsius) AS typical
    FROM readings LAST 5 ROWS PER GROUP GROUP BY sensor HAVING typical > 90
  - |
    CREATE ALERT stuck AS
    SELECT sensor, max(celsius) AS reading
    FROM readings LAST 100 ROWS PER GROUP GROUP BY sensor
    HAVING count(*) = 100 AND min(celsius) = max(celsius)
  # After a day of silence, a sensor is forgotten.
  - |
    CREATE ALERT silent AS
    SELECT sensor, max(_time) AS last_heard
    FROM readings LAST 1 DAY GROUP BY sensor HAVING now() - last_heard > INTERVAL '10 minutes'
