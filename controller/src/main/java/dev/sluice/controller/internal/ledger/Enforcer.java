package dev.sluice.controller.internal.ledger;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.ObservedRequests;
import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.feature.PodDevices;
import dev.sluice.controller.internal.quota.Correction;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import io.micrometer.core.instrument.Tags;
import java.time.Duration;
import java.time.Instant;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** Audits each subject whose pods or quota have changed, and acts on what has outlasted its patience. */
final class Enforcer implements PodLedger.Listener {
    private static final String METRIC = "sluice_pods_beyond_quota";
    private static final Duration WHILE_FROZEN = Duration.ofSeconds(5);

    private record Deadline(Key subject) {}

    private record CountersOf(String clusterQueue) {}

    private final Configuration configuration;
    private final Cluster cluster;
    private final LoopServices loop;
    private final PodLedger ledger;
    private final PodStopper stopper;
    private final ChildSuspender suspender;
    private final RefusedPods refusedPods;
    private final Planner planner = this::plan;

    /** A subject that has pods and is not here is {@link Account#settled}, as nearly all are. That saves their memory. */
    private final Map<Key, Account> accounts = new HashMap<>();

    /** The subjects that have a cause against them, or no quota to run on. */
    private final Set<Key> suspected = new HashSet<>();

    private boolean starting;

    final OwnerBans bans;
    final OrphanedChildren orphanedChildren;

    Enforcer(Configuration configuration, Cluster cluster, LoopServices loop, PodDevices devices) {
        this.configuration = configuration;
        this.cluster = cluster;
        this.loop = loop;
        ledger = new PodLedger(cluster, loop, devices, this);
        stopper = new PodStopper(cluster.boundPods, loop, this::audit);
        suspender = new ChildSuspender(cluster, loop, this::audit);
        refusedPods = new RefusedPods(loop);
        bans = new OwnerBans(loop.timers());
        orphanedChildren = new OrphanedChildren(loop, ledger);
    }

    void start() {
        starting = true;
        ledger.start();
        starting = false;
        cluster.workloads.subscribe((key, before, after) -> {
            Key subject = subjectOf(key, before, after);
            bans.lift(subject);
            refusedPods.note(subject, hasPods(subject));
            audit(subject);
        });
        cluster.jobKinds()
                .forEach(kind -> cluster.jobs(kind).subscribe((key, before, after) -> {
                    // An edit may have suspended it. Its status matters only if it is under suspicion.
                    if (after != null
                            && (!suspected.isEmpty()
                                    || (before != null
                                            && before.metadata().generation()
                                                    != after.metadata().generation()))) {
                        audit(JobWorkloads.keyOf(kind, after.metadata()));
                    }
                }));
        cluster.clusterQueues.subscribe((key, before, after) -> {
            if (after == null) {
                loop.meters().forget(new CountersOf(key.name()));
            } else if (before == null) {
                for (Cause cause : Cause.values()) {
                    count(key.name(), cause, cause == Cause.OVERSIZED ? "charged" : "stopped", 0);
                    count(key.name(), cause, "reported", 0);
                }
            }
            if (before != null && after != null && onlyReports(before) != onlyReports(after)) {
                List.copyOf(suspected).forEach(this::audit);
            }
        });
    }

    /** A Workload that has gone is no longer known by its job's subject. */
    private Key subjectOf(Key key, @Nullable Workload before, @Nullable Workload after) {
        return after != null
                ? loop.jobs().subjectOf(key)
                : loop.jobs()
                        .ownerOf(requireNonNull(before).metadata())
                        .filter(subject -> loop.jobs().find(subject).isPresent())
                        .orElse(key);
    }

    private boolean hasPods(Key subject) {
        return !ledger.lotsOf(subject).isEmpty();
    }

    private Account accountOf(Key subject) {
        return accounts.computeIfAbsent(subject, absent -> Account.settled());
    }

    private void audit(Key subject) {
        if (hasPods(subject)) {
            loop.writes().mark(planner, subject);
        }
    }

    @Override
    public void opened(Key subject) {
        accounts.put(subject, new Account());
    }

    @Override
    public void changed(Key subject, @Nullable Key gone) {
        if (gone != null && !bans.isFor(subject, gone)) {
            bans.lift(subject);
        }
        boolean hasPods = hasPods(subject);
        refusedPods.note(subject, hasPods);
        if (hasPods) {
            orphanedChildren.remove(subject);
            Account account = accountOf(subject);
            account.hadQuota |= starting;
            account.clear &= gone != null;
            audit(subject);
            return;
        }
        Account account = accounts.remove(subject);
        if (suspected.remove(subject)) {
            loop.timers().cancel(new Deadline(subject));
            suspender.forget(subject);
            stopper.stop(subject, Map.of(), (pod, cause) -> {});
        }
        if (account != null && account.awaited) {
            loop.jobs().replan(subject);
        }
    }

