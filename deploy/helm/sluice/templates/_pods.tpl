{{- define "sluice.image" -}}
{{ .Values.image | default (print "sluice:" .Chart.AppVersion) | quote }}
{{- end }}

{{- define "sluice.podSettings" }}
      {{- range $field := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" }}
      {{- with index $.Values $field }}
      {{ $field }}: {{ toJson . }}
      {{- end }}
      {{- end }}
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        seccompProfile: {type: RuntimeDefault}
{{- end }}

{{- define "sluice.containerSecurity" }}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
{{- end }}
