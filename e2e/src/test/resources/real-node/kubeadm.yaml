# kubeadm only makes the certificates and kubeconfigs. Without a version it would ask the internet for one.
apiVersion: kubeadm.k8s.io/v1beta4
kind: ClusterConfiguration
kubernetesVersion: v1.34.0
encryptionAlgorithm: ECDSA-P256
certificatesDir: FOLDER/pki
networking:
  serviceSubnet: 198.18.1.0/24
---
apiVersion: kubeadm.k8s.io/v1beta4
kind: InitConfiguration
nodeRegistration:
  name: node
  criSocket: unix://FOLDER/containerd.sock
localAPIEndpoint:
  advertiseAddress: 198.18.0.1
