# 18 seconds of one CPU, which the jobs of ../jobs.yaml spend before they have all started.
apiVersion: sluice.dev/v1alpha1
kind: Budget
metadata:
  name: demo
spec:
  clusterQueue: demo
  hours: {cpu: "0.005"}
  period: Monthly
