apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
containerRuntimeEndpoint: unix://FOLDER/containerd.sock
volumePluginDir: FOLDER/volume-plugins
authentication:
  x509:
    clientCAFile: FOLDER/pki/ca.crt
clusterDomain: cluster.local
clusterDNS: [198.18.0.1]
resolvConf: ""
# The machine is as it is, and root may lack the right to lower an OOM score.
failCgroupV1: false
failSwapOn: false
oomScoreAdj: 0
# The disk is not ours alone, and a collected image could not be pulled again.
imageGCHighThresholdPercent: 100
evictionHard:
  imagefs.available: 0%
  memory.available: 0%
  nodefs.available: 0%
