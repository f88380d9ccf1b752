package dev.sluice.controller.internal.dispatch;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.quota.Correction;
import dev.sluice.controller.internal.workers.WorkerLink;
import dev.sluice.kube.internal.remote.RemoteWorkloads;
import dev.sluice.scheduler.request.Demand;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Has the jobs of a queue with a MultiKueue check run in other clusters. */
public final class Dispatching implements Feature {
    private static final String STRANDED =
            "Its managedBy leaves it to a worker, and its ClusterQueue has no MultiKueue check. Add the check, or create the job again";

    private final Configuration configuration;
    private final Cluster cluster;
    private final WorkerLink.Connector connector;

    /** Null until it has registered. */
    private volatile @Nullable Dispatcher dispatcher;

    public Dispatching(Configuration configuration, Cluster cluster, WorkerLink.Connector connector) {
        this.configuration = configuration;
        this.cluster = cluster;
        this.connector = connector;
    }

    private Dispatcher dispatcher() {
        return requireNonNull(dispatcher);
    }

    @Override
    public void register(LoopServices loop) {
        dispatcher = new Dispatcher(configuration, cluster, loop, connector);
    }

    @Override
    public void start() {
        dispatcher().start();
    }

    @Override
    public void setLeading(boolean leading) {
        dispatcher().setLeading(leading);
    }

    @Override
    public void close() {
        dispatcher().context.workers.close();
    }

    public RemoteWorkloads forReaders() {
        return new RemoteView(dispatcher().context, dispatcher().searches);
    }

    @Override
    public boolean keepsQuota(Key subject) {
        DispatchContext context = dispatcher().context;
        List<Workload> workloads = context.loop.jobs().workloadsOf(subject);
        if (context.workers.isEmpty() && workloads.stream().noneMatch(Admissions::isDispatched)) {
            return false;
        }
        return Stream.concat(Stream.of(subject), workloads.stream().map(Workload::key))
                .distinct()
                .map(context::dispatchOf)
                .anyMatch(dispatch -> !dispatch.originals().stream().allMatch(Dispatch::hasEnded)
                        && dispatcher().running.mayRun(dispatch));
    }

    @Override
    public Optional<Correction> correctionOf(Workload workload) {
        return isStranded(workload)
                ? Optional.of(new Correction.Withdraw(STRANDED))
                : dispatcher().overtaking.correctionOf(workload);
    }

    /** Whether only a worker could run its job, and none will be asked. Any thread may call this. */
    private boolean isStranded(Workload workload) {
        Meta metadata = workload.metadata();
        return !Admissions.isDispatched(workload)
                && metadata.controller()
                        .flatMap(owner -> cluster.ownership()
                                .kindOf(owner)
                                .filter(kind -> kind.handover().isPresent())
                                .map(kind -> cluster.jobs(kind).get(new Key(metadata.namespace(), owner.name())))
                                .filter(job -> job.metadata().uid().equals(owner.uid())))
                        .filter(CachedJob::isClaimed)
                        .isPresent()
                && DispatchContext.checkOfQueue(cluster, cluster.clusterQueueOf(workload))
                        .isEmpty();
    }

    /** Only a worker knows its nodes, and how many pods it has room for. */
    @Override
    public Demand demandOf(Workload workload, Demand demand) {
        if (DispatchContext.checkOfQueue(cluster, cluster.clusterQueueOf(workload))
                .isEmpty()) {
            return isStranded(workload) ? new Demand(demand.podSets(), STRANDED) : demand;
        }
        var unplaced = new Demand(
                demand.podSets().stream()
                        .map(podSet -> new Demand.PodSetDemand(
                                podSet.name(),
                                podSet.count(),
                                podSet.count(),
                                podSet.perPod(),
                                podSet.placement(),
                                podSet.group(),
                                null,
                                podSet.optional(),
                                podSet.shared()))
                        .toList(),
                demand.flaw(),
                demand.preemptionGated());
        Dispatcher registered = dispatcher;
        return registered == null ? unplaced : registered.overtaking.demandOf(workload, unplaced);
    }
}
