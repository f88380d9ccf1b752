# Sluice's own writes skip these, which saves the API server a call on each.
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: sluice-mutating-webhook-configuration
  {{- include "sluice.injectCa" . }}
webhooks:
  - name: hold.sluice.dev
    {{ include "sluice.call" (list $ "/mutate") }}
    failurePolicy: Fail
    {{ include "sluice.outsideSystemNamespaces" . }}
    matchConditions:
      - name: marked
        expression: >-
          {{ include "sluice.isMarked" . }}
      - name: not-held-by-the-outage-policy
        expression: >-
          !(object.metadata.?labels[?'sluice.dev/unreviewed'].hasValue() && {{ include "sluice.isHeld" . }})
    {{ include "sluice.jobRules" (list $ "CREATE") }}
  - name: keep-held.sluice.dev
    {{ include "sluice.call" (list $ "/mutate") }}
    failurePolicy: Fail
    {{ include "sluice.outsideSystemNamespaces" . }}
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
      {{ include "sluice.notFromSluice" . }}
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
    {{ include "sluice.jobRules" (list $ "UPDATE") }}
  # Unlabelled jobs get by while Sluice is down. For the namespaces that queue those too, Sluice adds a copy that fails.
  - name: defaults.sluice.dev
    {{ include "sluice.call" (list $ "/mutate") }}
    failurePolicy: Ignore
    timeoutSeconds: 2
    {{ include "sluice.outsideSystemNamespaces" . }}
    matchConditions:
      - name: unmarked
        expression: >-
          !({{ include "sluice.isMarked" . }})
      - name: not-of-an-admitted-job
        expression: >-
          !(request.kind.kind == 'Pod'
            && has(object.metadata.annotations) && 'kueue.x-k8s.io/workload' in object.metadata.annotations
            && has(object.metadata.ownerReferences)
            && object.metadata.ownerReferences.exists(owner, owner.kind == 'Job' && owner.apiVersion == 'batch/v1'
              && has(owner.controller) && owner.controller))
    {{ include "sluice.jobRules" (list $ "CREATE") }}
  # A child that loses its owner may need the default queue from then on.
  - name: orphans.sluice.dev
    {{ include "sluice.call" (list $ "/mutate") }}
    failurePolicy: Ignore
    timeoutSeconds: 2
    {{ include "sluice.outsideSystemNamespaces" . }}
    objectSelector:
      matchExpressions:
        - {key: kueue.x-k8s.io/queue-name, operator: DoesNotExist}
    matchConditions:
      - name: other-owner
        expression: >-
          has(oldObject.metadata.ownerReferences)
          && object.metadata.?ownerReferences != oldObject.metadata.?ownerReferences
    rules:
      {{ include "sluice.rulesBeyondPods" (list $ "UPDATE") }}
  # What the outage policy has held gets by while Sluice is down, and keeps the policy's label.
  - name: review.sluice.dev
    {{ include "sluice.call" (list $ "/review") }}
    failurePolicy: Ignore
    timeoutSeconds: 5
    {{ include "sluice.outsideSystemNamespaces" . }}
    {{ include "sluice.unreviewed" . }}
    {{ include "sluice.jobRules" (list $ "CREATE") }}
  # Sluice has such a job reviewed later, by taking the label off.
  - name: late-review.sluice.dev
    {{ include "sluice.call" (list $ "/review") }}
    failurePolicy: Fail
    {{ include "sluice.outsideSystemNamespaces" . }}
    {{ include "sluice.unreviewed" . }}
    matchConditions:
      - name: label-removed
        expression: >-
          !object.metadata.?labels[?'sluice.dev/unreviewed'].hasValue() && !has(object.metadata.deletionTimestamp)
    {{ include "sluice.jobRules" (list $ "UPDATE") }}
  - name: stamp.sluice.dev
    {{ include "sluice.call" (list $ "/mutate") }}
    failurePolicy: Fail
    matchConditions:
      {{ include "sluice.notFromSluice" . }}
    rules:
      - {operations: [CREATE, UPDATE], apiGroups: [kueue.x-k8s.io], apiVersions: [v1beta2], resources: [workloads]}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: sluice-validating-webhook-configuration
  {{- include "sluice.injectCa" . }}
webhooks:
  - name: validate.sluice.dev
    {{ include "sluice.call" (list $ "/validate") }}
    failurePolicy: Fail
    matchConditions:
      {{ include "sluice.notFromSluice" . }}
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
    {{ include "sluice.call" (list $ "/validate-policy") }}
    failurePolicy: Fail
    rules:
      - {operations: [CREATE, UPDATE], apiGroups: [sluice.dev], apiVersions: [v1alpha1], resources: [budgets, reservations]}
