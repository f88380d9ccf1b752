# Needs Argo Workflows, and the queue in queues.yaml. Its three tests run together, so it reserves 3 CPUs.
apiVersion: argoproj.io/v1alpha1
kind: Workflow
metadata:
  name: release
  namespace: default
  labels: {kueue.x-k8s.io/queue-name: demo}
spec:
  entrypoint: main
  podMetadata:
    annotations: {sandbox.sluice.dev/run-time: 5s}
  templates:
    - name: main
      dag:
        tasks:
          - {name: build, template: work}
          - {name: test, template: work, depends: build, withItems: [unit, api, browser]}
          - {name: publish, template: work, depends: test}
    - name: work
      container:
        image: busybox
        command: [sleep, "5"]
        resources:
          requests: {cpu: 1}
