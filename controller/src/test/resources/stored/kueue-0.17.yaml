apiVersion: v1
items:
- apiVersion: kueue.x-k8s.io/v1beta2
  kind: ResourceFlavor
  metadata:
    annotations:
      kubectl.kubernetes.io/last-applied-configuration: |
        {"apiVersion":"kueue.x-k8s.io/v1beta2","kind":"ResourceFlavor","metadata":{"annotations":{},"name":"team6x"},"spec":{"nodeLabels":{"kubernetes.io/os":"linux"}}}
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - kueue.x-k8s.io/resource-in-use
    generation: 1
    name: team6x
    resourceVersion: "316"
    uid: 222fc516-3789-43d8-9acf-1407d46ac43e
  spec:
    nodeLabels:
      kubernetes.io/os: linux
- apiVersion: kueue.x-k8s.io/v1beta2
  kind: ClusterQueue
  metadata:
    annotations:
      kubectl.kubernetes.io/last-applied-configuration: |
        {"apiVersion":"kueue.x-k8s.io/v1beta2","kind":"ClusterQueue","metadata":{"annotations":{},"name":"team6x"},"spec":{"namespaceSelector":{},"queueingStrategy":"StrictFIFO","resourceGroups":[{"coveredResources":["cpu"],"flavors":[{"name":"team6x","resources":[{"name":"cpu","nominalQuota":"5"}]}]}]}}
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - kueue.x-k8s.io/resource-in-use
    generation: 1
    name: team6x
    resourceVersion: "419"
    uid: 9f3ec6b3-a2ce-4f6f-997a-eb7e61c79c03
  spec:
    flavorFungibility:
      whenCanBorrow: MayStopSearch
      whenCanPreempt: TryNextFlavor
    namespaceSelector: {}
    preemption:
      borrowWithinCohort:
        policy: Never
      reclaimWithinCohort: Never
      withinClusterQueue: Never
    queueingStrategy: StrictFIFO
    resourceGroups:
    - coveredResources:
      - cpu
      flavors:
      - name: team6x
        resources:
        - name: cpu
          nominalQuota: "5"
    stopPolicy: None
  status:
    admittedWorkloads: 3
    conditions:
    - lastTransitionTime: "2026-12-21T17:24:16Z"
      message: Can admit new workloads
      observedGeneration: 1
      reason: Ready
      status: "True"
      type: Active
    flavorsReservation:
    - name: team6x
      resources:
      - borrowed: "0"
        name: cpu
        total: "5"
    flavorsUsage:
    - name: team6x
      resources:
      - borrowed: "0"
        name: cpu
        total: "5"
    pendingWorkloads: 3
    reservingWorkloads: 3
- apiVersion: kueue.x-k8s.io/v1beta2
  kind: LocalQueue
  metadata:
    annotations:
      kubectl.kubernetes.io/last-applied-configuration: |
        {"apiVersion":"kueue.x-k8s.io/v1beta2","kind":"LocalQueue","metadata":{"annotations":{},"name":"q","namespace":"team6x"},"spec":{"clusterQueue":"team6x"}}
    creationTimestamp: "2026-12-21T17:24:16Z"
    generation: 1
    name: q
    namespace: team6x
    resourceVersion: "418"
    uid: 0c773989-f19c-4b64-b5b4-4abf506c4129
  spec:
    clusterQueue: team6x
    stopPolicy: None
  status:
    admittedWorkloads: 3
    conditions:
    - lastTransitionTime: "2026-12-21T17:24:16Z"
      message: Can submit new workloads to localQueue
      observedGeneration: 1
      reason: Ready
      status: "True"
      type: Active
    flavorsReservation:
    - name: team6x
      resources:
      - name: cpu
        total: "5"
    flavorsUsage:
    - name: team6x
      resources:
      - name: cpu
        total: "5"
    pendingWorkloads: 3
    reservingWorkloads: 3
- apiVersion: kueue.x-k8s.io/v1beta2
  kind: Workload
  metadata:
    annotations:
      kueue.x-k8s.io/is-group-workload: "true"
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - kueue.x-k8s.io/resource-in-use
    generation: 1
    name: g
    namespace: team6x
    ownerReferences:
    - apiVersion: v1
      kind: Pod
      name: g0
      uid: 628775c2-b631-479e-a3b3-7f4f87fca111
    - apiVersion: v1
      kind: Pod
      name: g1
      uid: 35abcd24-2852-434b-82ef-c35a571888ab
    resourceVersion: "338"
    uid: 74927032-973f-4f80-b58d-a085df5469de
  spec:
    active: true
    podSets:
    - count: 2
      name: 4b0469f7
      template:
        metadata: {}
        spec:
          containers:
          - image: busybox
            imagePullPolicy: Always
            name: main
            resources:
              requests:
                cpu: "1"
            terminationMessagePath: /dev/termination-log
            terminationMessagePolicy: File
            volumeMounts:
            - mountPath: /var/run/secrets/kubernetes.io/serviceaccount
              name: kube-api-access-rwttn
              readOnly: true
          dnsPolicy: ClusterFirst
          enableServiceLinks: true
          preemptionPolicy: PreemptLowerPriority
          priority: 0
          restartPolicy: Never
          schedulerName: default-scheduler
          schedulingGates:
          - name: kueue.x-k8s.io/admission
          - name: kueue.x-k8s.io/topology
          securityContext: {}
          serviceAccount: default
          serviceAccountName: default
          terminationGracePeriodSeconds: 30
          tolerations:
          - effect: NoExecute
            key: node.kubernetes.io/not-ready
            operator: Exists
            tolerationSeconds: 300
          - effect: NoExecute
            key: node.kubernetes.io/unreachable
            operator: Exists
            tolerationSeconds: 300
          volumes:
          - name: kube-api-access-rwttn
            projected:
              defaultMode: 420
              sources:
              - serviceAccountToken:
                  expirationSeconds: 3607
                  path: token
              - configMap:
                  items:
                  - key: ca.crt
                    path: ca.crt
                  name: kube-root-ca.crt
              - downwardAPI:
                  items:
                  - fieldRef:
                      apiVersion: v1
                      fieldPath: metadata.namespace
                    path: namespace
      topologyRequest:
        podIndexLabel: kueue.x-k8s.io/pod-group-pod-index
    priority: 0
    queueName: q
  status:
    admission:
      clusterQueue: team6x
      podSetAssignments:
      - count: 2
        flavors:
          cpu: team6x
        name: 4b0469f7
        resourceUsage:
          cpu: "2"
    conditions:
    - lastTransitionTime: "2026-12-21T17:24:16Z"
      message: Quota reserved in ClusterQueue team6x
      observedGeneration: 1
      reason: QuotaReserved
      status: "True"
      type: QuotaReserved
    - lastTransitionTime: "2026-12-21T17:24:16Z"
      message: The workload is admitted
      observedGeneration: 1
      reason: Admitted
      status: "True"
      type: Admitted
