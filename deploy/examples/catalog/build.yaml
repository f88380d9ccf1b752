# The remote Task of pipelineruns.yaml. The annotation tells the sandbox's simulated nodes how long its pods run.
apiVersion: tekton.dev/v1
kind: Task
metadata:
  name: build
  annotations:
    sandbox.sluice.dev/run-time: 2s
spec:
  params:
    - name: arch
      default: amd64
  steps:
    - name: build
      image: busybox
      script: echo built for $(params.arch)
      computeResources:
        requests: {cpu: "2"}
