package dev.sluice.controller.internal.ledger;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.ObservedRequests;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.quota.Correction;
import dev.sluice.controller.internal.quota.WorkloadNames;
import dev.sluice.jobs.JobKind;
import dev.sluice.scheduler.request.PodRequests;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** One look at the pods of one subject. It changes nothing. */
final class Audit {
    /** How long the pods of an owner that is being deleted are taken to be on their way out. */
    private static final Duration TIME_TO_DEPART = Duration.ofMinutes(1);

    /** The pods that have no quota as things stand. */
    final Map<Cause, Set<Key>> suspects = new EnumMap<>(Cause.class);

    /** What each Workload should record of its pods' requests, where it does not yet. */
    final Map<Workload, ObservedRequests> sizes = new LinkedHashMap<>();

    /** The Workloads of a service whose larger pods have all been replaced. Its gated pods show that too. */
    final List<Workload> outsized = new ArrayList<>();

    final Map<Key, Correction> corrections = new HashMap<>();

    /** The pods that use quota. */
    final List<PodLedger.Lot> running = new ArrayList<>();

    /** When this audit will no longer hold, though nothing changes. */
    Instant expiry = Instant.MAX;

    private final Key subject;
    private final @Nullable CachedJob job;
    private final List<Workload> admitted;
    private final List<PodLedger.Lot> lots;
    private @Nullable JsonNode json;

    /**
     * @param hadQuota whether the subject was admitted while it had these pods, or may have been
     */
    Audit(
            Configuration configuration,
            Cluster cluster,
            LoopServices loop,
            PodLedger ledger,
            Key subject,
            boolean hadQuota) {
        this.subject = subject;
        lots = ledger.review(subject);
        job = loop.jobs().find(subject).orElse(null);
        List<Workload> workloads = loop.jobs().workloadsOf(subject);
        admitted = workloads.stream()
                .filter(workload -> workload.live()
                        && workload.reservation().isPresent()
                        && workload.is(Conditions.ADMITTED)
                        && !isOfPlainPods(workload))
                .toList();
        Cluster.Namespace namespace = cluster.namespaces.get(subject.namespace());
        if (namespace == null
                || namespace.metadata().deleting()
                || (job != null && workloads.isEmpty() && !isQueued(job, configuration, namespace))) {
            return;
        }
        lots.stream()
                .filter(lot ->
                        !lot.profile.gated() && !isDeparting(lot, loop.timers().now()))
                .forEach(running::add);
        boolean ended = job != null
                && (hadQuota || hasQuota())
                && job.kind().ending(json()).isPresent();
        if (ended) {
            running.forEach(lot -> suspect(Cause.LEFTOVER, lot.pods));
        } else if (!runs()) {
            running.forEach(lot -> whyUnpaid(lot, hadQuota || hasQuota()).ifPresent(cause -> suspect(cause, lot.pods)));
        } else if (isSuspended()) {
            Cause cause = whyNotStopped();
            running.forEach(lot -> suspect(cause, lot.pods));
        }
        if (job != null
                && job.kind().control(job.metadata()) == JobKind.Control.PODS
                && ledger.orphans.predecessorOf(subject).isEmpty()) {
            workloads.stream().filter(this::recordsLargerPodsThanItHas).forEach(outsized::add);
        }
        // Another controller's Workload for a run need not describe the run's pods at all.
        boolean describesPods = job == null
                || job.kind().control(job.metadata()) != JobKind.Control.ENVELOPE
                || admitted.stream().anyMatch(Workload::standsForRun);
        if (!admitted.isEmpty() && describesPods) {
            compare(
                    new Allowance(
                            cluster.chargeRules.under(configuration), cluster, ledger.devices, admitted, this::needed),
                    ledger,
                    cluster);
        }
    }

    /** Such a Workload has room only for its owners, which are not in the ledger. Kueue lists a service's pods as owners too. */
    private boolean isOfPlainPods(Workload workload) {
        return (job == null || job.kind().control(job.metadata()) != JobKind.Control.PODS)
                && workload.metadata().ownerReferences().stream().anyMatch(owner -> owner.is(ResourceType.POD));
    }