- apiVersion: kueue.x-k8s.io/v1beta2
  kind: Workload
  metadata:
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - kueue.x-k8s.io/resource-in-use
    generation: 1
    labels:
      kueue.x-k8s.io/job-uid: 691b655e-dda1-4b6e-98bf-bac82feb66c2
    name: job-first-499fe
    namespace: team6x
    ownerReferences:
    - apiVersion: batch/v1
      blockOwnerDeletion: true
      controller: true
      kind: Job
      name: first
      uid: 691b655e-dda1-4b6e-98bf-bac82feb66c2
    resourceVersion: "380"
    uid: 3e4f5e6f-9bbd-4090-8347-015f155134b2
  spec:
    active: true
    podSets:
    - count: 1
      name: main
      template:
        metadata:
          labels:
            batch.kubernetes.io/job-name: first
        spec:
          containers:
          - image: busybox
            imagePullPolicy: Always
            name: main
            resources:
              requests:
                cpu: "1"
            terminationMessagePath: /dev/termination-log
            terminationMessagePolicy: File
          dnsPolicy: ClusterFirst
          restartPolicy: Never
          schedulerName: default-scheduler
          securityContext: {}
          terminationGracePeriodSeconds: 30
      topologyRequest:
        podIndexLabel: batch.kubernetes.io/job-completion-index
    priority: 0
    queueName: q
  status:
    conditions:
    - lastTransitionTime: "2026-12-21T17:24:16Z"
      message: 'couldn''t assign flavors to pod set main: insufficient unused quota
        for cpu in flavor team6x, 1 more needed'
      observedGeneration: 1
      reason: Pending
      status: "False"
      type: QuotaReserved
    resourceRequests:
    - name: main
      resources:
        cpu: "1"
- apiVersion: kueue.x-k8s.io/v1beta2
  kind: Workload
  metadata:
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - kueue.x-k8s.io/resource-in-use
    generation: 1
    labels:
      kueue.x-k8s.io/job-uid: af61c4a4-5da5-4069-859b-fb7e03b25043
    name: job-job-9002f
    namespace: team6x
    ownerReferences:
    - apiVersion: batch/v1
      blockOwnerDeletion: true
      controller: true
      kind: Job
      name: job
      uid: af61c4a4-5da5-4069-859b-fb7e03b25043
    resourceVersion: "340"
    uid: be268b32-eab9-4167-bc64-b810c674b2c3
  spec:
    active: true
    podSets:
    - count: 2
      name: main
      template:
        metadata:
          labels:
            batch.kubernetes.io/job-name: job
        spec:
          containers:
          - image: busybox
            imagePullPolicy: Always
            name: main
            resources:
              requests:
                cpu: "1"
            terminationMessagePath: /dev/termination-log
            terminationMessagePolicy: File
          dnsPolicy: ClusterFirst
          restartPolicy: Never
          schedulerName: default-scheduler
          securityContext: {}
          terminationGracePeriodSeconds: 30
      topologyRequest:
        podIndexLabel: batch.kubernetes.io/job-completion-index
    priority: 0
    queueName: q
  status:
    admission:
      clusterQueue: team6x
      podSetAssignments:
      - count: 2
        flavors:
          cpu: team6x
        name: main
        resourceUsage:
          cpu: "2"
    conditions:
    - lastTransitionTime: "2026-12-21T17:24:16Z"
      message: Quota reserved in ClusterQueue team6x
      observedGeneration: 1
      reason: QuotaReserved
      status: "True"
      type: QuotaReserved
    - lastTransitionTime: "2026-12-21T17:24:16Z"
      message: The workload is admitted
      observedGeneration: 1
      reason: Admitted
      status: "True"
      type: Admitted
