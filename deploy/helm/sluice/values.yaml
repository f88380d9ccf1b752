# Where you pushed the image that `mvn package -Pimage` builds. Default: sluice, tagged with the chart's version.
image: ""
imagePullSecrets: []
replicas: 2

# The heap is 70% of the memory limit, and decides how many Workloads Sluice takes.
resources:
  requests: {cpu: 500m, memory: 1Gi}
  limits: {memory: 1Gi}
priorityClassName: ""
nodeSelector: {}
tolerations: []

# A whole configuration file in place of config, given with --set-file configFile=FILE.
configFile: ""

# Kueue's configuration. The namespace, ports, certificates and rights of the installation follow it.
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
      - kubeflow.org/tfjob
      - kubeflow.org/xgboostjob
      - kubeflow.org/paddlejob
      - kubeflow.org/jaxjob
      - trainer.kubeflow.org/trainjob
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

# Let labelled jobs be created, held, while Sluice is down. auto does so if the cluster has MutatingAdmissionPolicy.
outagePolicies: auto

# Have "helm uninstall" first run "sluice uninstall", which starts gated pods without quota. Otherwise they wait for ever.
removalHook: true

# Both lists are NetworkPolicy peers. An empty list for metrics lets anyone reach that port, which still needs a token.
networkPolicy:
  enabled: false
  apiServer: []
  metrics: []

# Answer admission reviews only to a client with a certificate from this CA (PEM), and with one of these common names
# if there are any. First give the API server that certificate: see SECURITY.md.
webhookClients:
  ca: ""
  names: []

# Where a Kueue may run, beside kueue-system and the namespace that its webhooks name.
kueueNamespaces: []

# Serve the dashboard at https://sluice-dashboard.NAMESPACE.svc, to anyone with a bearer token of the cluster.
dashboard:
  enabled: false
  replicas: 1
  # A Secret with tls.crt and tls.key. With certManager and no name here, one is issued for the Service and for dnsNames.
  tlsSecret: ""
  dnsNames: []
  serviceType: ClusterIP
  resources:
    requests: {cpu: 100m, memory: 256Mi}
    limits: {memory: 512Mi}

serviceMonitor:
  enabled: false
  labels: {}
