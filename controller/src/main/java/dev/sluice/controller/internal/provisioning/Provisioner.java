package dev.sluice.controller.internal.provisioning;

import dev.sluice.api.internal.provisioning.StockOuts;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Index;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Write;
import dev.sluice.kube.Reply;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Keeps each Workload's requests, and its provisioning checks, in step with its reservation. */
final class Provisioner {
    private record Expiry(Key workload) {}

    /** The API server's answer to a part of the request with this digest. */
    private record Refusal(String digest, Reply reply) {}

    private final Cluster cluster;
    private final LoopServices loop;
    private final RequestWriter writer;
    private final CheckActivator checks;
    private final Planner planner = this::plan;
    private final Index<Key> requestsByWorkload = new Index<>();
    private final Map<Key, Refusal> refusals = new HashMap<>();

    /** Those that have quota and any check. An edit of a check or a flavor concerns no others. */
    private final Set<Key> checked = new HashSet<>();

    Provisioner(Cluster cluster, LoopServices loop) {
        this.cluster = cluster;
        this.loop = loop;
        writer = new RequestWriter(cluster, loop);
        checks = new CheckActivator(cluster, loop, writer.requests);
    }

    void start() {
        checks.start(() -> checked.forEach(this::replan));
        cluster.flavors.subscribe((key, before, after) -> checked.forEach(this::replan));
        writer.requests.subscribe((key, before, after) -> {
            file(before, false);
            file(after, true);
        });
        cluster.workloads.subscribe((key, before, after) -> {
            if (after != null
                    && holdsQuota(after)
                    && !after.status().admissionChecks().isEmpty()) {
                checked.add(key);
                replan(key);
            } else if (checked.remove(key) || (after != null && hasAttemptsOnRecord(after))) {
                writer.forget(key);
                refusals.remove(key);
                replan(key);
            }
        });
    }

    private void file(@Nullable ProvisioningRequest request, boolean present) {
        if (request != null) {
            request.metadata()
                    .controller()
                    .filter(owner -> owner.is(Kind.WORKLOAD.type()))
                    .ifPresent(owner -> {
                        var workload = new Key(request.key().namespace(), owner.name());
                        requestsByWorkload.set(workload, request.key(), present);
                        replan(workload);
                    });
        }
    }

    private void replan(Key workload) {
        loop.writes().mark(planner, workload);
    }

    private static boolean holdsQuota(Workload workload) {
        return workload.live() && workload.reservation().isPresent() && !workload.is(Conditions.EVICTED);
    }

    private static boolean hasAttemptsOnRecord(Workload workload) {
        return workload.metadata().annotations().containsKey(StockOuts.KEY)
                || workload.status().admissionChecks().stream().anyMatch(check -> check.retryCount() != null);
    }

    private Optional<Write> plan(Key key) {
        loop.timers().cancel(new Expiry(key));
        Workload workload = cluster.workloads.get(key);
        // The requests of one that has gone are the garbage collector's.
        if (workload == null || loop.jobs().isFrozen(loop.jobs().subjectOf(key))) {
            return Optional.empty();
        }
        List<CheckRun> runs = workload.status().admissionChecks().stream()
                .filter(check -> checks.isOurs(check.name()))
                .map(check -> new CheckRun(cluster, loop, writer, workload, check))
                .toList();
        List<CheckRun> due = holdsQuota(workload) ? runs : List.of();
        return superseded(workload, due)
                .or(() -> due.stream()
                        .map(this::next)
                        .flatMap(Optional::stream)
                        .min(Comparator.comparing(Write::urgency)))
                .or(() -> tidy(workload, runs));
    }

    /** The requests of earlier attempts, and all once the quota has gone. */
    private Optional<Write> superseded(Workload workload, List<CheckRun> due) {
        return requestsByWorkload.get(workload.key()).stream()
                .filter(name -> due.stream()
                        .noneMatch(run ->
                                RequestNames.request(workload, run.check()).equals(name)))
                .flatMap(name -> Stream.ofNullable(writer.requests.get(name)))
                .filter(request -> !request.metadata().deleting())
                // Kueue cuts long names in another way, and pods may run on such a request's nodes.
                .filter(request -> !Admissions.runs(workload))
                .findFirst()
                .map(writer::deletion);
    }

    private Optional<Write> next(CheckRun run) {
        Workload workload = run.workload();
        CheckState.State state = run.check().state();
        if (state == CheckState.State.Retry || state == CheckState.State.Rejected) {
            return Optional.empty();
        }
        RequestDraft draft;
        try {
            draft = RequestDraft.of(
                    workload, run.check(), checks.configOf(run.check().name()), cluster);
        } catch (InvalidInputException obstacle) {
            return workload.is(Conditions.ADMITTED)
                    ? run.supervise(null)
                    : run.report(CheckState.State.Pending, obstacle.reason());
        }
        if (workload.is(Conditions.ADMITTED)) {
            return run.supervise(draft);
        }
        if (writer.requests.get(draft.name()) != null) {
            refusals.remove(workload.key());
        }
        Reply refusal = Optional.ofNullable(refusals.get(workload.key()))
                .filter(last -> last.digest.equals(draft.digest()))
                .map(Refusal::reply)
                .orElse(null);
        return run.advance(draft, refusal, reply -> refused(draft, reply));
    }

    private void refused(RequestDraft draft, Reply reply) {
        Workload workload = draft.workload();
        if ((reply.refused() || reply.code() == 404)
                && checked.contains(workload.key())
                && refusals.put(workload.key(), new Refusal(draft.digest(), reply)) == null) {
            loop.events()
                    .warning(
                            Kind.WORKLOAD.type(),
                            workload.metadata(),
                            "FailedCreate",
                            "Error creating ProvisioningRequest \""
                                    + draft.name().name() + "\": " + reply.problem());
        }
    }

    /** Ends a round of flavors whose time is up, and forgets the failures of a workload that has started or is inactive. */
    private Optional<Write> tidy(Workload workload, List<CheckRun> runs) {
        boolean waits = workload.reservation().isEmpty();
        boolean inactive = waits && !workload.spec().active();
        var fallback = new FlavorFallback(cluster);
        StockOuts known = StockOuts.of(workload.metadata());
        boolean started = Admissions.runs(workload)
                && runs.stream().allMatch(run -> run.check().state() == CheckState.State.Ready);
        if (!known.equals(StockOuts.NONE) && (inactive || started)) {
            return Optional.of(fallback.record(workload, StockOuts.NONE));
        }
        if (waits && !known.flavors().isEmpty()) {
            if (!known.until().isAfter(loop.timers().now())) {
                return Optional.of(fallback.record(workload, known.nextRound(known.failure())));
            }
            Key key = workload.key();
            loop.timers().set(new Expiry(key), known.until(), () -> replan(key));
        }
        return runs.stream()
                .filter(run -> inactive && run.check().state() == CheckState.State.Pending)
                .flatMap(run -> run.forgetAttempts().stream())
                .findFirst();
    }
}