    boolean keepsQuota(Key subject) {
        if (ledger.lotsOf(subject).stream().allMatch(lot -> lot.profile.gated()) || accountOf(subject).clear) {
            return false;
        }
        accountOf(subject).awaited = true;
        audit(subject);
        return true;
    }

    Stream<Key> releasedPodsOf(Key subject) {
        return ledger.lotsOf(subject).stream()
                .filter(lot -> !lot.profile.gated())
                .flatMap(lot -> lot.pods.stream());
    }

    Optional<Workload> predecessorOf(Key subject) {
        return ledger.orphans.predecessorOf(subject);
    }

    Optional<Correction> correctionOf(Workload workload) {
        Key subject = loop.jobs().subjectOf(workload.key());
        return Optional.ofNullable(accounts.get(subject))
                .map(account -> account.corrections.get(workload.key()))
                .or(() -> refusedPods.correctionOf(subject));
    }

    private Optional<Write> plan(Key subject) {
        if (!hasPods(subject)) {
            return Optional.empty();
        }
        Account account = accountOf(subject);
        Optional<Write> write = plan(subject, account);
        if (account.isSettled()) {
            accounts.remove(subject, account);
        }
        return write;
    }

    private Optional<Write> plan(Key subject, Account account) {
        if (loop.jobs().isFrozen(subject)) {
            loop.timers().set(new Deadline(subject), loop.timers().now().plus(WHILE_FROZEN), () -> audit(subject));
            return Optional.empty();
        }
        var audit = new Audit(configuration, cluster, loop, ledger, subject, account.hadQuota);
        if (!hasPods(subject)) {
            return Optional.empty();
        }
        account.hadQuota |= audit.hasQuota();
        account.seenWithQuota |= audit.hasQuota();
        Set<Cause> overdue = overdue(subject, account, audit);
        Map<Key, Cause> due = audit.suspectsOf(overdue);
        String queue = audit.suspects.isEmpty() && audit.corrections.isEmpty() ? "" : queueOf(subject, audit);
        boolean onlyReports = Optional.ofNullable(cluster.clusterQueues.get(queue))
                .filter(Enforcer::onlyReports)
                .isPresent();
        Map<Key, Correction> corrections = onlyReports ? Map.of() : Map.copyOf(audit.corrections);
        // Nobody will stop these, so waiting for them would hold the quota for ever.
        Set<Key> abandoned = onlyReports
                ? audit.suspectsOf(overdue.stream()
                                .filter(cause -> !cause.isMisfit())
                                .toList())
                        .keySet()
                : Set.of();
        boolean clear = audit.running.stream().allMatch(lot -> abandoned.containsAll(lot.pods));
        if (!corrections.equals(account.corrections) || (clear && account.awaited && !account.clear)) {
            loop.jobs().replan(subject);
        }
        account.corrections = corrections;
        account.clear = clear;
        if (onlyReports) {
            report(subject, queue, account, due);
            return stopper.stop(subject, Map.of(), (pod, cause) -> {}).or(() -> reseating(subject, audit));
        }
        account.reported = Set.of();
        boolean charges = due.values().removeIf(Cause.OVERSIZED::equals);
        audit.running.forEach(lot -> lot.pods.stream()
                .filter(due::containsKey)
                .forEach(pod -> bans.ban(subject, pod, lot.profile.owner(), requireNonNull(due.get(pod)))));
        return stopper.stop(subject, due, (pod, cause) -> tell(subject, queue, pod, cause, "stopped", "was stopped"))
                .or(() -> charges ? Optional.of(recordSizes(subject, queue, audit)) : reseating(subject, audit))
                .or(() -> audit.outsized.stream().findFirst().map(workload -> record(workload, ObservedRequests.NONE)))
                .or(() -> suspender.next(subject, audit.running, account.suspicions));
    }

    /** Hands an adopted pod to its new job's reconciler. That would stop it at once, so this waits until the job runs. */
    private Optional<Write> reseating(Key subject, Audit audit) {
        return ledger.lotsOf(subject).stream()
                .filter(audit::isAdopted)
                .flatMap(lot -> lot.pods.stream())
                .flatMap(key -> Stream.ofNullable(cluster.boundPods.get(key)))
                .findFirst()
                .flatMap(pod -> audit.runningWorkload().map(workload -> {
                    ObjectNode patch = Json.object();
                    patch.withObject("/metadata/annotations")
                            .put(Keys.RUNS_UNDER, subject.name())
                            .put(Keys.WORKLOAD, workload.key().name())
                            .put(
                                    Keys.SLICE_NAME,
                                    workload.metadata().annotations().get(Keys.SLICE_NAME));
                    return Write.merge(Urgency.ADMISSION, cluster.boundPods, pod.metadata(), patch);
                }));
    }

