# Needs Tekton. Every run in the namespace "ci" is queued whole, with no label or annotation of its own.
apiVersion: v1
kind: Namespace
metadata:
  name: ci
---
apiVersion: kueue.x-k8s.io/v1beta2
kind: ResourceFlavor
metadata:
  name: amd64
spec:
  nodeLabels: {kubernetes.io/arch: amd64}
---
apiVersion: kueue.x-k8s.io/v1beta2
kind: ResourceFlavor
metadata:
  name: arm64
spec:
  nodeLabels: {kubernetes.io/arch: arm64}
---
apiVersion: kueue.x-k8s.io/v1beta2
kind: ClusterQueue
metadata:
  name: ci
spec:
  namespaceSelector: {}
  resourceGroups:
    - coveredResources: [cpu, memory]
      flavors:
        - name: amd64
          resources: [{name: cpu, nominalQuota: 4}, {name: memory, nominalQuota: 16Gi}]
        - name: arm64
          resources: [{name: cpu, nominalQuota: 4}, {name: memory, nominalQuota: 16Gi}]
---
apiVersion: kueue.x-k8s.io/v1beta2
kind: LocalQueue
metadata:
  name: default
  namespace: ci
  annotations:
    sluice.dev/tekton-admission: PipelineRun
spec:
  clusterQueue: ci
---
# It waits for 2 CPUs of each architecture. The sandbox serves catalog/build.yaml, and puts its address here.
apiVersion: tekton.dev/v1
kind: PipelineRun
metadata:
  name: release
  namespace: ci
spec:
  pipelineSpec:
    tasks:
      - name: build
        matrix:
          params: [{name: arch, value: [amd64, arm64]}]
        taskRef:
          resolver: http
          params: [{name: url, value: "https://catalog.example.com/build.yaml"}]
  taskRunSpecs:
    - pipelineTaskName: build
      podTemplate:
        nodeSelector: {kubernetes.io/arch: $(params.arch)}
