---
# Budgets and reservations, what Sluice records for them, and who may read and write them.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: budgets.sluice.dev
  annotations: {helm.sh/resource-policy: keep}
spec:
  group: sluice.dev
  names: {kind: Budget, plural: budgets, singular: budget}
  scope: Cluster
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources: {status: {}}
      additionalPrinterColumns:
        - {name: ClusterQueue, type: string, jsonPath: .spec.clusterQueue}
        - {name: Cohort, type: string, jsonPath: .spec.cohort}
        - {name: LocalQueue, type: string, jsonPath: .spec.localQueue}
        - {name: Used, type: string, jsonPath: .status.used}
        - {name: State, type: string, jsonPath: .status.state}
        - {name: Resets, type: string, jsonPath: .status.resetsAt}
        - {name: Flavor, type: string, jsonPath: .spec.flavor, priority: 1}
        - {name: Enforcement, type: string, jsonPath: .spec.enforcement, priority: 1}
        - {name: Hours, type: string, jsonPath: .spec.hours, priority: 1}
        - {name: Used Hours, type: string, jsonPath: .status.usedHours, priority: 1}
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
      schema:
        openAPIV3Schema:
          description: How many resource-hours the workloads of a ClusterQueue, a cohort or a LocalQueue may use.
          type: object
          required: [spec]
          properties:
            spec:
              type: object
              required: [hours]
              x-kubernetes-validations:
                - rule: >-
                    (has(self.clusterQueue) ? self.clusterQueue : '') == (has(oldSelf.clusterQueue) ? oldSelf.clusterQueue : '')
                    && (has(self.cohort) ? self.cohort : '') == (has(oldSelf.cohort) ? oldSelf.cohort : '')
                    && (has(self.localQueue) ? self.localQueue : '') == (has(oldSelf.localQueue) ? oldSelf.localQueue : '')
                    && (has(self.flavor) ? self.flavor : '') == (has(oldSelf.flavor) ? oldSelf.flavor : '')
                  message: the queue, the cohort and the flavor cannot change, since the used hours are theirs. Make another Budget
              properties:
                clusterQueue: {type: string, minLength: 1, maxLength: 253}
                cohort: {type: string, minLength: 1, maxLength: 253, description: Counts every ClusterQueue below it.}
                localQueue: {type: string, minLength: 1, maxLength: 317, description: As NAMESPACE/NAME.}
                flavor: {type: string, minLength: 1, maxLength: 253, description: Counts this ResourceFlavor alone.}
                hours:
                  description: For each resource, its amount times hours. Four GPUs for two hours are 8.
                  type: object
                  maxProperties: 64
                  additionalProperties: {x-kubernetes-int-or-string: true}
                period: {type: string, enum: [Daily, Weekly, Monthly, Quarterly, Yearly], description: Resets the used hours at midnight. A week begins on Sunday.}
                timeZone: {type: string, maxLength: 64, description: "Of the period, such as Europe/Berlin. The default is UTC."}
                halfLife: {type: string, maxLength: 64, description: "In place of a period: the used hours halve in this time, such as 168h."}
                enforcement:
                  description: What happens once it is spent. Affordable starts only what its time limit shows to be within the budget.
                  type: string
                  enum: [Wait, Stop, Affordable, LowestPriority, Report]
                  default: Wait
            status:
              type: object
              properties:
                state: {type: string, description: "Available, Spent or NoQueue."}
                used: {type: string, description: The percentage of the resource that has the least left.}
                usedHours:
                  type: object
                  maxProperties: 64
                  additionalProperties: {type: string, maxLength: 64, pattern: '^[0-9]+(\.[0-9]+)?([KMGTPE]i)?$'}
                countedUntil: {type: string, format: date-time}
                resetsAt: {type: string, format: date-time}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: reservations.sluice.dev
  annotations: {helm.sh/resource-policy: keep}
