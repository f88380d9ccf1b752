{{- range regexSplit "(?m)^---$" (.Files.Get "files/crds.yaml" | replace "sluice-system" (include "sluice.namespace" .)) -1 }}
{{- $crd := fromYaml . }}
{{- if $crd.spec }}
{{- /* Deleting a CRD would delete every queue and Workload. */}}
{{- $annotations := dict "helm.sh/resource-policy" "keep" }}
{{- if dig "spec" "conversion" "webhook" false $crd }}
{{- if not $.Values.v1beta1 }}
{{- range $crd.spec.versions }}{{ $_ := set . "served" (eq .name "v1beta2") }}{{ end }}
{{- end }}
{{- if $.Values.certManager }}
{{- $_ := set $annotations "cert-manager.io/inject-ca-from" (printf "%s/sluice" (include "sluice.namespace" $)) }}
{{- end }}
{{- end }}
{{- $_ := set $crd.metadata "annotations" $annotations }}
---
{{ toYaml $crd }}
{{- end }}
{{- end }}