- apiVersion: kueue.x-k8s.io/v1beta2
  kind: Workload
  metadata:
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - kueue.x-k8s.io/resource-in-use
    generation: 1
    labels:
      kueue.x-k8s.io/job-uid: d828ec50-e219-455a-a1bc-ade5ba46a156
    name: job-third-6d348
    namespace: team6x
    ownerReferences:
    - apiVersion: batch/v1
      blockOwnerDeletion: true
      controller: true
      kind: Job
      name: third
      uid: d828ec50-e219-455a-a1bc-ade5ba46a156
    resourceVersion: "387"
    uid: 370d0546-b170-4b31-9445-278facb48bf5
  spec:
    active: true
    podSets:
    - count: 1
      name: main
      template:
        metadata:
          labels:
            batch.kubernetes.io/job-name: third
        spec:
          containers:
          - image: busybox
            imagePullPolicy: Always
            name: main
            resources:
              requests:
                cpu: "1"
            terminationMessagePath: /dev/termination-log
            terminationMessagePolicy: File
          dnsPolicy: ClusterFirst
          restartPolicy: Never
          schedulerName: default-scheduler
          securityContext: {}
          terminationGracePeriodSeconds: 30
      topologyRequest:
        podIndexLabel: batch.kubernetes.io/job-completion-index
    priority: 0
    queueName: q
  status:
    conditions:
    - lastTransitionTime: "2026-12-21T17:24:16Z"
      message: 'couldn''t assign flavors to pod set main: insufficient unused quota
        for cpu in flavor team6x, 1 more needed'
      observedGeneration: 1
      reason: Pending
      status: "False"
      type: QuotaReserved
    resourceRequests:
    - name: main
      resources:
        cpu: "1"
- apiVersion: kueue.x-k8s.io/v1beta2
  kind: Workload
  metadata:
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - kueue.x-k8s.io/resource-in-use
    generation: 1
    labels:
      kueue.x-k8s.io/job-uid: a2f5732f-0198-46a9-9857-50871ca8932e
    name: pod-pod-aa530
    namespace: team6x
    ownerReferences:
    - apiVersion: v1
      blockOwnerDeletion: true
      controller: true
      kind: Pod
      name: pod
      uid: a2f5732f-0198-46a9-9857-50871ca8932e
    resourceVersion: "329"
    uid: 78ff4375-c393-4924-9b35-330ef13e9027
  spec:
    active: true
    podSets:
    - count: 1
      name: main
      template:
        metadata: {}
        spec:
          containers:
          - image: busybox
            imagePullPolicy: Always
            name: main
            resources:
              requests:
                cpu: "1"
            terminationMessagePath: /dev/termination-log
            terminationMessagePolicy: File
            volumeMounts:
            - mountPath: /var/run/secrets/kubernetes.io/serviceaccount
              name: kube-api-access-vv5l2
              readOnly: true
          dnsPolicy: ClusterFirst
          enableServiceLinks: true
          preemptionPolicy: PreemptLowerPriority
          priority: 0
          restartPolicy: Never
          schedulerName: default-scheduler
          schedulingGates:
          - name: kueue.x-k8s.io/admission
          - name: kueue.x-k8s.io/topology
          securityContext: {}
          serviceAccount: default
          serviceAccountName: default
          terminationGracePeriodSeconds: 30
          tolerations:
          - effect: NoExecute
            key: node.kubernetes.io/not-ready
            operator: Exists
            tolerationSeconds: 300
          - effect: NoExecute
            key: node.kubernetes.io/unreachable
            operator: Exists
            tolerationSeconds: 300
          volumes:
          - name: kube-api-access-vv5l2
            projected:
              defaultMode: 420
              sources:
              - serviceAccountToken:
                  expirationSeconds: 3607
                  path: token
              - configMap:
                  items:
                  - key: ca.crt
                    path: ca.crt
                  name: kube-root-ca.crt
              - downwardAPI:
                  items:
                  - fieldRef:
                      apiVersion: v1
                      fieldPath: metadata.namespace
                    path: namespace
      topologyRequest:
        podIndexLabel: kueue.x-k8s.io/pod-group-pod-index
    priority: 0
    queueName: q
  status:
    admission:
      clusterQueue: team6x
      podSetAssignments:
      - count: 1
        flavors:
          cpu: team6x
        name: main
        resourceUsage:
          cpu: "1"
    conditions:
    - lastTransitionTime: "2026-12-21T17:24:16Z"
      message: Quota reserved in ClusterQueue team6x
      observedGeneration: 1
      reason: QuotaReserved
      status: "True"
      type: QuotaReserved
    - lastTransitionTime: "2026-12-21T17:24:16Z"
      message: The workload is admitted
      observedGeneration: 1
      reason: Admitted
      status: "True"
      type: Admitted
