apiVersion: v2
name: sluice
description: A batch queue for Kubernetes that speaks Kueue's API
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.31.0-0"
