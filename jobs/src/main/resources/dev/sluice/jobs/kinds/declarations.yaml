# The built-in kinds that need no Java, in the form in which an administrator declares others.
apiVersion: config.kueue.x-k8s.io/v1beta2
kind: Configuration
integrations:
  declaredFrameworks:
    - kind: PyTorchJob.v1.kubeflow.org
      podSets:
        - {name: master, template: spec.pytorchReplicaSpecs.Master.template, count: spec.pytorchReplicaSpecs.Master.replicas, rankLabel: &rank training.kubeflow.org/replica-index}
        - {name: worker, template: spec.pytorchReplicaSpecs.Worker.template, count: spec.pytorchReplicaSpecs.Worker.replicas, rankLabel: *rank}
      <<: &kubeflow
        suspend: spec.runPolicy.suspend
        managedBy: {field: spec.runPolicy.managedBy, operator: kubeflow.org/training-operator}
        priorityClass: spec.runPolicy.schedulingPolicy.priorityClass
        succeeded: {condition: Succeeded}
        ready: {condition: Running}
        active:
          - {field: status.replicaStatuses.*.active}
          # Until the operator has seen a suspension, it may be making pods that it has not counted yet.
          - {condition: Suspended, status: "False"}
    - kind: MPIJob.v2beta1.kubeflow.org
      podSets:
        - {name: launcher, template: spec.mpiReplicaSpecs.Launcher.template, count: spec.mpiReplicaSpecs.Launcher.replicas, rankLabel: *rank}
        - {name: worker, template: spec.mpiReplicaSpecs.Worker.template, count: spec.mpiReplicaSpecs.Worker.replicas, rankLabel: *rank}
      <<: *kubeflow
    - kind: TFJob.v1.kubeflow.org
      podSets:
        - {name: chief, template: spec.tfReplicaSpecs.Chief.template, count: spec.tfReplicaSpecs.Chief.replicas, rankLabel: *rank}
        - {name: master, template: spec.tfReplicaSpecs.Master.template, count: spec.tfReplicaSpecs.Master.replicas, rankLabel: *rank}
        - {name: ps, template: spec.tfReplicaSpecs.PS.template, count: spec.tfReplicaSpecs.PS.replicas, rankLabel: *rank}
        - {name: worker, template: spec.tfReplicaSpecs.Worker.template, count: spec.tfReplicaSpecs.Worker.replicas, rankLabel: *rank}
        - {name: evaluator, template: spec.tfReplicaSpecs.Evaluator.template, count: spec.tfReplicaSpecs.Evaluator.replicas, rankLabel: *rank}
      <<: *kubeflow
    - kind: XGBoostJob.v1.kubeflow.org
      podSets:
        - {name: master, template: spec.xgbReplicaSpecs.Master.template, count: spec.xgbReplicaSpecs.Master.replicas, rankLabel: *rank}
        - {name: worker, template: spec.xgbReplicaSpecs.Worker.template, count: spec.xgbReplicaSpecs.Worker.replicas, rankLabel: *rank}
      <<: *kubeflow
    - kind: PaddleJob.v1.kubeflow.org
      podSets:
        - {name: master, template: spec.paddleReplicaSpecs.Master.template, count: spec.paddleReplicaSpecs.Master.replicas, rankLabel: *rank}
        - {name: worker, template: spec.paddleReplicaSpecs.Worker.template, count: spec.paddleReplicaSpecs.Worker.replicas, rankLabel: *rank}
      <<: *kubeflow
    - kind: JAXJob.v1.kubeflow.org
      podSets:
        - {name: worker, template: spec.jaxReplicaSpecs.Worker.template, count: spec.jaxReplicaSpecs.Worker.replicas, rankLabel: *rank}
      <<: *kubeflow