    private boolean recordsLargerPodsThanItHas(Workload workload) {
        Map<String, Map<String, Quantity>> recorded =
                ObservedRequests.of(workload.metadata()).byPodSet();
        return workload.live()
                && !recorded.isEmpty()
                && workload.spec().podSets().stream()
                        .filter(podSet -> recorded.containsKey(podSet.name()))
                        .allMatch(podSet -> hasOnlyPodsWithin(
                                podSet,
                                recorded.getOrDefault(podSet.name(), Map.of()).keySet()));
    }

    private boolean hasOnlyPodsWithin(PodSet podSet, Set<String> resources) {
        Map<String, Quantity> template = new PodRequests(podSet.podSpec(), List.of(), Map.of()).total();
        List<Map<String, Quantity>> present = lots.stream()
                .filter(lot -> lot.profile.podSet().equals(podSet.name()))
                .map(lot -> lot.profile.requests())
                .toList();
        return !present.isEmpty()
                && present.stream()
                        .allMatch(requests -> resources.stream()
                                .allMatch(resource -> requests.getOrDefault(resource, Quantity.ZERO)
                                                .compareTo(template.getOrDefault(resource, Quantity.ZERO))
                                        <= 0));
    }

    private JsonNode json() {
        if (json == null) {
            json = requireNonNull(job).json();
        }
        return json;
    }

    /** An edit stops a job without evicting it. */
    private boolean isSuspended() {
        return job != null
                && job.kind().control(job.metadata()) == JobKind.Control.OBJECT
                && job.kind().isHeld(json());
    }

    boolean hasQuota() {
        return !admitted.isEmpty();
    }

    /** Whether it is admitted, and is not being stopped. */
    boolean runs() {
        return runningWorkload().isPresent();
    }

    Optional<Workload> runningWorkload() {
        return admitted.stream().filter(Admissions::runs).findFirst();
    }

    /** {@code lostQuota} is whether quota was taken from it, as a deactivation does at once, and not merely never seen. */
    Duration patience(Cause cause, boolean lostQuota) {
        if (cause != Cause.LEFTOVER) {
            return cause.patience;
        }
        if (lostQuota) {
            return Cause.UNADMITTED.patience;
        }
        Duration lingers = requireNonNull(job).kind().lingers(json());
        // Someone else needs the quota of one that has been evicted.
        return hasQuota() && !runs() ? Collections.min(List.of(lingers, Cause.LEFT_BEHIND.patience)) : lingers;
    }

    /** For a job that has no Workload. */
    private boolean isQueued(CachedJob found, Configuration configuration, Cluster.Namespace namespace) {
        return found.metadata().annotations().containsKey(Keys.SUBMITTED_AT)
                && configuration
                        .jobs()
                        .namespaces()
                        .matches(namespace.metadata().labels())
                && !found.kind().isExempt(json());
    }

    private boolean isDeparting(PodLedger.Lot lot, Instant now) {
        Instant since = lot.place.departing();
        if (since == null || lot.profile.cleansUp()) {
            return since != null;
        }
        Instant until = since.plus(TIME_TO_DEPART);
        expiry = until.isAfter(now) && until.isBefore(expiry) ? until : expiry;
        return until.isAfter(now);
    }

