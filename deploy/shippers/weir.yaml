# An input for every shipper in this folder. OTLP, Loki and Vector use the HTTP port, and need none.
inputs:
  - {listen: "tcp://127.0.0.1:5140"}
  - {listen: "udp://127.0.0.1:5140"}
  - {listen: "tcp://127.0.0.1:24224", protocol: forward, stream_field: tag}
  - {listen: "tcp://127.0.0.1:5044", protocol: beats, stream: files}
  - {listen: "udp://127.0.0.1:12201", protocol: gelf}
