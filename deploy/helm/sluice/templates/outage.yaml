{{- $api := "" }}
{{- range list "v1beta1" "v1" }}
{{- if $.Capabilities.APIVersions.Has (printf "admissionregistration.k8s.io/%s/MutatingAdmissionPolicy" .) }}{{ $api = . }}{{ end }}
{{- end }}
{{- $wanted := ternary (toString .Values.outagePolicies) "auto" (hasKey .Values "outagePolicies") }}
{{- if not (has $wanted (list "auto" "true" "false")) }}{{ fail "outagePolicies must be auto, true or false" }}{{ end }}
{{- if or (eq $wanted "true") (and (eq $wanted "auto") $api) -}}
# These let labelled jobs be created while Sluice is down. They need a cluster with MutatingAdmissionPolicy.
# The first holds every such job and labels it. If the webhook answers, it undoes both and decides for itself.
apiVersion: admissionregistration.k8s.io/{{ $api | default "v1" }}
kind: MutatingAdmissionPolicy
metadata:
  name: sluice-outage
spec:
  # A job that it fails on is not labelled, and so still needs the webhook.
  failurePolicy: Ignore
  reinvocationPolicy: Never
  paramKind: {apiVersion: admissionregistration.k8s.io/v1, kind: MutatingWebhookConfiguration}
  matchConstraints:
    {{ include "sluice.outsideSystemNamespaces" . }}
    objectSelector:
      matchExpressions:
        - {key: kueue.x-k8s.io/queue-name, operator: Exists}
    resourceRules:
      {{- range include "sluice.grants" . | fromJsonArray }}
      {{- with .holds }}
      - {{ toJson (merge (dict "operations" (list "CREATE")) .) }}
      {{- end }}
      {{- end }}
  matchConditions:
    # Without that webhook, as after a removal or a downgrade, nothing would take the label off.
    - name: sluice-is-installed
      expression: params.webhooks.exists(webhook, webhook.name == 'late-review.sluice.dev')
    - name: not-from-sluice
      expression: request.userInfo.username != 'system:serviceaccount:{{ include "sluice.namespace" $ }}:sluice'
    - name: can-be-held
      expression: >-
        object.metadata.labels['kueue.x-k8s.io/queue-name'] != ''
        && (request.kind.kind == 'Pod' ? object.spec.?nodeName.orValue('') == ''
          : request.kind.group == 'tekton.dev' ? object.spec.?status.orValue('') in ['', request.kind.kind + 'Pending']
          : size(object.spec.?clusterSelector.orValue({})) == 0)
    # An operator suspends and resumes its children itself, and tries again if it cannot create one.
    - name: not-an-operators-child
      expression: >-
        request.kind.kind == 'Pod' || !object.metadata.?ownerReferences.orValue([]).exists(owner,
          owner.apiVersion.split('/')[0] in ['jobset.x-k8s.io', 'kubeflow.org', 'ray.io', 'tekton.dev', 'trainer.kubeflow.org', 'workload.codeflare.dev'])
  variables:
    - name: held
      expression: >-
          {{ include "sluice.isHeld" . }}
  mutations:
    - patchType: JSONPatch
      jsonPatch:
        expression: >-
          [JSONPatch{op: 'add', path: '/metadata/labels/sluice.dev~1unreviewed', value: variables.held ? 'kept' : 'held'}]
          + ['refusal', 'first-version'].filter(mark, 'sluice.dev/' + mark in object.metadata.?annotations.orValue({}))
            .map(mark, JSONPatch{op: 'remove', path: '/metadata/annotations/sluice.dev~1' + mark})
          + (request.kind.kind == 'Pod'
            ? [JSONPatch{op: 'add', path: '/metadata/labels/kueue.x-k8s.io~1managed', value: 'true'}] : [])
          + (variables.held ? []
            : request.kind.kind == 'Pod' ? (has(object.spec.schedulingGates)
              ? [JSONPatch{op: 'add', path: '/spec/schedulingGates/-', value: {'name': 'kueue.x-k8s.io/admission'}}]
              : [JSONPatch{op: 'add', path: '/spec/schedulingGates', value: [{'name': 'kueue.x-k8s.io/admission'}]}])
            : request.kind.group == 'tekton.dev'
              ? [JSONPatch{op: 'add', path: '/spec/status', value: request.kind.kind + 'Pending'}]
            : request.kind.group == 'kubeflow.org' ? (has(object.spec.runPolicy)
              ? [JSONPatch{op: 'add', path: '/spec/runPolicy/suspend', value: true}]
              : [JSONPatch{op: 'add', path: '/spec/runPolicy', value: {'suspend': true}}])
            : [JSONPatch{op: 'add', path: '/spec/suspend', value: true}])
---
apiVersion: admissionregistration.k8s.io/{{ $api | default "v1" }}
kind: MutatingAdmissionPolicyBinding
metadata:
  name: sluice-outage
spec:
  policyName: sluice-outage
  paramRef: {name: sluice-mutating-webhook-configuration, parameterNotFoundAction: Allow}
---
# It keeps a labelled job held, and as it was created.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: sluice-outage
spec:
  failurePolicy: Fail
  matchConstraints:
    {{ include "sluice.outsideSystemNamespaces" . }}
    {{ include "sluice.unreviewed" . }}
    resourceRules:
      {{- range include "sluice.grants" . | fromJsonArray }}
      {{- with .holds }}
      - {{ toJson (merge (dict "operations" (list "CREATE" "UPDATE") "resources" (list (first .resources) (printf "%s/status" (first .resources)))) .) }}
      {{- end }}
      {{- end }}
  matchConditions:
    - {name: not-deleted, expression: "!has(object.metadata.deletionTimestamp)"}
  variables:
    - {name: label, expression: "object.metadata.?labels[?'sluice.dev/unreviewed']"}
    # These start no task, as the other ways to cancel a run may.
    - name: cancelled
      expression: request.kind.group == 'tekton.dev' && object.spec.?status.orValue('') in ['Cancelled', 'TaskRunCancelled']
  validations:
    - expression: >-
          !variables.label.hasValue() || variables.cancelled || {{ include "sluice.isHeld" . }}
      reason: Forbidden
      message: a job with the label sluice.dev/unreviewed stays held until Sluice has reviewed it
    - expression: >-
        oldObject == null || variables.label == oldObject.metadata.?labels[?'sluice.dev/unreviewed']
        || authorizer.group('kueue.x-k8s.io').resource('workloads').subresource('status').check('update').allowed()
      reason: Forbidden
      message: only Sluice can change the label sluice.dev/unreviewed
    # The resource version of its creation is all that tells its order among the jobs of the same second. An operator
    # must also not fail it for being held, as KubeRay would, before its author can mend it.
    - expression: >-
        request.?subResource.orValue('') != 'status' || variables.cancelled
      reason: Forbidden
      message: this job was created while Sluice was down, and gets no status until Sluice has reviewed it
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: sluice-outage
spec:
  policyName: sluice-outage
  validationActions: [Deny]
{{- end }}
