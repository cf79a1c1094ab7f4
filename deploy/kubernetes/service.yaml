apiVersion: v1
kind: Service
metadata:
  name: weir
  labels: {app.kubernetes.io/name: weir}
spec:
  selector: {app.kubernetes.io/name: weir}
  ports:
    - {name: lines, port: 5140, targetPort: lines}
    - {name: lines-udp, port: 5140, targetPort: lines-udp, protocol: UDP}
    - {name: forward, port: 24224, targetPort: forward}
    - {name: control, port: 7070, targetPort: control}
    - {name: http, port: 7080, targetPort: http}
---
# Names the pod, which can be asked at weir-0.weir-pods even while a full disk makes it unready.
apiVersion: v1
kind: Service
metadata:
  name: weir-pods
  labels: {app.kubernetes.io/name: weir}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: weir}
  ports:
    - {name: control, port: 7070, targetPort: control}
    - {name: http, port: 7080, targetPort: http}