- apiVersion: kueue.x-k8s.io/v1beta2
  kind: Workload
  metadata:
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - kueue.x-k8s.io/resource-in-use
    generation: 1
    labels:
      kueue.x-k8s.io/job-uid: d65e6f95-58df-42e9-b045-686aabd2e35e
    name: pod-second-a8ce2
    namespace: team6x
    ownerReferences:
    - apiVersion: v1
      blockOwnerDeletion: true
      controller: true
      kind: Pod
      name: second
      uid: d65e6f95-58df-42e9-b045-686aabd2e35e
    resourceVersion: "379"
    uid: e91ba235-dcdd-4945-ab66-b4ae49fc70fd
  spec:
    active: true
    podSets:
    - count: 1
      name: main
      template:
        metadata: {}
        spec:
          containers:
          - image: busybox
            imagePullPolicy: Always
            name: main
            resources:
              requests:
                cpu: "1"
            terminationMessagePath: /dev/termination-log
            terminationMessagePolicy: File
            volumeMounts:
            - mountPath: /var/run/secrets/kubernetes.io/serviceaccount
              name: kube-api-access-xwn9l
              readOnly: true
          dnsPolicy: ClusterFirst
          enableServiceLinks: true
          preemptionPolicy: PreemptLowerPriority
          priority: 0
          restartPolicy: Never
          schedulerName: default-scheduler
          schedulingGates:
          - name: kueue.x-k8s.io/admission
          - name: kueue.x-k8s.io/topology
          securityContext: {}
          serviceAccount: default
          serviceAccountName: default
          terminationGracePeriodSeconds: 30
          tolerations:
          - effect: NoExecute
            key: node.kubernetes.io/not-ready
            operator: Exists
            tolerationSeconds: 300
          - effect: NoExecute
            key: node.kubernetes.io/unreachable
            operator: Exists
            tolerationSeconds: 300
          volumes:
          - name: kube-api-access-xwn9l
            projected:
              defaultMode: 420
              sources:
              - serviceAccountToken:
                  expirationSeconds: 3607
                  path: token
              - configMap:
                  items:
                  - key: ca.crt
                    path: ca.crt
                  name: kube-root-ca.crt
              - downwardAPI:
                  items:
                  - fieldRef:
                      apiVersion: v1
                      fieldPath: metadata.namespace
                    path: namespace
      topologyRequest:
        podIndexLabel: kueue.x-k8s.io/pod-group-pod-index
    priority: 0
    queueName: q
- apiVersion: batch/v1
  kind: Job
  metadata:
    annotations:
      kubectl.kubernetes.io/last-applied-configuration: |
        {"apiVersion":"batch/v1","kind":"Job","metadata":{"annotations":{},"labels":{"kueue.x-k8s.io/queue-name":"q"},"name":"first","namespace":"team6x"},"spec":{"completions":1,"parallelism":1,"template":{"spec":{"containers":[{"image":"busybox","name":"main","resources":{"requests":{"cpu":1}}}],"restartPolicy":"Never"}}}}
    creationTimestamp: "2026-12-21T17:24:16Z"
    generation: 1
    labels:
      kueue.x-k8s.io/queue-name: q
    name: first
    namespace: team6x
    resourceVersion: "375"
    uid: 691b655e-dda1-4b6e-98bf-bac82feb66c2
  spec:
    backoffLimit: 6
    completionMode: NonIndexed
    completions: 1
    manualSelector: false
    parallelism: 1
    podReplacementPolicy: TerminatingOrFailed
    selector:
      matchLabels:
        batch.kubernetes.io/controller-uid: 691b655e-dda1-4b6e-98bf-bac82feb66c2
    suspend: true
    template:
      metadata:
        labels:
          batch.kubernetes.io/controller-uid: 691b655e-dda1-4b6e-98bf-bac82feb66c2
          batch.kubernetes.io/job-name: first
          controller-uid: 691b655e-dda1-4b6e-98bf-bac82feb66c2
          job-name: first
      spec:
        containers:
        - image: busybox
          imagePullPolicy: Always
          name: main
          resources:
            requests:
              cpu: "1"
          terminationMessagePath: /dev/termination-log
          terminationMessagePolicy: File
        dnsPolicy: ClusterFirst
        restartPolicy: Never
        schedulerName: default-scheduler
        securityContext: {}
        terminationGracePeriodSeconds: 30
  status:
    conditions:
    - lastProbeTime: "2026-12-21T17:24:16Z"
      lastTransitionTime: "2026-12-21T17:24:16Z"
      message: Job suspended
      reason: JobSuspended
      status: "True"
      type: Suspended
    ready: 0
    terminating: 0
    uncountedTerminatedPods: {}
- apiVersion: batch/v1
  kind: Job
  metadata:
    annotations:
      kubectl.kubernetes.io/last-applied-configuration: |
        {"apiVersion":"batch/v1","kind":"Job","metadata":{"annotations":{},"labels":{"kueue.x-k8s.io/queue-name":"q"},"name":"job","namespace":"team6x"},"spec":{"completions":2,"parallelism":2,"template":{"spec":{"containers":[{"image":"busybox","name":"main","resources":{"requests":{"cpu":1}}}],"restartPolicy":"Never"}}}}
    creationTimestamp: "2026-12-21T17:24:16Z"
    generation: 2
    labels:
      kueue.x-k8s.io/queue-name: q
    name: job
    namespace: team6x
    resourceVersion: "417"
    uid: af61c4a4-5da5-4069-859b-fb7e03b25043
  spec:
    backoffLimit: 6
    completionMode: NonIndexed
    completions: 2
    manualSelector: false
    parallelism: 2
    podReplacementPolicy: TerminatingOrFailed
    selector:
      matchLabels:
        batch.kubernetes.io/controller-uid: af61c4a4-5da5-4069-859b-fb7e03b25043
    suspend: false
    template:
      metadata:
        annotations:
          kueue.x-k8s.io/workload: job-job-9002f
        labels:
          batch.kubernetes.io/controller-uid: af61c4a4-5da5-4069-859b-fb7e03b25043
          batch.kubernetes.io/job-name: job
          controller-uid: af61c4a4-5da5-4069-859b-fb7e03b25043
          job-name: job
          kueue.x-k8s.io/cluster-queue-name: team6x
          kueue.x-k8s.io/local-queue-name: q
          kueue.x-k8s.io/podset: main
      spec:
        containers:
        - image: busybox
          imagePullPolicy: Always
          name: main
          resources:
            requests:
              cpu: "1"
          terminationMessagePath: /dev/termination-log
          terminationMessagePolicy: File
        dnsPolicy: ClusterFirst
        nodeSelector:
          kubernetes.io/os: linux
        restartPolicy: Never
        schedulerName: default-scheduler
        securityContext: {}
        terminationGracePeriodSeconds: 30
  status:
    active: 2
    conditions:
    - lastProbeTime: "2026-12-21T17:24:16Z"
      lastTransitionTime: "2026-12-21T17:24:16Z"
      message: Job resumed
      reason: JobResumed
      status: "False"
      type: Suspended
    ready: 2
    startTime: "2026-12-21T17:24:16Z"
    terminating: 0
    uncountedTerminatedPods: {}
