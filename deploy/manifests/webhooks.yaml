# Sluice's own writes skip these, which saves the API server a call on each.
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: sluice-mutating-webhook-configuration
webhooks:
  # Sees unlabelled jobs too, since a LocalQueue named default queues them.
  - name: hold.sluice.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Fail
    clientConfig:
      service: {namespace: sluice-system, name: sluice-webhook-service, path: /mutate}
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system, sluice-system]}
    rules:
      - {operations: [CREATE], apiGroups: [""], apiVersions: [v1], resources: [pods]}
      - {operations: [CREATE], apiGroups: [batch], apiVersions: [v1], resources: [jobs]}
      - {operations: [CREATE], apiGroups: [ray.io], apiVersions: [v1], resources: [rayclusters, rayjobs]}
  - name: keep-held.sluice.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Fail
    clientConfig:
      service: {namespace: sluice-system, name: sluice-webhook-service, path: /mutate}
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system, sluice-system]}
    objectSelector:
      matchExpressions:
        - {key: kueue.x-k8s.io/queue-name, operator: Exists}
    matchConditions:
      - name: not-from-sluice
        expression: request.userInfo.username != 'system:serviceaccount:sluice-system:sluice'
      # Finalizers must come off even while Sluice is down.
      - name: not-deleted
        expression: "!has(object.metadata.deletionTimestamp)"
    rules:
      - {operations: [UPDATE], apiGroups: [""], apiVersions: [v1], resources: [pods, pods/resize]}
      - {operations: [UPDATE], apiGroups: [batch], apiVersions: [v1], resources: [jobs]}
      - {operations: [UPDATE], apiGroups: [ray.io], apiVersions: [v1], resources: [rayclusters, rayjobs]}
  - name: stamp.sluice.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Fail
    clientConfig:
      service: {namespace: sluice-system, name: sluice-webhook-service, path: /mutate}
    matchConditions:
      - name: not-from-sluice
        expression: request.userInfo.username != 'system:serviceaccount:sluice-system:sluice'
    rules:
      - {operations: [CREATE], apiGroups: [kueue.x-k8s.io], apiVersions: [v1beta2], resources: [workloads]}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: sluice-validating-webhook-configuration
webhooks:
  - name: validate.sluice.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Fail
    clientConfig:
      service: {namespace: sluice-system, name: sluice-webhook-service, path: /validate}
    matchConditions:
      - name: not-from-sluice
        expression: request.userInfo.username != 'system:serviceaccount:sluice-system:sluice'
    rules:
      - operations: [CREATE, UPDATE]
        apiGroups: [kueue.x-k8s.io]
        apiVersions: [v1beta2]
        resources:
          - admissionchecks
          - clusterqueues
          - cohorts
          - localqueues
          - resourceflavors
          - topologies
          - workloadpriorityclasses
          - workloads
          - workloads/status
