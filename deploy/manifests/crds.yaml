# Generated from the records in api/. To rewrite: mvn test -pl api -Dtest=CrdsTest -Dsluice.writeCrds
apiVersion: "apiextensions.k8s.io/v1"
kind: "CustomResourceDefinition"
metadata:
  name: "resourceflavors.kueue.x-k8s.io"
spec:
  group: "kueue.x-k8s.io"
  scope: "Cluster"
  names:
    kind: "ResourceFlavor"
    listKind: "ResourceFlavorList"
    plural: "resourceflavors"
    singular: "resourceflavor"
    shortNames:
    - "flavor"
    - "flavors"
    - "rf"
  versions:
  - name: "v1beta1"
    served: true
    storage: false
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              nodeLabels:
                additionalProperties:
                  type: "string"
                description: "Labels of this flavor's nodes. They are added to the nodeSelector of admitted pods."
                maxProperties: 8
                type: "object"
                x-kubernetes-map-type: "atomic"
              nodeTaints:
                description: "Taints of this flavor's nodes. A workload gets the flavor only if it tolerates them."
                items:
                  properties:
                    effect:
                      enum:
                      - "NoExecute"
                      - "NoSchedule"
                      - "PreferNoSchedule"
                      type: "string"
                    key:
                      type: "string"
                    timeAdded:
                      type: "string"
                      format: "date-time"
                    value:
                      type: "string"
                  required:
                  - "effect"
                  - "key"
                  type: "object"
                maxItems: 8
                type: "array"
              tolerations:
                description: "Tolerations that are added to admitted pods."
                items:
                  properties:
                    effect:
                      type: "string"
                    key:
                      type: "string"
                    operator:
                      type: "string"
                    tolerationSeconds:
                      format: "int64"
                      type: "integer"
                    value:
                      type: "string"
                  type: "object"
                maxItems: 8
                type: "array"
              topologyName:
                description: "The Topology of this flavor's nodes."
                type: "string"
                maxLength: 253
                pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
    deprecated: true
    deprecationWarning: "This version is deprecated. Use v1beta2 instead."
  - name: "v1beta2"
    served: true
    storage: true
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              nodeLabels:
                additionalProperties:
                  type: "string"
                description: "Labels of this flavor's nodes. They are added to the nodeSelector of admitted pods."
                maxProperties: 8
                type: "object"
                x-kubernetes-map-type: "atomic"
              nodeTaints:
                description: "Taints of this flavor's nodes. A workload gets the flavor only if it tolerates them."
                items:
                  properties:
                    effect:
                      enum:
                      - "NoExecute"
                      - "NoSchedule"
                      - "PreferNoSchedule"
                      type: "string"
                    key:
                      type: "string"
                    timeAdded:
                      type: "string"
                      format: "date-time"
                    value:
                      type: "string"
                  required:
                  - "effect"
                  - "key"
                  type: "object"
                maxItems: 8
                type: "array"
              tolerations:
                description: "Tolerations that are added to admitted pods."
                items:
                  properties:
                    effect:
                      type: "string"
                    key:
                      type: "string"
                    operator:
                      type: "string"
                    tolerationSeconds:
                      format: "int64"
                      type: "integer"
                    value:
                      type: "string"
                  type: "object"
                maxItems: 8
                type: "array"
              topologyName:
                description: "The Topology of this flavor's nodes."
                type: "string"
                maxLength: 253
                pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
---
apiVersion: "apiextensions.k8s.io/v1"
kind: "CustomResourceDefinition"
metadata:
  name: "clusterqueues.kueue.x-k8s.io"
