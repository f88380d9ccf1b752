# Where you pushed the image that `mvn package -Pimage` builds.
image: sluice:0.1.0
imagePullSecrets: []
replicas: 2

# The heap is 70% of the memory limit, and decides how many Workloads Sluice takes.
resources:
  requests: {cpu: 500m, memory: 1Gi}
  limits: {memory: 1Gi}
priorityClassName: ""
nodeSelector: {}
tolerations: []

# Kueue's configuration, less its apiVersion and kind.
config:
  integrations:
    frameworks:
      - batch/job
      - pod
      - deployment
      - statefulset
      - jobset.x-k8s.io/jobset
      - leaderworkerset.x-k8s.io/leaderworkerset
      - ray.io/rayjob
      - ray.io/raycluster
      - ray.io/rayservice
      - kubeflow.org/pytorchjob
      - kubeflow.org/mpijob
      - tekton.dev/pipelinerun
      - tekton.dev/taskrun
      - sluice.dev/taskgroup
  metrics:
    enableClusterQueueResources: true

# False serves no v1beta1 where it would need converting, which takes load off the API server.
v1beta1: true

# Helm needs the namespace before it installs anything, so use --create-namespace. This is for `helm template`.
createNamespace: false

# Have cert-manager issue the certificate and publish its CA.
certManager: false

serviceMonitor:
  enabled: false
  labels: {}
