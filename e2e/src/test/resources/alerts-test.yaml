# For promtool: each alert fires on its trouble, and none on the healthy queue beside it.
rule_files: [../../../../deploy/monitoring/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="sluice"}', values: 1x70 0x20}
      - {series: sluice_leader, values: 1x70 0x20}
      - {series: sluice_self_check_repairs_total, values: 0x70 1x20}
      - {series: sluice_certificate_expiry_timestamp_seconds, values: 9999999x20 86400x70}
      - {series: 'sluice_api_requests_total{code="200"}', values: 0+60x90}
      - {series: 'sluice_api_requests_total{code="500"}', values: 0x70 0+60x20}
      - {series: 'kueue_cluster_queue_status{cluster_queue="off",status="pending"}', values: 1x90}
      - {series: 'kueue_cluster_queue_status{cluster_queue="well",status="pending"}', values: 0x90}
      - {series: 'kueue_pending_workloads{cluster_queue="off",status="active"}', values: 3x90}
      - {series: 'kueue_pending_workloads{cluster_queue="well",status="active"}', values: 3x90}
      - {series: 'kueue_unadmitted_workloads{cluster_queue="idle",underlying_cause="WaitingForQuota"}', values: 1x90}
      - {series: 'kueue_unadmitted_workloads{cluster_queue="well",underlying_cause="WaitingForQuota"}', values: 3x90}
      - {series: 'kueue_unadmitted_workloads{cluster_queue="small",underlying_cause="ExceedsMaxQuota"}', values: 1x90}
      - {series: 'kueue_reserving_active_workloads{cluster_queue="idle"}', values: 0x90}
      - {series: 'kueue_reserving_active_workloads{cluster_queue="well"}', values: 2x90}
      - {series: 'kueue_evicted_workloads_total{cluster_queue="storm"}', values: 0+9x90}
      - {series: 'kueue_admitted_workloads_total{cluster_queue="storm"}', values: 0+10x90}
      - {series: 'kueue_evicted_workloads_total{cluster_queue="well"}', values: 0+9x90}
      - {series: 'kueue_admitted_workloads_total{cluster_queue="well"}', values: 0+100x90}
      - {series: 'sluice_pods_beyond_quota_total{cluster_queue="forged",cause="surplus",action="stopped"}', values: _x60 1x30}
      - {series: 'sluice_pods_beyond_quota_total{cluster_queue="well",cause="oversized",action="charged"}', values: 0+1x90}
      - {series: 'sluice_set_aside_objects{kind="Workload",namespace="a",name="odd",cause="unreadable"}', values: _x70 1x20}
      - {series: 'multikueue_cluster_status{cluster="gone",active="True"}', values: 1x70 0x20}
      - {series: 'multikueue_cluster_status{cluster="well",active="True"}', values: 1x90}
      - {series: 'multikueue_cluster_status{cluster="well",active="False"}', values: 0x90}
      - {series: 'sluice_budget_used_hours{budget="tight",resource="cpu"}', values: 80x90}
      - {series: 'sluice_budget_limit_hours{budget="tight",resource="cpu"}', values: 100x90}
      - {series: 'sluice_budget_used_hours{budget="ample",resource="cpu"}', values: 79x90}
      - {series: 'sluice_budget_limit_hours{budget="ample",resource="cpu"}', values: 100x90}
    promql_expr_test:
      - expr: count by (alertname, cluster_queue) (ALERTS{alertstate="firing"})
        eval_time: 65m
        exp_samples:
          - {labels: '{alertname="SluicePodsBeyondQuota",cluster_queue="forged"}', value: 1}
          - {labels: '{alertname="SluiceQueueInactive",cluster_queue="off"}', value: 1}
          - {labels: '{alertname="SluiceQueueStalled",cluster_queue="idle"}', value: 1}
          - {labels: '{alertname="SluiceWorkloadsCanNeverStart",cluster_queue="small"}', value: 1}
          - {labels: '{alertname="SluiceEvictionStorm",cluster_queue="storm"}', value: 1}
          - {labels: '{alertname="SluiceBudgetNearlySpent"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing",cluster_queue=""})
        eval_time: 90m
        exp_samples:
          - {labels: '{alertname="SluiceDown"}', value: 1}
          - {labels: '{alertname="SluiceHasNoLeader"}', value: 1}
          - {labels: '{alertname="SluiceRepairedItsBooks"}', value: 1}
          - {labels: '{alertname="SluiceCertificateExpiring"}', value: 1}
          - {labels: '{alertname="SluiceWritesFailing"}', value: 1}
          - {labels: '{alertname="SluiceObjectsSetAside"}', value: 1}
          - {labels: '{alertname="SluiceWorkerDisconnected"}', value: 1}
          - {labels: '{alertname="SluiceBudgetNearlySpent"}', value: 1}