- apiVersion: batch/v1
  kind: Job
  metadata:
    annotations:
      kubectl.kubernetes.io/last-applied-configuration: |
        {"apiVersion":"batch/v1","kind":"Job","metadata":{"annotations":{},"labels":{"kueue.x-k8s.io/queue-name":"q"},"name":"third","namespace":"team6x"},"spec":{"completions":1,"parallelism":1,"template":{"spec":{"containers":[{"image":"busybox","name":"main","resources":{"requests":{"cpu":1}}}],"restartPolicy":"Never"}}}}
    creationTimestamp: "2026-12-21T17:24:16Z"
    generation: 1
    labels:
      kueue.x-k8s.io/queue-name: q
    name: third
    namespace: team6x
    resourceVersion: "386"
    uid: d828ec50-e219-455a-a1bc-ade5ba46a156
  spec:
    backoffLimit: 6
    completionMode: NonIndexed
    completions: 1
    manualSelector: false
    parallelism: 1
    podReplacementPolicy: TerminatingOrFailed
    selector:
      matchLabels:
        batch.kubernetes.io/controller-uid: d828ec50-e219-455a-a1bc-ade5ba46a156
    suspend: true
    template:
      metadata:
        labels:
          batch.kubernetes.io/controller-uid: d828ec50-e219-455a-a1bc-ade5ba46a156
          batch.kubernetes.io/job-name: third
          controller-uid: d828ec50-e219-455a-a1bc-ade5ba46a156
          job-name: third
      spec:
        containers:
        - image: busybox
          imagePullPolicy: Always
          name: main
          resources:
            requests:
              cpu: "1"
          terminationMessagePath: /dev/termination-log
          terminationMessagePolicy: File
        dnsPolicy: ClusterFirst
        restartPolicy: Never
        schedulerName: default-scheduler
        securityContext: {}
        terminationGracePeriodSeconds: 30
  status:
    conditions:
    - lastProbeTime: "2026-12-21T17:24:16Z"
      lastTransitionTime: "2026-12-21T17:24:16Z"
      message: Job suspended
      reason: JobSuspended
      status: "True"
      type: Suspended
    ready: 0
    terminating: 0
    uncountedTerminatedPods: {}
- apiVersion: v1
  kind: Pod
  metadata:
    annotations:
      kubectl.kubernetes.io/last-applied-configuration: |
        {"apiVersion":"v1","kind":"Pod","metadata":{"annotations":{"kueue.x-k8s.io/pod-group-total-count":"2"},"labels":{"kueue.x-k8s.io/pod-group-name":"g","kueue.x-k8s.io/queue-name":"q"},"name":"g0","namespace":"team6x"},"spec":{"containers":[{"image":"busybox","name":"main","resources":{"requests":{"cpu":1}}}],"restartPolicy":"Never"}}
      kueue.x-k8s.io/pod-group-total-count: "2"
      kueue.x-k8s.io/role-hash: 4b0469f7
      kueue.x-k8s.io/workload: g
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - kueue.x-k8s.io/managed
    generation: 2
    labels:
      kueue.x-k8s.io/cluster-queue-name: team6x
      kueue.x-k8s.io/local-queue-name: q
      kueue.x-k8s.io/managed: "true"
      kueue.x-k8s.io/pod-group-name: g
      kueue.x-k8s.io/podset: 4b0469f7
      kueue.x-k8s.io/queue-name: q
    name: g0
    namespace: team6x
    resourceVersion: "354"
    uid: 628775c2-b631-479e-a3b3-7f4f87fca111
  spec:
    containers:
    - image: busybox
      imagePullPolicy: Always
      name: main
      resources:
        requests:
          cpu: "1"
      terminationMessagePath: /dev/termination-log
      terminationMessagePolicy: File
      volumeMounts:
      - mountPath: /var/run/secrets/kubernetes.io/serviceaccount
        name: kube-api-access-rwttn
        readOnly: true
    dnsPolicy: ClusterFirst
    enableServiceLinks: true
    nodeName: node-4
    nodeSelector:
      kubernetes.io/os: linux
    preemptionPolicy: PreemptLowerPriority
    priority: 0
    restartPolicy: Never
    schedulerName: default-scheduler
    securityContext: {}
    serviceAccount: default
    serviceAccountName: default
    terminationGracePeriodSeconds: 30
    tolerations:
    - effect: NoExecute
      key: node.kubernetes.io/not-ready
      operator: Exists
      tolerationSeconds: 300
    - effect: NoExecute
      key: node.kubernetes.io/unreachable
      operator: Exists
      tolerationSeconds: 300
    volumes:
    - name: kube-api-access-rwttn
      projected:
        defaultMode: 420
        sources:
        - serviceAccountToken:
            expirationSeconds: 3607
            path: token
        - configMap:
            items:
            - key: ca.crt
              path: ca.crt
            name: kube-root-ca.crt
        - downwardAPI:
            items:
            - fieldRef:
                apiVersion: v1
                fieldPath: metadata.namespace
              path: namespace
  status:
    conditions:
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: Initialized
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: ContainersReady
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: Ready
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: PodScheduled
    containerStatuses:
    - image: busybox
      imageID: ""
      lastState: {}
      name: main
      ready: true
      restartCount: 0
      state:
        running:
          startedAt: "2026-12-21T17:24:16Z"
    hostIP: 127.0.0.1
    phase: Running
    podIP: 127.64.0.4
    podIPs:
    - ip: 127.64.0.4
    qosClass: Burstable
    startTime: "2026-12-21T17:24:16Z"
