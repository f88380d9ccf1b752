# Two jobs of 3 CPUs each, for the queue in ../queues.yaml, which has 4.
apiVersion: example.com/v1
kind: Render
metadata:
  name: opening
  labels: {kueue.x-k8s.io/queue-name: demo}
spec:
  replicas: 3
  template:
    spec:
      restartPolicy: Never
      containers:
        - {name: main, image: busybox, resources: {requests: {cpu: "1"}}}
---
apiVersion: example.com/v1
kind: Render
metadata:
  name: credits
  labels: {kueue.x-k8s.io/queue-name: demo}
spec:
  replicas: 3
  template:
    spec:
      restartPolicy: Never
      containers:
        - {name: main, image: busybox, resources: {requests: {cpu: "1"}}}
