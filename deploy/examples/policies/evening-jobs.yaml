# A job that fills the demo queue, and one that joins reservation.yaml.
apiVersion: batch/v1
kind: Job
metadata:
  name: outsider
  namespace: default
  labels:
    kueue.x-k8s.io/queue-name: demo
spec:
  template:
    spec:
      restartPolicy: Never
      containers:
        - {name: main, image: busybox, command: [sleep, "3600"], resources: {requests: {cpu: "4"}}}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: member
  namespace: default
  labels:
    kueue.x-k8s.io/queue-name: demo
    sluice.dev/reservation: evening
spec:
  template:
    spec:
      restartPolicy: Never
      containers:
        - {name: main, image: busybox, command: [sleep, "3600"], resources: {requests: {cpu: "2"}}}
