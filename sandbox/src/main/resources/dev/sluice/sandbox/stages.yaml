# How KWOK moves the sandbox's nodes and pods along. They are here, not read from KWOK's
# module, so that ready-made programs need nothing beside them.
apiVersion: kwok.x-k8s.io/v1alpha1
kind: Stage
metadata:
  name: node-boots
spec:
  resourceRef: {apiGroup: v1, kind: Node}
  selector:
    matchExpressions:
      - key: '.status.conditions.[] | select(.type == "Ready") | .status'
        operator: NotIn
        values: ["True"]
      - {key: '.metadata.annotations["sandbox.sluice.dev/down"]', operator: DoesNotExist}
  next:
    statusTemplate: |
      conditions:
        - {type: Ready, status: "True", reason: Simulated, lastHeartbeatTime: "{{ Now }}", lastTransitionTime: "{{ Now }}"}
      addresses:
        - {type: InternalIP, address: 127.0.0.1}
      daemonEndpoints: {kubeletEndpoint: {Port: KUBELET_PORT}}
      {{ if not .status.allocatable }}
      capacity: {cpu: "32", memory: 256Gi, pods: "256"}
      allocatable: {cpu: "32", memory: 256Gi, pods: "256"}
      {{ else if not .status.allocatable.pods }}
      capacity: {pods: "256"}
      allocatable: {pods: "256"}
      {{ end }}
---
apiVersion: kwok.x-k8s.io/v1alpha1
kind: Stage
metadata:
  name: node-gets-its-kubelet
spec:
  # A Node that is ready when it is created never boots, and the API server would not know where its pods' logs are.
  resourceRef: {apiGroup: v1, kind: Node}
  selector:
    matchExpressions:
      - key: '.status.conditions.[] | select(.type == "Ready") | .status'
        operator: In
        values: ["True"]
      - key: 'select(.status.daemonEndpoints.kubeletEndpoint.Port != KUBELET_PORT) | .metadata.name'
        operator: Exists
  next:
    statusTemplate: |
      addresses:
        - {type: InternalIP, address: 127.0.0.1}
      daemonEndpoints: {kubeletEndpoint: {Port: KUBELET_PORT}}
---
apiVersion: kwok.x-k8s.io/v1alpha1
kind: Stage
metadata:
  name: node-fails
spec:
  resourceRef: {apiGroup: v1, kind: Node}
  selector:
    matchExpressions:
      - key: '.status.conditions.[] | select(.type == "Ready") | .status'
        operator: In
        values: ["True"]
      - {key: '.metadata.annotations["sandbox.sluice.dev/down"]', operator: Exists}
  next:
    statusTemplate: |
      conditions:
        - {type: Ready, status: "False", reason: Simulated, lastHeartbeatTime: "{{ Now }}", lastTransitionTime: "{{ Now }}"}
---
apiVersion: kwok.x-k8s.io/v1alpha1
kind: Stage
metadata:
  name: pod-starts
spec:
  resourceRef: {apiGroup: v1, kind: Pod}
  selector:
    matchExpressions:
      - {key: .metadata.deletionTimestamp, operator: DoesNotExist}
      - {key: .status.phase, operator: In, values: [Pending]}
  next:
    statusTemplate: |
      phase: Running
      startTime: "{{ Now }}"
      hostIP: 127.0.0.1
      podIP: {{ PodIP | Quote }}
      conditions:
        - {type: Initialized, status: "True", lastTransitionTime: "{{ Now }}"}
        - {type: ContainersReady, status: "True", lastTransitionTime: "{{ Now }}"}
        - {type: Ready, status: "True", lastTransitionTime: "{{ Now }}"}
      containerStatuses:
      {{ range .spec.containers }}
        - {name: {{ Quote .name }}, image: {{ Quote .image }}, ready: true, restartCount: 0, state: {running: {startedAt: "{{ Now }}"} } }
      {{ end }}
---
apiVersion: kwok.x-k8s.io/v1alpha1
kind: Stage
metadata:
  name: pod-succeeds
spec:
  resourceRef: {apiGroup: v1, kind: Pod}
  selector:
    matchExpressions:
      - {key: .metadata.deletionTimestamp, operator: DoesNotExist}
      - {key: .status.phase, operator: In, values: [Running]}
      - {key: '.metadata.annotations["sandbox.sluice.dev/run-time"]', operator: Exists}
  delay:
    durationFrom:
      expressionFrom: '.metadata.annotations["sandbox.sluice.dev/run-time"]'
  next:
    statusTemplate: |
      {{ $started := .status.startTime }}
      phase: Succeeded
      conditions:
        - {type: ContainersReady, status: "False", reason: PodCompleted, lastTransitionTime: "{{ Now }}"}
        - {type: Ready, status: "False", reason: PodCompleted, lastTransitionTime: "{{ Now }}"}
      containerStatuses:
      {{ range .spec.containers }}
        - name: {{ Quote .name }}
          image: {{ Quote .image }}
          ready: false
          restartCount: 0
          state:
            terminated: {exitCode: 0, reason: Completed, startedAt: "{{ $started }}", finishedAt: "{{ Now }}"}
      {{ end }}
---
apiVersion: kwok.x-k8s.io/v1alpha1
kind: Stage
metadata:
  name: pod-is-killed
spec:
  # A Job with a podFailurePolicy keeps a deleted pod, and makes no other, until the kubelet has reported its end.
  resourceRef: {apiGroup: v1, kind: Pod}
  selector:
    matchExpressions:
      - {key: .metadata.deletionTimestamp, operator: Exists}
      - {key: '.metadata.finalizers.[]', operator: In, values: [batch.kubernetes.io/job-tracking]}
      - {key: .status.phase, operator: In, values: [Pending, Running]}
  weight: 1
  next:
    statusTemplate: |
      phase: Failed
---
apiVersion: kwok.x-k8s.io/v1alpha1
kind: Stage
metadata:
  name: pod-is-halted
spec:
  # How the launcher stops a pod whose log should stay.
  resourceRef: {apiGroup: v1, kind: Pod}
  selector:
    matchExpressions:
      - {key: .metadata.deletionTimestamp, operator: DoesNotExist}
      - {key: .status.phase, operator: In, values: [Running]}
      - {key: '.metadata.annotations["launcher.sluice.dev/halted"]', operator: Exists}
  next:
    statusTemplate: |
      phase: Failed
      reason: DeadlineExceeded
---
apiVersion: kwok.x-k8s.io/v1alpha1
kind: Stage
metadata:
  name: pod-goes
spec:
  resourceRef: {apiGroup: v1, kind: Pod}
  selector:
    matchExpressions:
      - {key: .metadata.deletionTimestamp, operator: Exists}
  next:
    delete: true