- apiVersion: v1
  kind: Pod
  metadata:
    annotations:
      kubectl.kubernetes.io/last-applied-configuration: |
        {"apiVersion":"v1","kind":"Pod","metadata":{"annotations":{"kueue.x-k8s.io/pod-group-total-count":"2"},"labels":{"kueue.x-k8s.io/pod-group-name":"g","kueue.x-k8s.io/queue-name":"q"},"name":"g1","namespace":"team6x"},"spec":{"containers":[{"image":"busybox","name":"main","resources":{"requests":{"cpu":1}}}],"restartPolicy":"Never"}}
      kueue.x-k8s.io/pod-group-total-count: "2"
      kueue.x-k8s.io/role-hash: 4b0469f7
      kueue.x-k8s.io/workload: g
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - kueue.x-k8s.io/managed
    generation: 2
    labels:
      kueue.x-k8s.io/cluster-queue-name: team6x
      kueue.x-k8s.io/local-queue-name: q
      kueue.x-k8s.io/managed: "true"
      kueue.x-k8s.io/pod-group-name: g
      kueue.x-k8s.io/podset: 4b0469f7
      kueue.x-k8s.io/queue-name: q
    name: g1
    namespace: team6x
    resourceVersion: "353"
    uid: 35abcd24-2852-434b-82ef-c35a571888ab
  spec:
    containers:
    - image: busybox
      imagePullPolicy: Always
      name: main
      resources:
        requests:
          cpu: "1"
      terminationMessagePath: /dev/termination-log
      terminationMessagePolicy: File
      volumeMounts:
      - mountPath: /var/run/secrets/kubernetes.io/serviceaccount
        name: kube-api-access-drt6s
        readOnly: true
    dnsPolicy: ClusterFirst
    enableServiceLinks: true
    nodeName: node-2
    nodeSelector:
      kubernetes.io/os: linux
    preemptionPolicy: PreemptLowerPriority
    priority: 0
    restartPolicy: Never
    schedulerName: default-scheduler
    securityContext: {}
    serviceAccount: default
    serviceAccountName: default
    terminationGracePeriodSeconds: 30
    tolerations:
    - effect: NoExecute
      key: node.kubernetes.io/not-ready
      operator: Exists
      tolerationSeconds: 300
    - effect: NoExecute
      key: node.kubernetes.io/unreachable
      operator: Exists
      tolerationSeconds: 300
    volumes:
    - name: kube-api-access-drt6s
      projected:
        defaultMode: 420
        sources:
        - serviceAccountToken:
            expirationSeconds: 3607
            path: token
        - configMap:
            items:
            - key: ca.crt
              path: ca.crt
            name: kube-root-ca.crt
        - downwardAPI:
            items:
            - fieldRef:
                apiVersion: v1
                fieldPath: metadata.namespace
              path: namespace
  status:
    conditions:
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: Initialized
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: ContainersReady
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: Ready
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: PodScheduled
    containerStatuses:
    - image: busybox
      imageID: ""
      lastState: {}
      name: main
      ready: true
      restartCount: 0
      state:
        running:
          startedAt: "2026-12-21T17:24:16Z"
    hostIP: 127.0.0.1
    phase: Running
    podIP: 127.64.0.3
    podIPs:
    - ip: 127.64.0.3
    qosClass: Burstable
    startTime: "2026-12-21T17:24:16Z"