    /** Also has the subject audited again when the next cause runs out of patience. */
    private Set<Cause> overdue(Key subject, Account account, Audit audit) {
        Instant now = loop.timers().now();
        Instant next = audit.expiry;
        var suspicions = new EnumMap<Cause, Suspicion>(Cause.class);
        account.suspicions.forEach((cause, before) ->
                before.lapsed(now).filter(kept -> cause.isMisfit()).ifPresent(kept -> suspicions.put(cause, kept)));
        audit.suspects
                .keySet()
                .forEach(cause -> suspicions.put(cause, Suspicion.found(account.suspicions.get(cause), now)));
        Set<Cause> due = EnumSet.noneOf(Cause.class);
        for (Map.Entry<Cause, Suspicion> each : suspicions.entrySet()) {
            Instant deadline =
                    each.getValue().deadline(audit.patience(each.getKey(), account.seenWithQuota && !audit.hasQuota()));
            if (deadline.isAfter(now)) {
                next = deadline.isBefore(next) ? deadline : next;
            } else {
                due.add(each.getKey());
            }
        }
        account.suspicions = suspicions.isEmpty() ? Map.of() : suspicions;
        if (next.isBefore(Instant.MAX)) {
            loop.timers().set(new Deadline(subject), next, () -> audit(subject));
        }
        if (suspicions.isEmpty() && next.equals(Instant.MAX) && audit.runs()) {
            suspected.remove(subject);
        } else {
            suspected.add(subject);
        }
        return due;
    }

    private static boolean onlyReports(ClusterQueue queue) {
        return QuotaKeys.REPORT.equals(queue.metadata().labels().get(QuotaKeys.ENFORCEMENT));
    }

    private String queueOf(Key subject, Audit audit) {
        return Stream.of(
                        loop.jobs().workloadsOf(subject).stream().map(cluster::clusterQueueOf),
                        loop.jobs().find(subject).flatMap(job -> Ownership.queueName(job.metadata())).stream()
                                .map(name -> cluster.clusterQueueOf(new Key(subject.namespace(), name))),
                        audit.running.stream().map(lot -> lot.profile.clusterQueue()))
                .flatMap(Function.identity())
                .filter(name -> cluster.clusterQueues.get(name) != null)
                .findFirst()
                .orElse("");
    }

    /** Once for each pod. */
    private void report(Key subject, String queue, Account account, Map<Key, Cause> due) {
        due.forEach((key, cause) -> Optional.ofNullable(cluster.boundPods.get(key))
                .filter(pod -> !account.reported.contains(key))
                .ifPresent(pod -> tell(subject, queue, pod.metadata(), cause, "reported", "runs beyond its quota")));
        account.reported = Set.copyOf(due.keySet());
    }

    /** The Workload's own life cycle then takes the quota for them, or evicts it. */
    private Write recordSizes(Key subject, String queue, Audit audit) {
        Map.Entry<Workload, ObservedRequests> sizes =
                audit.sizes.entrySet().iterator().next();
        int pods = audit.suspects.getOrDefault(Cause.OVERSIZED, Set.of()).size();
        return record(sizes.getKey(), sizes.getValue()).then(() -> {
            count(queue, Cause.OVERSIZED, "charged", pods);
            warnJob(
                    subject,
                    "Its pods ask for more than their template shows, and are charged for "
                            + sizes.getValue().asAnnotation());
        });
    }

    private Write record(Workload workload, ObservedRequests sizes) {
        ObjectNode patch = Json.object();
        patch.withObject("/metadata/annotations").put(QuotaKeys.OBSERVED_REQUESTS, sizes.asAnnotation());
        return Write.merge(Urgency.ADMISSION, cluster.workloads, workload.metadata(), patch);
    }

    private void tell(Key subject, String queue, Meta pod, Cause cause, String action, String what) {
        count(queue, cause, action, 1);
        String message = "Pod " + pod.name() + " " + what + ": " + cause.why;
        loop.events().warning(ResourceType.POD, pod, "PodBeyondQuota", message);
        warnJob(subject, message);
    }

    private void warnJob(Key subject, String message) {
        loop.jobs()
                .find(subject)
                .ifPresent(job -> loop.events().warning(job.kind().type(), job.metadata(), "PodBeyondQuota", message));
    }

    private void count(String queue, Cause cause, String action, int pods) {
        loop.meters()
                .count(
                        new CountersOf(queue),
                        METRIC,
                        Tags.of("cluster_queue", queue, "cause", cause.label, "action", action),
                        pods);
    }
}
