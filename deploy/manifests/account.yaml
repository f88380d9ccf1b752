---
# Sluice's namespace, its ServiceAccount, and what that account may do.
apiVersion: v1
kind: Namespace
metadata:
  name: sluice-system
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: sluice
  namespace: sluice-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sluice
  annotations:
    sluice.dev/frameworks: "batch/job,deployment,jobset.x-k8s.io/jobset,kubeflow.org/jaxjob,kubeflow.org/mpijob,kubeflow.org/paddlejob,kubeflow.org/pytorchjob,kubeflow.org/tfjob,kubeflow.org/xgboostjob,leaderworkerset.x-k8s.io/leaderworkerset,pod,ray.io/raycluster,ray.io/rayjob,ray.io/rayservice,sluice.dev/taskgroup,statefulset,tekton.dev/pipelinerun,tekton.dev/taskrun,trainer.kubeflow.org/trainjob"
rules:
  - apiGroups: [kueue.x-k8s.io]
    resources: [cohorts, localqueues, multikueueclusters, multikueueconfigs, provisioningrequestconfigs, workloadpriorityclasses]
    verbs: [get, list, watch]
  # The patches set the in-use finalizer.
  - apiGroups: [kueue.x-k8s.io]
    resources: [admissionchecks, clusterqueues, resourceflavors, topologies]
    verbs: [get, list, watch, patch]
  - apiGroups: [kueue.x-k8s.io]
    resources: [workloads]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [kueue.x-k8s.io]
    resources: [admissionchecks/status, clusterqueues/status, cohorts/status, localqueues/status, multikueueclusters/status]
    verbs: [update]
  - apiGroups: [kueue.x-k8s.io]
    resources: [workloads/status]
    verbs: [update, patch]
  - apiGroups: [sluice.dev]
    resources: [budgets, reservations]
    verbs: [get, list, watch]
  - apiGroups: [sluice.dev]
    resources: [budgets/status, reservations/status]
    verbs: [update]
  - apiGroups: [sluice.dev]
    resources: [runhistories, usagerecords]
    verbs: [get, list, watch, create, patch]
  - apiGroups: [""]
    resources: [limitranges, namespaces]
    verbs: [get, list, watch]
  # A provisioning check asks the autoscaler for nodes with these two.
  - apiGroups: [autoscaling.x-k8s.io]
    resources: [provisioningrequests]
    verbs: [get, list, watch, create, delete]
  - apiGroups: [""]
    resources: [podtemplates]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [resource.k8s.io]
    resources: [deviceclasses, resourceclaims, resourceclaimtemplates, resourceslices]
    verbs: [list, watch]
  # Read only once there is a Topology.
  - apiGroups: [""]
    resources: [nodes]
    verbs: [list, watch]
  - apiGroups: [node.k8s.io]
    resources: [runtimeclasses]
    verbs: [list, watch]
  - apiGroups: [scheduling.k8s.io]
    resources: [priorityclasses]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
  # Callers of the visibility API and of the metrics are judged by the cluster.
  - apiGroups: [authentication.k8s.io]
    resources: [tokenreviews]
    verbs: [create]
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
  # Sluice admits nothing while Kueue holds its lease.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [c1f6bfd2.kueue.x-k8s.io]
    verbs: [list, watch]
  # Kueue's webhooks tell in which namespace that lease counts.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations]
    verbs: [list, watch]
  # The patches publish the CA, to these objects and no others.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations, validatingwebhookconfigurations]
    resourceNames: [sluice-mutating-webhook-configuration, sluice-validating-webhook-configuration]
    verbs: [get, list, watch, patch]
  - apiGroups: [apiregistration.k8s.io]
    resources: [apiservices]
    resourceNames: [v1beta1.visibility.kueue.x-k8s.io, v1beta2.visibility.kueue.x-k8s.io]
    verbs: [get, list, watch, patch]
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    resourceNames:
      - admissionchecks.kueue.x-k8s.io
      - clusterqueues.kueue.x-k8s.io
      - cohorts.kueue.x-k8s.io
      - localqueues.kueue.x-k8s.io
      - multikueueclusters.kueue.x-k8s.io
      - resourceflavors.kueue.x-k8s.io
      - topologies.kueue.x-k8s.io
      - workloadpriorityclasses.kueue.x-k8s.io
      - workloads.kueue.x-k8s.io
    verbs: [get, list, watch, patch]
  # The rest depend on the frameworks. The chart's files/frameworks.yaml gives the reasons.
  - {"apiGroups":[""],"resources":["pods"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":[""],"resources":["pods/status"],"verbs":["patch"]}
  - {"apiGroups":["batch"],"resources":["jobs"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["batch"],"resources":["jobs/status"],"verbs":["patch"]}
  - {"apiGroups":["ray.io"],"resources":["rayjobs"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["ray.io"],"resources":["rayjobs/status"],"verbs":["patch"]}
  - {"apiGroups":["ray.io"],"resources":["rayclusters"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["ray.io"],"resources":["rayclusters/status"],"verbs":["patch"]}
  - {"apiGroups":["jobset.x-k8s.io"],"resources":["jobsets"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["jobset.x-k8s.io"],"resources":["jobsets/status"],"verbs":["patch"]}
  - {"apiGroups":["kubeflow.org"],"resources":["mpijobs"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["kubeflow.org"],"resources":["mpijobs/status"],"verbs":["patch"]}
  - {"apiGroups":["kubeflow.org"],"resources":["pytorchjobs"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["kubeflow.org"],"resources":["pytorchjobs/status"],"verbs":["patch"]}
  - {"apiGroups":["kubeflow.org"],"resources":["tfjobs"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["kubeflow.org"],"resources":["tfjobs/status"],"verbs":["patch"]}
  - {"apiGroups":["kubeflow.org"],"resources":["xgboostjobs"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["kubeflow.org"],"resources":["xgboostjobs/status"],"verbs":["patch"]}
  - {"apiGroups":["kubeflow.org"],"resources":["paddlejobs"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["kubeflow.org"],"resources":["paddlejobs/status"],"verbs":["patch"]}
  - {"apiGroups":["kubeflow.org"],"resources":["jaxjobs"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["kubeflow.org"],"resources":["jaxjobs/status"],"verbs":["patch"]}
  - {"apiGroups":["trainer.kubeflow.org"],"resources":["trainjobs"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["trainer.kubeflow.org"],"resources":["trainjobs/status"],"verbs":["patch"]}
  - {"apiGroups":["trainer.kubeflow.org"],"resources":["clustertrainingruntimes","trainingruntimes"],"verbs":["list","watch"]}
  - {"apiGroups":["jobset.x-k8s.io"],"resources":["jobsets"],"verbs":["get","list","watch"]}
  - {"apiGroups":["tekton.dev"],"resources":["pipelineruns"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["tekton.dev"],"resources":["pipelineruns/status"],"verbs":["patch"]}
  - {"apiGroups":["tekton.dev"],"resources":["taskruns"],"verbs":["get","list","watch"]}
  - {"apiGroups":[""],"resourceNames":["tekton-kueue-config","tekton-kueue-config-in-force"],"resources":["configmaps"],"verbs":["list","watch"]}
  - {"apiGroups":["tekton.dev"],"resources":["taskruns"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["tekton.dev"],"resources":["taskruns/status"],"verbs":["patch"]}
  - {"apiGroups":["tekton.dev"],"resources":["pipelines","stepactions","tasks"],"verbs":["list","watch"]}
  - {"apiGroups":["resolution.tekton.dev"],"resources":["resolutionrequests"],"verbs":["get","list","watch","create","delete"]}
  - {"apiGroups":[""],"resourceNames":["cluster-resolver-config","config-defaults","feature-flags"],"resources":["configmaps"],"verbs":["list","watch"]}
  - {"apiGroups":["sluice.dev"],"resources":["taskgroups"],"verbs":["get","list","watch","patch","delete"]}
  - {"apiGroups":["sluice.dev"],"resources":["taskgroups/status"],"verbs":["patch"]}
  - {"apiGroups":["sluice.dev"],"resources":["jobqueues"],"verbs":["get","list","watch"]}
  - {"apiGroups":["sluice.dev"],"resources":["taskgroups/status","jobqueues/status"],"verbs":["update"]}
  - {"apiGroups":[""],"resources":["pods"],"verbs":["create"]}
  - {"apiGroups":[""],"resources":["services"],"verbs":["get","create","delete"]}
  - {"apiGroups":["ray.io"],"resources":["rayclusters"],"verbs":["create"]}
  - {"apiGroups":["ray.io"],"resources":["rayjobs"],"verbs":["create"]}
  - {"apiGroups":["apps"],"resources":["deployments"],"verbs":["get","list","watch"]}
  - {"apiGroups":["leaderworkerset.x-k8s.io"],"resources":["leaderworkersets"],"verbs":["get","list","watch"]}
  - {"apiGroups":["ray.io"],"resources":["rayservices"],"verbs":["get","list","watch"]}
  - {"apiGroups":["apps"],"resources":["statefulsets"],"verbs":["get","list","watch"]}
  - {"apiGroups":["ray.io"],"resources":["rayclusters"],"verbs":["get","list","watch"]}
  - {"apiGroups":["batch"],"resources":["jobs"],"verbs":["get","list","watch"]}
  - {"apiGroups":["batch"],"resources":["jobs"],"verbs":["get","list","watch","patch"]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: sluice
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: sluice}
subjects:
  - {kind: ServiceAccount, name: sluice, namespace: sluice-system}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: sluice-certificates
  namespace: sluice-system
rules:
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, list, watch, create, update]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, list, watch, create, update]
  # The last good version of tekton-kueue's rules. The right to create cannot be limited by name.
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [create]
  - apiGroups: [""]
    resources: [configmaps]
    resourceNames: [tekton-kueue-config-in-force]
    verbs: [get, patch, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: sluice-certificates
  namespace: sluice-system
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: sluice-certificates}
subjects:
  - {kind: ServiceAccount, name: sluice, namespace: sluice-system}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: sluice-auth-reader
  namespace: kube-system
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: extension-apiserver-authentication-reader}
subjects:
  - {kind: ServiceAccount, name: sluice, namespace: sluice-system}
