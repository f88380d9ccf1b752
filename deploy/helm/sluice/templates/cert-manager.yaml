{{- if .Values.certManager }}
# The serving certificate has a CA of its own, so that renewing it does not change the published bundle.
apiVersion: cert-manager.io/v1
kind: Issuer
metadata: {name: sluice-self-signed, namespace: {{ include "sluice.namespace" $ }}}
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata: {name: sluice-ca, namespace: {{ include "sluice.namespace" $ }}}
spec:
  isCA: true
  commonName: sluice-ca
  duration: 87600h
  secretName: sluice-ca
  privateKey: {rotationPolicy: Never}
  issuerRef: {name: sluice-self-signed}
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata: {name: sluice-ca, namespace: {{ include "sluice.namespace" $ }}}
spec:
  ca: {secretName: sluice-ca}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata: {name: sluice, namespace: {{ include "sluice.namespace" $ }}}
spec:
  secretName: sluice-serving-cert
  dnsNames:
    - sluice-webhook-service.{{ include "sluice.namespace" $ }}.svc
    - sluice-visibility-server.{{ include "sluice.namespace" $ }}.svc
    - sluice-metrics-service.{{ include "sluice.namespace" $ }}.svc
  issuerRef: {name: sluice-ca}
{{- end }}
