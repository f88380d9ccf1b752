# For a manager whose two workers each have queues.yaml. "sluice clusters add" has made the check "workers".
apiVersion: kueue.x-k8s.io/v1beta2
kind: ResourceFlavor
metadata:
  name: demo
---
apiVersion: kueue.x-k8s.io/v1beta2
kind: ClusterQueue
metadata:
  name: demo
spec:
  namespaceSelector: {}
  admissionChecksStrategy:
    admissionChecks: [{name: workers}]
  resourceGroups:
    - coveredResources: [cpu, memory]
      flavors:
        - name: demo
          resources:
            - {name: cpu, nominalQuota: 8}
            - {name: memory, nominalQuota: 32Gi}
---
apiVersion: kueue.x-k8s.io/v1beta2
kind: LocalQueue
metadata:
  name: demo
  namespace: default
spec:
  clusterQueue: demo
---
apiVersion: kueue.x-k8s.io/v1beta2
kind: WorkloadPriorityClass
metadata:
  name: demo-urgent
value: 100