spec:
  group: "kueue.x-k8s.io"
  scope: "Cluster"
  names:
    kind: "ClusterQueue"
    listKind: "ClusterQueueList"
    plural: "clusterqueues"
    singular: "clusterqueue"
    shortNames:
    - "cq"
  conversion:
    strategy: "Webhook"
    webhook:
      conversionReviewVersions:
      - "v1"
      clientConfig:
        service:
          namespace: "sluice-system"
          name: "sluice-webhook-service"
          path: "/convert"
  versions:
  - name: "v1beta1"
    served: true
    storage: false
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: "Cohort"
      type: "string"
      jsonPath: ".spec.cohort"
    - name: "Strategy"
      type: "string"
      jsonPath: ".spec.queueingStrategy"
      priority: 1
    - name: "Pending Workloads"
      type: "integer"
      jsonPath: ".status.pendingWorkloads"
    - name: "Admitted Workloads"
      type: "integer"
      jsonPath: ".status.admittedWorkloads"
      priority: 1
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              admissionChecksStrategy:
                properties:
                  admissionChecks:
                    items:
                      properties:
                        name:
                          maxLength: 316
                          minLength: 1
                          type: "string"
                        onFlavors:
                          description: "The flavors that need this check. All of them if empty."
                          items:
                            type: "string"
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                          maxItems: 64
                          type: "array"
                      required:
                      - "name"
                      type: "object"
                    maxItems: 64
                    minItems: 1
                    type: "array"
                required:
                - "admissionChecks"
                type: "object"
              admissionScope:
                properties:
                  admissionMode:
                    enum:
                    - "NoAdmissionFairSharing"
                    - "UsageBasedAdmissionFairSharing"
                    type: "string"
                required:
                - "admissionMode"
                type: "object"
              fairSharing:
                properties:
                  weight:
                    default: "1"
                    x-kubernetes-int-or-string: true
                    pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                    anyOf:
                    - type: "integer"
                    - type: "string"
                type: "object"
              flavorFungibility:
                default:
                  whenCanBorrow: "MayStopSearch"
                  whenCanPreempt: "TryNextFlavor"
                properties:
                  preference:
                    enum:
                    - "BorrowingOverPreemption"
                    - "PreemptionOverBorrowing"
                    type: "string"
                  whenCanBorrow:
                    default: "MayStopSearch"
                    enum:
                    - "MayStopSearch"
                    - "TryNextFlavor"
                    - "Borrow"
                    type: "string"
                  whenCanPreempt:
                    default: "TryNextFlavor"
                    enum:
                    - "MayStopSearch"
                    - "TryNextFlavor"
                    - "Preempt"
                    type: "string"
                type: "object"
              namespaceSelector:
                description: "The namespaces that may use this queue. Absent selects none; {} selects all."
                properties:
                  matchExpressions:
                    items:
                      properties:
                        key:
                          type: "string"
                        operator:
                          type: "string"
                        values:
                          items:
                            type: "string"
                          type: "array"
                      required:
                      - "key"
                      - "operator"
                      type: "object"
                    type: "array"
                  matchLabels:
                    additionalProperties:
                      type: "string"
                    type: "object"
                type: "object"
                x-kubernetes-map-type: "atomic"
              preemption:
                default:
                  reclaimWithinCohort: "Never"
                  borrowWithinCohort:
                    policy: "Never"
                  withinClusterQueue: "Never"
                properties:
                  borrowWithinCohort:
                    default:
                      policy: "Never"
                    description: "Whether a workload that must borrow may evict workloads of other queues."
                    properties:
                      maxPriorityThreshold:
                        format: "int32"
                        type: "integer"
                      policy:
                        default: "Never"
                        enum:
                        - "LowerPriority"
                        - "Never"
                        type: "string"
                    type: "object"
                  reclaimWithinCohort:
                    default: "Never"
                    description: "Which workloads of borrowing queues may be evicted to take quota back."
                    enum:
                    - "Any"
                    - "LowerPriority"
                    - "Never"
                    type: "string"
                  withinClusterQueue:
                    default: "Never"
                    description: "Which workloads of this queue may be evicted."
                    enum:
                    - "LowerOrNewerEqualPriority"
                    - "LowerPriority"
                    - "Never"
                    type: "string"
                type: "object"
              queueingStrategy:
                default: "BestEffortFIFO"
                description: "Whether a workload that does not fit blocks those behind it (StrictFIFO) or lets them pass."
                enum:
                - "BestEffortFIFO"
                - "StrictFIFO"
                type: "string"
              resourceGroups:
                items:
                  properties:
                    coveredResources:
                      items:
                        type: "string"
                      maxItems: 64
                      minItems: 1
                      type: "array"
                    flavors:
                      description: "The flavors, in the order in which they are tried."
                      items:
                        properties:
                          name:
                            type: "string"
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                          resources:
                            items:
                              properties:
                                borrowingLimit:
                                  description: "The most that may be borrowed from the cohort. Unlimited if absent."
                                  x-kubernetes-int-or-string: true
                                  pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                                  anyOf:
                                  - type: "integer"
                                  - type: "string"
                                lendingLimit:
                                  description: "The most that may be lent to the cohort. All of it if absent."
                                  x-kubernetes-int-or-string: true
                                  pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                                  anyOf:
                                  - type: "integer"
                                  - type: "string"
                                name:
                                  type: "string"
                                nominalQuota:
                                  description: "The amount that the owner of this quota is entitled to."
                                  x-kubernetes-int-or-string: true
                                  pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                                  anyOf:
                                  - type: "integer"
                                  - type: "string"
                              required:
                              - "name"
                              - "nominalQuota"
                              type: "object"
                            maxItems: 64
                            minItems: 1
                            type: "array"
                            x-kubernetes-list-type: "map"
                            x-kubernetes-list-map-keys:
                            - "name"
                        required:
                        - "name"
                        - "resources"
                        type: "object"
                      maxItems: 64
                      minItems: 1
                      type: "array"
                      x-kubernetes-list-type: "map"
                      x-kubernetes-list-map-keys:
                      - "name"
                  required:
                  - "coveredResources"
                  - "flavors"
                  type: "object"
                  x-kubernetes-validations:
                  - message: "each flavor must list as many resources as coveredResources"
                    rule: "self.flavors.all(x, size(x.resources) == size(self.coveredResources))"
                maxItems: 16
                type: "array"
              stopPolicy:
                default: "None"
                description: "Hold stops admissions. HoldAndDrain also evicts what is admitted."
                enum:
                - "Hold"
                - "HoldAndDrain"
                - "None"
                type: "string"
              cohort:
                description: "The cohort whose members lend unused quota to each other."
                type: "string"
                maxLength: 253
                pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
              admissionChecks:
                type: "array"
                items:
                  type: "string"
                  maxLength: 316
            type: "object"
          status:
            properties:
              admittedWorkloads:
                format: "int32"
                type: "integer"
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      type: "string"
                      format: "date-time"
                    message:
                      maxLength: 32768
                      type: "string"
                    observedGeneration:
                      format: "int64"
                      minimum: 0.0
                      type: "integer"
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: "^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$"
                      type: "string"
                    status:
                      enum:
                      - "False"
                      - "True"
                      - "Unknown"
                      type: "string"
                    type:
                      maxLength: 316
                      type: "string"
                  required:
                  - "lastTransitionTime"
                  - "message"
                  - "reason"
                  - "status"
                  - "type"
                  type: "object"
                maxItems: 16
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "type"
              fairSharing:
                properties:
                  weightedShare:
                    format: "int64"
                    type: "integer"
                  admissionFairSharingStatus:
                    description: "Not stored."
                    type: "object"
                    x-kubernetes-preserve-unknown-fields: true
                required:
                - "weightedShare"
                type: "object"
              flavorsReservation:
                items:
                  properties:
                    name:
                      type: "string"
                      maxLength: 253
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                    resources:
                      items:
                        properties:
                          borrowed:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                          name:
                            type: "string"
                          total:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                        required:
                        - "name"
                        type: "object"
                      maxItems: 64
                      type: "array"
                      x-kubernetes-list-type: "map"
                      x-kubernetes-list-map-keys:
                      - "name"
                  required:
                  - "name"
                  - "resources"
                  type: "object"
                maxItems: 64
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              flavorsUsage:
                items:
                  properties:
                    name:
                      type: "string"
                      maxLength: 253
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                    resources:
                      items:
                        properties:
                          borrowed:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                          name:
                            type: "string"
                          total:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                        required:
                        - "name"
                        type: "object"
                      maxItems: 64
                      type: "array"
                      x-kubernetes-list-type: "map"
                      x-kubernetes-list-map-keys:
                      - "name"
                  required:
                  - "name"
                  - "resources"
                  type: "object"
                maxItems: 64
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              pendingWorkloads:
                format: "int32"
                type: "integer"
              reservingWorkloads:
                format: "int32"
                type: "integer"
              pendingWorkloadsStatus:
                description: "Not stored."
                type: "object"
                x-kubernetes-preserve-unknown-fields: true
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
    deprecated: true
    deprecationWarning: "This version is deprecated. Use v1beta2 instead."
  - name: "v1beta2"
    served: true
    storage: true
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: "Cohort"
      type: "string"
      jsonPath: ".spec.cohortName"
    - name: "Strategy"
      type: "string"
      jsonPath: ".spec.queueingStrategy"
      priority: 1
    - name: "Pending Workloads"
      type: "integer"
      jsonPath: ".status.pendingWorkloads"
    - name: "Admitted Workloads"
      type: "integer"
      jsonPath: ".status.admittedWorkloads"
      priority: 1
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              admissionChecksStrategy:
                properties:
                  admissionChecks:
                    items:
                      properties:
                        name:
                          maxLength: 316
                          minLength: 1
                          type: "string"
                        onFlavors:
                          description: "The flavors that need this check. All of them if empty."
                          items:
                            type: "string"
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                          maxItems: 64
                          type: "array"
                          x-kubernetes-list-type: "set"
                      required:
                      - "name"
                      type: "object"
                    maxItems: 64
                    minItems: 1
                    type: "array"
                    x-kubernetes-list-type: "map"
                    x-kubernetes-list-map-keys:
                    - "name"
                required:
                - "admissionChecks"
                type: "object"
              admissionScope:
                properties:
                  admissionMode:
                    enum:
                    - "NoAdmissionFairSharing"
                    - "UsageBasedAdmissionFairSharing"
                    type: "string"
                required:
                - "admissionMode"
                type: "object"
              cohortName:
                description: "The cohort whose members lend unused quota to each other."
                type: "string"
                maxLength: 253
                pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
              fairSharing:
                properties:
                  weight:
                    default: "1"
                    x-kubernetes-int-or-string: true
                    pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                    anyOf:
                    - type: "integer"
                    - type: "string"
                type: "object"
              flavorFungibility:
                default:
                  whenCanBorrow: "MayStopSearch"
                  whenCanPreempt: "TryNextFlavor"
                properties:
                  preference:
                    enum:
                    - "BorrowingOverPreemption"
                    - "PreemptionOverBorrowing"
                    type: "string"
                  whenCanBorrow:
                    default: "MayStopSearch"
                    enum:
                    - "MayStopSearch"
                    - "TryNextFlavor"
                    type: "string"
                  whenCanPreempt:
                    default: "TryNextFlavor"
                    enum:
                    - "MayStopSearch"
                    - "TryNextFlavor"
                    type: "string"
                type: "object"
              namespaceSelector:
                description: "The namespaces that may use this queue. Absent selects none; {} selects all."
                properties:
                  matchExpressions:
                    items:
                      properties:
                        key:
                          type: "string"
                        operator:
                          type: "string"
                        values:
                          items:
                            type: "string"
                          type: "array"
                      required:
                      - "key"
                      - "operator"
                      type: "object"
                    type: "array"
                  matchLabels:
                    additionalProperties:
                      type: "string"
                    type: "object"
                type: "object"
                x-kubernetes-map-type: "atomic"
              preemption:
                default:
                  reclaimWithinCohort: "Never"
                  borrowWithinCohort:
                    policy: "Never"
                  withinClusterQueue: "Never"
                properties:
                  borrowWithinCohort:
                    default:
                      policy: "Never"
                    description: "Whether a workload that must borrow may evict workloads of other queues."
                    properties:
                      maxPriorityThreshold:
                        format: "int32"
                        type: "integer"
                      policy:
                        default: "Never"
                        enum:
                        - "LowerPriority"
                        - "Never"
                        type: "string"
                    type: "object"
                  reclaimWithinCohort:
                    default: "Never"
                    description: "Which workloads of borrowing queues may be evicted to take quota back."
                    enum:
                    - "Any"
                    - "LowerPriority"
                    - "Never"
                    type: "string"
                  withinClusterQueue:
                    default: "Never"
                    description: "Which workloads of this queue may be evicted."
                    enum:
                    - "LowerOrNewerEqualPriority"
                    - "LowerPriority"
                    - "Never"
                    type: "string"
                type: "object"
              queueingStrategy:
                default: "BestEffortFIFO"
                description: "Whether a workload that does not fit blocks those behind it (StrictFIFO) or lets them pass."
                enum:
                - "BestEffortFIFO"
                - "StrictFIFO"
                type: "string"
              resourceGroups:
                items:
                  properties:
                    coveredResources:
                      items:
                        type: "string"
                      maxItems: 64
                      minItems: 1
                      type: "array"
                    flavors:
                      description: "The flavors, in the order in which they are tried."
                      items:
                        properties:
                          name:
                            type: "string"
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                          resources:
                            items:
                              properties:
                                borrowingLimit:
                                  description: "The most that may be borrowed from the cohort. Unlimited if absent."
                                  x-kubernetes-int-or-string: true
                                  pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                                  anyOf:
                                  - type: "integer"
                                  - type: "string"
                                lendingLimit:
                                  description: "The most that may be lent to the cohort. All of it if absent."
                                  x-kubernetes-int-or-string: true
                                  pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                                  anyOf:
                                  - type: "integer"
                                  - type: "string"
                                name:
                                  type: "string"
                                nominalQuota:
                                  description: "The amount that the owner of this quota is entitled to."
                                  x-kubernetes-int-or-string: true
                                  pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                                  anyOf:
                                  - type: "integer"
                                  - type: "string"
                              required:
                              - "name"
                              - "nominalQuota"
                              type: "object"
                            maxItems: 64
                            minItems: 1
                            type: "array"
                            x-kubernetes-list-type: "map"
                            x-kubernetes-list-map-keys:
                            - "name"
                        required:
                        - "name"
                        - "resources"
                        type: "object"
                      maxItems: 64
                      minItems: 1
                      type: "array"
                      x-kubernetes-list-type: "map"
                      x-kubernetes-list-map-keys:
                      - "name"
                  required:
                  - "coveredResources"
                  - "flavors"
                  type: "object"
                  x-kubernetes-validations:
                  - message: "each flavor must list as many resources as coveredResources"
                    rule: "self.flavors.all(x, size(x.resources) == size(self.coveredResources))"
                maxItems: 16
                type: "array"
              stopPolicy:
                default: "None"
                description: "Hold stops admissions. HoldAndDrain also evicts what is admitted."
                enum:
                - "Hold"
                - "HoldAndDrain"
                - "None"
                type: "string"
              concurrentAdmissionPolicy:
                description: "Stored, and has no effect."
                type: "object"
                x-kubernetes-preserve-unknown-fields: true
            type: "object"
          status:
            properties:
              admittedWorkloads:
                format: "int32"
                type: "integer"
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      type: "string"
                      format: "date-time"
                    message:
                      maxLength: 32768
                      type: "string"
                    observedGeneration:
                      format: "int64"
                      minimum: 0.0
                      type: "integer"
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: "^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$"
                      type: "string"
                    status:
                      enum:
                      - "False"
                      - "True"
                      - "Unknown"
                      type: "string"
                    type:
                      maxLength: 316
                      type: "string"
                  required:
                  - "lastTransitionTime"
                  - "message"
                  - "reason"
                  - "status"
                  - "type"
                  type: "object"
                maxItems: 16
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "type"
              fairSharing:
                properties:
                  weightedShare:
                    format: "int64"
                    type: "integer"
                required:
                - "weightedShare"
                type: "object"
              flavorsReservation:
                items:
                  properties:
                    name:
                      type: "string"
                      maxLength: 253
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                    resources:
                      items:
                        properties:
                          borrowed:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                          name:
                            type: "string"
                          total:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                        required:
                        - "name"
                        type: "object"
                      maxItems: 64
                      type: "array"
                      x-kubernetes-list-type: "map"
                      x-kubernetes-list-map-keys:
                      - "name"
                  required:
                  - "name"
                  - "resources"
                  type: "object"
                maxItems: 64
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              flavorsUsage:
                items:
                  properties:
                    name:
                      type: "string"
                      maxLength: 253
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                    resources:
                      items:
                        properties:
                          borrowed:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                          name:
                            type: "string"
                          total:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                        required:
                        - "name"
                        type: "object"
                      maxItems: 64
                      type: "array"
                      x-kubernetes-list-type: "map"
                      x-kubernetes-list-map-keys:
                      - "name"
                  required:
                  - "name"
                  - "resources"
                  type: "object"
                maxItems: 64
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              pendingWorkloads:
                format: "int32"
                type: "integer"
              reservingWorkloads:
                format: "int32"
                type: "integer"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
