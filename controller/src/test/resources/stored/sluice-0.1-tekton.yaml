apiVersion: v1
items:
- apiVersion: tekton.dev/v1
  kind: PipelineRun
  metadata:
    annotations:
      sluice.dev/submitted-at: '2026-12-24T12:26:13.812916Z'
      sluice.dev/tekton-admission: PipelineRun
    creationTimestamp: '2026-12-24T12:26:13Z'
    generation: 2
    labels:
      kueue.x-k8s.io/queue-name: q
      tekton.dev/pipeline: running
    name: running
    namespace: ns
    resourceVersion: '1267'
    uid: 6d56607b-4663-4ff6-b73d-7ee89bff0a84
  spec:
    pipelineSpec:
      tasks:
      - name: a
        taskSpec:
          metadata: {}
          spec: null
          steps:
          - command:
            - 'true'
            computeResources:
              requests:
                cpu: '2'
            image: i
            name: s
      - name: b
        runAfter:
        - a
        taskSpec:
          metadata: {}
          spec: null
          steps:
          - command:
            - 'true'
            computeResources:
              requests:
                cpu: '1'
            image: i
            name: s
    taskRunSpecs:
    - pipelineTaskName: b
      podTemplate:
        nodeSelector:
          sandbox.sluice.dev/rack: rack-1
    taskRunTemplate:
      serviceAccountName: default
    timeouts:
      pipeline: 1h0m0s
  status:
    childReferences:
    - apiVersion: tekton.dev/v1
      kind: TaskRun
      name: running-a
      pipelineTaskName: a
    conditions:
    - lastTransitionTime: '2026-12-24T12:26:16Z'
      message: 'Tasks Completed: 0 (Failed: 0, Cancelled 0), Incomplete: 2, Skipped:
        0'
      reason: Running
      status: Unknown
      type: Succeeded
    pipelineSpec:
      tasks:
      - name: a
        taskSpec:
          metadata: {}
          spec: null
          steps:
          - command:
            - 'true'
            computeResources:
              requests:
                cpu: '2'
            image: i
            name: s
      - name: b
        runAfter:
        - a
        taskSpec:
          metadata: {}
          spec: null
          steps:
          - command:
            - 'true'
            computeResources:
              requests:
                cpu: '1'
            image: i
            name: s
    provenance:
      featureFlags:
        awaitSidecarReadiness: true
        coschedule: workspaces
        enableAPIFields: beta
        enableProvenanceInStatus: true
        enforceNonfalsifiability: none
        maxResultSize: 4096
        resultExtractionMethod: termination-message
        runningInEnvWithInjectedSidecars: true
        sendCloudEventsForRuns: true
        setSecurityContext: true
        verificationNoMatchPolicy: ignore
    startTime: '2026-12-24T12:26:16Z'
- apiVersion: tekton.dev/v1
  kind: PipelineRun
  metadata:
    annotations:
      sluice.dev/submitted-at: '2026-12-24T12:26:13.925964Z'
      sluice.dev/tekton-admission: PipelineRun
    creationTimestamp: '2026-12-24T12:26:13Z'
    generation: 1
    labels:
      kueue.x-k8s.io/queue-name: q
      tekton.dev/pipeline: waiting
    name: waiting
    namespace: ns
    resourceVersion: '1242'
    uid: 900e8277-19f1-46b9-8b2c-23ed6bc2b535
  spec:
    pipelineSpec:
      tasks:
      - name: a
        taskSpec:
          metadata: {}
          spec: null
          steps:
          - command:
            - 'true'
            computeResources:
              requests:
                cpu: '2'
            image: i
            name: s
      - name: b
        runAfter:
        - a
        taskSpec:
          metadata: {}
          spec: null
          steps:
          - command:
            - 'true'
            computeResources:
              requests:
                cpu: '1'
            image: i
            name: s
    status: PipelineRunPending
    taskRunSpecs:
    - pipelineTaskName: b
      podTemplate:
        nodeSelector:
          sandbox.sluice.dev/rack: rack-1
    taskRunTemplate:
      serviceAccountName: default
    timeouts:
      pipeline: 1h0m0s
  status:
    conditions:
    - lastTransitionTime: '2026-12-24T12:26:13Z'
      message: PipelineRun "waiting" is pending
      reason: PipelineRunPending
      status: Unknown
      type: Succeeded
