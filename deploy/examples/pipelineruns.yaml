# Needs Tekton. The run waits as a whole for 3 CPUs, the most that its tasks can use at once,
# and gives two of them back when only "publish" is left.
apiVersion: tekton.dev/v1
kind: PipelineRun
metadata:
  name: release
  labels:
    kueue.x-k8s.io/queue-name: demo
  annotations:
    sluice.dev/tekton-admission: PipelineRun
    sandbox.sluice.dev/run-time: 1s
spec:
  pipelineSpec:
    tasks:
      - name: compile
        taskSpec:
          steps: [{name: main, image: busybox, script: "true", computeResources: {requests: {cpu: "2"}}}]
      - name: test
        runAfter: [compile]
        taskSpec:
          steps: [{name: main, image: busybox, script: "true", computeResources: {requests: {cpu: "2"}}}]
      - name: lint
        runAfter: [compile]
        taskSpec:
          steps: [{name: main, image: busybox, script: "true", computeResources: {requests: {cpu: "1"}}}]
      - name: publish
        runAfter: [test, lint]
        taskSpec:
          steps: [{name: main, image: busybox, script: "true", computeResources: {requests: {cpu: "1"}}}]