---
apiVersion: "apiextensions.k8s.io/v1"
kind: "CustomResourceDefinition"
metadata:
  name: "localqueues.kueue.x-k8s.io"
spec:
  group: "kueue.x-k8s.io"
  scope: "Namespaced"
  names:
    kind: "LocalQueue"
    listKind: "LocalQueueList"
    plural: "localqueues"
    singular: "localqueue"
    shortNames:
    - "queue"
    - "queues"
    - "lq"
  conversion:
    strategy: "Webhook"
    webhook:
      conversionReviewVersions:
      - "v1"
      clientConfig:
        service:
          namespace: "sluice-system"
          name: "sluice-webhook-service"
          path: "/convert"
  versions:
  - name: "v1beta1"
    served: true
    storage: false
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: "ClusterQueue"
      type: "string"
      jsonPath: ".spec.clusterQueue"
    - name: "Pending Workloads"
      type: "integer"
      jsonPath: ".status.pendingWorkloads"
    - name: "Admitted Workloads"
      type: "integer"
      jsonPath: ".status.admittedWorkloads"
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              clusterQueue:
                description: "The ClusterQueue that admits this queue's workloads. It cannot change."
                type: "string"
                maxLength: 253
                pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
              fairSharing:
                properties:
                  weight:
                    default: "1"
                    x-kubernetes-int-or-string: true
                    pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                    anyOf:
                    - type: "integer"
                    - type: "string"
                type: "object"
              stopPolicy:
                default: "None"
                enum:
                - "Hold"
                - "HoldAndDrain"
                - "None"
                type: "string"
            type: "object"
          status:
            properties:
              admittedWorkloads:
                format: "int32"
                type: "integer"
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      type: "string"
                      format: "date-time"
                    message:
                      maxLength: 32768
                      type: "string"
                    observedGeneration:
                      format: "int64"
                      minimum: 0.0
                      type: "integer"
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: "^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$"
                      type: "string"
                    status:
                      enum:
                      - "False"
                      - "True"
                      - "Unknown"
                      type: "string"
                    type:
                      maxLength: 316
                      type: "string"
                  required:
                  - "lastTransitionTime"
                  - "message"
                  - "reason"
                  - "status"
                  - "type"
                  type: "object"
                maxItems: 16
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "type"
              fairSharing:
                properties:
                  admissionFairSharingStatus:
                    properties:
                      consumedResources:
                        additionalProperties:
                          x-kubernetes-int-or-string: true
                          pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                          anyOf:
                          - type: "integer"
                          - type: "string"
                        type: "object"
                      lastUpdate:
                        type: "string"
                        format: "date-time"
                    required:
                    - "consumedResources"
                    - "lastUpdate"
                    type: "object"
                  weightedShare:
                    format: "int64"
                    type: "integer"
                required:
                - "weightedShare"
                type: "object"
              flavorsReservation:
                items:
                  properties:
                    name:
                      type: "string"
                      maxLength: 253
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                    resources:
                      items:
                        properties:
                          name:
                            type: "string"
                          total:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                        required:
                        - "name"
                        type: "object"
                      maxItems: 64
                      type: "array"
                      x-kubernetes-list-type: "map"
                      x-kubernetes-list-map-keys:
                      - "name"
                  required:
                  - "name"
                  - "resources"
                  type: "object"
                maxItems: 64
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              pendingWorkloads:
                format: "int32"
                type: "integer"
              reservingWorkloads:
                format: "int32"
                type: "integer"
              flavorUsage:
                items:
                  properties:
                    name:
                      type: "string"
                      maxLength: 253
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                    resources:
                      items:
                        properties:
                          name:
                            type: "string"
                          total:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                        required:
                        - "name"
                        type: "object"
                      maxItems: 64
                      type: "array"
                      x-kubernetes-list-type: "map"
                      x-kubernetes-list-map-keys:
                      - "name"
                  required:
                  - "name"
                  - "resources"
                  type: "object"
                maxItems: 64
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              flavors:
                type: "array"
                items:
                  description: "Not stored."
                  type: "object"
                  x-kubernetes-preserve-unknown-fields: true
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
    deprecated: true
    deprecationWarning: "This version is deprecated. Use v1beta2 instead."
  - name: "v1beta2"
    served: true
    storage: true
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: "ClusterQueue"
      type: "string"
      jsonPath: ".spec.clusterQueue"
    - name: "Pending Workloads"
      type: "integer"
      jsonPath: ".status.pendingWorkloads"
    - name: "Admitted Workloads"
      type: "integer"
      jsonPath: ".status.admittedWorkloads"
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              clusterQueue:
                description: "The ClusterQueue that admits this queue's workloads. It cannot change."
                type: "string"
                maxLength: 253
                pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
              fairSharing:
                properties:
                  weight:
                    default: "1"
                    x-kubernetes-int-or-string: true
                    pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                    anyOf:
                    - type: "integer"
                    - type: "string"
                type: "object"
              stopPolicy:
                default: "None"
                enum:
                - "Hold"
                - "HoldAndDrain"
                - "None"
                type: "string"
            type: "object"
          status:
            properties:
              admittedWorkloads:
                format: "int32"
                type: "integer"
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      type: "string"
                      format: "date-time"
                    message:
                      maxLength: 32768
                      type: "string"
                    observedGeneration:
                      format: "int64"
                      minimum: 0.0
                      type: "integer"
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: "^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$"
                      type: "string"
                    status:
                      enum:
                      - "False"
                      - "True"
                      - "Unknown"
                      type: "string"
                    type:
                      maxLength: 316
                      type: "string"
                  required:
                  - "lastTransitionTime"
                  - "message"
                  - "reason"
                  - "status"
                  - "type"
                  type: "object"
                maxItems: 16
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "type"
              fairSharing:
                properties:
                  admissionFairSharingStatus:
                    properties:
                      consumedResources:
                        additionalProperties:
                          x-kubernetes-int-or-string: true
                          pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                          anyOf:
                          - type: "integer"
                          - type: "string"
                        type: "object"
                      lastUpdate:
                        type: "string"
                        format: "date-time"
                    required:
                    - "consumedResources"
                    - "lastUpdate"
                    type: "object"
                  weightedShare:
                    format: "int64"
                    type: "integer"
                required:
                - "weightedShare"
                type: "object"
              flavorsReservation:
                items:
                  properties:
                    name:
                      type: "string"
                      maxLength: 253
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                    resources:
                      items:
                        properties:
                          name:
                            type: "string"
                          total:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                        required:
                        - "name"
                        type: "object"
                      maxItems: 64
                      type: "array"
                      x-kubernetes-list-type: "map"
                      x-kubernetes-list-map-keys:
                      - "name"
                  required:
                  - "name"
                  - "resources"
                  type: "object"
                maxItems: 64
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              flavorsUsage:
                items:
                  properties:
                    name:
                      type: "string"
                      maxLength: 253
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                    resources:
                      items:
                        properties:
                          name:
                            type: "string"
                          total:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                        required:
                        - "name"
                        type: "object"
                      maxItems: 64
                      type: "array"
                      x-kubernetes-list-type: "map"
                      x-kubernetes-list-map-keys:
                      - "name"
                  required:
                  - "name"
                  - "resources"
                  type: "object"
                maxItems: 64
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              pendingWorkloads:
                format: "int32"
                type: "integer"
              reservingWorkloads:
                format: "int32"
                type: "integer"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
