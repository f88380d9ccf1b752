{{/* The whole configuration file, as the server gets it. */}}
{{- define "sluice.config" -}}
{{- $given := ternary (.Values.config | default dict) (.Values.configFile | default "" | fromYaml) (empty .Values.configFile) -}}
{{- with $given.Error }}{{ fail (printf "configFile is not YAML: %s" .) }}{{ end -}}
{{- if and .Values.configFile (ne (toString $given.kind) "Configuration") -}}
{{- fail "configFile: its first YAML document must have kind: Configuration" -}}
{{- end -}}
{{- $config := merge (deepCopy $given) (dict "apiVersion" "config.kueue.x-k8s.io/v1beta2" "kind" "Configuration") -}}
{{- if .Values.certManager -}}
{{- $_ := set $config "internalCertManagement" (dict "enable" false) -}}
{{- $_ := set $config "webhook" (set ($config.webhook | default dict) "certDir" "/etc/sluice/certs") -}}
{{- end -}}
{{- toYaml $config -}}
{{- end }}

{{- define "sluice.namespace" -}}
{{- $name := (include "sluice.config" . | fromYaml).namespace | default .Release.Namespace | toString -}}
{{- if not (and (regexMatch "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$" $name) (kindIs "string" (print "name: " $name | fromYaml).name)) -}}
{{- fail (printf "namespace %q must be a DNS label that YAML does not read as a number or as true or false" $name) -}}
{{- end -}}
{{- $name -}}
{{- end }}

{{/* A port that is turned off is 0. */}}
{{- define "sluice.ports" -}}
{{- $config := include "sluice.config" . | fromYaml -}}
webhook: {{ ($config.webhook).port | default 9443 }}
visibility: {{ ($config.visibilityServer).bindPort | default 8082 }}
metrics: {{ ($config.metrics).bindAddress | default ":8443" | toString | regexFind "[0-9]+$" }}
health: {{ ($config.health).healthProbeBindAddress | default ":8081" | toString | regexFind "[0-9]+$" }}
{{- end }}

{{/* The Secret that has the serving certificate. */}}
{{- define "sluice.secret" -}}
{{- $named := ((include "sluice.config" . | fromYaml).internalCertManagement).webhookSecretName -}}
{{- ternary "sluice-serving-cert" ($named | default "sluice-webhook-server-cert") (not (empty .Values.certManager)) -}}
{{- end }}
