{{- define "sluice.injectCa" -}}
{{- if .Values.certManager }}
  annotations:
    cert-manager.io/inject-ca-from: {{ include "sluice.namespace" $ }}/sluice
{{- end }}
{{- end }}

{{- define "sluice.call" -}}
admissionReviewVersions: [v1]
    sideEffects: None
    clientConfig:
      service: {namespace: {{ include "sluice.namespace" (first .) }}, name: sluice-webhook-service, path: {{ last . }}}
{{- end }}

{{- define "sluice.outsideSystemNamespaces" -}}
namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system, {{ include "sluice.namespace" $ }}]}
{{- end }}

{{- define "sluice.jobRules" -}}
rules:
      - {operations: [{{ last . }}], apiGroups: [""], apiVersions: [v1], resources: [pods{{ if eq (last .) "UPDATE" }}, pods/resize{{ end }}]}
      {{ include "sluice.rulesBeyondPods" . }}
{{- end }}

{{- define "sluice.rulesBeyondPods" -}}
{{- $verb := last . -}}
- {operations: [{{ $verb }}], apiGroups: [batch], apiVersions: [v1], resources: [jobs]}
      - {operations: [{{ $verb }}], apiGroups: [apps], apiVersions: [v1], resources: [deployments, statefulsets]}
      - {operations: [{{ $verb }}], apiGroups: [ray.io], apiVersions: [v1], resources: [rayclusters, rayjobs, rayservices]}
      - {operations: [{{ $verb }}], apiGroups: [jobset.x-k8s.io], apiVersions: [v1alpha2], resources: [jobsets]}
      - {operations: [{{ $verb }}], apiGroups: [leaderworkerset.x-k8s.io], apiVersions: [v1], resources: [leaderworkersets]}
      - {operations: [{{ $verb }}], apiGroups: [kubeflow.org], apiVersions: [v1], resources: [jaxjobs, paddlejobs, pytorchjobs, tfjobs, xgboostjobs]}
      - {operations: [{{ $verb }}], apiGroups: [kubeflow.org], apiVersions: [v2beta1], resources: [mpijobs]}
      - {operations: [{{ $verb }}], apiGroups: [trainer.kubeflow.org], apiVersions: [v1alpha1], resources: [trainjobs]}
      - {operations: [{{ $verb }}], apiGroups: [workload.codeflare.dev], apiVersions: [v1beta2], resources: [appwrappers]}
      - {operations: [{{ $verb }}], apiGroups: [sparkoperator.k8s.io], apiVersions: [v1beta2], resources: [sparkapplications]}
      - {operations: [{{ $verb }}], apiGroups: [argoproj.io], apiVersions: [v1alpha1], resources: [workflows]}
      - {operations: [{{ $verb }}], apiGroups: [tekton.dev], apiVersions: [v1], resources: [pipelineruns, taskruns]}
      - {operations: [{{ $verb }}], apiGroups: [sluice.dev], apiVersions: [v1alpha1], resources: [taskgroups]}
      {{- range include "sluice.declared" (first .) | fromJsonArray }}
      - {operations: [{{ $verb }}], apiGroups: [{{ quote .group }}], apiVersions: [{{ .version }}], resources: [{{ quote .plural }}]}
      {{- end }}
{{- end }}

{{/* A job that names a queue, or a pod whose template says that its job needs it gated. */}}
{{- define "sluice.isMarked" -}}
(has(object.metadata.labels)
            && ['kueue.x-k8s.io/queue-name', 'kueue.x-k8s.io/managed'].exists(key, key in object.metadata.labels))
          || (has(object.metadata.annotations)
            && ['kueue.x-k8s.io/queue-name', 'kueue.x-k8s.io/pod-suspending-parent', 'kueue.x-k8s.io/workload-slice-name']
              .exists(key, key in object.metadata.annotations))
          || (request.kind.kind == 'Pod' && has(object.spec.schedulingGates)
            && object.spec.schedulingGates.exists(gate, gate.name == 'kueue.x-k8s.io/topology'))
{{- end }}

{{- define "sluice.notFromSluice" -}}
- name: not-from-sluice
        expression: request.userInfo.username != 'system:serviceaccount:{{ include "sluice.namespace" $ }}:sluice'
{{- end }}

{{/* The frameworks that are on, with commas between. */}}
{{- define "sluice.frameworks" -}}
{{- $integrations := (include "sluice.config" . | fromYaml).integrations | default dict -}}
{{- $own := ternary $integrations.frameworks (list "batch/job") (kindIs "slice" $integrations.frameworks) | default list -}}
{{- concat $own (ternary (list) (list "external") (empty (or $integrations.externalFrameworks $integrations.declaredFrameworks))) | uniq | sortAlpha | join "," -}}
{{- end }}

{{/* The entries of files/frameworks.yaml that apply, as JSON. */}}
{{- define "sluice.grants" -}}
{{- $on := include "sluice.frameworks" . | splitList "," -}}
{{- $grants := list -}}
{{- range .Files.Get "files/frameworks.yaml" | fromYamlArray -}}
{{- $wanted := not .for -}}
{{- range .for }}{{ $wanted = or $wanted (has . $on) }}{{ end -}}
{{- if and $wanted (or (not .with) (has .with $on)) }}{{ $grants = append $grants . }}{{ end -}}
{{- end -}}
{{- toJson $grants -}}
{{- end }}

{{- define "sluice.isHeld" -}}
(request.kind.kind == 'Pod'
            ? object.spec.?schedulingGates.orValue([]).exists(gate, gate.name == 'kueue.x-k8s.io/admission')
            : request.kind.group == 'tekton.dev' ? object.spec.?status.orValue('') == request.kind.kind + 'Pending'
            : request.kind.group == 'kubeflow.org' ? object.spec.?runPolicy.?suspend.orValue(false) == true
            : object.spec.?suspend.orValue(false) == true)
{{- end }}

{{- define "sluice.unreviewed" -}}
objectSelector:
      matchExpressions:
        - {key: sluice.dev/unreviewed, operator: Exists}
{{- end }}

{{- define "sluice.joinsView" -}}
{{- range list "admin" "edit" "view" }}
    rbac.authorization.k8s.io/aggregate-to-{{ . }}: "true"
{{- end }}
{{- end }}