---
apiVersion: "apiextensions.k8s.io/v1"
kind: "CustomResourceDefinition"
metadata:
  name: "workloads.kueue.x-k8s.io"
spec:
  group: "kueue.x-k8s.io"
  scope: "Namespaced"
  names:
    kind: "Workload"
    listKind: "WorkloadList"
    plural: "workloads"
    singular: "workload"
    shortNames:
    - "kwl"
    - "kueueworkload"
    - "kueueworkloads"
  conversion:
    strategy: "Webhook"
    webhook:
      conversionReviewVersions:
      - "v1"
      clientConfig:
        service:
          namespace: "sluice-system"
          name: "sluice-webhook-service"
          path: "/convert"
  versions:
  - name: "v1beta1"
    served: true
    storage: false
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: "Queue"
      type: "string"
      jsonPath: ".spec.queueName"
    - name: "Reserved in"
      type: "string"
      jsonPath: ".status.admission.clusterQueue"
    - name: "Admitted"
      type: "string"
      jsonPath: ".status.conditions[?(@.type=='Admitted')].status"
    - name: "Finished"
      type: "string"
      jsonPath: ".status.conditions[?(@.type=='Finished')].status"
    - name: "Age"
      type: "date"
      jsonPath: ".metadata.creationTimestamp"
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              active:
                default: true
                description: "False evicts the workload and keeps it out of the queue."
                type: "boolean"
              maximumExecutionTimeSeconds:
                description: "The workload is deactivated once it has been admitted for this long in all."
                format: "int32"
                minimum: 1.0
                type: "integer"
              podSets:
                description: "The groups of equal pods, which are admitted together or not at all."
                items:
                  properties:
                    count:
                      default: 1
                      format: "int32"
                      minimum: 0.0
                      type: "integer"
                    minCount:
                      description: "The fewest pods that are worth admitting when all do not fit."
                      format: "int32"
                      minimum: 0.0
                      type: "integer"
                    name:
                      default: "main"
                      type: "string"
                      maxLength: 63
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
                    template:
                      description: "A PodTemplateSpec."
                      type: "object"
                      x-kubernetes-preserve-unknown-fields: true
                    topologyRequest:
                      properties:
                        podIndexLabel:
                          maxLength: 317
                          type: "string"
                        podSetGroupName:
                          maxLength: 256
                          type: "string"
                        podSetSliceRequiredTopology:
                          maxLength: 63
                          type: "string"
                        podSetSliceSize:
                          format: "int32"
                          minimum: 1.0
                          type: "integer"
                        preferred:
                          maxLength: 63
                          type: "string"
                        required:
                          maxLength: 63
                          type: "string"
                        subGroupCount:
                          format: "int32"
                          minimum: 0.0
                          type: "integer"
                        subGroupIndexLabel:
                          maxLength: 317
                          type: "string"
                        unconstrained:
                          type: "boolean"
                      type: "object"
                  required:
                  - "template"
                  type: "object"
                maxItems: 18
                minItems: 1
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              priority:
                description: "Higher goes first. Absent counts as 0."
                format: "int32"
                type: "integer"
              queueName:
                description: "The LocalQueue in this namespace."
                type: "string"
                maxLength: 253
                pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
              priorityClassName:
                type: "string"
                maxLength: 253
                pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
              priorityClassSource:
                type: "string"
                default: ""
                enum:
                - ""
                - "kueue.x-k8s.io/workloadpriorityclass"
                - "scheduling.k8s.io/priorityclass"
            type: "object"
          status:
            properties:
              admission:
                properties:
                  clusterQueue:
                    type: "string"
                    maxLength: 253
                    pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                  podSetAssignments:
                    items:
                      properties:
                        count:
                          format: "int32"
                          minimum: 0.0
                          type: "integer"
                        delayedTopologyRequest:
                          enum:
                          - "Pending"
                          - "Ready"
                          type: "string"
                        flavors:
                          additionalProperties:
                            type: "string"
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                          type: "object"
                        name:
                          default: "main"
                          type: "string"
                          maxLength: 63
                          pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
                        resourceUsage:
                          additionalProperties:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                          type: "object"
                        topologyAssignment:
                          properties:
                            domains:
                              items:
                                properties:
                                  count:
                                    format: "int32"
                                    minimum: 1.0
                                    type: "integer"
                                  values:
                                    items:
                                      type: "string"
                                    maxItems: 16
                                    minItems: 1
                                    type: "array"
                                required:
                                - "count"
                                - "values"
                                type: "object"
                              type: "array"
                            levels:
                              items:
                                type: "string"
                              maxItems: 16
                              minItems: 1
                              type: "array"
                          required:
                          - "domains"
                          - "levels"
                          type: "object"
                      type: "object"
                    maxItems: 18
                    type: "array"
                    x-kubernetes-list-type: "map"
                    x-kubernetes-list-map-keys:
                    - "name"
                type: "object"
              admissionChecks:
                items:
                  properties:
                    lastTransitionTime:
                      type: "string"
                      format: "date-time"
                    message:
                      maxLength: 32768
                      type: "string"
                    name:
                      maxLength: 316
                      minLength: 1
                      type: "string"
                    podSetUpdates:
                      items:
                        properties:
                          annotations:
                            additionalProperties:
                              type: "string"
                            type: "object"
                          labels:
                            additionalProperties:
                              type: "string"
                            type: "object"
                          name:
                            type: "string"
                            maxLength: 63
                            pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
                          nodeSelector:
                            additionalProperties:
                              type: "string"
                            type: "object"
                          tolerations:
                            items:
                              properties:
                                effect:
                                  type: "string"
                                key:
                                  type: "string"
                                operator:
                                  type: "string"
                                tolerationSeconds:
                                  format: "int64"
                                  type: "integer"
                                value:
                                  type: "string"
                              type: "object"
                            maxItems: 8
                            type: "array"
                        required:
                        - "name"
                        type: "object"
                      maxItems: 18
                      type: "array"
                    requeueAfterSeconds:
                      format: "int32"
                      minimum: 0.0
                      type: "integer"
                    retryCount:
                      format: "int32"
                      minimum: 0.0
                      type: "integer"
                    state:
                      enum:
                      - "Pending"
                      - "Ready"
                      - "Rejected"
                      - "Retry"
                      type: "string"
                  required:
                  - "lastTransitionTime"
                  - "message"
                  - "name"
                  - "state"
                  type: "object"
                maxItems: 8
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              clusterName:
                maxLength: 256
                type: "string"
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      type: "string"
                      format: "date-time"
                    message:
                      maxLength: 32768
                      type: "string"
                    observedGeneration:
                      format: "int64"
                      minimum: 0.0
                      type: "integer"
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: "^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$"
                      type: "string"
                    status:
                      enum:
                      - "False"
                      - "True"
                      - "Unknown"
                      type: "string"
                    type:
                      maxLength: 316
                      type: "string"
                  required:
                  - "lastTransitionTime"
                  - "message"
                  - "reason"
                  - "status"
                  - "type"
                  type: "object"
                maxItems: 16
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "type"
              nominatedClusterNames:
                items:
                  type: "string"
                maxItems: 20
                type: "array"
              reclaimablePods:
                items:
                  properties:
                    count:
                      format: "int32"
                      minimum: 0.0
                      type: "integer"
                    name:
                      type: "string"
                      maxLength: 63
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
                  required:
                  - "count"
                  - "name"
                  type: "object"
                maxItems: 18
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              requeueState:
                properties:
                  count:
                    format: "int32"
                    minimum: 0.0
                    type: "integer"
                  requeueAt:
                    type: "string"
                    format: "date-time"
                type: "object"
              resourceRequests:
                description: "What a waiting workload asks for, after defaults, exclusions and transformations."
                items:
                  properties:
                    name:
                      type: "string"
                      maxLength: 63
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
                    resources:
                      additionalProperties:
                        x-kubernetes-int-or-string: true
                        pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                        anyOf:
                        - type: "integer"
                        - type: "string"
                      type: "object"
                  required:
                  - "name"
                  type: "object"
                maxItems: 18
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              schedulingStats:
                properties:
                  evictions:
                    items:
                      properties:
                        count:
                          format: "int32"
                          minimum: 0.0
                          type: "integer"
                        reason:
                          maxLength: 316
                          type: "string"
                        underlyingCause:
                          maxLength: 316
                          type: "string"
                      required:
                      - "count"
                      - "reason"
                      - "underlyingCause"
                      type: "object"
                    maxItems: 256
                    type: "array"
                    x-kubernetes-list-type: "map"
                    x-kubernetes-list-map-keys:
                    - "reason"
                    - "underlyingCause"
                type: "object"
              unhealthyNodes:
                items:
                  properties:
                    name:
                      maxLength: 63
                      type: "string"
                  required:
                  - "name"
                  type: "object"
                maxItems: 8
                type: "array"
              accumulatedPastExexcutionTimeSeconds:
                format: "int32"
                type: "integer"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
    deprecated: true
    deprecationWarning: "This version is deprecated. Use v1beta2 instead."
  - name: "v1beta2"
    served: true
    storage: true
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: "Queue"
      type: "string"
      jsonPath: ".spec.queueName"
    - name: "Reserved in"
      type: "string"
      jsonPath: ".status.admission.clusterQueue"
    - name: "Admitted"
      type: "string"
      jsonPath: ".status.conditions[?(@.type=='Admitted')].status"
    - name: "Finished"
      type: "string"
      jsonPath: ".status.conditions[?(@.type=='Finished')].status"
    - name: "Age"
      type: "date"
      jsonPath: ".metadata.creationTimestamp"
    selectableFields:
    - jsonPath: ".status.admission.clusterQueue"
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              active:
                default: true
                description: "False evicts the workload and keeps it out of the queue."
                type: "boolean"
              maximumExecutionTimeSeconds:
                description: "The workload is deactivated once it has been admitted for this long in all."
                format: "int32"
                minimum: 1.0
                type: "integer"
              podSets:
                description: "The groups of equal pods, which are admitted together or not at all."
                items:
                  properties:
                    count:
                      default: 1
                      format: "int32"
                      minimum: 0.0
                      type: "integer"
                    minCount:
                      description: "The fewest pods that are worth admitting when all do not fit."
                      format: "int32"
                      minimum: 0.0
                      type: "integer"
                    name:
                      default: "main"
                      type: "string"
                      maxLength: 63
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
                    template:
                      description: "A PodTemplateSpec."
                      type: "object"
                      x-kubernetes-preserve-unknown-fields: true
                    topologyRequest:
                      properties:
                        podIndexLabel:
                          maxLength: 317
                          type: "string"
                        podSetGroupName:
                          maxLength: 256
                          type: "string"
                        podSetSliceRequiredTopology:
                          maxLength: 63
                          type: "string"
                        podSetSliceSize:
                          format: "int32"
                          minimum: 1.0
                          type: "integer"
                        podsetSliceRequiredTopologyConstraints:
                          items:
                            properties:
                              size:
                                format: "int32"
                                minimum: 1.0
                                type: "integer"
                              topology:
                                maxLength: 63
                                minLength: 1
                                type: "string"
                            required:
                            - "size"
                            - "topology"
                            type: "object"
                          maxItems: 3
                          type: "array"
                        preferred:
                          maxLength: 63
                          type: "string"
                        required:
                          maxLength: 63
                          type: "string"
                        subGroupCount:
                          format: "int32"
                          minimum: 0.0
                          type: "integer"
                        subGroupIndexLabel:
                          maxLength: 317
                          type: "string"
                        unconstrained:
                          type: "boolean"
                      type: "object"
                  required:
                  - "template"
                  type: "object"
                maxItems: 18
                minItems: 1
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              preemptionGates:
                items:
                  properties:
                    name:
                      maxLength: 63
                      minLength: 1
                      type: "string"
                  required:
                  - "name"
                  type: "object"
                maxItems: 8
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              priority:
                description: "Higher goes first. Absent counts as 0."
                format: "int32"
                type: "integer"
              priorityClassRef:
                properties:
                  group:
                    type: "string"
                  kind:
                    type: "string"
                  name:
                    type: "string"
                    maxLength: 253
                    pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                required:
                - "group"
                - "kind"
                - "name"
                type: "object"
              queueName:
                description: "The LocalQueue in this namespace."
                type: "string"
                maxLength: 253
                pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
            type: "object"
          status:
            properties:
              accumulatedPastExecutionTimeSeconds:
                format: "int32"
                type: "integer"
              admission:
                properties:
                  clusterQueue:
                    type: "string"
                    maxLength: 253
                    pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                  podSetAssignments:
                    items:
                      properties:
                        count:
                          format: "int32"
                          minimum: 0.0
                          type: "integer"
                        delayedTopologyRequest:
                          enum:
                          - "Pending"
                          - "Ready"
                          type: "string"
                        flavors:
                          additionalProperties:
                            type: "string"
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                          type: "object"
                        name:
                          default: "main"
                          type: "string"
                          maxLength: 63
                          pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
                        resourceUsage:
                          additionalProperties:
                            x-kubernetes-int-or-string: true
                            pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                            anyOf:
                            - type: "integer"
                            - type: "string"
                          type: "object"
                        topologyAssignment:
                          properties:
                            levels:
                              items:
                                type: "string"
                              maxItems: 16
                              minItems: 1
                              type: "array"
                            slices:
                              items:
                                properties:
                                  domainCount:
                                    format: "int32"
                                    minimum: 1.0
                                    type: "integer"
                                  podCounts:
                                    properties:
                                      individual:
                                        items:
                                          format: "int32"
                                          type: "integer"
                                        maxItems: 100000
                                        type: "array"
                                      universal:
                                        format: "int32"
                                        minimum: 1.0
                                        type: "integer"
                                    type: "object"
                                    x-kubernetes-validations:
                                    - message: "give exactly one of universal and individual"
                                      rule: "has(self.universal) != has(self.individual)"
                                  valuesPerLevel:
                                    items:
                                      properties:
                                        individual:
                                          properties:
                                            prefix:
                                              maxLength: 63
                                              type: "string"
                                            roots:
                                              items:
                                                type: "string"
                                              maxItems: 100000
                                              minItems: 1
                                              type: "array"
                                            suffix:
                                              maxLength: 63
                                              type: "string"
                                          required:
                                          - "roots"
                                          type: "object"
                                        universal:
                                          maxLength: 63
                                          type: "string"
                                      type: "object"
                                      x-kubernetes-validations:
                                      - message: "give exactly one of universal and individual"
                                        rule: "has(self.universal) != has(self.individual)"
                                    maxItems: 16
                                    minItems: 1
                                    type: "array"
                                required:
                                - "domainCount"
                                - "podCounts"
                                - "valuesPerLevel"
                                type: "object"
                              maxItems: 1000
                              type: "array"
                          required:
                          - "levels"
                          - "slices"
                          type: "object"
                      type: "object"
                    maxItems: 18
                    type: "array"
                    x-kubernetes-list-type: "map"
                    x-kubernetes-list-map-keys:
                    - "name"
                type: "object"
              admissionChecks:
                items:
                  properties:
                    lastTransitionTime:
                      type: "string"
                      format: "date-time"
                    message:
                      maxLength: 32768
                      type: "string"
                    name:
                      maxLength: 316
                      minLength: 1
                      type: "string"
                    podSetUpdates:
                      items:
                        properties:
                          annotations:
                            additionalProperties:
                              type: "string"
                            type: "object"
                          labels:
                            additionalProperties:
                              type: "string"
                            type: "object"
                          name:
                            type: "string"
                            maxLength: 63
                            pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
                          nodeSelector:
                            additionalProperties:
                              type: "string"
                            type: "object"
                          tolerations:
                            items:
                              properties:
                                effect:
                                  type: "string"
                                key:
                                  type: "string"
                                operator:
                                  type: "string"
                                tolerationSeconds:
                                  format: "int64"
                                  type: "integer"
                                value:
                                  type: "string"
                              type: "object"
                            maxItems: 8
                            type: "array"
                        required:
                        - "name"
                        type: "object"
                      maxItems: 18
                      type: "array"
                    requeueAfterSeconds:
                      format: "int32"
                      minimum: 0.0
                      type: "integer"
                    retryCount:
                      format: "int32"
                      minimum: 0.0
                      type: "integer"
                    state:
                      enum:
                      - "Pending"
                      - "Ready"
                      - "Rejected"
                      - "Retry"
                      type: "string"
                  required:
                  - "lastTransitionTime"
                  - "message"
                  - "name"
                  - "state"
                  type: "object"
                maxItems: 8
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              clusterName:
                maxLength: 256
                type: "string"
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      type: "string"
                      format: "date-time"
                    message:
                      maxLength: 32768
                      type: "string"
                    observedGeneration:
                      format: "int64"
                      minimum: 0.0
                      type: "integer"
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: "^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$"
                      type: "string"
                    status:
                      enum:
                      - "False"
                      - "True"
                      - "Unknown"
                      type: "string"
                    type:
                      maxLength: 316
                      type: "string"
                  required:
                  - "lastTransitionTime"
                  - "message"
                  - "reason"
                  - "status"
                  - "type"
                  type: "object"
                maxItems: 16
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "type"
              nominatedClusterNames:
                items:
                  type: "string"
                maxItems: 20
                type: "array"
              preemptionGates:
                items:
                  properties:
                    lastTransitionTime:
                      type: "string"
                      format: "date-time"
                    name:
                      maxLength: 63
                      minLength: 1
                      type: "string"
                    position:
                      enum:
                      - "Closed"
                      - "Open"
                      type: "string"
                  required:
                  - "lastTransitionTime"
                  - "name"
                  - "position"
                  type: "object"
                maxItems: 8
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              reclaimablePods:
                items:
                  properties:
                    count:
                      format: "int32"
                      minimum: 0.0
                      type: "integer"
                    name:
                      type: "string"
                      maxLength: 63
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
                  required:
                  - "count"
                  - "name"
                  type: "object"
                maxItems: 18
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              requeueState:
                properties:
                  count:
                    format: "int32"
                    minimum: 0.0
                    type: "integer"
                  requeueAt:
                    type: "string"
                    format: "date-time"
                type: "object"
              resourceRequests:
                description: "What a waiting workload asks for, after defaults, exclusions and transformations."
                items:
                  properties:
                    name:
                      type: "string"
                      maxLength: 63
                      pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
                    resources:
                      additionalProperties:
                        x-kubernetes-int-or-string: true
                        pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                        anyOf:
                        - type: "integer"
                        - type: "string"
                      type: "object"
                  required:
                  - "name"
                  type: "object"
                maxItems: 18
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
              schedulingStats:
                properties:
                  evictions:
                    items:
                      properties:
                        count:
                          format: "int32"
                          minimum: 0.0
                          type: "integer"
                        reason:
                          maxLength: 316
                          type: "string"
                        underlyingCause:
                          maxLength: 316
                          type: "string"
                      required:
                      - "count"
                      - "reason"
                      - "underlyingCause"
                      type: "object"
                    maxItems: 256
                    type: "array"
                    x-kubernetes-list-type: "map"
                    x-kubernetes-list-map-keys:
                    - "reason"
                    - "underlyingCause"
                type: "object"
              unhealthyNodes:
                items:
                  properties:
                    name:
                      maxLength: 63
                      type: "string"
                  required:
                  - "name"
                  type: "object"
                maxItems: 8
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "name"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
---
apiVersion: "apiextensions.k8s.io/v1"
kind: "CustomResourceDefinition"
metadata:
  name: "workloadpriorityclasses.kueue.x-k8s.io"
