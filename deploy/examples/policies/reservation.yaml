# Two of the demo queue's CPUs, every evening from 18:00 to 20:00 in Berlin.
apiVersion: sluice.dev/v1alpha1
kind: Reservation
metadata:
  name: evening
spec:
  clusterQueue: demo
  start: "2026-01-05T18:00:00+01:00"
  duration: 2h
  repeat: Daily
  timeZone: Europe/Berlin
  resources:
    - {flavor: demo, name: cpu, amount: "2"}
  namespaces: [default]
  evictBefore: 10m
