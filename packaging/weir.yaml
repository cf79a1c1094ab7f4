# The config of the weir service. Every key is optional: take away the # in front of one to set it.
# docs/configuration.md, in /usr/share/doc/weir, has them all, and /usr/share/weir/examples has whole configs.
#
# After a change: systemctl reload weir
# A change to state_dir, durability, or the address of control or HTTP needs a restart.

state_dir: /var/lib/weir

# One budget for everything. The process takes up to 64 MiB more.
#memory: 512MiB

# What an acknowledged record survives: kill -9 under journal, and a power cut too under fsync.
#durability: journal

# Where the commands, and where browsers, Prometheus and HTTP shippers find weir.
#control: {listen: "127.0.0.1:7070"}
#http: {listen: "127.0.0.1:7080"}

# Without tokens, every user of this machine may do everything. Make each with `openssl rand -hex 32`,
# and put it as NAME=VALUE in a file named environment beside this one, with mode 0600. Then restart.
#auth: {admin: "${WEIR_ADMIN}", read: "${WEIR_READ}", ingest: "${WEIR_INGEST}"}

# Where records come in. The list replaces the default, which is its first two lines.
#inputs:
#  - {listen: "tcp://127.0.0.1:5140", stream: logs}
#  - {listen: "udp://127.0.0.1:5140", stream: logs}
#  - {listen: "tcp://127.0.0.1:24224", protocol: forward, stream_field: tag}
#  - {listen: "tcp://0.0.0.0:5141", allow: [10.0.0.0/8]}

# By default a stream runs on arrival time, and keeps no archive.
#streams:
#  logs: {time_field: time, archive: 7d}

# Where alerts and filters send their rows. The service can write files under /var/log/weir.
#sinks:
#  kept: {file: /var/log/weir/alerts.jsonl}

# The standing queries and alerts that should exist.
#sql:
#  - CREATE QUERY visitors AS SELECT count(DISTINCT ip) AS n FROM logs LAST 1 DAY
#  - CREATE ALERT failing AS SELECT count_if(status >= 500) AS n FROM logs LAST 5 MINUTES HAVING n > 100 TO kept
