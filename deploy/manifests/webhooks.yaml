---
# Sluice's own writes skip these, which saves the API server a call on each.
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: sluice-mutating-webhook-configuration
webhooks:
  - name: hold.sluice.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    clientConfig:
      service: {namespace: sluice-system, name: sluice-webhook-service, path: /mutate}
    failurePolicy: Fail
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system, sluice-system]}
    matchConditions:
      - name: marked
        expression: >-
          (has(object.metadata.labels)
            && ['kueue.x-k8s.io/queue-name', 'kueue.x-k8s.io/managed'].exists(key, key in object.metadata.labels))
          || (has(object.metadata.annotations)
            && ['kueue.x-k8s.io/queue-name', 'kueue.x-k8s.io/pod-suspending-parent', 'kueue.x-k8s.io/workload-slice-name']
              .exists(key, key in object.metadata.annotations))
          || (request.kind.kind == 'Pod' && has(object.spec.schedulingGates)
            && object.spec.schedulingGates.exists(gate, gate.name == 'kueue.x-k8s.io/topology'))
      - name: not-held-by-the-outage-policy
        expression: >-
          !(object.metadata.?labels[?'sluice.dev/unreviewed'].hasValue() && (request.kind.kind == 'Pod'
            ? object.spec.?schedulingGates.orValue([]).exists(gate, gate.name == 'kueue.x-k8s.io/admission')
            : request.kind.group == 'tekton.dev' ? object.spec.?status.orValue('') == request.kind.kind + 'Pending'
            : request.kind.group == 'kubeflow.org' ? object.spec.?runPolicy.?suspend.orValue(false) == true
            : object.spec.?suspend.orValue(false) == true))
    rules:
      - {operations: [CREATE], apiGroups: [""], apiVersions: [v1], resources: [pods]}
      - {operations: [CREATE], apiGroups: [batch], apiVersions: [v1], resources: [jobs]}
      - {operations: [CREATE], apiGroups: [apps], apiVersions: [v1], resources: [deployments, statefulsets]}
      - {operations: [CREATE], apiGroups: [ray.io], apiVersions: [v1], resources: [rayclusters, rayjobs, rayservices]}
      - {operations: [CREATE], apiGroups: [jobset.x-k8s.io], apiVersions: [v1alpha2], resources: [jobsets]}
      - {operations: [CREATE], apiGroups: [leaderworkerset.x-k8s.io], apiVersions: [v1], resources: [leaderworkersets]}
      - {operations: [CREATE], apiGroups: [kubeflow.org], apiVersions: [v1], resources: [jaxjobs, paddlejobs, pytorchjobs, tfjobs, xgboostjobs]}
      - {operations: [CREATE], apiGroups: [kubeflow.org], apiVersions: [v2beta1], resources: [mpijobs]}
      - {operations: [CREATE], apiGroups: [trainer.kubeflow.org], apiVersions: [v1alpha1], resources: [trainjobs]}
      - {operations: [CREATE], apiGroups: [workload.codeflare.dev], apiVersions: [v1beta2], resources: [appwrappers]}
      - {operations: [CREATE], apiGroups: [sparkoperator.k8s.io], apiVersions: [v1beta2], resources: [sparkapplications]}
      - {operations: [CREATE], apiGroups: [argoproj.io], apiVersions: [v1alpha1], resources: [workflows]}
      - {operations: [CREATE], apiGroups: [tekton.dev], apiVersions: [v1], resources: [pipelineruns, taskruns]}
      - {operations: [CREATE], apiGroups: [sluice.dev], apiVersions: [v1alpha1], resources: [taskgroups]}
  - name: keep-held.sluice.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    clientConfig:
      service: {namespace: sluice-system, name: sluice-webhook-service, path: /mutate}
    failurePolicy: Fail
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system, sluice-system]}
    matchConditions:
      # Besides queued objects: a Job that its owner resumes, which may still carry an earlier admission's node selector;
      # an admitted job's child that is made wider; and a pod of one that is resized or loses its marks.
      - name: queued
        expression: >-
          [object, oldObject].exists(o,
            (has(o.metadata.labels)
              && ('kueue.x-k8s.io/queue-name' in o.metadata.labels || 'kueue.x-k8s.io/managed' in o.metadata.labels))
            || (has(o.metadata.annotations) && 'sluice.dev/submitted-at' in o.metadata.annotations))
          || (request.kind.kind == 'Job' && oldObject.spec.suspend && !object.spec.suspend
            && has(object.metadata.ownerReferences)
            && object.metadata.ownerReferences.exists(owner, owner.kind in ['JobSet', 'MPIJob']))
          || (request.kind.kind == 'Job' && object.spec.parallelism > oldObject.spec.parallelism
            && has(object.spec.template.metadata.annotations)
            && 'kueue.x-k8s.io/workload' in object.spec.template.metadata.annotations)
          || (request.kind.kind == 'Pod' && has(oldObject.metadata.annotations)
            && 'kueue.x-k8s.io/workload' in oldObject.metadata.annotations
            && ((has(request.subResource) && request.subResource == 'resize')
              || object.metadata.?annotations[?'kueue.x-k8s.io/workload'] != oldObject.metadata.?annotations[?'kueue.x-k8s.io/workload']
              || object.metadata.?labels[?'kueue.x-k8s.io/podset'] != oldObject.metadata.?labels[?'kueue.x-k8s.io/podset']))
      - name: not-from-sluice
        expression: request.userInfo.username != 'system:serviceaccount:sluice-system:sluice'
      # Argo keeps a workflow's status in the workflow itself, and must be able to record progress while Sluice is down.
      - name: more-than-a-workflows-progress
        expression: >-
          request.kind.group != 'argoproj.io' || request.kind.kind != 'Workflow' || object.spec != oldObject.spec
          || oldObject.?status.?phase.orValue('') in ['Succeeded', 'Failed', 'Error']
          || object.metadata.?ownerReferences != oldObject.metadata.?ownerReferences
          || [object, oldObject].exists(o, ['labels', 'annotations'].exists(map, map in o.metadata
            && o.metadata[map].exists(key, (key.startsWith('kueue.') || key.startsWith('sluice.dev/'))
              && object.metadata[?map][?key] != oldObject.metadata[?map][?key])))
      # Finalizers must come off even while Sluice is down.
      - name: not-deleted
        expression: "!has(object.metadata.deletionTimestamp)"
    rules:
      - {operations: [UPDATE], apiGroups: [""], apiVersions: [v1], resources: [pods, pods/resize]}
      - {operations: [UPDATE], apiGroups: [batch], apiVersions: [v1], resources: [jobs]}
      - {operations: [UPDATE], apiGroups: [apps], apiVersions: [v1], resources: [deployments, statefulsets]}
      - {operations: [UPDATE], apiGroups: [ray.io], apiVersions: [v1], resources: [rayclusters, rayjobs, rayservices]}
      - {operations: [UPDATE], apiGroups: [jobset.x-k8s.io], apiVersions: [v1alpha2], resources: [jobsets]}
      - {operations: [UPDATE], apiGroups: [leaderworkerset.x-k8s.io], apiVersions: [v1], resources: [leaderworkersets]}
      - {operations: [UPDATE], apiGroups: [kubeflow.org], apiVersions: [v1], resources: [jaxjobs, paddlejobs, pytorchjobs, tfjobs, xgboostjobs]}
      - {operations: [UPDATE], apiGroups: [kubeflow.org], apiVersions: [v2beta1], resources: [mpijobs]}
      - {operations: [UPDATE], apiGroups: [trainer.kubeflow.org], apiVersions: [v1alpha1], resources: [trainjobs]}
      - {operations: [UPDATE], apiGroups: [workload.codeflare.dev], apiVersions: [v1beta2], resources: [appwrappers]}
      - {operations: [UPDATE], apiGroups: [sparkoperator.k8s.io], apiVersions: [v1beta2], resources: [sparkapplications]}
      - {operations: [UPDATE], apiGroups: [argoproj.io], apiVersions: [v1alpha1], resources: [workflows]}
      - {operations: [UPDATE], apiGroups: [tekton.dev], apiVersions: [v1], resources: [pipelineruns, taskruns]}
      - {operations: [UPDATE], apiGroups: [sluice.dev], apiVersions: [v1alpha1], resources: [taskgroups]}
  # Unlabelled jobs get by while Sluice is down. For the namespaces that queue those too, Sluice adds a copy that fails.
  - name: defaults.sluice.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    clientConfig:
      service: {namespace: sluice-system, name: sluice-webhook-service, path: /mutate}
    failurePolicy: Ignore
    timeoutSeconds: 2
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system, sluice-system]}
    matchConditions:
      - name: unmarked
        expression: >-
          !((has(object.metadata.labels)
            && ['kueue.x-k8s.io/queue-name', 'kueue.x-k8s.io/managed'].exists(key, key in object.metadata.labels))
          || (has(object.metadata.annotations)
            && ['kueue.x-k8s.io/queue-name', 'kueue.x-k8s.io/pod-suspending-parent', 'kueue.x-k8s.io/workload-slice-name']
              .exists(key, key in object.metadata.annotations))
          || (request.kind.kind == 'Pod' && has(object.spec.schedulingGates)
            && object.spec.schedulingGates.exists(gate, gate.name == 'kueue.x-k8s.io/topology')))
      - name: not-of-an-admitted-job
        expression: >-
          !(request.kind.kind == 'Pod'
            && has(object.metadata.annotations) && 'kueue.x-k8s.io/workload' in object.metadata.annotations
            && has(object.metadata.ownerReferences)
            && object.metadata.ownerReferences.exists(owner, owner.kind == 'Job' && owner.apiVersion == 'batch/v1'
              && has(owner.controller) && owner.controller))
    rules:
      - {operations: [CREATE], apiGroups: [""], apiVersions: [v1], resources: [pods]}
      - {operations: [CREATE], apiGroups: [batch], apiVersions: [v1], resources: [jobs]}
      - {operations: [CREATE], apiGroups: [apps], apiVersions: [v1], resources: [deployments, statefulsets]}
      - {operations: [CREATE], apiGroups: [ray.io], apiVersions: [v1], resources: [rayclusters, rayjobs, rayservices]}
      - {operations: [CREATE], apiGroups: [jobset.x-k8s.io], apiVersions: [v1alpha2], resources: [jobsets]}
      - {operations: [CREATE], apiGroups: [leaderworkerset.x-k8s.io], apiVersions: [v1], resources: [leaderworkersets]}
      - {operations: [CREATE], apiGroups: [kubeflow.org], apiVersions: [v1], resources: [jaxjobs, paddlejobs, pytorchjobs, tfjobs, xgboostjobs]}
      - {operations: [CREATE], apiGroups: [kubeflow.org], apiVersions: [v2beta1], resources: [mpijobs]}
      - {operations: [CREATE], apiGroups: [trainer.kubeflow.org], apiVersions: [v1alpha1], resources: [trainjobs]}
      - {operations: [CREATE], apiGroups: [workload.codeflare.dev], apiVersions: [v1beta2], resources: [appwrappers]}
      - {operations: [CREATE], apiGroups: [sparkoperator.k8s.io], apiVersions: [v1beta2], resources: [sparkapplications]}
      - {operations: [CREATE], apiGroups: [argoproj.io], apiVersions: [v1alpha1], resources: [workflows]}
      - {operations: [CREATE], apiGroups: [tekton.dev], apiVersions: [v1], resources: [pipelineruns, taskruns]}
      - {operations: [CREATE], apiGroups: [sluice.dev], apiVersions: [v1alpha1], resources: [taskgroups]}
  # A child that loses its owner may need the default queue from then on.
  - name: orphans.sluice.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    clientConfig:
      service: {namespace: sluice-system, name: sluice-webhook-service, path: /mutate}
    failurePolicy: Ignore
    timeoutSeconds: 2
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system, sluice-system]}
    objectSelector:
      matchExpressions:
        - {key: kueue.x-k8s.io/queue-name, operator: DoesNotExist}
    matchConditions:
      - name: other-owner
        expression: >-
          has(oldObject.metadata.ownerReferences)
          && object.metadata.?ownerReferences != oldObject.metadata.?ownerReferences
    rules:
      - {operations: [UPDATE], apiGroups: [batch], apiVersions: [v1], resources: [jobs]}
      - {operations: [UPDATE], apiGroups: [apps], apiVersions: [v1], resources: [deployments, statefulsets]}
      - {operations: [UPDATE], apiGroups: [ray.io], apiVersions: [v1], resources: [rayclusters, rayjobs, rayservices]}
      - {operations: [UPDATE], apiGroups: [jobset.x-k8s.io], apiVersions: [v1alpha2], resources: [jobsets]}
      - {operations: [UPDATE], apiGroups: [leaderworkerset.x-k8s.io], apiVersions: [v1], resources: [leaderworkersets]}
      - {operations: [UPDATE], apiGroups: [kubeflow.org], apiVersions: [v1], resources: [jaxjobs, paddlejobs, pytorchjobs, tfjobs, xgboostjobs]}
      - {operations: [UPDATE], apiGroups: [kubeflow.org], apiVersions: [v2beta1], resources: [mpijobs]}
      - {operations: [UPDATE], apiGroups: [trainer.kubeflow.org], apiVersions: [v1alpha1], resources: [trainjobs]}
      - {operations: [UPDATE], apiGroups: [workload.codeflare.dev], apiVersions: [v1beta2], resources: [appwrappers]}
      - {operations: [UPDATE], apiGroups: [sparkoperator.k8s.io], apiVersions: [v1beta2], resources: [sparkapplications]}
      - {operations: [UPDATE], apiGroups: [argoproj.io], apiVersions: [v1alpha1], resources: [workflows]}
      - {operations: [UPDATE], apiGroups: [tekton.dev], apiVersions: [v1], resources: [pipelineruns, taskruns]}
      - {operations: [UPDATE], apiGroups: [sluice.dev], apiVersions: [v1alpha1], resources: [taskgroups]}
  # What the outage policy has held gets by while Sluice is down, and keeps the policy's label.
  - name: review.sluice.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    clientConfig:
      service: {namespace: sluice-system, name: sluice-webhook-service, path: /review}
    failurePolicy: Ignore
    timeoutSeconds: 5
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system, sluice-system]}
    objectSelector:
      matchExpressions:
        - {key: sluice.dev/unreviewed, operator: Exists}
    rules:
      - {operations: [CREATE], apiGroups: [""], apiVersions: [v1], resources: [pods]}
      - {operations: [CREATE], apiGroups: [batch], apiVersions: [v1], resources: [jobs]}
      - {operations: [CREATE], apiGroups: [apps], apiVersions: [v1], resources: [deployments, statefulsets]}
      - {operations: [CREATE], apiGroups: [ray.io], apiVersions: [v1], resources: [rayclusters, rayjobs, rayservices]}
      - {operations: [CREATE], apiGroups: [jobset.x-k8s.io], apiVersions: [v1alpha2], resources: [jobsets]}
      - {operations: [CREATE], apiGroups: [leaderworkerset.x-k8s.io], apiVersions: [v1], resources: [leaderworkersets]}
      - {operations: [CREATE], apiGroups: [kubeflow.org], apiVersions: [v1], resources: [jaxjobs, paddlejobs, pytorchjobs, tfjobs, xgboostjobs]}
      - {operations: [CREATE], apiGroups: [kubeflow.org], apiVersions: [v2beta1], resources: [mpijobs]}
      - {operations: [CREATE], apiGroups: [trainer.kubeflow.org], apiVersions: [v1alpha1], resources: [trainjobs]}
      - {operations: [CREATE], apiGroups: [workload.codeflare.dev], apiVersions: [v1beta2], resources: [appwrappers]}
      - {operations: [CREATE], apiGroups: [sparkoperator.k8s.io], apiVersions: [v1beta2], resources: [sparkapplications]}
      - {operations: [CREATE], apiGroups: [argoproj.io], apiVersions: [v1alpha1], resources: [workflows]}
      - {operations: [CREATE], apiGroups: [tekton.dev], apiVersions: [v1], resources: [pipelineruns, taskruns]}
      - {operations: [CREATE], apiGroups: [sluice.dev], apiVersions: [v1alpha1], resources: [taskgroups]}
  # Sluice has such a job reviewed later, by taking the label off.
  - name: late-review.sluice.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    clientConfig:
      service: {namespace: sluice-system, name: sluice-webhook-service, path: /review}
    failurePolicy: Fail
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system, sluice-system]}
    objectSelector:
      matchExpressions:
        - {key: sluice.dev/unreviewed, operator: Exists}
    matchConditions:
      - name: label-removed
        expression: >-
          !object.metadata.?labels[?'sluice.dev/unreviewed'].hasValue() && !has(object.metadata.deletionTimestamp)
    rules:
      - {operations: [UPDATE], apiGroups: [""], apiVersions: [v1], resources: [pods, pods/resize]}
      - {operations: [UPDATE], apiGroups: [batch], apiVersions: [v1], resources: [jobs]}
      - {operations: [UPDATE], apiGroups: [apps], apiVersions: [v1], resources: [deployments, statefulsets]}
      - {operations: [UPDATE], apiGroups: [ray.io], apiVersions: [v1], resources: [rayclusters, rayjobs, rayservices]}
      - {operations: [UPDATE], apiGroups: [jobset.x-k8s.io], apiVersions: [v1alpha2], resources: [jobsets]}
      - {operations: [UPDATE], apiGroups: [leaderworkerset.x-k8s.io], apiVersions: [v1], resources: [leaderworkersets]}
      - {operations: [UPDATE], apiGroups: [kubeflow.org], apiVersions: [v1], resources: [jaxjobs, paddlejobs, pytorchjobs, tfjobs, xgboostjobs]}
      - {operations: [UPDATE], apiGroups: [kubeflow.org], apiVersions: [v2beta1], resources: [mpijobs]}
      - {operations: [UPDATE], apiGroups: [trainer.kubeflow.org], apiVersions: [v1alpha1], resources: [trainjobs]}
      - {operations: [UPDATE], apiGroups: [workload.codeflare.dev], apiVersions: [v1beta2], resources: [appwrappers]}
      - {operations: [UPDATE], apiGroups: [sparkoperator.k8s.io], apiVersions: [v1beta2], resources: [sparkapplications]}
      - {operations: [UPDATE], apiGroups: [argoproj.io], apiVersions: [v1alpha1], resources: [workflows]}
      - {operations: [UPDATE], apiGroups: [tekton.dev], apiVersions: [v1], resources: [pipelineruns, taskruns]}
      - {operations: [UPDATE], apiGroups: [sluice.dev], apiVersions: [v1alpha1], resources: [taskgroups]}
  - name: stamp.sluice.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    clientConfig:
      service: {namespace: sluice-system, name: sluice-webhook-service, path: /mutate}
    failurePolicy: Fail
    matchConditions:
      - name: not-from-sluice
        expression: request.userInfo.username != 'system:serviceaccount:sluice-system:sluice'
    rules:
      - {operations: [CREATE, UPDATE], apiGroups: [kueue.x-k8s.io], apiVersions: [v1beta2], resources: [workloads]}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: sluice-validating-webhook-configuration
webhooks:
  - name: validate.sluice.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    clientConfig:
      service: {namespace: sluice-system, name: sluice-webhook-service, path: /validate}
    failurePolicy: Fail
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
          - multikueueclusters
          - resourceflavors
          - topologies
          - workloadpriorityclasses
          - workloads
          - workloads/status
  - name: policies.sluice.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    clientConfig:
      service: {namespace: sluice-system, name: sluice-webhook-service, path: /validate-policy}
    failurePolicy: Fail
    rules:
      - {operations: [CREATE, UPDATE], apiGroups: [sluice.dev], apiVersions: [v1alpha1], resources: [budgets, reservations]}