- apiVersion: tekton.dev/v1
  kind: TaskRun
  metadata:
    annotations:
      pipeline.tekton.dev/release: unknown
      sluice.dev/submitted-at: '2026-12-24T12:26:13.812916Z'
      sluice.dev/tekton-admission: PipelineRun
    creationTimestamp: '2026-12-24T12:26:16Z'
    generation: 1
    labels:
      app.kubernetes.io/managed-by: tekton-pipelines
      kueue.x-k8s.io/queue-name: q
      tekton.dev/memberOf: tasks
      tekton.dev/pipeline: running
      tekton.dev/pipelineRun: running
      tekton.dev/pipelineRunUID: 6d56607b-4663-4ff6-b73d-7ee89bff0a84
      tekton.dev/pipelineTask: a
    name: running-a
    namespace: ns
    ownerReferences:
    - apiVersion: tekton.dev/v1
      blockOwnerDeletion: true
      controller: true
      kind: PipelineRun
      name: running
      uid: 6d56607b-4663-4ff6-b73d-7ee89bff0a84
    resourceVersion: '1282'
    uid: 914dee07-5eec-498f-8a44-3df8d799b373
  spec:
    serviceAccountName: default
    taskSpec:
      steps:
      - command:
        - 'true'
        computeResources:
          requests:
            cpu: '2'
        image: i
        name: s
    timeout: 1h0m0s
  status:
    conditions:
    - lastTransitionTime: '2026-12-24T12:26:17Z'
      message: Not all Steps in the Task have finished executing
      reason: Running
      status: Unknown
      type: Succeeded
    podName: running-a-pod
    provenance:
      featureFlags:
        awaitSidecarReadiness: true
        coschedule: workspaces
        enableAPIFields: beta
        enableProvenanceInStatus: true
        enforceNonfalsifiability: none
        maxResultSize: 4096
        resultExtractionMethod: termination-message
        runningInEnvWithInjectedSidecars: true
        sendCloudEventsForRuns: true
        setSecurityContext: true
        verificationNoMatchPolicy: ignore
    startTime: '2026-12-24T12:26:16Z'
    steps:
    - container: step-s
      name: s
      provenance: {}
      running:
        startedAt: '2026-12-24T12:26:17Z'
    taskSpec:
      steps:
      - command:
        - 'true'
        computeResources:
          requests:
            cpu: '2'
        image: i
        name: s
- apiVersion: kueue.x-k8s.io/v1beta2
  kind: Workload
  metadata:
    annotations:
      sluice.dev/submitted-at: '2026-12-24T12:26:13.812916Z'
    creationTimestamp: '2026-12-24T12:26:14Z'
    generation: 1
    labels:
      kueue.x-k8s.io/job-uid: 6d56607b-4663-4ff6-b73d-7ee89bff0a84
    name: pipelinerun-running-2ff5a
    namespace: ns
    ownerReferences:
    - apiVersion: tekton.dev/v1
      controller: true
      kind: PipelineRun
      name: running
      uid: 6d56607b-4663-4ff6-b73d-7ee89bff0a84
    resourceVersion: '1248'
    uid: 17cdb81e-24e3-41ef-ac55-12d90821bdb9
  spec:
    active: true
    podSets:
    - count: 1
      name: main
      template:
        spec:
          containers:
          - name: envelope
            resources:
              requests:
                cpu: '2'
                sluice.dev/pods: '1'
                tekton.dev/pipelineruns: '1'
          nodeSelector:
            sandbox.sluice.dev/rack: rack-1
    priority: 0
    queueName: q
  status:
    admission:
      clusterQueue: q
      podSetAssignments:
      - count: 1
        flavors:
          cpu: f
        name: main
        resourceUsage:
          cpu: '2'
    conditions:
    - lastTransitionTime: '2026-12-24T12:26:15Z'
      message: Quota reserved in ClusterQueue q
      observedGeneration: 1
      reason: QuotaReserved
      status: 'True'
      type: QuotaReserved
    - lastTransitionTime: '2026-12-24T12:26:15Z'
      message: The workload is admitted
      observedGeneration: 1
      reason: Admitted
      status: 'True'
      type: Admitted
