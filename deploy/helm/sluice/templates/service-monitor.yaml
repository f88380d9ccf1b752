{{- if .Values.serviceMonitor.enabled }}
# Bind the ClusterRole kueue-metrics-reader to Prometheus's ServiceAccount.
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: sluice
  namespace: {{ include "sluice.namespace" $ }}
  labels: {{ toJson .Values.serviceMonitor.labels }}
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: sluice
      app.kubernetes.io/component: metrics
  endpoints:
    - port: https
      scheme: https
      # LocalQueues' series have a namespace label of their own.
      honorLabels: true
      bearerTokenFile: /var/run/secrets/kubernetes.io/serviceaccount/token
      tlsConfig:
        serverName: sluice-metrics-service.{{ include "sluice.namespace" $ }}.svc
        ca:
          secret: {name: {{ include "sluice.secret" . }}, key: ca.crt}
{{- end }}
