---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata: {name: sluice-ca, namespace: sluice-system}
spec:
  isCA: true
  commonName: sluice-ca
  duration: 87600h
  secretName: sluice-ca
  privateKey: {rotationPolicy: Never}
  issuerRef: {name: sluice-self-signed}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata: {name: sluice, namespace: sluice-system}
spec:
  secretName: sluice-serving-cert
  dnsNames:
    - sluice-webhook-service.sluice-system.svc
    - sluice-visibility-server.sluice-system.svc
    - sluice-metrics-service.sluice-system.svc
  issuerRef: {name: sluice-ca}
---
# The serving certificate has a CA of its own, so that renewing it does not change the published bundle.
apiVersion: cert-manager.io/v1
kind: Issuer
metadata: {name: sluice-self-signed, namespace: sluice-system}
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata: {name: sluice-ca, namespace: sluice-system}
spec:
  ca: {secretName: sluice-ca}
