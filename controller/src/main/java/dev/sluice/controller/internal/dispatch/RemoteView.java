package dev.sluice.controller.internal.dispatch;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.internal.workers.JobCopy;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.remote.RemoteWorkloads;
import dev.sluice.scheduler.order.Refusal;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Answers readers from the caches of the manager and its workers. */
record RemoteView(DispatchContext context, Searches searches) implements RemoteWorkloads {
    @Override
    public List<Workload> waitingIn(Key queue) {
        return searchesIn(queue)
                .sorted(Comparator.comparingInt((Search search) -> search.shape.priority())
                        .reversed()
                        .thenComparing(Search.OLDEST_FIRST))
                .flatMap(search -> Stream.ofNullable(context.cluster.workloads.get(search.key)))
                .toList();
    }

    @Override
    public boolean hasWaiting(Key queue) {
        return searchesIn(queue).findAny().isPresent();
    }

    private Stream<Search> searchesIn(Key queue) {
        return searches.open().values().stream()
                .filter(search -> queue.namespace().isEmpty()
                        ? search.clusterQueue.equals(queue.name())
                        : search.shape.localQueue().equals(queue));
    }

    @Override
    public Optional<Waiting> waiting(Key key) {
        Search search = searches.open().get(key);
        Workload workload = context.cluster.workloads.get(key);
        if (search == null || workload == null) {
            return Optional.empty();
        }
        Dispatch dispatch = context.dispatchOf(workload);
        var sites = new ArrayList<OnWorker>();
        workload.status()
                .nominatedClusterNames()
                .forEach(name -> context.workers
                        .named(name)
                        .ifPresent(worker -> worker.forUsers()
                                .ifPresent(client -> context.copyOn(worker, dispatch)
                                        .ifPresent(copy -> sites.add(siteOf(worker, client, copy))))));
        return Optional.of(new Waiting(workload, sites, search.note));
    }

    private static OnWorker siteOf(Worker worker, ApiClient client, Workload copy) {
        Condition verdict = copy.condition(Conditions.QUOTA_RESERVED).orElse(null);
        if (verdict == null) {
            return new OnWorker(
                    worker.name, client, Refusal.Reason.PendingEvaluation.name(), "The worker has yet to judge it.");
        }
        return new OnWorker(
                worker.name,
                client,
                verdict.reason(),
                !verdict.holds()
                        ? verdict.message()
                        : "It has quota there"
                                + copy.status().admissionChecks().stream()
                                        .filter(check -> check.state() != CheckState.State.Ready)
                                        .map(check -> ", and waits for the check " + check.name()
                                                + (check.message().isEmpty() ? "" : " (" + check.message() + ")"))
                                        .collect(joining())
                                + ".");
    }

    @Override
    public Optional<Started> started(Key key) {
        Dispatch dispatch = Optional.ofNullable(context.cluster.workloads.get(key))
                .map(context::dispatchOf)
                .orElse(null);
        if (dispatch == null
                || dispatch.worker() == null
                || dispatch.originals().isEmpty()) {
            return Optional.empty();
        }
        Worker worker = context.workers.named(dispatch.worker()).orElse(null);
        ApiClient client = worker == null ? null : worker.forUsers().orElse(null);
        if (worker == null || client == null) {
            throw new StatusException(503, "the worker " + dispatch.worker() + " is not connected");
        }
        JobKind kind = dispatch.kind().orElseThrow();
        List<Meta> copies = dispatch.originals().stream()
                .flatMap(job -> Stream.ofNullable(worker.jobs(kind).get(job.key())))
                .filter(copy -> worker.isOurs(copy.metadata())
                        && dispatch.originalOf(copy).isPresent())
                .map(JobCopy::metadata)
                .toList();
        if (copies.isEmpty()) {
            return Optional.empty();
        }
        String selector = Dispatch.handoverOf(kind).podSelector(copies.get(0));
        Predicate<Meta> isItsPod = kind.equals(JobKinds.POD)
                ? pod -> copies.stream().anyMatch(copy -> copy.uid().equals(pod.uid()))
                : pod -> !selector.isEmpty() || pod.annotation(Keys.WORKLOAD).equals(key.name());
        return Optional.of(new Started(
                worker.name,
                client,
                kind.type(),
                dispatch.originals().stream().map(CachedJob::key).toList(),
                selector.isEmpty() ? Keys.POD_SET : selector,
                isItsPod));
    }
}
