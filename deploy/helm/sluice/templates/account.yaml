# Sluice's namespace, its ServiceAccount, and what that account may do.
{{- $config := include "sluice.config" . | fromYaml }}
{{- if .Values.createNamespace }}
apiVersion: v1
kind: Namespace
metadata:
  name: {{ include "sluice.namespace" $ }}
---
{{- end }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: sluice
  namespace: {{ include "sluice.namespace" $ }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sluice
  annotations:
    sluice.dev/frameworks: {{ include "sluice.frameworks" . | quote }}
rules:
  - apiGroups: [kueue.x-k8s.io]
    resources: [cohorts, localqueues, multikueueclusters, multikueueconfigs, provisioningrequestconfigs, workloadpriorityclasses]
    verbs: [get, list, watch]
  # The patches set the in-use finalizer.
  - apiGroups: [kueue.x-k8s.io]
    resources: [admissionchecks, clusterqueues, resourceflavors, topologies]
    verbs: [get, list, watch, patch]
  - apiGroups: [kueue.x-k8s.io]
    resources: [workloads]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [kueue.x-k8s.io]
    resources: [admissionchecks/status, clusterqueues/status, cohorts/status, localqueues/status, multikueueclusters/status]
    verbs: [update]
  - apiGroups: [kueue.x-k8s.io]
    resources: [workloads/status]
    verbs: [update, patch]
  - apiGroups: [sluice.dev]
    resources: [budgets, reservations]
    verbs: [get, list, watch]
  - apiGroups: [sluice.dev]
    resources: [budgets/status, reservations/status]
    verbs: [update]
  - apiGroups: [sluice.dev]
    resources: [runhistories, usagerecords]
    verbs: [get, list, watch, create, patch]
  - apiGroups: [""]
    resources: [limitranges, namespaces]
    verbs: [get, list, watch]
  # A provisioning check asks the autoscaler for nodes with these two.
  - apiGroups: [autoscaling.x-k8s.io]
    resources: [provisioningrequests]
    verbs: [get, list, watch, create, delete]
  - apiGroups: [""]
    resources: [podtemplates]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [resource.k8s.io]
    resources: [deviceclasses, resourceclaims, resourceclaimtemplates, resourceslices]
    verbs: [list, watch]
  # Read only once there is a Topology.
  - apiGroups: [""]
    resources: [nodes]
    verbs: [list, watch]
  - apiGroups: [node.k8s.io]
    resources: [runtimeclasses]
    verbs: [list, watch]
  - apiGroups: [scheduling.k8s.io]
    resources: [priorityclasses]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
  # Callers of the visibility API and of the metrics are judged by the cluster.
  - apiGroups: [authentication.k8s.io]
    resources: [tokenreviews]
    verbs: [create]
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
  # Sluice admits nothing while Kueue holds its lease.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [c1f6bfd2.kueue.x-k8s.io]
    verbs: [list, watch]
  # Kueue's webhooks tell in which namespace that lease counts.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations]
    verbs: [list, watch]
  # The patches publish the CA, to these objects and no others.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations, validatingwebhookconfigurations]
    resourceNames: [sluice-mutating-webhook-configuration, sluice-validating-webhook-configuration]
    verbs: [get, list, watch, patch]
  - apiGroups: [apiregistration.k8s.io]
    resources: [apiservices]
    resourceNames: [v1beta1.visibility.kueue.x-k8s.io, v1beta2.visibility.kueue.x-k8s.io]
    verbs: [get, list, watch, patch]
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    resourceNames:
      - admissionchecks.kueue.x-k8s.io
      - clusterqueues.kueue.x-k8s.io
      - cohorts.kueue.x-k8s.io
      - localqueues.kueue.x-k8s.io
      - multikueueclusters.kueue.x-k8s.io
      - resourceflavors.kueue.x-k8s.io
      - topologies.kueue.x-k8s.io
      - workloadpriorityclasses.kueue.x-k8s.io
      - workloads.kueue.x-k8s.io
    verbs: [get, list, watch, patch]
  # The rest depend on the frameworks. The chart's files/frameworks.yaml gives the reasons.
  {{- range include "sluice.grants" . | fromJsonArray }}
  {{- range .rules }}
  - {{ toJson . }}
  {{- end }}
  {{- end }}
  {{- range ($config.integrations).externalFrameworks | default list | uniq }}
  {{- if and (regexMatch "^[A-Za-z][A-Za-z0-9]*\\.v[0-9][a-z0-9]*\\.[-a-z0-9.]+$" .) (not (hasSuffix ".tekton.dev" .)) }}
  {{- $parts := regexSplit "\\." . 3 }}
  - {apiGroups: [{{ last $parts | quote }}], resources: [{{ include "sluice.plural" (first $parts) }}], verbs: [get, list, watch]}
  {{- end }}
  {{- end }}
  {{- range include "sluice.declared" . | fromJsonArray }}
  - {apiGroups: [{{ quote .group }}], resources: [{{ quote .plural }}], verbs: [get, list, watch, patch, delete]}
  - {apiGroups: [{{ quote .group }}], resources: [{{ printf "%s/status" .plural | quote }}], verbs: [patch]}
  {{- end }}
  {{- range ($config.multiKueue).externalFrameworks | default list }}
  {{- if regexMatch "^[A-Za-z][A-Za-z0-9]*\\.v[0-9][a-z0-9]*\\.[-a-z0-9.]+$" (toString .name) }}
  {{- $parts := regexSplit "\\." .name 3 }}
  - {apiGroups: [{{ last $parts | quote }}], resources: [{{ include "sluice.plural" (first $parts) }}], verbs: [get, list, watch]}
  - {apiGroups: [{{ last $parts | quote }}], resources: [{{ include "sluice.plural" (first $parts) }}/status], verbs: [patch]}
  {{- end }}
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: sluice
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: sluice}
subjects:
  - {kind: ServiceAccount, name: sluice, namespace: {{ include "sluice.namespace" $ }}}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: sluice-certificates
  namespace: {{ include "sluice.namespace" $ }}
rules:
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, list, watch, create, update]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, list, watch, create, update]
  {{- if has "tekton.dev/pipelinerun" (include "sluice.frameworks" . | splitList ",") }}
  # The last good version of tekton-kueue's rules. The right to create cannot be limited by name.
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [create]
  - apiGroups: [""]
    resources: [configmaps]
    resourceNames: [tekton-kueue-config-in-force]
    verbs: [get, patch, delete]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: sluice-certificates
  namespace: {{ include "sluice.namespace" $ }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: sluice-certificates}
subjects:
  - {kind: ServiceAccount, name: sluice, namespace: {{ include "sluice.namespace" $ }}}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: sluice-auth-reader
  namespace: kube-system
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: extension-apiserver-authentication-reader}
subjects:
  - {kind: ServiceAccount, name: sluice, namespace: {{ include "sluice.namespace" $ }}}
{{- with ($config.leaderElection).resourceNamespace }}
{{- if and (ne . (include "sluice.namespace" $)) (ne (toString $config.leaderElection.leaderElect) "false") }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: sluice-leader-election
  namespace: {{ . }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, list, watch, create, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: sluice-leader-election
  namespace: {{ . }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: sluice-leader-election}
subjects:
  - {kind: ServiceAccount, name: sluice, namespace: {{ include "sluice.namespace" $ }}}
{{- end }}
{{- end }}