- apiVersion: kueue.x-k8s.io/v1beta2
  kind: Workload
  metadata:
    annotations:
      sluice.dev/submitted-at: '2026-12-24T12:26:13.925964Z'
    creationTimestamp: '2026-12-24T12:26:14Z'
    generation: 1
    labels:
      kueue.x-k8s.io/job-uid: 900e8277-19f1-46b9-8b2c-23ed6bc2b535
    name: pipelinerun-waiting-810e9
    namespace: ns
    ownerReferences:
    - apiVersion: tekton.dev/v1
      controller: true
      kind: PipelineRun
      name: waiting
      uid: 900e8277-19f1-46b9-8b2c-23ed6bc2b535
    resourceVersion: '1249'
    uid: 9859d6d5-157d-41e5-ae36-8f4954b66630
  spec:
    active: true
    podSets:
    - count: 1
      name: main
      template:
        spec:
          containers:
          - name: envelope
            resources:
              requests:
                cpu: '2'
                sluice.dev/pods: '1'
                tekton.dev/pipelineruns: '1'
          nodeSelector:
            sandbox.sluice.dev/rack: rack-1
    priority: 0
    queueName: q
  status:
    conditions:
    - lastTransitionTime: '2026-12-24T12:26:15Z'
      message: 'couldn''t assign flavors to pod set main: insufficient unused quota
        for cpu in flavor f, 2 more needed'
      observedGeneration: 1
      reason: WaitingForQuota
      status: 'False'
      type: QuotaReserved
    resourceRequests:
    - name: main
      resources:
        cpu: '2'
        sluice.dev/pods: '1'
        tekton.dev/pipelineruns: '1'
