package dev.sluice.controller.job;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Index;
import dev.sluice.controller.internal.feature.Subjects;
import dev.sluice.controller.internal.isolation.SetAsideObjects;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.controller.workload.Arrivals;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.internal.outage.PolicyHold;
import dev.sluice.jobs.internal.owners.Payers;
import dev.sluice.jobs.kinds.JobKinds;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The jobs in the cache, by the name that their first Workload has. A job and all its Workloads are reconciled under
 * that one key, the subject, so that they never have two writes in flight.
 */
public final class Jobs implements Subjects {
    record EarlierRun(List<String> podSets, long seconds) {}

    /** Since when one generation of a suspended job has had no pods, although its status says that it has. */
    record StaleStatus(long generation, Instant since) {}

    /** A job, and what is remembered of it between reconciles. All of that may be lost in a restart. */
    static final class Entry {
        CachedJob job;

        /** Set for a pod that has no Workload of its own. */
        @Nullable
        ManagedPod member;

        /** The pod sets of its last Workload, if someone else deleted that. The job is restored from them. */
        @Nullable
        List<PodSet> orphanedFrom;

        boolean replacingWorkload;

        /** Its last Workload that had a time limit, and how long it had run when that went. */
        @Nullable
        EarlierRun earlierRun;

        @Nullable
        StaleStatus staleStatus;

        /** The last warning, so that each is given once. */
        String complaint = "";

        /** Set while that warning is why it has no Workload. */
        SetAsideObjects.@Nullable Entry unmeasurable;

        /** Once set, later jobs no longer wait for this one's Workload. */
        boolean delayed;

        /** Whether a feature is about to know its size, so that its Workload is still expected. */
        boolean measuring;

        Entry(CachedJob job) {
            this.job = job;
        }
    }

    /** Later jobs wait for the Workloads of only so many of a job's replicas, since thousands take minutes to create. */
    private static final int MAX_AWAITED_REPLICAS = 32;

    private final Cluster cluster;
    private final ReplicaBudget replicas;
    private final Arrivals arrivals;
    private final Consumer<Key> replan;
    private final Ownership ownership;
    private final Map<Key, Entry> entries = new HashMap<>();

    /** Queued jobs, by the UID of their owner. */
    private final Index<String> children = new Index<>();

    /** The children that are ready with fewer pods, by their owner's subject. */
    private final Map<Key, Map<Key, Meta>> readyChildren = new HashMap<>();

    /** Jobs, by the prebuilt Workload that they name. */
    private final Index<Key> adopters = new Index<>();

    /** Workloads that are not named after their job, by their job's subject; and the way back. */
    private final Index<Key> attached = new Index<>();

    private final Map<Key, Key> owners = new HashMap<>();

    /** Pods, by the subject of the job that has seated them or by the name of their group. */
    private final Index<Key> seated = new Index<>();

    private final Index<Key> grouped = new Index<>();

    public Jobs(Cluster cluster, Arrivals arrivals, Consumer<Key> replan) {
        this.cluster = cluster;
        this.arrivals = arrivals;
        this.replan = replan;
        ownership = cluster.ownership();
        replicas = new ReplicaBudget(cluster);
    }

    @Nullable
    Entry get(Key subject) {
        return entries.get(subject);
    }

    @Override
    public void replan(Key subject) {
        replan.accept(subject);
    }

    /** Its Workload could not be created, and later jobs must not wait through its back-off. */
    void delay(Key subject, Entry entry) {
        entry.delayed = true;
        arrivals.stopExpecting(subject);
    }

    /** Only the webhook labels a pod as managed, and other kinds need it to, so pods are followed whatever is enabled. */
    boolean follows(JobKind kind) {
        return ownership.isEnabled(kind) || kind.equals(JobKinds.POD);
    }

    @Override
    public Key subjectOf(Key workload) {
        Key owner = owners.get(workload);
        return owner != null && entries.containsKey(owner) && !entries.containsKey(workload) ? owner : workload;
    }

