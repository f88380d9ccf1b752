---
# These let labelled jobs be created while Sluice is down. They need a cluster with MutatingAdmissionPolicy.
# The first holds every such job and labels it. If the webhook answers, it undoes both and decides for itself.
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicy
metadata:
  name: sluice-outage
spec:
  # A job that it fails on is not labelled, and so still needs the webhook.
  failurePolicy: Ignore
  reinvocationPolicy: Never
  paramKind: {apiVersion: admissionregistration.k8s.io/v1, kind: MutatingWebhookConfiguration}
  matchConstraints:
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system, sluice-system]}
    objectSelector:
      matchExpressions:
        - {key: kueue.x-k8s.io/queue-name, operator: Exists}
    resourceRules:
      - {"apiGroups":[""],"apiVersions":["v1"],"operations":["CREATE"],"resources":["pods"]}
      - {"apiGroups":["batch"],"apiVersions":["v1"],"operations":["CREATE"],"resources":["jobs"]}
      - {"apiGroups":["ray.io"],"apiVersions":["v1"],"operations":["CREATE"],"resources":["rayjobs"]}
      - {"apiGroups":["ray.io"],"apiVersions":["v1"],"operations":["CREATE"],"resources":["rayclusters"]}
      - {"apiGroups":["jobset.x-k8s.io"],"apiVersions":["v1alpha2"],"operations":["CREATE"],"resources":["jobsets"]}
      - {"apiGroups":["kubeflow.org"],"apiVersions":["v2beta1"],"operations":["CREATE"],"resources":["mpijobs"]}
      - {"apiGroups":["kubeflow.org"],"apiVersions":["v1"],"operations":["CREATE"],"resources":["pytorchjobs"]}
      - {"apiGroups":["kubeflow.org"],"apiVersions":["v1"],"operations":["CREATE"],"resources":["tfjobs"]}
      - {"apiGroups":["kubeflow.org"],"apiVersions":["v1"],"operations":["CREATE"],"resources":["xgboostjobs"]}
      - {"apiGroups":["kubeflow.org"],"apiVersions":["v1"],"operations":["CREATE"],"resources":["paddlejobs"]}
      - {"apiGroups":["kubeflow.org"],"apiVersions":["v1"],"operations":["CREATE"],"resources":["jaxjobs"]}
      - {"apiGroups":["trainer.kubeflow.org"],"apiVersions":["v1alpha1"],"operations":["CREATE"],"resources":["trainjobs"]}
      - {"apiGroups":["tekton.dev"],"apiVersions":["v1"],"operations":["CREATE"],"resources":["pipelineruns"]}
      - {"apiGroups":["tekton.dev"],"apiVersions":["v1"],"operations":["CREATE"],"resources":["taskruns"]}
      - {"apiGroups":["sluice.dev"],"apiVersions":["v1alpha1"],"operations":["CREATE"],"resources":["taskgroups"]}
  matchConditions:
    # Without that webhook, as after a removal or a downgrade, nothing would take the label off.
    - name: sluice-is-installed
      expression: params.webhooks.exists(webhook, webhook.name == 'late-review.sluice.dev')
    - name: not-from-sluice
      expression: request.userInfo.username != 'system:serviceaccount:sluice-system:sluice'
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
          (request.kind.kind == 'Pod'
            ? object.spec.?schedulingGates.orValue([]).exists(gate, gate.name == 'kueue.x-k8s.io/admission')
            : request.kind.group == 'tekton.dev' ? object.spec.?status.orValue('') == request.kind.kind + 'Pending'
            : request.kind.group == 'kubeflow.org' ? object.spec.?runPolicy.?suspend.orValue(false) == true
            : object.spec.?suspend.orValue(false) == true)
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
apiVersion: admissionregistration.k8s.io/v1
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
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system, sluice-system]}
    objectSelector:
      matchExpressions:
        - {key: sluice.dev/unreviewed, operator: Exists}
    resourceRules:
      - {"apiGroups":[""],"apiVersions":["v1"],"operations":["CREATE","UPDATE"],"resources":["pods","pods/status"]}
      - {"apiGroups":["batch"],"apiVersions":["v1"],"operations":["CREATE","UPDATE"],"resources":["jobs","jobs/status"]}
      - {"apiGroups":["ray.io"],"apiVersions":["v1"],"operations":["CREATE","UPDATE"],"resources":["rayjobs","rayjobs/status"]}
      - {"apiGroups":["ray.io"],"apiVersions":["v1"],"operations":["CREATE","UPDATE"],"resources":["rayclusters","rayclusters/status"]}
      - {"apiGroups":["jobset.x-k8s.io"],"apiVersions":["v1alpha2"],"operations":["CREATE","UPDATE"],"resources":["jobsets","jobsets/status"]}
      - {"apiGroups":["kubeflow.org"],"apiVersions":["v2beta1"],"operations":["CREATE","UPDATE"],"resources":["mpijobs","mpijobs/status"]}
      - {"apiGroups":["kubeflow.org"],"apiVersions":["v1"],"operations":["CREATE","UPDATE"],"resources":["pytorchjobs","pytorchjobs/status"]}
      - {"apiGroups":["kubeflow.org"],"apiVersions":["v1"],"operations":["CREATE","UPDATE"],"resources":["tfjobs","tfjobs/status"]}
      - {"apiGroups":["kubeflow.org"],"apiVersions":["v1"],"operations":["CREATE","UPDATE"],"resources":["xgboostjobs","xgboostjobs/status"]}
      - {"apiGroups":["kubeflow.org"],"apiVersions":["v1"],"operations":["CREATE","UPDATE"],"resources":["paddlejobs","paddlejobs/status"]}
      - {"apiGroups":["kubeflow.org"],"apiVersions":["v1"],"operations":["CREATE","UPDATE"],"resources":["jaxjobs","jaxjobs/status"]}
      - {"apiGroups":["trainer.kubeflow.org"],"apiVersions":["v1alpha1"],"operations":["CREATE","UPDATE"],"resources":["trainjobs","trainjobs/status"]}
      - {"apiGroups":["tekton.dev"],"apiVersions":["v1"],"operations":["CREATE","UPDATE"],"resources":["pipelineruns","pipelineruns/status"]}
      - {"apiGroups":["tekton.dev"],"apiVersions":["v1"],"operations":["CREATE","UPDATE"],"resources":["taskruns","taskruns/status"]}
      - {"apiGroups":["sluice.dev"],"apiVersions":["v1alpha1"],"operations":["CREATE","UPDATE"],"resources":["taskgroups","taskgroups/status"]}
  matchConditions:
    - {name: not-deleted, expression: "!has(object.metadata.deletionTimestamp)"}
  variables:
    - {name: label, expression: "object.metadata.?labels[?'sluice.dev/unreviewed']"}
    # These start no task, as the other ways to cancel a run may.
    - name: cancelled
      expression: request.kind.group == 'tekton.dev' && object.spec.?status.orValue('') in ['Cancelled', 'TaskRunCancelled']
  validations:
    - expression: >-
          !variables.label.hasValue() || variables.cancelled || (request.kind.kind == 'Pod'
            ? object.spec.?schedulingGates.orValue([]).exists(gate, gate.name == 'kueue.x-k8s.io/admission')
            : request.kind.group == 'tekton.dev' ? object.spec.?status.orValue('') == request.kind.kind + 'Pending'
            : request.kind.group == 'kubeflow.org' ? object.spec.?runPolicy.?suspend.orValue(false) == true
            : object.spec.?suspend.orValue(false) == true)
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
