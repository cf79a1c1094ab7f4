memory: 512MiB
auth: {admin: "${WEIR_ADMIN}", read: "${WEIR_READ}", ingest: "${WEIR_INGEST}"}
control: {listen: "0.0.0.0:7070"}
http: {listen: "0.0.0.0:7080"}

# These take no token, so any pod can send to them. Narrow that with `allow` or a NetworkPolicy.
inputs:
  - {listen: "tcp://0.0.0.0:5140"}
  - {listen: "udp://0.0.0.0:5140"}
  - {listen: "tcp://0.0.0.0:24224", protocol: forward}