    @Override
    public List<Workload> workloadsOf(Key subject) {
        return Stream.concat(Stream.of(subject), attached.get(subject).stream())
                .filter(key -> subjectOf(key).equals(subject))
                .flatMap(key -> Stream.ofNullable(cluster.workloads.get(key)))
                .toList();
    }

    @Override
    public boolean isFrozen(Key subject) {
        if (cluster.setAside.isEmpty()) {
            return false;
        }
        Entry entry = entries.get(subject);
        return (entry != null && cluster.setAside.freezes(entry.job.metadata()))
                || workloadsOf(subject).stream().anyMatch(workload -> cluster.setAside.freezes(workload.metadata()));
    }

    @Override
    public void expect(Meta job, Instant submittedAt) {
        expect(placeholderOf(job), job, submittedAt);
    }

    private void expect(Key workload, Meta job, Instant submittedAt) {
        Ownership.queueName(job)
                .ifPresent(queue -> arrivals.expect(
                        workload, cluster.clusterQueueOf(new Key(job.namespace(), queue)), submittedAt));
    }

    @Override
    public void stopExpecting(Meta job) {
        arrivals.stopExpecting(placeholderOf(job));
    }

    /** No Workload can have this name. */
    private static Key placeholderOf(Meta job) {
        return new Key(job.namespace(), "?" + job.uid());
    }

    /** The slices that build on this one's quota. */
    public List<Key> replacementsOf(Workload slice) {
        if (!slice.metadata().annotations().containsKey(Keys.SLICE_NAME)) {
            return List.of();
        }
        return ownerOf(slice.metadata()).stream()
                .flatMap(subject -> attached.get(subject).stream())
                .filter(key -> Optional.ofNullable(cluster.workloads.get(key))
                        .flatMap(Workload::replaces)
                        .filter(slice.key()::equals)
                        .isPresent())
                .toList();
    }

    @Override
    public Optional<Key> ownerOf(Meta object) {
        return object.controller()
                .flatMap(owner -> ownership
                        .kindOf(owner)
                        .filter(this::follows)
                        .map(kind -> JobWorkloads.keyOf(kind, object.namespace(), owner)));
    }

    @Override
    public WorkloadPods podsUnder(Key subject) {
        return pods(seated.get(subject));
    }

    WorkloadPods groupNamed(Key name) {
        return pods(grouped.get(name));
    }

    private WorkloadPods pods(Set<Key> pods) {
        return new WorkloadPods(
                pods.stream()
                        .map(pod -> requireNonNull(requireNonNull(entries.get(pod)).member))
                        .toList(),
                replan);
    }

    public void jobChanged(@Nullable CachedJob before, @Nullable CachedJob after) {
        update(before, after);
        String namespace = requireNonNull(after == null ? before : after).key().namespace();
        for (Optional<CachedJob> next = replicas.nextToGrow(namespace);
                next.isPresent();
                next = replicas.nextToGrow(namespace)) {
            update(next.get(), next.get());
        }
    }

    private void update(@Nullable CachedJob before, @Nullable CachedJob after) {
        Optional<List<Key>> granted = before == null ? Optional.empty() : replicas.granted(before.metadata());
        List<Key> subjects = after == null ? List.of() : subjectsOf(after);
        if (before != null) {
            if (subjects.isEmpty()) {
                replicas.release(before.metadata());
            }
            // Only a job with parts can have other subjects than it had.
            List<Key> earlier = granted.orElseGet(
                    () -> subjects.isEmpty() || before.kind().control(before.metadata()) == JobKind.Control.PODS
                            ? firstSubjectOf(before)
                            : subjects);
            Set<Key> kept = Set.copyOf(subjects);
            for (Key subject : earlier) {
                index(subject, before, false);
                if (!kept.contains(subject)) {
                    Optional.ofNullable(entries.remove(subject))
                            .map(gone -> gone.unmeasurable)
                            .ifPresent(cluster.setAside::remove);
                    arrivals.stopExpecting(subject);
                    replan.accept(subject);
                    attached.get(subject).forEach(replan);
                }
            }
        }
        if (after != null) {
            for (int i = 0; i < subjects.size(); i++) {
                enter(sharingName(subjects.get(i)), after, i < MAX_AWAITED_REPLICAS);
            }
            if (before == null) {
                replanChildren(after, 0);
            }
        }
        replanIfSizedBy(requireNonNull(after == null ? before : after));
        noteReadiness(before, false);
        noteReadiness(after, true);
    }

