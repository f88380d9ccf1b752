# A queue whose nodes come from an autoscaler, and a Job for it. See docs/provisioning.md.
apiVersion: kueue.x-k8s.io/v1beta2
kind: ProvisioningRequestConfig
metadata:
  name: all-at-once
spec:
  provisioningClassName: best-effort-atomic-scale-up.autoscaling.x-k8s.io
  managedResources: [example.com/gpu]
---
apiVersion: kueue.x-k8s.io/v1beta2
kind: AdmissionCheck
metadata:
  name: nodes
spec:
  controllerName: kueue.x-k8s.io/provisioning-request
  parameters: {apiGroup: kueue.x-k8s.io, kind: ProvisioningRequestConfig, name: all-at-once}
---
apiVersion: kueue.x-k8s.io/v1beta2
kind: ResourceFlavor
metadata:
  name: spot
spec:
  # The sandbox's autoscaler has no nodes with this label.
  nodeLabels: {sandbox.sluice.dev/stock: none}
---
apiVersion: kueue.x-k8s.io/v1beta2
kind: ResourceFlavor
metadata:
  name: on-demand
spec:
  nodeLabels: {example.com/market: on-demand}
---
apiVersion: kueue.x-k8s.io/v1beta2
kind: ClusterQueue
metadata:
  name: cloud
  annotations:
    sluice.dev/on-provisioning-failure: NextFlavor
spec:
  namespaceSelector: {}
  admissionChecksStrategy:
    admissionChecks: [{name: nodes}]
  resourceGroups:
    - coveredResources: [example.com/gpu]
      flavors:
        - {name: spot, resources: [{name: example.com/gpu, nominalQuota: 8}]}
        - {name: on-demand, resources: [{name: example.com/gpu, nominalQuota: 8}]}
---
apiVersion: kueue.x-k8s.io/v1beta2
kind: LocalQueue
metadata:
  name: cloud
spec:
  clusterQueue: cloud
---
apiVersion: batch/v1
kind: Job
metadata:
  name: finetune
  labels: {kueue.x-k8s.io/queue-name: cloud}
spec:
  parallelism: 4
  completions: 4
  template:
    metadata:
      annotations: {sandbox.sluice.dev/run-time: 60s}
    spec:
      restartPolicy: Never
      containers:
        - {name: main, image: busybox, resources: {limits: {example.com/gpu: "1"}}}
