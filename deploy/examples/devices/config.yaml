# Charges the devices of one class as example.com/gpu. See docs/devices.md.
apiVersion: config.kueue.x-k8s.io/v1beta2
kind: Configuration
resources:
  deviceClassMappings:
    - {name: example.com/gpu, deviceClassNames: [gpu.example.com]}