- apiVersion: v1
  kind: Pod
  metadata:
    annotations:
      kueue.x-k8s.io/workload: job-job-9002f
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - batch.kubernetes.io/job-tracking
    generateName: job-
    generation: 1
    labels:
      batch.kubernetes.io/controller-uid: af61c4a4-5da5-4069-859b-fb7e03b25043
      batch.kubernetes.io/job-name: job
      controller-uid: af61c4a4-5da5-4069-859b-fb7e03b25043
      job-name: job
      kueue.x-k8s.io/cluster-queue-name: team6x
      kueue.x-k8s.io/local-queue-name: q
      kueue.x-k8s.io/podset: main
    name: job-7zzqt
    namespace: team6x
    ownerReferences:
    - apiVersion: batch/v1
      blockOwnerDeletion: true
      controller: true
      kind: Job
      name: job
      uid: af61c4a4-5da5-4069-859b-fb7e03b25043
    resourceVersion: "370"
    uid: d28c2cfa-52f6-4bdf-945e-7bca1fb923ac
  spec:
    containers:
    - image: busybox
      imagePullPolicy: Always
      name: main
      resources:
        requests:
          cpu: "1"
      terminationMessagePath: /dev/termination-log
      terminationMessagePolicy: File
      volumeMounts:
      - mountPath: /var/run/secrets/kubernetes.io/serviceaccount
        name: kube-api-access-t8jqp
        readOnly: true
    dnsPolicy: ClusterFirst
    enableServiceLinks: true
    nodeName: node-1
    nodeSelector:
      kubernetes.io/os: linux
    preemptionPolicy: PreemptLowerPriority
    priority: 0
    restartPolicy: Never
    schedulerName: default-scheduler
    securityContext: {}
    serviceAccount: default
    serviceAccountName: default
    terminationGracePeriodSeconds: 30
    tolerations:
    - effect: NoExecute
      key: node.kubernetes.io/not-ready
      operator: Exists
      tolerationSeconds: 300
    - effect: NoExecute
      key: node.kubernetes.io/unreachable
      operator: Exists
      tolerationSeconds: 300
    volumes:
    - name: kube-api-access-t8jqp
      projected:
        defaultMode: 420
        sources:
        - serviceAccountToken:
            expirationSeconds: 3607
            path: token
        - configMap:
            items:
            - key: ca.crt
              path: ca.crt
            name: kube-root-ca.crt
        - downwardAPI:
            items:
            - fieldRef:
                apiVersion: v1
                fieldPath: metadata.namespace
              path: namespace
  status:
    conditions:
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: Initialized
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: ContainersReady
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: Ready
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: PodScheduled
    containerStatuses:
    - image: busybox
      imageID: ""
      lastState: {}
      name: main
      ready: true
      restartCount: 0
      state:
        running:
          startedAt: "2026-12-21T17:24:16Z"
    hostIP: 127.0.0.1
    phase: Running
    podIP: 127.64.0.6
    podIPs:
    - ip: 127.64.0.6
    qosClass: Burstable
    startTime: "2026-12-21T17:24:16Z"
- apiVersion: v1
  kind: Pod
  metadata:
    annotations:
      kueue.x-k8s.io/workload: job-job-9002f
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - batch.kubernetes.io/job-tracking
    generateName: job-
    generation: 1
    labels:
      batch.kubernetes.io/controller-uid: af61c4a4-5da5-4069-859b-fb7e03b25043
      batch.kubernetes.io/job-name: job
      controller-uid: af61c4a4-5da5-4069-859b-fb7e03b25043
      job-name: job
      kueue.x-k8s.io/cluster-queue-name: team6x
      kueue.x-k8s.io/local-queue-name: q
      kueue.x-k8s.io/podset: main
    name: job-f89x5
    namespace: team6x
    ownerReferences:
    - apiVersion: batch/v1
      blockOwnerDeletion: true
      controller: true
      kind: Job
      name: job
      uid: af61c4a4-5da5-4069-859b-fb7e03b25043
    resourceVersion: "362"
    uid: d7191f77-2f62-4844-b9e1-73fe4127a527
  spec:
    containers:
    - image: busybox
      imagePullPolicy: Always
      name: main
      resources:
        requests:
          cpu: "1"
      terminationMessagePath: /dev/termination-log
      terminationMessagePolicy: File
      volumeMounts:
      - mountPath: /var/run/secrets/kubernetes.io/serviceaccount
        name: kube-api-access-8wztf
        readOnly: true
    dnsPolicy: ClusterFirst
    enableServiceLinks: true
    nodeName: node-3
    nodeSelector:
      kubernetes.io/os: linux
    preemptionPolicy: PreemptLowerPriority
    priority: 0
    restartPolicy: Never
    schedulerName: default-scheduler
    securityContext: {}
    serviceAccount: default
    serviceAccountName: default
    terminationGracePeriodSeconds: 30
    tolerations:
    - effect: NoExecute
      key: node.kubernetes.io/not-ready
      operator: Exists
      tolerationSeconds: 300
    - effect: NoExecute
      key: node.kubernetes.io/unreachable
      operator: Exists
      tolerationSeconds: 300
    volumes:
    - name: kube-api-access-8wztf
      projected:
        defaultMode: 420
        sources:
        - serviceAccountToken:
            expirationSeconds: 3607
            path: token
        - configMap:
            items:
            - key: ca.crt
              path: ca.crt
            name: kube-root-ca.crt
        - downwardAPI:
            items:
            - fieldRef:
                apiVersion: v1
                fieldPath: metadata.namespace
              path: namespace
  status:
    conditions:
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: Initialized
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: ContainersReady
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: Ready
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: PodScheduled
    containerStatuses:
    - image: busybox
      imageID: ""
      lastState: {}
      name: main
      ready: true
      restartCount: 0
      state:
        running:
          startedAt: "2026-12-21T17:24:16Z"
    hostIP: 127.0.0.1
    phase: Running
    podIP: 127.64.0.5
    podIPs:
    - ip: 127.64.0.5
    qosClass: Burstable
    startTime: "2026-12-21T17:24:16Z"
