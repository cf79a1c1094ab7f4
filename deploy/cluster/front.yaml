# A single weir that takes lines, and writes them to the cluster's topic.
durability: none
streams:
  logs: {recent: 0, profile: false}
sinks:
  topic: {kafka: logs, brokers: "kafka:9092"}
sql:
  - CREATE QUERY everything AS SELECT * FROM logs TO topic
