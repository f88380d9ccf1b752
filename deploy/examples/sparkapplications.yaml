# Needs the Spark operator, and the queue in queues.yaml. It starts with one executor, and gets as many more as fit.
apiVersion: sparkoperator.k8s.io/v1beta2
kind: SparkApplication
metadata:
  name: pi
  namespace: default
  labels: {kueue.x-k8s.io/queue-name: demo}
spec:
  type: Scala
  mode: cluster
  image: spark:4.0.0
  sparkVersion: 4.0.0
  mainClass: org.apache.spark.examples.SparkPi
  mainApplicationFile: local:///opt/spark/examples/jars/spark-examples.jar
  dynamicAllocation: {enabled: true, minExecutors: 1, maxExecutors: 5}
  driver:
    cores: 1
    memory: 512m
    annotations: {sandbox.sluice.dev/run-time: 20s}
  executor:
    cores: 1
    memory: 1g
