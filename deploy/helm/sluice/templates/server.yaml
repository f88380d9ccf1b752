{{- $config := merge (dict "apiVersion" "config.kueue.x-k8s.io/v1beta2" "kind" "Configuration") (deepCopy .Values.config) }}
{{- if .Values.certManager }}
{{- $_ := mergeOverwrite $config (dict "internalCertManagement" (dict "enable" false) "webhook" (dict "certDir" "/etc/sluice/certs")) }}
{{- end -}}
apiVersion: v1
kind: ConfigMap
metadata:
  name: sluice
  namespace: sluice-system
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
  namespace: sluice-system
spec:
  replicas: {{ .Values.replicas }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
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
      {{- range $field := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" }}
      {{- with index $.Values $field }}
      {{ $field }}: {{ toJson . }}
      {{- end }}
      {{- end }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: sluice
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: sluice
          image: {{ .Values.image | quote }}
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
            - {name: webhook, containerPort: 9443}
            - {name: visibility, containerPort: 8082}
            - {name: metrics, containerPort: 8443}
            - {name: health, containerPort: 8081}
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          startupProbe:
            httpGet: {path: /healthz, port: health}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: health}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: health}
            periodSeconds: 3
            timeoutSeconds: 3
          # The Services must stop sending requests before the ports close.
          lifecycle:
            preStop:
              sleep: {seconds: 5}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/sluice/config, readOnly: true}
            {{- if .Values.certManager }}
            - {name: certs, mountPath: /etc/sluice/certs, readOnly: true}
            {{- end }}
      volumes:
        - {name: config, configMap: {name: sluice}}
        {{- if .Values.certManager }}
        - {name: certs, secret: {secretName: sluice-serving-cert}}
        {{- end }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: sluice
  namespace: sluice-system
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: sluice
