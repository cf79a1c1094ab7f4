# Push the image, name it below, put tokens in secret.yaml, and then: kubectl apply -k .
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [secret.yaml, service.yaml, statefulset.yaml]
images:
  - {name: weir, newName: registry.example.com/weir, newTag: 0.1.0}
# The map's name has a hash of the file, so a change restarts the pod.
configMapGenerator:
  - {name: weir, files: [weir.yaml]}
