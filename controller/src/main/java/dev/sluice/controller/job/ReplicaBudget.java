package dev.sluice.controller.job;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Index;
import dev.sluice.controller.internal.isolation.SetAsideObjects;
import dev.sluice.controller.internal.quota.WorkloadNames;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * Decides which replicas of a job get a Workload. One small object can ask for thousands, each with a copy of its
 * templates, so the replicas of a namespace share a budget. Those past it wait, unless they hold quota already.
 */
final class ReplicaBudget {
    private static final long BYTES_PER_NAMESPACE = 128 << 20;

    /** What a Workload takes beside its templates. */
    private static final long BYTES_PER_REPLICA = 8 << 10;

    /** The first {@code leading} subjects are those of the job's first replicas. The very first is free, as for any job. */
    private record Grant(
            CachedJob job, List<Key> subjects, int leading, long bytesEach, SetAsideObjects.@Nullable Entry shortfall) {
        long bytes() {
            return bytesEach * (subjects.size() - 1);
        }
    }

    private static final class Account {
        long free = BYTES_PER_NAMESPACE;

        /** By the job's UID. The second has those that want more, the longest waiting first. */
        final Map<String, Grant> grants = new HashMap<>();

        final Map<String, Grant> wanting = new LinkedHashMap<>();
    }

    private final Cluster cluster;
    private final Map<String, Account> accounts = new HashMap<>();

    /** The Workloads that hold quota for a service, by its UID. */
    private final Index<String> reserved = new Index<>();

    ReplicaBudget(Cluster cluster) {
        this.cluster = cluster;
        cluster.workloads.subscribe((key, before, after) -> {
            index(before, false);
            index(after, true);
        });
    }

    private void index(@Nullable Workload workload, boolean present) {
        if (workload == null || workload.reservation().isEmpty()) {
            return;
        }
        Meta metadata = workload.metadata();
        cluster.ownership()
                .kindOfOwner(metadata)
                .filter(kind -> kind.control(metadata) == JobKind.Control.PODS)
                .flatMap(kind -> metadata.controller())
                .ifPresent(owner -> reserved.set(owner.uid(), workload.key(), present));
    }

    /** What {@link #assign} last returned for the job, if it has several replicas. */
    Optional<List<Key>> granted(Meta job) {
        return grantOf(job).map(Grant::subjects);
    }

    /** The subjects that this version of the job has. */
    List<Key> assign(CachedJob job) {
        Meta metadata = job.metadata();
        JsonNode json = job.json();
        List<String> parts = job.kind().parts(json);
        if (parts.size() <= 1) {
            release(metadata);
            return parts.stream().map(part -> subjectOf(job, part)).toList();
        }
        Grant earlier = grantOf(metadata).orElse(null);
        Account account = accounts.computeIfAbsent(metadata.namespace(), absent -> new Account());
        account.free += earlier == null ? 0 : earlier.bytes();
        long bytesEach = BYTES_PER_REPLICA + Json.bytes(json.path("spec")).length;
        int leading = (int) Math.min(parts.size(), 1 + Math.max(0, account.free) / bytesEach);

        // Each name costs a hash, and a job's status changes often.
        List<Key> subjects = new ArrayList<>(
                earlier == null ? List.of() : earlier.subjects.subList(0, Math.min(leading, earlier.leading)));
        parts.subList(subjects.size(), leading).forEach(part -> subjects.add(subjectOf(job, part)));
        subjects.addAll(reservedAmong(job, parts.subList(leading, parts.size())));

        var grant =
                new Grant(job, subjects, leading, bytesEach, subjects.size() < parts.size() ? shortfall(job) : null);
        account.free -= grant.bytes();
        account.grants.put(metadata.uid(), grant);
        account.wanting.compute(metadata.uid(), (uid, old) -> grant.shortfall == null ? null : grant);
        if (grant.shortfall != null) {
            cluster.setAside.add(grant.shortfall);
        } else if (earlier != null && earlier.shortfall != null) {
            cluster.setAside.remove(earlier.shortfall);
        }
        return subjects;
    }

    void release(Meta job) {
        Account account = accounts.get(job.namespace());
        Grant grant = account == null ? null : account.grants.remove(job.uid());
        if (account == null || grant == null) {
            return;
        }
        account.free += grant.bytes();
        account.wanting.remove(job.uid());
        Optional.ofNullable(grant.shortfall).ifPresent(cluster.setAside::remove);
        if (account.grants.isEmpty()) {
            accounts.remove(job.namespace());
        }
    }

    /** A job that would get more replicas if it were assigned again. */
    Optional<CachedJob> nextToGrow(String namespace) {
        return Optional.ofNullable(accounts.get(namespace))
                .filter(account -> account.free >= BYTES_PER_REPLICA)
                .flatMap(account -> account.wanting.values().stream()
                        .filter(grant -> grant.bytesEach <= account.free)
                        .findFirst())
                .map(Grant::job);
    }

    private Optional<Grant> grantOf(Meta job) {
        return Optional.ofNullable(accounts.get(job.namespace())).map(account -> account.grants.get(job.uid()));
    }

    private List<Key> reservedAmong(CachedJob job, List<String> parts) {
        Set<Key> holders = reserved.get(job.metadata().uid());
        Set<String> wanted = holders.isEmpty() ? Set.of() : new HashSet<>(parts);
        return holders.stream()
                .filter(key -> wanted.contains(WorkloadNames.partOf(key))
                        && key.equals(subjectOf(job, WorkloadNames.partOf(key))))
                .toList();
    }

    private static Key subjectOf(CachedJob job, String part) {
        return JobWorkloads.keyOf(job.kind(), job.metadata(), part);
    }

    private static SetAsideObjects.Entry shortfall(CachedJob job) {
        return new SetAsideObjects.Entry(
                job.kind().type(),
                job.metadata().slim(Map.of()),
                SetAsideObjects.Cause.TOO_MANY_REPLICAS,
                "its last replicas get no Workload, since those of this namespace's replicas would take more than "
                        + (BYTES_PER_NAMESPACE >> 20) + " MiB. Its other replicas go on",
                false);
    }
}
