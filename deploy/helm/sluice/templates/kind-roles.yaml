# A viewer and an editor role for each kind, with Kueue's names and labels.
{{- $own := dict "clusterqueue" "clusterqueues" "cohort" "cohorts" "localqueue" "localqueues" "resourceflavor" "resourceflavors" "topology" "topologies" "workload" "workloads" }}
{{- $jobs := dict "job" "batch" "jobset" "jobset.x-k8s.io" "leaderworkerset" "leaderworkerset.x-k8s.io" "mpijob" "kubeflow.org" "pytorchjob" "kubeflow.org" "tfjob" "kubeflow.org" "xgboostjob" "kubeflow.org" "paddlejob" "kubeflow.org" "jaxjob" "kubeflow.org" "trainjob" "trainer.kubeflow.org" "sparkapplication" "sparkoperator.k8s.io" "raycluster" "ray.io" "rayjob" "ray.io" "rayservice" "ray.io" }}
{{- range $kind := concat (keys $own) (keys $jobs) | sortAlpha }}
{{- $isJob := hasKey $jobs $kind }}
{{- $namespaced := or $isJob (has $kind (list "localqueue" "workload")) }}
{{- $group := get $jobs $kind | default "kueue.x-k8s.io" }}
{{- $plural := get $own $kind | default (printf "%ss" $kind) }}
{{- range $use := list "editor" "viewer" }}
{{- $views := eq $use "viewer" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: kueue-{{ $kind }}-{{ $use }}-role
  labels:
    rbac.kueue.x-k8s.io/role: {{ $kind }}-{{ $use }}
    rbac.kueue.x-k8s.io/batch-admin: "true"
    {{- if ternary (and $namespaced (not (has $kind (list "raycluster" "rayservice")))) $isJob $views }}
    rbac.kueue.x-k8s.io/batch-user: "true"
    {{- end }}
    {{- if $views }}
    {{- range ternary (list "admin" "edit" "view") (list "admin") $namespaced }}
    rbac.authorization.k8s.io/aggregate-to-{{ . }}: "true"
    {{- end }}
    {{- end }}
rules:
  - {apiGroups: [{{ $group }}], resources: [{{ $plural }}], verbs: [get, list, watch{{ if not $views }}, create, update, patch, delete{{ end }}]}
  {{- if or $namespaced (eq $kind "clusterqueue") }}
  - {apiGroups: [{{ $group }}], resources: [{{ $plural }}/status], verbs: [get]}
  {{- end }}
{{- end }}
{{- end }}
