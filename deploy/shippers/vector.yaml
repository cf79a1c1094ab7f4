sources:
  app: {type: file, include: [/var/log/app/*.log]}
sinks:
  weir:
    type: http
    inputs: [app]
    uri: http://127.0.0.1:7080/v1/ingest/app
    encoding: {codec: json}
    compression: gzip
    acknowledgements: {enabled: true}
