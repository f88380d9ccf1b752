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

{{/* Of a kind's name, by the convention that CRD generators follow. */}}
{{- define "sluice.plural" -}}
{{- regexReplaceAll "([^aeiou])y$" (regexReplaceAll "(s|x|ch|sh)$" (lower .) "${1}e") "${1}ie" }}s
{{- end }}

{{/* The group, version and plural of each declared kind, as JSON. The server checks the rest of a declaration. */}}
{{- define "sluice.declared" -}}
{{- $types := list -}}
{{- range $i, $entry := ((include "sluice.config" . | fromYaml).integrations).declaredFrameworks | default list -}}
{{- if not (and (kindIs "map" $entry) (regexMatch "^[A-Za-z][A-Za-z0-9]*\\.v[0-9][a-z0-9]*\\.[-a-z0-9]+\\.[-a-z0-9.]+$" (toString $entry.kind))) -}}
{{- fail (printf "integrations.declaredFrameworks[%d].kind: must be KIND.VERSION.GROUP, such as Render.v1.example.com" $i) -}}
{{- end -}}
{{- $parts := regexSplit "\\." $entry.kind 3 -}}
{{- $plural := $entry.plural | default (include "sluice.plural" (first $parts)) | toString -}}
{{- if not (regexMatch "^[a-z0-9][-a-z0-9]*$" $plural) -}}
{{- fail (printf "integrations.declaredFrameworks[%d].plural: must be the CRD's plural name, in lower case" $i) -}}
{{- end -}}
{{- $types = append $types (dict "group" (last $parts) "version" (index $parts 1) "plural" $plural) -}}
{{- end -}}
{{- toJson $types -}}
{{- end }}
