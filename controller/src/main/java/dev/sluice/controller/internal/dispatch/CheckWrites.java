package dev.sluice.controller.internal.dispatch;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Names;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.controller.internal.workers.WorkloadWrites;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.node.ObjectNode;

/** The writes with which the MultiKueue check reports on one of the manager's Workloads. */
final class CheckWrites {
    /** For a workload that runs on after its check has been deleted. */
    private static final String NAMELESS = "multikueue";

    private CheckWrites() {}

    static Write nomination(DispatchContext context, Workload workload, List<String> workers) {
        return WorkloadWrites.status(
                Urgency.ADMISSION,
                context.cluster.workloads,
                workload,
                Json.object().set("nominatedClusterNames", workers.isEmpty() ? null : Json.tree(workers)));
    }

    static Write assignment(DispatchContext context, Dispatch dispatch, Worker worker) {
        ObjectNode fields = stateOf(
                        context,
                        dispatch,
                        CheckState.State.Ready,
                        "The workload got reservation on \"" + worker.name + "\"")
                .put("clusterName", worker.name)
                .putNull("nominatedClusterNames");
        return write(context, dispatch, Urgency.ADMISSION, fields)
                .then(() -> context.count("multikueue_workloads_admitted", dispatch, worker));
    }

    static Write failure(DispatchContext context, Dispatch dispatch, CheckState.State state, String message) {
        return write(context, dispatch, Urgency.ADMISSION, stateOf(context, dispatch, state, message));
    }

    static Optional<Write> explanation(DispatchContext context, Dispatch dispatch, String message) {
        return requireNonNull(dispatch.check()).message().equals(message)
                ? Optional.empty()
                : Optional.of(write(
                        context,
                        dispatch,
                        Urgency.EXPLANATION,
                        stateOf(context, dispatch, CheckState.State.Pending, message)));
    }

    private static Write write(DispatchContext context, Dispatch dispatch, Urgency urgency, ObjectNode fields) {
        return WorkloadWrites.status(urgency, context.cluster.workloads, requireNonNull(dispatch.workload()), fields);
    }

    private static ObjectNode stateOf(
            DispatchContext context, Dispatch dispatch, CheckState.State state, String message) {
        CheckState old = dispatch.check();
        var next = new CheckState(
                old == null ? NAMELESS : old.name(),
                state,
                old != null && old.state() == state
                        ? old.lastTransitionTime()
                        : context.now().truncatedTo(ChronoUnit.SECONDS),
                Names.cut(message, Condition.MAX_MESSAGE_LENGTH),
                null,
                old == null ? null : old.retryCount(),
                List.of());
        var states =
                new ArrayList<>(requireNonNull(dispatch.workload()).status().admissionChecks());
        states.removeIf(each -> each.name().equals(next.name()));
        states.add(next);
        return Json.object().set("admissionChecks", Json.tree(states));
    }
}
