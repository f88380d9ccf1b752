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
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: sluice
  namespace: sluice-system
data:
  config.yaml: |
    apiVersion: config.kueue.x-k8s.io/v1beta2
    integrations:
      frameworks:
      - batch/job
      - pod
      - deployment
      - statefulset
      - jobset.x-k8s.io/jobset
      - leaderworkerset.x-k8s.io/leaderworkerset
      - ray.io/rayjob
      - ray.io/raycluster
      - ray.io/rayservice
      - kubeflow.org/pytorchjob
      - kubeflow.org/mpijob
      - kubeflow.org/tfjob
      - kubeflow.org/xgboostjob
      - kubeflow.org/paddlejob
      - kubeflow.org/jaxjob
      - trainer.kubeflow.org/trainjob
      - tekton.dev/pipelinerun
      - tekton.dev/taskrun
      - sluice.dev/taskgroup
    kind: Configuration
    metrics:
      enableClusterQueueResources: true
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sluice
  namespace: sluice-system
spec:
  replicas: 2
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
        checksum/config: "2ccc695bd7f0b61673137c368a133de154a10f0f34f4e6388f0dfeb0a74c7952"
    spec:
      serviceAccountName: sluice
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
          image: "sluice:0.1.0"
          args:
            - serve
            - --config=/etc/sluice/config/config.yaml
          ports:
            - {name: webhook, containerPort: 9443}
            - {name: visibility, containerPort: 8082}
            - {name: metrics, containerPort: 8443}
            - {name: health, containerPort: 8081}
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 500m
              memory: 1Gi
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
      volumes:
        - {name: config, configMap: {name: sluice}}
