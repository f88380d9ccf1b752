# What Sluice may do for each entry of integrations.frameworks, beyond what account.yaml always gives it.
#   for:   applies if any of these is on. "external" stands for integrations.externalFrameworks and declaredFrameworks.
#   with:  and only if this one is on too.
#   holds: what the outage policy creates held.
# A status is patched to bring it back from a worker.
# Whatever is on, Sluice reads, ungates and stops pods, since quota is enforced on them.
- holds: {apiGroups: [""], apiVersions: [v1], resources: [pods]}
  rules:
    - {apiGroups: [""], resources: [pods], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [""], resources: [pods/status], verbs: [patch]}
# Jobs are deleted only under objectRetentionPolicies.
- for: [batch/job]
  holds: {apiGroups: [batch], apiVersions: [v1], resources: [jobs]}
  rules:
    - {apiGroups: [batch], resources: [jobs], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [batch], resources: [jobs/status], verbs: [patch]}
- for: [ray.io/rayjob]
  holds: {apiGroups: [ray.io], apiVersions: [v1], resources: [rayjobs]}
  rules:
    - {apiGroups: [ray.io], resources: [rayjobs], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [ray.io], resources: [rayjobs/status], verbs: [patch]}
- for: [ray.io/raycluster]
  holds: {apiGroups: [ray.io], apiVersions: [v1], resources: [rayclusters]}
  rules:
    - {apiGroups: [ray.io], resources: [rayclusters], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [ray.io], resources: [rayclusters/status], verbs: [patch]}
- for: [jobset.x-k8s.io/jobset]
  holds: {apiGroups: [jobset.x-k8s.io], apiVersions: [v1alpha2], resources: [jobsets]}
  rules:
    - {apiGroups: [jobset.x-k8s.io], resources: [jobsets], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [jobset.x-k8s.io], resources: [jobsets/status], verbs: [patch]}
- for: [kubeflow.org/mpijob]
  holds: {apiGroups: [kubeflow.org], apiVersions: [v2beta1], resources: [mpijobs]}
  rules:
    - {apiGroups: [kubeflow.org], resources: [mpijobs], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [kubeflow.org], resources: [mpijobs/status], verbs: [patch]}
- for: [kubeflow.org/pytorchjob]
  holds: {apiGroups: [kubeflow.org], apiVersions: [v1], resources: [pytorchjobs]}
  rules:
    - {apiGroups: [kubeflow.org], resources: [pytorchjobs], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [kubeflow.org], resources: [pytorchjobs/status], verbs: [patch]}
- for: [kubeflow.org/tfjob]
  holds: {apiGroups: [kubeflow.org], apiVersions: [v1], resources: [tfjobs]}
  rules:
    - {apiGroups: [kubeflow.org], resources: [tfjobs], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [kubeflow.org], resources: [tfjobs/status], verbs: [patch]}
- for: [kubeflow.org/xgboostjob]
  holds: {apiGroups: [kubeflow.org], apiVersions: [v1], resources: [xgboostjobs]}
  rules:
    - {apiGroups: [kubeflow.org], resources: [xgboostjobs], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [kubeflow.org], resources: [xgboostjobs/status], verbs: [patch]}
- for: [kubeflow.org/paddlejob]
  holds: {apiGroups: [kubeflow.org], apiVersions: [v1], resources: [paddlejobs]}
  rules:
    - {apiGroups: [kubeflow.org], resources: [paddlejobs], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [kubeflow.org], resources: [paddlejobs/status], verbs: [patch]}
- for: [kubeflow.org/jaxjob]
  holds: {apiGroups: [kubeflow.org], apiVersions: [v1], resources: [jaxjobs]}
  rules:
    - {apiGroups: [kubeflow.org], resources: [jaxjobs], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [kubeflow.org], resources: [jaxjobs/status], verbs: [patch]}
- for: [trainer.kubeflow.org/trainjob]
  holds: {apiGroups: [trainer.kubeflow.org], apiVersions: [v1alpha1], resources: [trainjobs]}
  rules:
    - {apiGroups: [trainer.kubeflow.org], resources: [trainjobs], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [trainer.kubeflow.org], resources: [trainjobs/status], verbs: [patch]}
    - {apiGroups: [trainer.kubeflow.org], resources: [clustertrainingruntimes, trainingruntimes], verbs: [list, watch]}
    - {apiGroups: [jobset.x-k8s.io], resources: [jobsets], verbs: [get, list, watch]}
- for: [workload.codeflare.dev/appwrapper]
  rules:
    - {apiGroups: [workload.codeflare.dev], resources: [appwrappers], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [workload.codeflare.dev], resources: [appwrappers/status], verbs: [patch]}
- for: [sparkoperator.k8s.io/sparkapplication]
  rules:
    - {apiGroups: [sparkoperator.k8s.io], resources: [sparkapplications], verbs: [get, list, watch, patch, delete]}
- for: [argoproj.io/workflow]
  rules:
    - {apiGroups: [argoproj.io], resources: [workflows], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [argoproj.io], resources: [clusterworkflowtemplates, workflowtemplates], verbs: [list, watch]}
    - {apiGroups: [""], resources: [configmaps], resourceNames: [workflow-controller-configmap], verbs: [list, watch]}
