# Teaches Sluice the kind in crd.yaml. See docs/adding-a-job-kind.md.
apiVersion: config.kueue.x-k8s.io/v1beta2
kind: Configuration
integrations:
  declaredFrameworks:
    - kind: Render.v1.example.com
      suspend: spec.paused
      podSets: [{name: main, template: spec.template, count: spec.replicas}]
      succeeded: {condition: Done}