spec:
  group: "kueue.x-k8s.io"
  scope: "Cluster"
  names:
    kind: "WorkloadPriorityClass"
    listKind: "WorkloadPriorityClassList"
    plural: "workloadpriorityclasses"
    singular: "workloadpriorityclass"
    shortNames:
    - "wpc"
  versions:
  - name: "v1beta1"
    served: true
    storage: false
    additionalPrinterColumns:
    - name: "Value"
      type: "integer"
      jsonPath: ".value"
    schema:
      openAPIV3Schema:
        properties:
          description:
            maxLength: 2048
            type: "string"
          value:
            description: "Workloads of higher value go first."
            format: "int32"
            type: "integer"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        required:
        - "value"
        type: "object"
    deprecated: true
    deprecationWarning: "This version is deprecated. Use v1beta2 instead."
  - name: "v1beta2"
    served: true
    storage: true
    additionalPrinterColumns:
    - name: "Value"
      type: "integer"
      jsonPath: ".value"
    schema:
      openAPIV3Schema:
        properties:
          description:
            maxLength: 2048
            type: "string"
          value:
            description: "Workloads of higher value go first."
            format: "int32"
            type: "integer"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        required:
        - "value"
        type: "object"
---
apiVersion: "apiextensions.k8s.io/v1"
kind: "CustomResourceDefinition"
metadata:
  name: "cohorts.kueue.x-k8s.io"