spec:
  group: sluice.dev
  names: {kind: Reservation, plural: reservations, singular: reservation}
  scope: Cluster
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources: {status: {}}
      additionalPrinterColumns:
        - {name: ClusterQueue, type: string, jsonPath: .spec.clusterQueue}
        - {name: State, type: string, jsonPath: .status.state}
        - {name: Opens, type: string, jsonPath: .status.opensAt}
        - {name: Closes, type: string, jsonPath: .status.closesAt}
        - {name: Repeat, type: string, jsonPath: .spec.repeat}
        - {name: Namespaces, type: string, jsonPath: .spec.namespaces, priority: 1}
        - {name: Message, type: string, jsonPath: .status.message, priority: 1}
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
      schema:
        openAPIV3Schema:
          description: A part of a ClusterQueue's quota, kept for the jobs that have the label sluice.dev/reservation.
          type: object
          required: [spec]
          properties:
            spec:
              type: object
              required: [clusterQueue, start, duration, resources]
              x-kubernetes-validations:
                - {rule: self.clusterQueue == oldSelf.clusterQueue, message: clusterQueue cannot change}
              properties:
                clusterQueue: {type: string, minLength: 1, maxLength: 253}
                start: {type: string, format: date-time, description: When the first window opens.}
                duration: {type: string, maxLength: 64, description: "Of each window, such as 2h."}
                repeat: {type: string, enum: [Daily, Weekdays, Weekends, Weekly]}
                timeZone: {type: string, maxLength: 64, description: "Whose clocks the repeats follow, such as Europe/Berlin. The default is UTC."}
                resources:
                  type: array
                  minItems: 1
                  maxItems: 64
                  items:
                    type: object
                    required: [flavor, name, amount]
                    properties:
                      flavor: {type: string, minLength: 1, maxLength: 253}
                      name: {type: string, minLength: 1, maxLength: 317}
                      amount: {x-kubernetes-int-or-string: true}
                namespaces:
                  description: Whose jobs may join. With none, it is a maintenance window.
                  type: array
                  maxItems: 1000
                  items: {type: string, maxLength: 63}
                evictBefore: {type: string, maxLength: 64, description: "Lets any job use the quota until this long before a window, such as 10m, and evicts it then."}
                ignoreRunning: {type: boolean, description: Accepts the reservation although running jobs may hold its quota when it opens.}
            status:
              type: object
              properties:
                state: {type: string, description: "Scheduled, Open, Ended or NotInForce."}
                opensAt: {type: string, format: date-time}
                closesAt: {type: string, format: date-time}
                message: {type: string}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: usagerecords.sluice.dev
  annotations: {helm.sh/resource-policy: keep}
spec:
  group: sluice.dev
  names: {kind: UsageRecord, plural: usagerecords, singular: usagerecord}
  scope: Cluster
  versions:
    - name: v1alpha1
      served: true
      storage: true
      additionalPrinterColumns:
        - {name: Day, type: string, jsonPath: .day}
        - {name: Counted Until, type: string, jsonPath: .countedUntil}
      schema:
        openAPIV3Schema:
          description: The resource-hours of one day in UTC. Sluice writes it, and "sluice usage" reads it.
          type: object
          required: [day, countedUntil]
          properties:
            day: {type: string, format: date}
            countedUntil: {type: string, format: date-time}
            entries:
              type: array
              items:
                type: object
                required: [clusterQueue, namespace, localQueue, flavor]
                properties:
                  clusterQueue: {type: string}
                  namespace: {type: string}
                  localQueue: {type: string}
                  flavor: {type: string}
                  hours: {type: object, additionalProperties: {type: string}}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: runhistories.sluice.dev
  annotations: {helm.sh/resource-policy: keep}
spec:
  group: sluice.dev
  names: {kind: RunHistory, plural: runhistories, singular: runhistory}
  scope: Cluster
  versions:
    - name: v1alpha1
      served: true
      storage: true
      schema:
        openAPIV3Schema:
          description: The latest run times of the ClusterQueue of the same name, for learned backfill. Sluice writes it.
          type: object
          properties:
            runs:
              type: array
              items:
                type: object
                required: [namespace, localQueue, family, variant, seconds, endedAt, id]
                properties:
                  namespace: {type: string}
                  localQueue: {type: string}
                  family: {type: integer, format: int32, description: A hash of the job's kind and name.}
                  variant: {type: integer, format: int32, description: A hash of its size and time limit.}
                  seconds: {type: integer, format: int64, minimum: 0, maximum: 3153600000}
                  endedAt: {type: integer, format: int64, description: In seconds since 1970.}
                  id: {type: integer, format: int32, description: A hash of the Workload's UID and start.}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: policy-editor-role
  labels:
    rbac.kueue.x-k8s.io/batch-admin: "true"
rules:
  - apiGroups: [sluice.dev]
    resources: [budgets, reservations]
    verbs: [get, list, watch, create, update, patch, delete]
  # To correct the used hours.
  - apiGroups: [sluice.dev]
    resources: [budgets/status]
    verbs: [get, patch]
  - apiGroups: [sluice.dev]
    resources: [runhistories, usagerecords]
    verbs: [get, list, watch, delete]
---
# For "sluice usage". Bind it with a ClusterRoleBinding.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: usage-viewer-role
rules:
  - apiGroups: [sluice.dev]
    resources: [budgets, reservations, usagerecords]
    verbs: [get, list, watch]
