apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: weir
  labels: {app.kubernetes.io/name: weir}
spec:
  # Behind one Service, each of several pods would get some of the records, and answer as if it had all.
  # More than one need a `cluster` in their config.
  replicas: 1
  serviceName: weir-pods
  selector:
    matchLabels: {app.kubernetes.io/name: weir}
  template:
    metadata:
      labels: {app.kubernetes.io/name: weir}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        runAsUser: 7070
        runAsGroup: 7070
        fsGroup: 7070
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: weir
          image: weir
          envFrom:
            - secretRef: {name: weir}
          env:
            # For `kubectl exec weir-0 -- weir query …`.
            - name: WEIR_TOKEN
              valueFrom: {secretKeyRef: {name: weir, key: WEIR_ADMIN}}
          ports:
            - {name: lines, containerPort: 5140}
            - {name: lines-udp, containerPort: 5140, protocol: UDP}
            - {name: forward, containerPort: 24224}
            - {name: control, containerPort: 7070}
            - {name: http, containerPort: 7080}
          # The ports open only once the state is restored.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 10
          # `memory` in weir.yaml, 64 MiB for the program, and as much again to spare.
          resources:
            requests: {cpu: 500m, memory: 640Mi}
            limits: {memory: 640Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/weir}
            - {name: config, mountPath: /etc/weir, readOnly: true}
      volumes:
        - {name: config, configMap: {name: weir}}
  volumeClaimTemplates:
    - metadata: {name: state}
      spec:
        accessModes: [ReadWriteOnce]
        resources: {requests: {storage: 8Gi}}
