# Twelve CPUs of work for the four of queues.yaml. The last Job has priority, and passes those that wait.
apiVersion: batch/v1
kind: Job
metadata:
  name: train
  namespace: default
  labels:
    kueue.x-k8s.io/queue-name: demo
spec:
  parallelism: 2
  completions: 2
  template:
    metadata:
      annotations:
        sandbox.sluice.dev/run-time: 3s
    spec:
      restartPolicy: Never
      containers:
        - {name: main, image: busybox, command: [sleep, "3"], resources: {requests: {cpu: "1"}}}
---
apiVersion: v1
kind: Pod
metadata:
  name: notebook
  namespace: default
  labels:
    kueue.x-k8s.io/queue-name: demo
  annotations:
    sandbox.sluice.dev/run-time: 4s
spec:
  restartPolicy: Never
  containers:
    - {name: main, image: busybox, command: [sleep, "4"], resources: {requests: {cpu: "2"}}}
---
apiVersion: v1
kind: Pod
metadata:
  name: build
  namespace: default
  labels:
    kueue.x-k8s.io/queue-name: demo
  annotations:
    sandbox.sluice.dev/run-time: 2s
spec:
  restartPolicy: Never
  containers:
    - {name: main, image: busybox, command: [sleep, "2"], resources: {requests: {cpu: "2"}}}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: evaluate
  namespace: default
  labels:
    kueue.x-k8s.io/queue-name: demo
spec:
  parallelism: 2
  completions: 2
  template:
    metadata:
      annotations:
        sandbox.sluice.dev/run-time: 2s
    spec:
      restartPolicy: Never
      containers:
        - {name: main, image: busybox, command: [sleep, "2"], resources: {requests: {cpu: "1"}}}
---
apiVersion: v1
kind: Pod
metadata:
  name: report
  namespace: default
  labels:
    kueue.x-k8s.io/queue-name: demo
  annotations:
    sandbox.sluice.dev/run-time: 2s
spec:
  restartPolicy: Never
  containers:
    - {name: main, image: busybox, command: [sleep, "2"], resources: {requests: {cpu: "2"}}}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: hotfix
  namespace: default
  labels:
    kueue.x-k8s.io/queue-name: demo
    kueue.x-k8s.io/priority-class: demo-urgent
spec:
  parallelism: 1
  completions: 1
  template:
    metadata:
      annotations:
        sandbox.sluice.dev/run-time: 2s
    spec:
      restartPolicy: Never
      containers:
        - {name: main, image: busybox, command: [sleep, "2"], resources: {requests: {cpu: "2"}}}