spec:
  group: "kueue.x-k8s.io"
  scope: "Cluster"
  names:
    kind: "Cohort"
    listKind: "CohortList"
    plural: "cohorts"
    singular: "cohort"
    shortNames:
    - "co"
  conversion:
    strategy: "Webhook"
    webhook:
      conversionReviewVersions:
      - "v1"
      clientConfig:
        service:
          namespace: "sluice-system"
          name: "sluice-webhook-service"
          path: "/convert"
  versions:
  - name: "v1beta1"
    served: true
    storage: false
    subresources:
      status: {}
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              fairSharing:
                properties:
                  weight:
                    default: "1"
                    x-kubernetes-int-or-string: true
                    pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                    anyOf:
                    - type: "integer"
                    - type: "string"
                type: "object"
              parentName:
                description: "The cohort above this one."
                type: "string"
                maxLength: 253
                pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
              resourceGroups:
                items:
                  properties:
                    coveredResources:
                      items:
                        type: "string"
                      maxItems: 64
                      minItems: 1
                      type: "array"
                    flavors:
                      description: "The flavors, in the order in which they are tried."
                      items:
                        properties:
                          name:
                            type: "string"
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                          resources:
                            items:
                              properties:
                                borrowingLimit:
                                  description: "The most that may be borrowed from the cohort. Unlimited if absent."
                                  x-kubernetes-int-or-string: true
                                  pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                                  anyOf:
                                  - type: "integer"
                                  - type: "string"
                                lendingLimit:
                                  description: "The most that may be lent to the cohort. All of it if absent."
                                  x-kubernetes-int-or-string: true
                                  pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                                  anyOf:
                                  - type: "integer"
                                  - type: "string"
                                name:
                                  type: "string"
                                nominalQuota:
                                  description: "The amount that the owner of this quota is entitled to."
                                  x-kubernetes-int-or-string: true
                                  pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                                  anyOf:
                                  - type: "integer"
                                  - type: "string"
                              required:
                              - "name"
                              - "nominalQuota"
                              type: "object"
                            maxItems: 64
                            minItems: 1
                            type: "array"
                            x-kubernetes-list-type: "map"
                            x-kubernetes-list-map-keys:
                            - "name"
                        required:
                        - "name"
                        - "resources"
                        type: "object"
                      maxItems: 64
                      minItems: 1
                      type: "array"
                      x-kubernetes-list-type: "map"
                      x-kubernetes-list-map-keys:
                      - "name"
                  required:
                  - "coveredResources"
                  - "flavors"
                  type: "object"
                  x-kubernetes-validations:
                  - message: "each flavor must list as many resources as coveredResources"
                    rule: "self.flavors.all(x, size(x.resources) == size(self.coveredResources))"
                maxItems: 16
                type: "array"
            type: "object"
          status:
            properties:
              fairSharing:
                properties:
                  weightedShare:
                    format: "int64"
                    type: "integer"
                  admissionFairSharingStatus:
                    description: "Not stored."
                    type: "object"
                    x-kubernetes-preserve-unknown-fields: true
                required:
                - "weightedShare"
                type: "object"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
    deprecated: true
    deprecationWarning: "This version is deprecated. Use v1beta2 instead."
  - name: "v1beta2"
    served: true
    storage: true
    subresources:
      status: {}
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              fairSharing:
                properties:
                  weight:
                    default: "1"
                    x-kubernetes-int-or-string: true
                    pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                    anyOf:
                    - type: "integer"
                    - type: "string"
                type: "object"
              parentName:
                description: "The cohort above this one."
                type: "string"
                maxLength: 253
                pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
              resourceGroups:
                items:
                  properties:
                    coveredResources:
                      items:
                        type: "string"
                      maxItems: 64
                      minItems: 1
                      type: "array"
                    flavors:
                      description: "The flavors, in the order in which they are tried."
                      items:
                        properties:
                          name:
                            type: "string"
                            maxLength: 253
                            pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                          resources:
                            items:
                              properties:
                                borrowingLimit:
                                  description: "The most that may be borrowed from the cohort. Unlimited if absent."
                                  x-kubernetes-int-or-string: true
                                  pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                                  anyOf:
                                  - type: "integer"
                                  - type: "string"
                                lendingLimit:
                                  description: "The most that may be lent to the cohort. All of it if absent."
                                  x-kubernetes-int-or-string: true
                                  pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                                  anyOf:
                                  - type: "integer"
                                  - type: "string"
                                name:
                                  type: "string"
                                nominalQuota:
                                  description: "The amount that the owner of this quota is entitled to."
                                  x-kubernetes-int-or-string: true
                                  pattern: "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$"
                                  anyOf:
                                  - type: "integer"
                                  - type: "string"
                              required:
                              - "name"
                              - "nominalQuota"
                              type: "object"
                            maxItems: 64
                            minItems: 1
                            type: "array"
                            x-kubernetes-list-type: "map"
                            x-kubernetes-list-map-keys:
                            - "name"
                        required:
                        - "name"
                        - "resources"
                        type: "object"
                      maxItems: 64
                      minItems: 1
                      type: "array"
                      x-kubernetes-list-type: "map"
                      x-kubernetes-list-map-keys:
                      - "name"
                  required:
                  - "coveredResources"
                  - "flavors"
                  type: "object"
                  x-kubernetes-validations:
                  - message: "each flavor must list as many resources as coveredResources"
                    rule: "self.flavors.all(x, size(x.resources) == size(self.coveredResources))"
                maxItems: 16
                type: "array"
            type: "object"
          status:
            properties:
              fairSharing:
                properties:
                  weightedShare:
                    format: "int64"
                    type: "integer"
                required:
                - "weightedShare"
                type: "object"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
