{{- /* Without a cluster to ask, this is "helm template", whose user might apply the Job and so remove Sluice at once. */}}
{{- if and (ne (toString .Values.removalHook) "false") (lookup "v1" "Namespace" "" "kube-system") }}
{{- $namespace := include "sluice.namespace" . }}
{{- $hook := dict "helm.sh/hook" "pre-delete" "helm.sh/hook-delete-policy" "before-hook-creation,hook-succeeded" }}
# "helm uninstall" first runs "sluice uninstall", with rights that exist only for that long.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: sluice-removal
  namespace: {{ $namespace }}
  annotations: {{ toJson $hook }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sluice-removal
  annotations: {{ toJson $hook }}
rules:
  - apiGroups: [admissionregistration.k8s.io]
    resources:
      - mutatingadmissionpolicies
      - mutatingadmissionpolicybindings
      - mutatingwebhookconfigurations
      - validatingadmissionpolicies
      - validatingadmissionpolicybindings
      - validatingwebhookconfigurations
    resourceNames: [sluice-outage, sluice-mutating-webhook-configuration, sluice-validating-webhook-configuration]
    verbs: [get, delete]
  - apiGroups: [apiregistration.k8s.io]
    resources: [apiservices]
    resourceNames: [v1beta1.visibility.kueue.x-k8s.io, v1beta2.visibility.kueue.x-k8s.io]
    verbs: [get, delete]
  - {apiGroups: [apps], resources: [deployments], resourceNames: [sluice], verbs: [get, delete]}
  - {apiGroups: ["", rbac.authorization.k8s.io], resources: [configmaps, clusterrolebindings], resourceNames: [sluice], verbs: [get]}
  - {apiGroups: [coordination.k8s.io], resources: [leases], verbs: [get, list]}
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    resourceNames:
      {{- range list "admissionchecks" "clusterqueues" "cohorts" "localqueues" "multikueueclusters" "resourceflavors" "topologies" "workloadpriorityclasses" "workloads" }}
      - {{ . }}.kueue.x-k8s.io
      {{- end }}
    verbs: [get, patch]
  - {apiGroups: [kueue.x-k8s.io], resources: ["*"], verbs: [get, list, patch]}
  - {apiGroups: [kueue.x-k8s.io], resources: [workloads], verbs: [delete]}
  - {apiGroups: [""], resources: [pods, pods/status], verbs: [get, list, patch]}
  # To name the jobs that stay suspended.
  - apiGroups: [apps, argoproj.io, batch, jobset.x-k8s.io, kubeflow.org, leaderworkerset.x-k8s.io, ray.io, sluice.dev,
      sparkoperator.k8s.io, tekton.dev, trainer.kubeflow.org, workload.codeflare.dev]
    resources: ["*"]
    verbs: [list]
  {{- range include "sluice.declared" . | fromJsonArray }}
  - {apiGroups: [{{ quote .group }}], resources: [{{ quote .plural }}], verbs: [list]}
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: sluice-removal
  annotations: {{ toJson $hook }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: sluice-removal}
subjects:
  - {kind: ServiceAccount, name: sluice-removal, namespace: {{ $namespace }}}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: sluice-removal
  namespace: {{ $namespace }}
  annotations: {{ merge (dict "helm.sh/hook-weight" "1") $hook | toJson }}
spec:
  backoffLimit: 2
  template:
    spec:
      restartPolicy: Never
      serviceAccountName: sluice-removal
      {{- include "sluice.podSettings" $ }}
      containers:
        - name: sluice
          image: {{ include "sluice.image" $ }}
          args: [uninstall, --yes]
          resources:
            requests: {cpu: 50m, memory: 256Mi}
            limits: {memory: 1Gi}
          {{- include "sluice.containerSecurity" $ }}
{{- end }}
