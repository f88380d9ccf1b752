{{- $ports := include "sluice.ports" . | fromYaml -}}
apiVersion: v1
kind: Service
metadata:
  name: sluice-webhook-service
  namespace: {{ include "sluice.namespace" $ }}
spec:
  selector:
    app.kubernetes.io/name: sluice
  ports:
    - {name: https, port: 443, targetPort: {{ $ports.webhook }}}
---
apiVersion: v1
kind: Service
metadata:
  name: sluice-visibility-server
  namespace: {{ include "sluice.namespace" $ }}
spec:
  selector:
    app.kubernetes.io/name: sluice
  ports:
    - {name: https, port: 443, targetPort: {{ $ports.visibility }}}
{{- if $ports.metrics }}
---
apiVersion: v1
kind: Service
metadata:
  name: sluice-metrics-service
  labels:
    app.kubernetes.io/name: sluice
    app.kubernetes.io/component: metrics
  namespace: {{ include "sluice.namespace" $ }}
spec:
  selector:
    app.kubernetes.io/name: sluice
  ports:
    - {name: https, port: 8443, targetPort: {{ $ports.metrics }}}
{{- end }}
