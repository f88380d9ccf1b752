package dev.sluice.webhook;

import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.JobRules;
import dev.sluice.jobs.Ownership;
import java.util.List;
import java.util.Objects;
import tools.jackson.databind.node.ObjectNode;

/** Whoever may hold a job may patch its Workload. That must not free its quota, or move it up the queue. */
record WorkloadGuard(Ownership ownership, ClusterFacts facts) {
    private static final List<String> OF_JOBS = List.of(
            Keys.SLICE_NAME,
            Keys.SLICE_REPLACES,
            Keys.IS_GROUP_WORKLOAD,
            Keys.SUCCEEDED_PODS,
            QuotaKeys.EARLIER_RUN_SECONDS,
            Hold.KEY);

    void judgeUpdate(ObjectNode workload, Meta old, Findings findings) {
        Meta edited = Meta.of(workload);
        if (edited.deleting()) {
            return;
        }
        if (!edited.annotations().containsKey(Keys.SUBMITTED_AT)
                && old.annotations().containsKey(Keys.SUBMITTED_AT)) {
            workload.withObject("/metadata/annotations").put(Keys.SUBMITTED_AT, old.annotation(Keys.SUBMITTED_AT));
        }
        requireUnchanged(Meta.of(workload), old, Keys.SUBMITTED_AT, findings);
        findings.require(
                !workload.at("/status/admission").isObject()
                        || PolicyKeys.reservationOf(edited).equals(PolicyKeys.reservationOf(old)),
                JobRules.label(PolicyKeys.JOINS),
                "cannot change while the workload has quota");
        List<Meta.Owner> jobs = old.ownerReferences().stream()
                .filter(owner -> ownership
                        .kindOf(owner)
                        .filter(kind -> !(kind instanceof ForeignKind))
                        .isPresent())
                .toList();
        if (jobs.isEmpty()) {
            return;
        }
        OF_JOBS.forEach(key -> requireUnchanged(edited, old, key, findings));
        findings.require(
                Objects.equals(edited.labels().get(Keys.JOB_UID), old.labels().get(Keys.JOB_UID)),
                JobRules.label(Keys.JOB_UID),
                "only Sluice can change it");
        // The garbage collector takes off the owners that have gone, or are going.
        jobs.stream()
                .filter(owner -> !edited.ownerReferences().contains(owner))
                .filter(owner -> isAlive(owner, old.namespace()))
                .findFirst()
                .ifPresent(owner ->
                        findings.error("metadata.ownerReferences: it holds the quota of %s %s, and stays with that"
                                .formatted(owner.kind(), owner.name())));
    }

    private static void requireUnchanged(Meta edited, Meta old, String key, Findings findings) {
        findings.require(
                edited.annotation(key).equals(old.annotation(key)),
                JobRules.annotation(key),
                "only Sluice can change it");
    }

    private boolean isAlive(Meta.Owner owner, String namespace) {
        // No cached object has an empty UID, so this asks the API server, which the garbage collector may be ahead of
        // us in hearing.
        return facts.find(ownership.kindOf(owner).orElseThrow(), new Key(namespace, owner.name()), "")
                .filter(found -> found.uid().equals(owner.uid()) && !found.deleting())
                .isPresent();
    }
}
