# Needs the AppWrapper operator, and the queue in queues.yaml. Neither the Service nor the Job exists until it has quota.
apiVersion: workload.codeflare.dev/v1beta2
kind: AppWrapper
metadata:
  name: wrapped
  namespace: default
  labels: {kueue.x-k8s.io/queue-name: demo}
spec:
  components:
    - template:
        apiVersion: v1
        kind: Service
        metadata: {name: wrapped}
        spec:
          clusterIP: None
          selector: {job-name: wrapped}
    - template:
        apiVersion: batch/v1
        kind: Job
        metadata: {name: wrapped}
        spec:
          parallelism: 2
          completions: 2
          template:
            metadata:
              annotations: {sandbox.sluice.dev/run-time: 10s}
            spec:
              restartPolicy: Never
              containers:
                - name: main
                  image: busybox
                  command: [sleep, "10"]
                  resources:
                    requests: {cpu: 1}