    /** An equal key that takes no memory for its name, if the Workload is there. */
    private Key sharingName(Key subject) {
        Workload workload = cluster.workloads.get(subject);
        return workload == null ? subject : workload.key();
    }

    private void noteReadiness(@Nullable CachedJob child, boolean present) {
        if (child == null || !child.isReadyWithFewerPods()) {
            return;
        }
        ownerOf(child.metadata()).ifPresent(subject -> {
            Map<Key, Meta> ready = readyChildren.computeIfAbsent(subject, absent -> new HashMap<>());
            ready.compute(child.key(), (key, old) -> present ? child.metadata() : null);
            readyChildren.remove(subject, Map.of());
            replan.accept(subject);
        });
    }

    List<Meta> readyChildrenOf(Key subject) {
        return List.copyOf(readyChildren.getOrDefault(subject, Map.of()).values());
    }

    private List<Key> subjectsOf(CachedJob job) {
        return isQueued(job) && job.kind().control(job.metadata()) == JobKind.Control.PODS
                ? replicas.assign(job)
                : firstSubjectOf(job);
    }

    /** A job that the webhook has not seen gets no Workload until it has. */
    private boolean isQueued(CachedJob job) {
        return follows(job.kind()) && !PolicyHold.marks(job.metadata());
    }

    private List<Key> firstSubjectOf(CachedJob job) {
        JobKind kind = job.kind();
        if (!isQueued(job)) {
            return List.of();
        }
        return switch (kind.control(job.metadata())) {
            case CHILDREN -> List.of();
            case PODS ->
                kind.parts(job.json()).stream()
                        .limit(1)
                        .map(part -> JobWorkloads.keyOf(kind, job.metadata(), part))
                        .toList();
            case OBJECT, ENVELOPE -> List.of(JobWorkloads.keyOf(kind, job.metadata()));
        };
    }

    private void enter(Key subject, CachedJob job, boolean awaited) {
        boolean isNew = !entries.containsKey(subject);
        Entry entry = entries.computeIfAbsent(subject, absent -> new Entry(job));
        entry.job = job;
        Optional<Key> runsUnder = runsUnder(job);
        entry.member = runsUnder.isEmpty() ? null : new ManagedPod(subject, runsUnder.get(), job, entry.member);
        index(subject, job, true);
        if (isNew && awaited && runsUnder.isEmpty() && cluster.workloads.get(subject) == null) {
            expect(subject, job.metadata(), JobWorkloads.submittedAt(job.metadata()));
        }
        replan.accept(subject);
    }

    private static Optional<Key> runsUnder(CachedJob job) {
        return job.kind().equals(JobKinds.POD) ? Pods.runsUnder(job.metadata()) : Optional.empty();
    }

    private void index(Key subject, CachedJob job, boolean present) {
        Meta metadata = job.metadata();
        if (ownership.needsQueue(metadata)) {
            metadata.controller().ifPresent(owner -> children.set(owner.uid(), subject, present));
        }
        String prebuilt = metadata.marker(Keys.PREBUILT_WORKLOAD);
        if (!prebuilt.isEmpty()) {
            adopters.set(new Key(subject.namespace(), prebuilt), subject, present);
        }
        runsUnder(job).ifPresent(leader -> {
            (Pods.isSeated(metadata) ? seated : grouped).set(leader, subject, present);
            replan.accept(leader);
        });
    }