    /** Empty while an evicted run, which keeps its quota meanwhile, goes through its finally tasks. */
    private Optional<Cause> whyUnpaid(PodLedger.Lot lot, boolean hadQuota) {
        if (isAdopted(lot)) {
            // Only a namesake inherits a place in the queue. A child that has left its job waits like any other.
            Key former = new Key(subject.namespace(), lot.profile.runsUnder());
            return Optional.of(
                    WorkloadNames.stemOf(former).equals(WorkloadNames.stemOf(subject))
                            ? Cause.ADOPTED
                            : Cause.UNADMITTED);
        }
        if (!hadQuota || !lot.place.owned()) {
            return Optional.of(Cause.UNADMITTED);
        }
        Cause cause = whyNotStopped();
        if (cause == Cause.LEFT_BEHIND) {
            return Optional.of(hasQuota() ? cause : Cause.UNADMITTED);
        }
        return hasQuota()
                        && job != null
                        && !job.metadata().deleting()
                        && job.kind().control(job.metadata()) == JobKind.Control.ENVELOPE
                ? Optional.empty()
                : Optional.of(cause);
    }

    private Cause whyNotStopped() {
        return job == null || job.kind().isActive(json()) ? Cause.SLOW_TO_STOP : Cause.LEFT_BEHIND;
    }

    /** Whether the pods were released under another subject, which they still name. */
    boolean isAdopted(PodLedger.Lot lot) {
        return lot.place.owned()
                && lot.profile.marked()
                && !lot.profile.runsUnder().isEmpty()
                && job != null
                && job.kind().control(job.metadata()) == JobKind.Control.PODS
                && !lot.profile.runsUnder().equals(subject.name());
    }

    /** A pod that has several of these causes gets the first for which it is stopped and not just charged. */
    Map<Key, Cause> suspectsOf(Collection<Cause> causes) {
        var pods = new TreeMap<Key, Cause>();
        causes.forEach(cause -> suspects.getOrDefault(cause, Set.of())
                .forEach(pod -> pods.merge(pod, cause, (one, other) -> one == Cause.OVERSIZED ? other : one)));
        return pods;
    }

    private void suspect(Cause cause, Collection<Key> pods) {
        if (!pods.isEmpty()) {
            suspects.computeIfAbsent(cause, absent -> new TreeSet<>()).addAll(pods);
        }
    }

    /** More than the Workload says, if pods that it had given back are there again, and the job too says that it needs them. */
    private int needed(Workload workload, PodSet podSet) {
        int stored = workload.neededPods(podSet);
        if (stored == podSet.count()
                || job == null
                || podSet.minCount() != null
                || !Admissions.runs(workload)
                || lots.stream()
                                .filter(lot -> lot.profile.podSet().equals(podSet.name()) && lot.place.owned())
                                .mapToInt(lot -> lot.pods.size())
                                .sum()
                        <= stored) {
            return stored;
        }
        List<WorkloadStatus.ReclaimablePods> spare = job.kind().reclaimablePods(json());
        int reported = podSet.count()
                - spare.stream()
                        .filter(pods -> pods.name().equals(podSet.name()))
                        .mapToInt(WorkloadStatus.ReclaimablePods::count)
                        .sum();
        if (reported > stored) {
            corrections.put(workload.key(), new Correction.TakeBack(spare));
        }
        return Math.max(stored, reported);
    }

    private void compare(Allowance allowance, PodLedger ledger, Cluster cluster) {
        var excess = new Excess(allowance, running, ledger, cluster.boundPods);
        suspect(Cause.SURPLUS, excess.surplus);
        suspect(Cause.ASTRAY, excess.astray);
        excess.oversized.forEach((places, requests) -> {
            ObservedRequests stored = ObservedRequests.of(places.workload.metadata());
            ObservedRequests wanted =
                    sizes.getOrDefault(places.workload, stored).with(places.podSet.name(), requests);
            Stream<PodLedger.Lot> larger = running.stream()
                    .filter(lot -> allowance.candidatesFor(lot.profile).contains(places)
                            && !allowance.fitsOnePlace(lot, places));
            if (!Admissions.runs(places.workload)) {
                // An evicted Workload cannot grow, and its operator stops only the pods that it made.
                larger.forEach(lot -> suspect(Cause.SURPLUS, lot.pods));
            } else if (!wanted.equals(stored)) {
                sizes.put(places.workload, wanted);
                larger.forEach(lot -> suspect(Cause.OVERSIZED, lot.pods));
            }
        });
    }
}
