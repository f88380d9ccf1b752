package dev.sluice.controller.internal.dispatch;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.controller.internal.workers.WorkloadWrites;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tools.jackson.databind.node.ObjectNode;

/**
 * The workers on which a workload may evict others. That is stored on the manager before any gate is opened, so that
 * neither a restart nor a worker that is out of sight leads to a second.
 */
record Gates(List<String> workers, Instant lastOpened) {
    static final String BLOCKED = "BlockedOnPreemptionGates";

    private static final Gates CLOSED = new Gates(List.of(), Instant.EPOCH);
    private static final Pattern STORED = Pattern.compile("(\\S+) ([0-9]{1,12}) (\\S+)");

    static Gates of(Dispatch dispatch) {
        Matcher parts =
                STORED.matcher(requireNonNull(dispatch.workload()).metadata().annotation(DispatchKeys.EVICTS_ON));
        return parts.matches() && parts.group(1).equals(dispatch.reservation())
                ? new Gates(
                        List.of(parts.group(3).split(",", -1)), Instant.ofEpochSecond(Long.parseLong(parts.group(2))))
                : CLOSED;
    }

    /** The write on the manager that adds a worker. */
    Write allowing(String worker, Dispatch dispatch, DispatchContext context) {
        ObjectNode patch = Json.object();
        patch.withObject("/metadata/annotations")
                .put(
                        DispatchKeys.EVICTS_ON,
                        dispatch.reservation() + " " + context.now().getEpochSecond() + " "
                                + Stream.concat(workers.stream(), Stream.of(worker))
                                        .collect(joining(",")));
        return Write.merge(
                Urgency.ADMISSION,
                context.cluster.workloads,
                requireNonNull(dispatch.workload()).metadata(),
                patch);
    }

    /** The write on a worker that opens its copy's gate, if that is due. */
    static Optional<Write> opening(Dispatch dispatch, Worker worker, Workload copy, Instant now) {
        var states = new ArrayList<>(copy.status().preemptionGates());
        if (!of(dispatch).workers.contains(worker.name)
                || states.stream()
                        .anyMatch(state -> state.name().equals(DispatchKeys.CONTROLLER)
                                && state.position() == WorkloadStatus.GatePosition.Open)) {
            return Optional.empty();
        }
        states.removeIf(state -> state.name().equals(DispatchKeys.CONTROLLER));
        states.add(new WorkloadStatus.GateState(
                DispatchKeys.CONTROLLER, WorkloadStatus.GatePosition.Open, now.truncatedTo(ChronoUnit.SECONDS)));
        return Optional.of(WorkloadWrites.status(
                Urgency.ADMISSION, worker.workloads, copy, Json.object().set("preemptionGates", Json.tree(states))));
    }
}