    /** An elastic job follows its child's counts. */
    private void replanIfSizedBy(CachedJob child) {
        ownerOf(child.metadata())
                .ifPresent(subject -> find(subject)
                        .filter(owner -> owner.kind().isElastic(owner.metadata()))
                        .ifPresent(owner -> replan.accept(subject)));
    }

    public void workloadChanged(Key key, @Nullable Workload before, @Nullable Workload after) {
        adopters.get(key).forEach(replan);
        Entry entry = entries.get(subjectOf(key));
        if (before == null
                || after == null
                || !before.metadata().controller().equals(after.metadata().controller())) {
            replan.accept(key);
            attach(key, after);
            entry = after == null ? entry : entries.get(subjectOf(key));
        }
        if (entry == null) {
            return;
        }
        boolean lost = after == null && before != null && !entry.replacingWorkload;
        if (after == null) {
            entry.replacingWorkload = false;
        }
        entry.orphanedFrom = lost ? requireNonNull(before).spec().podSets() : null;
        if (before == null || after == null || before.is(Conditions.ADMITTED) != after.is(Conditions.ADMITTED)) {
            replanChildren(entry.job, 0);
        }
    }

    private void attach(Key key, @Nullable Workload workload) {
        Optional.ofNullable(owners.remove(key)).ifPresent(subject -> attached.set(subject, key, false));
        if (workload != null && !entries.containsKey(key)) {
            ownerOf(workload.metadata()).filter(subject -> !subject.equals(key)).ifPresent(subject -> {
                owners.put(key, subject);
                attached.set(subject, key, true);
            });
        }
    }

    private void replanChildren(CachedJob owner, int depth) {
        for (Key key : children.get(owner.metadata().uid())) {
            replan.accept(key);
            Entry child = entries.get(key);
            if (child != null && depth < Ownership.MAX_DEPTH) {
                replanChildren(child.job, depth + 1);
            }
        }
    }

    public void replanNamespace(String namespace) {
        replanWhere(entry -> entry.job.key().namespace().equals(namespace));
    }

    /** For when something that a job may be waiting for has appeared. */
    public void replanTroubled() {
        replanWhere(entry -> !entry.complaint.isEmpty());
    }

    public void replanPriorityClass(String name) {
        replanWhere(entry -> !entry.complaint.isEmpty()
                || name.equals(entry.job.metadata().labels().get(Keys.PRIORITY_CLASS)));
    }

    /** Has every whole run that waits looked at again. */
    public void replanWaitingRuns() {
        entries.forEach((subject, entry) -> {
            Workload workload = cluster.workloads.get(subject);
            if (workload != null && workload.standsForRun() && workload.live() && !workload.is(Conditions.ADMITTED)) {
                replan.accept(subject);
            }
        });
    }

    private void replanWhere(Predicate<Entry> affected) {
        entries.forEach((subject, entry) -> {
            if (affected.test(entry)) {
                replan.accept(entry.member == null ? subject : entry.member.runsUnder);
            }
        });
    }

    @Override
    public Optional<CachedJob> find(Key workload) {
        return Optional.ofNullable(entries.get(subjectOf(workload))).map(entry -> entry.job);
    }

    /** An owner that is not in the cache is an {@link InvalidInputException}. Its arrival replans its children. */
    Optional<Ownership.Ancestor> queuedAncestor(JobKind kind, Meta job) {
        // Most pods are not cached here, so one is not looked for unless it could lead to a payer.
        if (ownership
                .kindOfOwner(job)
                .filter(owner -> owner.equals(JobKinds.POD) && !owner.paysFor(kind.type()))
                .isPresent()) {
            return Optional.empty();
        }
        return Payers.of(ownership, kind.type(), ownership.ancestors(job, job.namespace(), cluster::owner));
    }
}
