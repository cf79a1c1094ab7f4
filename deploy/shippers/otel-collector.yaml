# Takes logs by OTLP/gRPC, which weir lacks, and passes them on by OTLP/HTTP.
receivers:
  otlp:
    protocols:
      grpc: {endpoint: "127.0.0.1:4317"}
exporters:
  otlphttp:
    endpoint: http://127.0.0.1:7080
    headers: {X-Weir-Stream: app}
service:
  pipelines:
    logs: {receivers: [otlp], exporters: [otlphttp]}
