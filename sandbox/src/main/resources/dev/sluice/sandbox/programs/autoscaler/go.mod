// Only for the CRD of ProvisioningRequest. Nothing is built from it.
module sluice.dev/sandbox/autoscaler

go 1.26

require k8s.io/autoscaler/cluster-autoscaler/apis v0.0.0-20240830133931-adfbe7e45277
