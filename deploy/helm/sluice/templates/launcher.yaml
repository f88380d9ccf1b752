# The kinds behind "sluice launch", and who may write them.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: taskgroups.sluice.dev
  annotations: {helm.sh/resource-policy: keep}
spec:
  group: sluice.dev
  names: {kind: TaskGroup, plural: taskgroups, singular: taskgroup}
  scope: Namespaced
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources: {status: {}}
      additionalPrinterColumns:
        - {name: State, type: string, jsonPath: .status.state}
        - {name: Message, type: string, jsonPath: .status.message}
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
      schema:
        openAPIV3Schema:
          description: One task, a parallel group or a serial pipeline.
          type: object
          required: [spec]
          x-kubernetes-validations:
            - rule: self.metadata.name.matches('^[a-z]([-a-z0-9]{0,61}[a-z0-9])?$')
              message: the name must be a DNS label that starts with a letter
          properties:
            spec:
              type: object
              required: [tasks]
              x-kubernetes-validations:
                - {rule: self.stage < size(self.tasks), message: stage must be the index of a task}
                - {rule: "self.tasks.exists(task, !task.auxiliary)", message: at least one task must be primary}
                - rule: self.execution == 'Parallel' || self.tasks.all(task, !task.auxiliary)
                  message: a pipeline has no auxiliary tasks
                - rule: has(self.jobQueue) == has(oldSelf.jobQueue) && self.execution == oldSelf.execution
                    && size(self.tasks) == size(oldSelf.tasks)
                  message: jobQueue, execution and the number of tasks cannot change
                - {rule: self.cancelled || !oldSelf.cancelled, message: a cancellation cannot be taken back}
                - {rule: has(self.managedBy) == has(oldSelf.managedBy), message: managedBy cannot change}
              properties:
                suspend: {type: boolean, default: false, description: Set and cleared by the queue.}
                cancelled: {type: boolean, default: false}
                managedBy: {type: string, enum: [kueue.x-k8s.io/multikueue], description: Set by the queue on a group that runs in another cluster.}
                cancelledFor: {type: string, maxLength: 256}
                title: {type: string, maxLength: 256, description: The name as its author spelled it.}
                execution: {type: string, enum: [Parallel, Serial], default: Parallel}
                stage: {type: integer, format: int32, minimum: 0, default: 0, description: The task of a pipeline that runs next.}
                domain:
                  type: string
                  pattern: ^[a-z]([-a-z0-9]{0,61}[a-z0-9])?$
                  description: The last part of the nodes' hostnames. If a Service has this name, the TaskGroup's own is used.
                jobQueue:
                  type: object
                  required: [name]
                  x-kubernetes-validations:
                    - {rule: self.name == oldSelf.name && self.onRay == oldSelf.onRay, message: only the priority can change}
                  properties:
                    name: {type: string, maxLength: 63, pattern: "^[a-z]([-a-z0-9]*[a-z0-9])?$"}
                    priority: {type: string, pattern: "^[0-9]{1,20}$", description: A number. 0 goes first.}
                    onRay: {type: boolean, default: false, description: Run on the JobQueue's RayCluster.}
                tasks:
                  type: array
                  minItems: 1
                  maxItems: 64
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys: [name]
                  items:
                    type: object
                    required: [name, template]
                    properties:
                      name: {type: string, maxLength: 58, pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"}
                      title: {type: string, maxLength: 256}
                      nodes: {type: integer, format: int32, minimum: 1, maximum: 1024, default: 1}
                      prepare: {type: string, description: A shell script that puts files in place and enters the working folder.}
                      setup: {type: string}
                      run: {type: string}
                      auxiliary: {type: boolean, default: false}
                      terminationDelaySeconds: {type: integer, format: int32, minimum: 0}
                      maxRestarts: {type: integer, format: int32, minimum: 0}
                      recoverOnExitCodes: {type: array, maxItems: 256, items: {type: integer, minimum: 0, maximum: 255}}
                      template:
                        type: object
                        description: A pod template. The scripts run in its first container.
                        x-kubernetes-preserve-unknown-fields: true
            status:
              type: object
              x-kubernetes-preserve-unknown-fields: true
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: jobqueues.sluice.dev
  annotations: {helm.sh/resource-policy: keep}
spec:
  group: sluice.dev
  names: {kind: JobQueue, plural: jobqueues, singular: jobqueue}
  scope: Namespaced
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources: {status: {}}
      additionalPrinterColumns:
        - {name: Mode, type: string, jsonPath: .spec.mode}
        - {name: Stopped, type: boolean, jsonPath: .spec.stopped}
        - {name: Waiting, type: integer, jsonPath: .status.waiting}
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
      schema:
        openAPIV3Schema:
          description: Lets its TaskGroups go a few at a time.
          type: object
          required: [spec]
          properties:
            spec:
              type: object
              x-kubernetes-validations:
                - rule: self.mode == oldSelf.mode && self.maxConcurrency == oldSelf.maxConcurrency
                    && self.idleTimeoutSeconds == oldSelf.idleTimeoutSeconds && has(self.rayCluster) == has(oldSelf.rayCluster)
                  message: only stopped can change
              properties:
                mode: {type: string, enum: [PRIORITY, FIFO, LIFO], default: PRIORITY}
                maxConcurrency: {type: integer, format: int32, minimum: 1, maximum: 1000, default: 1}
                idleTimeoutSeconds: {type: integer, format: int32, minimum: 0, default: 0, description: 0 keeps the cluster.}
                stopped: {type: boolean, default: false}
                rayCluster:
                  type: object
                  description: The labels, annotations and spec of the RayCluster that its jobs share.
                  x-kubernetes-preserve-unknown-fields: true
            status:
              type: object
              x-kubernetes-preserve-unknown-fields: true
---
# Sluice creates pods for these kinds with its own account, so their authors must be allowed the same.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: sluice-launcher
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - {operations: [CREATE, UPDATE], apiGroups: [sluice.dev], apiVersions: ["*"], resources: [taskgroups, jobqueues]}
  matchConditions:
    - {name: spec-changes, expression: "oldObject == null || object.spec != oldObject.spec"}
  variables:
    - {name: isGroup, expression: "request.kind.kind == 'TaskGroup'"}
  validations:
    - expression: >-
        !variables.isGroup || authorizer.group('').resource('pods').namespace(request.namespace).check('create').allowed()
      reason: Forbidden
      message: a TaskGroup needs the permission to create pods in its namespace
    - expression: >-
        !variables.isGroup || !has(object.spec.domain)
        || authorizer.group('').resource('services').namespace(request.namespace).check('create').allowed()
      reason: Forbidden
      message: a group with hostnames needs the permission to create services in its namespace
    - expression: >-
        !variables.isGroup || !has(object.spec.jobQueue) || !object.spec.jobQueue.onRay
        || authorizer.group('ray.io').resource('rayjobs').namespace(request.namespace).check('create').allowed()
      reason: Forbidden
      message: a job on a Ray cluster needs the permission to create rayjobs in its namespace
    - expression: >-
        variables.isGroup || !has(object.spec.rayCluster)
        || authorizer.group('ray.io').resource('rayclusters').namespace(request.namespace).check('create').allowed()
      reason: Forbidden
      message: a JobQueue with a Ray cluster needs the permission to create rayclusters in its namespace
    - expression: >-
        oldObject == null || variables.isGroup || !has(oldObject.spec.rayCluster) || object.spec.rayCluster == oldObject.spec.rayCluster
      message: spec.rayCluster cannot change
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: sluice-launcher
spec:
  policyName: sluice-launcher
  validationActions: [Deny]
---
# Bind it in a namespace, beside kueue-batch-user-role. It is a role of its own because it allows plain pods.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: launcher-user-role
rules:
  - apiGroups: [sluice.dev]
    resources: [taskgroups, jobqueues]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [pods]
    verbs: [get, list, create]
  - apiGroups: [""]
    resources: [pods/log]
    verbs: [get]
  # For large local files, and for the logs of jobs on a Ray cluster.
  - apiGroups: [""]
    resources: [pods/portforward]
    verbs: [get, create]
  - apiGroups: [visibility.kueue.x-k8s.io]
    resources: [workloads/log, workloads/pods]
    verbs: [get]
  - apiGroups: [""]
    resources: [secrets, services]
    verbs: [create]
  - apiGroups: [""]
    resources: [persistentvolumeclaims]
    verbs: [get, list, create, delete]
---
# For --all-users and all_users=true.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: launcher-all-users-role
  labels:
    rbac.kueue.x-k8s.io/batch-admin: "true"
rules:
  - apiGroups: [sluice.dev]
    resources: [taskgroups/all-users]
    verbs: [list, delete]
