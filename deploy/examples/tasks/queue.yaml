# "sluice launch" uses the LocalQueue called default. It also queues the namespace's unlabelled jobs.
apiVersion: kueue.x-k8s.io/v1beta2
kind: LocalQueue
metadata:
  name: default
  namespace: default
spec:
  clusterQueue: demo
