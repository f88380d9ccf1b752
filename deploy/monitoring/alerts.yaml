# Prometheus rules. They expect Sluice's scrape job to have "sluice" in its name.
groups:
  - name: sluice
    rules:
      - alert: SluiceDown
        expr: absent(up{job=~".*sluice.*"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No replica of Sluice answers, so queued jobs can be neither created nor admitted.
      - alert: SluiceHasNoLeader
        expr: max(sluice_leader) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No replica leads, so nothing is admitted. "sluice doctor" says why.
      - alert: SluiceRepairedItsBooks
        expr: sum(increase(sluice_self_check_repairs_total[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: The self-check found a difference from the API objects. The log names them.
      - alert: SluiceCertificateExpiring
        expr: min(sluice_certificate_expiry_timestamp_seconds) - time() < 7 * 86400
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: A serving certificate ends within a week.
      - alert: SluiceWritesFailing
        expr: |
          sum(rate(sluice_api_requests_total{code=~"0|403|429|5.."}[5m])) / sum(rate(sluice_api_requests_total[5m])) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: '{{ $value | humanizePercentage }} of the requests to the API server fail.'
      - alert: SluicePodsBeyondQuota
        # A counter first appears with its first pod, which increase() alone would miss.
        expr: |
          sum by (cluster_queue, cause, action) (
            (sluice_pods_beyond_quota_total{action!="charged", cause!="leftover"} unless sluice_pods_beyond_quota_total offset 15m)
              or increase(sluice_pods_beyond_quota_total{action!="charged", cause!="leftover"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: 'Pods in {{ $labels.cluster_queue }} ran beyond their quota. Their PodBeyondQuota events name them.'
      - alert: SluiceQueueInactive
        expr: |
          max by (cluster_queue) (kueue_cluster_queue_status{status="pending"}) == 1
            and sum by (cluster_queue) (kueue_pending_workloads) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: 'Workloads wait in {{ $labels.cluster_queue }}, which cannot admit. Its Active condition says why.'
      - alert: SluiceQueueStalled
        expr: |
          sum by (cluster_queue) (kueue_unadmitted_workloads{underlying_cause=~"WaitingForQuota|TopologyPlacementFailed"}) > 0
            and sum by (cluster_queue) (kueue_reserving_active_workloads) == 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: 'Workloads wait in {{ $labels.cluster_queue }}, and nothing runs there.'
      - alert: SluiceWorkloadsCanNeverStart
        expr: |
          sum by (cluster_queue) (kueue_unadmitted_workloads{underlying_cause=~"ExceedsMaxQuota|NoMatchingFlavor|Misconfigured"}) > 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: '{{ $value }} workloads in {{ $labels.cluster_queue }} can never start. "sluice pending -A" says why.'
      - alert: SluiceObjectsSetAside
        expr: sum by (kind, cause) (sluice_set_aside_objects{cause!="unmeasurable"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'Sluice goes on without {{ $value }} of kind {{ $labels.kind }} ({{ $labels.cause }}). Their SetAside events say why.'
      - alert: SluiceWorkerDisconnected
        expr: max by (cluster) (multikueue_cluster_status{active="True"}) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'The worker {{ $labels.cluster }} cannot be reached, and will lose its jobs. "sluice clusters" says why.'
      - alert: SluiceEvictionStorm
        expr: |
          sum by (cluster_queue) (increase(kueue_evicted_workloads_total[15m])) > 20
            and sum by (cluster_queue) (increase(kueue_evicted_workloads_total[15m]))
              > sum by (cluster_queue) (increase(kueue_admitted_workloads_total[15m])) / 2
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: 'More than half of what {{ $labels.cluster_queue }} admits is evicted again.'
      - alert: SluiceBudgetNearlySpent
        expr: |
          max by (budget, resource) (sluice_budget_used_hours) / max by (budget, resource) (sluice_budget_limit_hours > 0) >= 0.8
        labels: {severity: warning}
        annotations:
          summary: 'Budget {{ $labels.budget }} has used {{ $value | humanizePercentage }} of its hours of {{ $labels.resource }}.'