- apiVersion: v1
  kind: Pod
  metadata:
    annotations:
      kueue.x-k8s.io/pod-suspending-parent: tekton.dev/pipelinerun
      kueue.x-k8s.io/role-hash: main
      kueue.x-k8s.io/workload: pipelinerun-running-2ff5a
      pipeline.tekton.dev/release: unknown
      sluice.dev/runs-under: pipelinerun-running-2ff5a
      sluice.dev/submitted-at: '2026-12-24T12:26:13.812916Z'
      sluice.dev/tekton-admission: PipelineRun
      tekton.dev/ready: READY
    creationTimestamp: '2026-12-24T12:26:16Z'
    generation: 2
    labels:
      app.kubernetes.io/managed-by: tekton-pipelines
      kueue.x-k8s.io/cluster-queue-name: q
      kueue.x-k8s.io/local-queue-name: q
      kueue.x-k8s.io/managed: 'true'
      kueue.x-k8s.io/podset: main
      kueue.x-k8s.io/queue-name: q
      tekton.dev/memberOf: tasks
      tekton.dev/pipeline: running
      tekton.dev/pipelineRun: running
      tekton.dev/pipelineRunUID: 6d56607b-4663-4ff6-b73d-7ee89bff0a84
      tekton.dev/pipelineTask: a
      tekton.dev/taskRun: running-a
      tekton.dev/taskRunUID: 914dee07-5eec-498f-8a44-3df8d799b373
    name: running-a-pod
    namespace: ns
    ownerReferences:
    - apiVersion: tekton.dev/v1
      blockOwnerDeletion: true
      controller: true
      kind: TaskRun
      name: running-a
      uid: 914dee07-5eec-498f-8a44-3df8d799b373
    resourceVersion: '1280'
    uid: fb6abafa-fc85-49d1-b5e7-e8b7efe3062c
  spec:
    activeDeadlineSeconds: 5400
    containers:
    - args:
      - -wait_file
      - /tekton/downward/ready
      - -wait_file_content
      - -post_file
      - /tekton/run/0/out
      - -termination_path
      - /tekton/termination
      - -step_metadata_dir
      - /tekton/run/0/status
      - -entrypoint
      - 'true'
      - --
      command:
      - /tekton/bin/entrypoint
      image: i
      imagePullPolicy: Always
      name: step-s
      resources:
        requests:
          cpu: '2'
      terminationMessagePath: /tekton/termination
      terminationMessagePolicy: File
      volumeMounts:
      - mountPath: /tekton/downward
        name: tekton-internal-downward
        readOnly: true
      - mountPath: /tekton/creds
        name: tekton-creds-init-home-0
      - mountPath: /tekton/run/0
        name: tekton-internal-run-0
      - mountPath: /tekton/bin
        name: tekton-internal-bin
        readOnly: true
      - mountPath: /workspace
        name: tekton-internal-workspace
      - mountPath: /tekton/home
        name: tekton-internal-home
      - mountPath: /tekton/results
        name: tekton-internal-results
      - mountPath: /tekton/steps
        name: tekton-internal-steps
        readOnly: true
      - mountPath: /tekton/artifacts
        name: tekton-internal-artifacts
      - mountPath: /var/run/secrets/kubernetes.io/serviceaccount
        name: kube-api-access-vgngc
        readOnly: true
    dnsPolicy: ClusterFirst
    enableServiceLinks: true
    initContainers:
    - command:
      - /ko-app/entrypoint
      - init
      - /ko-app/entrypoint
      - /tekton/bin/entrypoint
      - step-s
      image: entrypoint-image
      imagePullPolicy: Always
      name: prepare
      resources: {}
      securityContext:
        allowPrivilegeEscalation: false
        capabilities:
          drop:
          - ALL
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      terminationMessagePath: /dev/termination-log
      terminationMessagePolicy: File
      volumeMounts:
      - mountPath: /tekton/bin
        name: tekton-internal-bin
      - mountPath: /tekton/steps
        name: tekton-internal-steps
      - mountPath: /var/run/secrets/kubernetes.io/serviceaccount
        name: kube-api-access-vgngc
        readOnly: true
      workingDir: /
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
    - emptyDir: {}
      name: tekton-internal-workspace
    - emptyDir: {}
      name: tekton-internal-home
    - emptyDir: {}
      name: tekton-internal-results
    - emptyDir: {}
      name: tekton-internal-steps
    - emptyDir: {}
      name: tekton-internal-artifacts
    - emptyDir: {}
      name: tekton-internal-bin
    - downwardAPI:
        defaultMode: 420
        items:
        - fieldRef:
            apiVersion: v1
            fieldPath: metadata.annotations['tekton.dev/ready']
          path: ready
      name: tekton-internal-downward
    - emptyDir:
        medium: Memory
      name: tekton-creds-init-home-0
    - emptyDir: {}
      name: tekton-internal-run-0
    - name: kube-api-access-vgngc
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
      lastTransitionTime: '2026-12-24T12:26:17Z'
      status: 'True'
      type: Initialized
    - lastProbeTime: null
      lastTransitionTime: '2026-12-24T12:26:17Z'
      status: 'True'
      type: ContainersReady
    - lastProbeTime: null
      lastTransitionTime: '2026-12-24T12:26:17Z'
      status: 'True'
      type: Ready
    - lastProbeTime: null
      lastTransitionTime: '2026-12-24T12:26:17Z'
      status: 'True'
      type: PodScheduled
    containerStatuses:
    - image: i
      imageID: ''
      lastState: {}
      name: step-s
      ready: true
      restartCount: 0
      state:
        running:
          startedAt: '2026-12-24T12:26:17Z'
    hostIP: 127.0.0.1
    phase: Running
    podIP: 127.64.0.4
    podIPs:
    - ip: 127.64.0.4
    qosClass: Burstable
    startTime: '2026-12-24T12:26:17Z'
kind: List
