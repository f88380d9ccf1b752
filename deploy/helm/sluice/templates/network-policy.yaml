{{- with .Values.networkPolicy }}
{{- if .enabled }}
{{- if not .apiServer }}{{ fail "networkPolicy.apiServer must say where the API server calls from, such as [{ipBlock: {cidr: 10.0.0.0/28}}]" }}{{ end -}}
# The kubelet's probes come from the pod's own node, which no policy shuts out.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: sluice
  namespace: {{ include "sluice.namespace" $ }}
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: sluice
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: webhook}, {port: visibility}]
      from: {{ toJson .apiServer }}
    - ports: [{port: metrics}]
      from: {{ toJson .metrics }}
{{- end }}
{{- end }}
