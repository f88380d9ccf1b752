{{- with .Values.dashboard }}
{{- if .enabled }}
{{- if not (or .tlsSecret $.Values.certManager) }}{{ fail "the dashboard takes bearer tokens, so it needs TLS: name a Secret in dashboard.tlsSecret, or set certManager" }}{{ end }}
{{- $namespace := include "sluice.namespace" $ -}}
# No role is bound to this account: the dashboard acts only with each viewer's token.
apiVersion: v1
kind: ServiceAccount
metadata: {name: sluice-dashboard, namespace: {{ $namespace }}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: sluice-dashboard, namespace: {{ $namespace }}}
spec:
  replicas: {{ .replicas }}
  selector:
    matchLabels:
      app.kubernetes.io/name: sluice-dashboard
  template:
    metadata:
      labels:
        app.kubernetes.io/name: sluice-dashboard
    spec:
      serviceAccountName: sluice-dashboard
      {{- include "sluice.podSettings" $ }}
      containers:
        - name: dashboard
          image: {{ include "sluice.image" $ }}
          args:
            - dashboard
            - --address=0.0.0.0
            - --port=8443
            - --tls-cert=/etc/sluice/tls/tls.crt
            - --tls-key=/etc/sluice/tls/tls.key
          ports:
            - {name: https, containerPort: 8443}
          resources: {{ toJson .resources }}
          readinessProbe:
            httpGet: {path: /, port: https, scheme: HTTPS}
            periodSeconds: 3
            timeoutSeconds: 3
          {{- include "sluice.containerSecurity" $ }}
          volumeMounts:
            - {name: tls, mountPath: /etc/sluice/tls, readOnly: true}
      volumes:
        - {name: tls, secret: {secretName: {{ .tlsSecret | default "sluice-dashboard-cert" | quote }}}}
---
apiVersion: v1
kind: Service
metadata: {name: sluice-dashboard, namespace: {{ $namespace }}}
spec:
  type: {{ .serviceType }}
  selector:
    app.kubernetes.io/name: sluice-dashboard
  ports:
    - {name: https, port: 443, targetPort: https}
{{- if not .tlsSecret }}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata: {name: sluice-dashboard, namespace: {{ $namespace }}}
spec:
  secretName: sluice-dashboard-cert
  dnsNames: {{ concat (list (printf "sluice-dashboard.%s.svc" $namespace)) (.dnsNames | default list) | toJson }}
  issuerRef: {name: sluice-ca}
{{- end }}
{{- end }}
{{- end }}
