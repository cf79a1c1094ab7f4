# Make each with `openssl rand -hex 32`, and keep the result out of version control.
# weir does not start while one is empty.
apiVersion: v1
kind: Secret
metadata:
  name: weir
  labels: {app.kubernetes.io/name: weir}
stringData:
  WEIR_ADMIN: ""
  WEIR_READ: ""
  WEIR_INGEST: ""
