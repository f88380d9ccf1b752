# Needs Kubeflow Trainer, and the queue in queues.yaml. The runtime has one node; the job asks for three.
apiVersion: trainer.kubeflow.org/v1alpha1
kind: ClusterTrainingRuntime
metadata:
  name: demo-torch
spec:
  mlPolicy: {numNodes: 1, torch: {}}
  template:
    spec:
      replicatedJobs:
        - name: node
          template:
            metadata:
              labels: {trainer.kubeflow.org/trainjob-ancestor-step: trainer}
            spec:
              template:
                metadata:
                  annotations: {sandbox.sluice.dev/run-time: 10s}
                spec:
                  containers:
                    - {name: node, image: pytorch/pytorch}
---
apiVersion: trainer.kubeflow.org/v1alpha1
kind: TrainJob
metadata:
  name: train
  namespace: default
  labels: {kueue.x-k8s.io/queue-name: demo}
spec:
  runtimeRef: {name: demo-torch}
  trainer:
    numNodes: 3
    resourcesPerNode:
      requests: {cpu: 1, memory: 1Gi}