- for: [tekton.dev/pipelinerun]
  holds: {apiGroups: [tekton.dev], apiVersions: [v1], resources: [pipelineruns]}
  rules:
    - {apiGroups: [tekton.dev], resources: [pipelineruns], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [tekton.dev], resources: [pipelineruns/status], verbs: [patch]}
    - {apiGroups: [tekton.dev], resources: [taskruns], verbs: [get, list, watch]}
    - {apiGroups: [""], resources: [configmaps], resourceNames: [tekton-kueue-config, tekton-kueue-config-in-force], verbs: [list, watch]}
- for: [tekton.dev/taskrun]
  holds: {apiGroups: [tekton.dev], apiVersions: [v1], resources: [taskruns]}
  rules:
    - {apiGroups: [tekton.dev], resources: [taskruns], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [tekton.dev], resources: [taskruns/status], verbs: [patch]}
# Runs are measured from these.
- for: [tekton.dev/pipelinerun, tekton.dev/taskrun]
  rules:
    - {apiGroups: [tekton.dev], resources: [pipelines, stepactions, tasks], verbs: [list, watch]}
    - {apiGroups: [resolution.tekton.dev], resources: [resolutionrequests], verbs: [get, list, watch, create, delete]}
    - {apiGroups: [""], resources: [configmaps], resourceNames: [cluster-resolver-config, config-defaults, feature-flags], verbs: [list, watch]}
# The launcher. A policy holds the authors of these two kinds to what they could create themselves.
- for: [sluice.dev/taskgroup]
  holds: {apiGroups: [sluice.dev], apiVersions: [v1alpha1], resources: [taskgroups]}
  rules:
    - {apiGroups: [sluice.dev], resources: [taskgroups], verbs: [get, list, watch, patch, delete]}
    - {apiGroups: [sluice.dev], resources: [taskgroups/status], verbs: [patch]}
    - {apiGroups: [sluice.dev], resources: [jobqueues], verbs: [get, list, watch]}
    - {apiGroups: [sluice.dev], resources: [taskgroups/status, jobqueues/status], verbs: [update]}
    - {apiGroups: [""], resources: [pods], verbs: [create]}
    - {apiGroups: [""], resources: [services], verbs: [get, create, delete]}
- for: [ray.io/raycluster]
  with: sluice.dev/taskgroup
  rules:
    - {apiGroups: [ray.io], resources: [rayclusters], verbs: [create]}
- for: [ray.io/rayjob]
  with: sluice.dev/taskgroup
  rules:
    - {apiGroups: [ray.io], resources: [rayjobs], verbs: [create]}
# These are queued through their pods or their children, and never written.
- for: [deployment]
  rules:
    - {apiGroups: [apps], resources: [deployments], verbs: [get, list, watch]}
- for: [leaderworkerset.x-k8s.io/leaderworkerset]
  rules:
    - {apiGroups: [leaderworkerset.x-k8s.io], resources: [leaderworkersets], verbs: [get, list, watch]}
- for: [ray.io/rayservice]
  rules:
    - {apiGroups: [ray.io], resources: [rayservices], verbs: [get, list, watch]}
# A pod is traced to its job through the children in between.
- for: [statefulset, leaderworkerset.x-k8s.io/leaderworkerset, tekton.dev/pipelinerun]
  rules:
    - {apiGroups: [apps], resources: [statefulsets], verbs: [get, list, watch]}
- for: [ray.io/rayjob, ray.io/rayservice]
  rules:
    - {apiGroups: [ray.io], resources: [rayclusters], verbs: [get, list, watch]}
- for: [ray.io/rayjob, ray.io/raycluster]
  rules:
    - {apiGroups: [batch], resources: [jobs], verbs: [get, list, watch]}
# The patch suspends a child that its operator has left running.
- for: [jobset.x-k8s.io/jobset, kubeflow.org/mpijob, trainer.kubeflow.org/trainjob]
  rules:
    - {apiGroups: [batch], resources: [jobs], verbs: [get, list, watch, patch]}
# These may have children of any kind.
- for: [external, workload.codeflare.dev/appwrapper]
  rules:
    - {apiGroups: [argoproj.io], resources: [workflows], verbs: [get, list, watch]}
    - {apiGroups: [sparkoperator.k8s.io], resources: [sparkapplications], verbs: [get, list, watch]}
    - {apiGroups: [trainer.kubeflow.org], resources: [trainjobs], verbs: [get, list, watch]}
    - {apiGroups: [apps], resources: [deployments, replicasets, statefulsets], verbs: [get, list, watch]}
    - {apiGroups: [batch], resources: [jobs], verbs: [get, list, watch]}
    - {apiGroups: [jobset.x-k8s.io], resources: [jobsets], verbs: [get, list, watch]}
    - {apiGroups: [kubeflow.org], resources: [jaxjobs, mpijobs, paddlejobs, pytorchjobs, tfjobs, xgboostjobs], verbs: [get, list, watch]}
    - {apiGroups: [leaderworkerset.x-k8s.io], resources: [leaderworkersets], verbs: [get, list, watch]}
    - {apiGroups: [ray.io], resources: [rayclusters, rayjobs, rayservices], verbs: [get, list, watch]}
    - {apiGroups: [tekton.dev], resources: [pipelineruns, taskruns], verbs: [get, list, watch]}