- apiVersion: v1
  kind: Pod
  metadata:
    annotations:
      kubectl.kubernetes.io/last-applied-configuration: |
        {"apiVersion":"v1","kind":"Pod","metadata":{"annotations":{},"labels":{"kueue.x-k8s.io/queue-name":"q"},"name":"pod","namespace":"team6x"},"spec":{"containers":[{"image":"busybox","name":"main","resources":{"requests":{"cpu":1}}}],"restartPolicy":"Never"}}
      kueue.x-k8s.io/role-hash: 4b0469f7
      kueue.x-k8s.io/workload: pod-pod-aa530
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - kueue.x-k8s.io/managed
    generation: 2
    labels:
      kueue.x-k8s.io/cluster-queue-name: team6x
      kueue.x-k8s.io/local-queue-name: q
      kueue.x-k8s.io/managed: "true"
      kueue.x-k8s.io/podset: main
      kueue.x-k8s.io/queue-name: q
    name: pod
    namespace: team6x
    resourceVersion: "344"
    uid: a2f5732f-0198-46a9-9857-50871ca8932e
  spec:
    containers:
    - image: busybox
      imagePullPolicy: Always
      name: main
      resources:
        requests:
          cpu: "1"
      terminationMessagePath: /dev/termination-log
      terminationMessagePolicy: File
      volumeMounts:
      - mountPath: /var/run/secrets/kubernetes.io/serviceaccount
        name: kube-api-access-vv5l2
        readOnly: true
    dnsPolicy: ClusterFirst
    enableServiceLinks: true
    nodeName: node-1
    nodeSelector:
      kubernetes.io/os: linux
    preemptionPolicy: PreemptLowerPriority
    priority: 0
    restartPolicy: Never
    schedulerName: default-scheduler
    securityContext: {}
    serviceAccount: default
    serviceAccountName: default
    terminationGracePeriodSeconds: 30
    tolerations:
    - effect: NoExecute
      key: node.kubernetes.io/not-ready
      operator: Exists
      tolerationSeconds: 300
    - effect: NoExecute
      key: node.kubernetes.io/unreachable
      operator: Exists
      tolerationSeconds: 300
    volumes:
    - name: kube-api-access-vv5l2
      projected:
        defaultMode: 420
        sources:
        - serviceAccountToken:
            expirationSeconds: 3607
            path: token
        - configMap:
            items:
            - key: ca.crt
              path: ca.crt
            name: kube-root-ca.crt
        - downwardAPI:
            items:
            - fieldRef:
                apiVersion: v1
                fieldPath: metadata.namespace
              path: namespace
  status:
    conditions:
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: Initialized
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: ContainersReady
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: Ready
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      status: "True"
      type: PodScheduled
    containerStatuses:
    - image: busybox
      imageID: ""
      lastState: {}
      name: main
      ready: true
      restartCount: 0
      state:
        running:
          startedAt: "2026-12-21T17:24:16Z"
    hostIP: 127.0.0.1
    phase: Running
    podIP: 127.64.0.2
    podIPs:
    - ip: 127.64.0.2
    qosClass: Burstable
    startTime: "2026-12-21T17:24:16Z"
- apiVersion: v1
  kind: Pod
  metadata:
    annotations:
      kubectl.kubernetes.io/last-applied-configuration: |
        {"apiVersion":"v1","kind":"Pod","metadata":{"annotations":{},"labels":{"kueue.x-k8s.io/queue-name":"q"},"name":"second","namespace":"team6x"},"spec":{"containers":[{"image":"busybox","name":"main","resources":{"requests":{"cpu":1}}}],"restartPolicy":"Never"}}
      kueue.x-k8s.io/role-hash: 4b0469f7
    creationTimestamp: "2026-12-21T17:24:16Z"
    finalizers:
    - kueue.x-k8s.io/managed
    generation: 1
    labels:
      kueue.x-k8s.io/managed: "true"
      kueue.x-k8s.io/queue-name: q
    name: second
    namespace: team6x
    resourceVersion: "378"
    uid: d65e6f95-58df-42e9-b045-686aabd2e35e
  spec:
    containers:
    - image: busybox
      imagePullPolicy: Always
      name: main
      resources:
        requests:
          cpu: "1"
      terminationMessagePath: /dev/termination-log
      terminationMessagePolicy: File
      volumeMounts:
      - mountPath: /var/run/secrets/kubernetes.io/serviceaccount
        name: kube-api-access-xwn9l
        readOnly: true
    dnsPolicy: ClusterFirst
    enableServiceLinks: true
    preemptionPolicy: PreemptLowerPriority
    priority: 0
    restartPolicy: Never
    schedulerName: default-scheduler
    schedulingGates:
    - name: kueue.x-k8s.io/admission
    - name: kueue.x-k8s.io/topology
    securityContext: {}
    serviceAccount: default
    serviceAccountName: default
    terminationGracePeriodSeconds: 30
    tolerations:
    - effect: NoExecute
      key: node.kubernetes.io/not-ready
      operator: Exists
      tolerationSeconds: 300
    - effect: NoExecute
      key: node.kubernetes.io/unreachable
      operator: Exists
      tolerationSeconds: 300
    volumes:
    - name: kube-api-access-xwn9l
      projected:
        defaultMode: 420
        sources:
        - serviceAccountToken:
            expirationSeconds: 3607
            path: token
        - configMap:
            items:
            - key: ca.crt
              path: ca.crt
            name: kube-root-ca.crt
        - downwardAPI:
            items:
            - fieldRef:
                apiVersion: v1
                fieldPath: metadata.namespace
              path: namespace
  status:
    conditions:
    - lastProbeTime: null
      lastTransitionTime: "2026-12-21T17:24:16Z"
      message: Scheduling is blocked due to non-empty scheduling gates
      reason: SchedulingGated
      status: "False"
      type: PodScheduled
    phase: Pending
    qosClass: Burstable
kind: List
metadata:
  resourceVersion: ""
