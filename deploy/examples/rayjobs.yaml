# Needs KubeRay. The head, both workers and the submitter are admitted together.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: tune
  labels:
    kueue.x-k8s.io/queue-name: demo
  annotations:
    sandbox.sluice.dev/run-time: 2s
spec:
  entrypoint: python tune.py
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    headGroupSpec:
      template:
        spec:
          containers: [{name: ray, image: rayproject/ray, resources: {requests: {cpu: "1"}}}]
    workerGroupSpecs:
      - groupName: workers
        replicas: 2
        template:
          spec:
            containers: [{name: ray, image: rayproject/ray, resources: {requests: {cpu: "1"}}}]
