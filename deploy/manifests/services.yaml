---
apiVersion: v1
kind: Service
metadata:
  name: sluice-webhook-service
  namespace: sluice-system
spec:
  selector:
    app.kubernetes.io/name: sluice
  ports:
    - {name: https, port: 443, targetPort: 9443}
---
apiVersion: v1
kind: Service
metadata:
  name: sluice-visibility-server
  namespace: sluice-system
spec:
  selector:
    app.kubernetes.io/name: sluice
  ports:
    - {name: https, port: 443, targetPort: 8082}
---
apiVersion: v1
kind: Service
metadata:
  name: sluice-metrics-service
  labels:
    app.kubernetes.io/name: sluice
    app.kubernetes.io/component: metrics
  namespace: sluice-system
spec:
  selector:
    app.kubernetes.io/name: sluice
  ports:
    - {name: https, port: 8443, targetPort: 8443}
