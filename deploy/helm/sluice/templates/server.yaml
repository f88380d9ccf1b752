{{- $config := include "sluice.config" . | fromYaml }}
{{- $ports := include "sluice.ports" . | fromYaml }}
{{- $ownCertificate := eq (toString ($config.internalCertManagement).enable) "false" -}}
apiVersion: v1
kind: ConfigMap
metadata:
  name: sluice
  namespace: {{ include "sluice.namespace" $ }}
data:
  config.yaml: |
    {{- toYaml $config | nindent 4 }}
  {{- with (.Values.webhookClients).ca }}
  webhook-client-ca.crt: {{ quote . }}
  {{- end }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sluice
  namespace: {{ include "sluice.namespace" $ }}
spec:
  {{- if eq (toString ($config.leaderElection).leaderElect) "false" }}
  # Two writers would give out the same quota, even for the moment of a rollout.
  replicas: {{ min 1 .Values.replicas }}
  strategy: {type: Recreate}
  {{- else }}
  replicas: {{ .Values.replicas }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  {{- end }}
  selector:
    matchLabels:
      app.kubernetes.io/name: sluice
  template:
    metadata:
      labels:
        app.kubernetes.io/name: sluice
      annotations:
        checksum/config: {{ toYaml $config | sha256sum | quote }}
        {{- with (.Values.webhookClients).ca }}
        checksum/webhook-client-ca: {{ sha256sum . | quote }}
        {{- end }}
    spec:
      serviceAccountName: sluice
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: sluice
      {{- include "sluice.podSettings" $ }}
      containers:
        - name: sluice
          image: {{ include "sluice.image" $ }}
          args:
            - serve
            - --config=/etc/sluice/config/config.yaml
            {{- if (.Values.webhookClients).ca }}
            - --webhook-client-ca=/etc/sluice/config/webhook-client-ca.crt
            {{- end }}
            {{- range (.Values.webhookClients).names }}
            - {{ printf "--webhook-client-name=%s" . | quote }}
            {{- end }}
            {{- range .Values.kueueNamespaces }}
            - {{ printf "--kueue-namespace=%s" . | quote }}
            {{- end }}
          ports:
            {{- range $name := list "webhook" "visibility" "metrics" "health" }}
            {{- with get $ports $name }}
            - {name: {{ $name }}, containerPort: {{ . }}}
            {{- end }}
            {{- end }}
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          {{- if $ports.health }}
          {{- $alive := ($config.health).livenessEndpointName | default "healthz" | trimPrefix "/" }}
          startupProbe:
            httpGet: {path: /{{ $alive }}, port: health}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /{{ $alive }}, port: health}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /{{ ($config.health).readinessEndpointName | default "readyz" | trimPrefix "/" }}, port: health}
            periodSeconds: 3
            timeoutSeconds: 3
          {{- end }}
          # The Services must stop sending requests before the ports close.
          lifecycle:
            preStop:
              sleep: {seconds: 5}
          {{- include "sluice.containerSecurity" $ }}
          volumeMounts:
            - {name: config, mountPath: /etc/sluice/config, readOnly: true}
            {{- if $ownCertificate }}
            - {name: certs, mountPath: {{ ($config.webhook).certDir | default "/tmp/k8s-webhook-server/serving-certs" | quote }}, readOnly: true}
            {{- end }}
      volumes:
        - {name: config, configMap: {name: sluice}}
        {{- if $ownCertificate }}
        - {name: certs, secret: {secretName: {{ include "sluice.secret" . }}}}
        {{- end }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: sluice
  namespace: {{ include "sluice.namespace" $ }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: sluice