---
apiVersion: "apiextensions.k8s.io/v1"
kind: "CustomResourceDefinition"
metadata:
  name: "topologies.kueue.x-k8s.io"
spec:
  group: "kueue.x-k8s.io"
  scope: "Cluster"
  names:
    kind: "Topology"
    listKind: "TopologyList"
    plural: "topologies"
    singular: "topology"
    shortNames:
    - "topo"
  versions:
  - name: "v1beta1"
    served: true
    storage: false
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              levels:
                items:
                  properties:
                    nodeLabel:
                      maxLength: 316
                      minLength: 1
                      type: "string"
                  required:
                  - "nodeLabel"
                  type: "object"
                maxItems: 16
                minItems: 1
                type: "array"
            required:
            - "levels"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        required:
        - "spec"
        type: "object"
    deprecated: true
    deprecationWarning: "This version is deprecated. Use v1beta2 instead."
  - name: "v1beta2"
    served: true
    storage: true
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              levels:
                items:
                  properties:
                    nodeLabel:
                      maxLength: 316
                      minLength: 1
                      type: "string"
                  required:
                  - "nodeLabel"
                  type: "object"
                maxItems: 16
                minItems: 1
                type: "array"
            required:
            - "levels"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        required:
        - "spec"
        type: "object"
---
apiVersion: "apiextensions.k8s.io/v1"
kind: "CustomResourceDefinition"
metadata:
  name: "admissionchecks.kueue.x-k8s.io"
spec:
  group: "kueue.x-k8s.io"
  scope: "Cluster"
  names:
    kind: "AdmissionCheck"
    listKind: "AdmissionCheckList"
    plural: "admissionchecks"
    singular: "admissioncheck"
    shortNames:
    - "ac"
  versions:
  - name: "v1beta1"
    served: true
    storage: false
    subresources:
      status: {}
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              controllerName:
                description: "Names the controller that runs this check. It cannot change."
                maxLength: 253
                minLength: 1
                type: "string"
              parameters:
                properties:
                  apiGroup:
                    type: "string"
                    maxLength: 253
                    pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                  kind:
                    maxLength: 63
                    pattern: "^(?i)[a-z]([-a-z0-9]*[a-z0-9])?$"
                    type: "string"
                  name:
                    type: "string"
                    maxLength: 63
                    pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
                required:
                - "apiGroup"
                - "kind"
                - "name"
                type: "object"
              retryDelayMinutes:
                description: "Not stored."
                type: "integer"
                format: "int64"
                default: 15
            required:
            - "controllerName"
            type: "object"
          status:
            properties:
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      type: "string"
                      format: "date-time"
                    message:
                      maxLength: 32768
                      type: "string"
                    observedGeneration:
                      format: "int64"
                      minimum: 0.0
                      type: "integer"
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: "^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$"
                      type: "string"
                    status:
                      enum:
                      - "False"
                      - "True"
                      - "Unknown"
                      type: "string"
                    type:
                      maxLength: 316
                      type: "string"
                  required:
                  - "lastTransitionTime"
                  - "message"
                  - "reason"
                  - "status"
                  - "type"
                  type: "object"
                maxItems: 16
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "type"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
    deprecated: true
    deprecationWarning: "This version is deprecated. Use v1beta2 instead."
  - name: "v1beta2"
    served: true
    storage: true
    subresources:
      status: {}
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              controllerName:
                description: "Names the controller that runs this check. It cannot change."
                maxLength: 253
                minLength: 1
                type: "string"
              parameters:
                properties:
                  apiGroup:
                    type: "string"
                    maxLength: 253
                    pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
                  kind:
                    maxLength: 63
                    pattern: "^(?i)[a-z]([-a-z0-9]*[a-z0-9])?$"
                    type: "string"
                  name:
                    type: "string"
                    maxLength: 63
                    pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
                required:
                - "apiGroup"
                - "kind"
                - "name"
                type: "object"
            required:
            - "controllerName"
            type: "object"
          status:
            properties:
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      type: "string"
                      format: "date-time"
                    message:
                      maxLength: 32768
                      type: "string"
                    observedGeneration:
                      format: "int64"
                      minimum: 0.0
                      type: "integer"
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: "^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$"
                      type: "string"
                    status:
                      enum:
                      - "False"
                      - "True"
                      - "Unknown"
                      type: "string"
                    type:
                      maxLength: 316
                      type: "string"
                  required:
                  - "lastTransitionTime"
                  - "message"
                  - "reason"
                  - "status"
                  - "type"
                  type: "object"
                maxItems: 16
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "type"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
---
apiVersion: "apiextensions.k8s.io/v1"
kind: "CustomResourceDefinition"
metadata:
  name: "provisioningrequestconfigs.kueue.x-k8s.io"
spec:
  group: "kueue.x-k8s.io"
  scope: "Cluster"
  names:
    kind: "ProvisioningRequestConfig"
    listKind: "ProvisioningRequestConfigList"
    plural: "provisioningrequestconfigs"
    singular: "provisioningrequestconfig"
    shortNames:
    - "prc"
  versions:
  - name: "v1beta1"
    served: true
    storage: false
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              managedResources:
                description: "Only pod sets that ask for one of these get nodes. Empty means all."
                items:
                  type: "string"
                maxItems: 100
                type: "array"
                x-kubernetes-list-type: "set"
              parameters:
                additionalProperties:
                  type: "string"
                  maxLength: 255
                maxProperties: 100
                type: "object"
              podSetMergePolicy:
                enum:
                - "IdenticalPodTemplates"
                - "IdenticalWorkloadSchedulingRequirements"
                type: "string"
              podSetUpdates:
                properties:
                  nodeSelector:
                    items:
                      properties:
                        key:
                          maxLength: 317
                          minLength: 1
                          pattern: "^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$"
                          type: "string"
                        valueFromProvisioningClassDetail:
                          maxLength: 32768
                          minLength: 1
                          type: "string"
                      required:
                      - "key"
                      - "valueFromProvisioningClassDetail"
                      type: "object"
                    maxItems: 8
                    type: "array"
                type: "object"
              provisioningClassName:
                description: "The autoscaler's way of providing the nodes."
                minLength: 1
                type: "string"
                maxLength: 253
                pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
              retryStrategy:
                default:
                  backoffLimitCount: 3
                  backoffBaseSeconds: 60
                  backoffMaxSeconds: 1800
                properties:
                  backoffBaseSeconds:
                    default: 60
                    format: "int32"
                    type: "integer"
                  backoffLimitCount:
                    default: 3
                    format: "int32"
                    type: "integer"
                  backoffMaxSeconds:
                    default: 1800
                    format: "int32"
                    type: "integer"
                type: "object"
            required:
            - "provisioningClassName"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
    deprecated: true
    deprecationWarning: "This version is deprecated. Use v1beta2 instead."
  - name: "v1beta2"
    served: true
    storage: true
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              managedResources:
                description: "Only pod sets that ask for one of these get nodes. Empty means all."
                items:
                  type: "string"
                maxItems: 100
                type: "array"
                x-kubernetes-list-type: "set"
              parameters:
                additionalProperties:
                  type: "string"
                  maxLength: 255
                maxProperties: 100
                type: "object"
              podSetMergePolicy:
                enum:
                - "IdenticalPodTemplates"
                - "IdenticalWorkloadSchedulingRequirements"
                type: "string"
              podSetUpdates:
                properties:
                  nodeSelector:
                    items:
                      properties:
                        key:
                          maxLength: 317
                          minLength: 1
                          pattern: "^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$"
                          type: "string"
                        valueFromProvisioningClassDetail:
                          maxLength: 32768
                          minLength: 1
                          type: "string"
                      required:
                      - "key"
                      - "valueFromProvisioningClassDetail"
                      type: "object"
                    maxItems: 8
                    type: "array"
                    x-kubernetes-list-type: "map"
                    x-kubernetes-list-map-keys:
                    - "key"
                type: "object"
              provisioningClassName:
                description: "The autoscaler's way of providing the nodes."
                minLength: 1
                type: "string"
                maxLength: 253
                pattern: "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
              retryStrategy:
                default:
                  backoffLimitCount: 3
                  backoffBaseSeconds: 60
                  backoffMaxSeconds: 1800
                properties:
                  backoffBaseSeconds:
                    default: 60
                    format: "int32"
                    type: "integer"
                  backoffLimitCount:
                    default: 3
                    format: "int32"
                    type: "integer"
                  backoffMaxSeconds:
                    default: 1800
                    format: "int32"
                    type: "integer"
                type: "object"
            required:
            - "provisioningClassName"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
---
apiVersion: "apiextensions.k8s.io/v1"
kind: "CustomResourceDefinition"
metadata:
  name: "multikueueclusters.kueue.x-k8s.io"
spec:
  group: "kueue.x-k8s.io"
  scope: "Cluster"
  names:
    kind: "MultiKueueCluster"
    listKind: "MultiKueueClusterList"
    plural: "multikueueclusters"
    singular: "multikueuecluster"
    shortNames:
    - "mkc"
  conversion:
    strategy: "Webhook"
    webhook:
      conversionReviewVersions:
      - "v1"
      clientConfig:
        service:
          namespace: "sluice-system"
          name: "sluice-webhook-service"
          path: "/convert"
  versions:
  - name: "v1beta1"
    served: true
    storage: false
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: "Connected"
      type: "string"
      jsonPath: ".status.conditions[?(@.type=='Active')].status"
    - name: "Age"
      type: "date"
      jsonPath: ".metadata.creationTimestamp"
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              clusterProfileRef:
                description: "Stored, and not supported."
                properties:
                  name:
                    maxLength: 256
                    minLength: 1
                    type: "string"
                required:
                - "name"
                type: "object"
              kubeConfig:
                properties:
                  location:
                    description: "A Secret in the queue's own namespace, or a file under /etc/multikueue/kubeconfigs."
                    maxLength: 256
                    minLength: 1
                    type: "string"
                  locationType:
                    default: "Secret"
                    enum:
                    - "Path"
                    - "Secret"
                    type: "string"
                required:
                - "location"
                type: "object"
            type: "object"
            required:
            - "kubeConfig"
          status:
            properties:
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      type: "string"
                      format: "date-time"
                    message:
                      maxLength: 32768
                      type: "string"
                    observedGeneration:
                      format: "int64"
                      minimum: 0.0
                      type: "integer"
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: "^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$"
                      type: "string"
                    status:
                      enum:
                      - "False"
                      - "True"
                      - "Unknown"
                      type: "string"
                    type:
                      maxLength: 316
                      type: "string"
                  required:
                  - "lastTransitionTime"
                  - "message"
                  - "reason"
                  - "status"
                  - "type"
                  type: "object"
                maxItems: 16
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "type"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
    deprecated: true
    deprecationWarning: "This version is deprecated. Use v1beta2 instead."
  - name: "v1beta2"
    served: true
    storage: true
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: "Connected"
      type: "string"
      jsonPath: ".status.conditions[?(@.type=='Active')].status"
    - name: "Age"
      type: "date"
      jsonPath: ".metadata.creationTimestamp"
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              clusterSource:
                properties:
                  clusterProfileRef:
                    description: "Stored, and not supported."
                    properties:
                      name:
                        maxLength: 256
                        minLength: 1
                        type: "string"
                    required:
                    - "name"
                    type: "object"
                  kubeConfig:
                    properties:
                      location:
                        description: "A Secret in the queue's own namespace, or a file under /etc/multikueue/kubeconfigs."
                        maxLength: 256
                        minLength: 1
                        type: "string"
                      locationType:
                        default: "Secret"
                        enum:
                        - "Path"
                        - "Secret"
                        type: "string"
                    required:
                    - "location"
                    type: "object"
                type: "object"
                x-kubernetes-validations:
                - message: "give either kubeConfig or clusterProfileRef"
                  rule: "has(self.kubeConfig) != has(self.clusterProfileRef)"
            required:
            - "clusterSource"
            type: "object"
          status:
            properties:
              conditions:
                items:
                  properties:
                    lastTransitionTime:
                      type: "string"
                      format: "date-time"
                    message:
                      maxLength: 32768
                      type: "string"
                    observedGeneration:
                      format: "int64"
                      minimum: 0.0
                      type: "integer"
                    reason:
                      maxLength: 1024
                      minLength: 1
                      pattern: "^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$"
                      type: "string"
                    status:
                      enum:
                      - "False"
                      - "True"
                      - "Unknown"
                      type: "string"
                    type:
                      maxLength: 316
                      type: "string"
                  required:
                  - "lastTransitionTime"
                  - "message"
                  - "reason"
                  - "status"
                  - "type"
                  type: "object"
                maxItems: 16
                type: "array"
                x-kubernetes-list-type: "map"
                x-kubernetes-list-map-keys:
                - "type"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
---
apiVersion: "apiextensions.k8s.io/v1"
kind: "CustomResourceDefinition"
metadata:
  name: "multikueueconfigs.kueue.x-k8s.io"
spec:
  group: "kueue.x-k8s.io"
  scope: "Cluster"
  names:
    kind: "MultiKueueConfig"
    listKind: "MultiKueueConfigList"
    plural: "multikueueconfigs"
    singular: "multikueueconfig"
    shortNames:
    - "mkconf"
  versions:
  - name: "v1beta1"
    served: true
    storage: false
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              clusters:
                description: "The names of MultiKueueClusters, the most preferred first."
                items:
                  type: "string"
                maxItems: 20
                minItems: 1
                type: "array"
                x-kubernetes-list-type: "set"
            required:
            - "clusters"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
    deprecated: true
    deprecationWarning: "This version is deprecated. Use v1beta2 instead."
  - name: "v1beta2"
    served: true
    storage: true
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              clusters:
                description: "The names of MultiKueueClusters, the most preferred first."
                items:
                  type: "string"
                  maxLength: 256
                maxItems: 20
                minItems: 1
                type: "array"
                x-kubernetes-validations:
                - rule: "self.all(name, self.exists_one(other, other == name))"
                  message: "must name each cluster once"
              quotaManagement:
                description: "Automated sets the queue's quota to the sum of its workers'."
                enum:
                - "Automated"
                - "Manual"
                type: "string"
            required:
            - "clusters"
            type: "object"
          apiVersion:
            type: "string"
          kind:
            type: "string"
          metadata:
            type: "object"
        type: "object"
