package dev.sluice.controller.workload;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.CheckState.State;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Names;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The second phase of admission: the states that outside controllers set, and what follows from them. */
final class Checks {
    private static final int MAX_QUOTED_BYTES = 1024;

    private Checks() {}

    /** Lists exactly the checks that apply, and admits the workload if all are ready and its pods have their domains. */
    static void require(StatusEdit edit, List<String> names) {
        var states = new ArrayList<>(edit.checks);
        states.removeIf(state -> !names.contains(state.name()));
        names.stream()
                .filter(name -> states.stream().noneMatch(state -> state.name().equals(name)))
                .toList()
                .forEach(name -> states.add(pending(name, "", null, edit)));
        edit.checks = states;
        if (states.stream().allMatch(state -> state.state() == State.Ready)
                && (edit.admission == null || !edit.admission.awaitsDomains())) {
            edit.set(Conditions.ADMITTED, true, Conditions.ADMITTED, "The workload is admitted");
        }
    }

    /** Acts on a check that has failed, and returns whether one has. A rejection outranks a retry. */
    static boolean actOnFailure(StatusEdit edit) {
        List<CheckState> rejected = inState(edit, State.Rejected);
        if (!rejected.isEmpty()) {
            Evictions.orderDeactivation(
                    edit,
                    Evictions.ADMISSION_CHECK,
                    "Admission check(s): "
                            + rejected.stream().map(CheckState::name).collect(joining(",")) + ", were rejected"
                            + messagesOf(rejected));
            return true;
        }
        List<CheckState> retrying = inState(edit, State.Retry);
        if (retrying.isEmpty()) {
            return false;
        }
        retrying.stream()
                .flatMap(check ->
                        Stream.ofNullable(check.requeueAfterSeconds()).map(check.lastTransitionTime()::plusSeconds))
                .max(Comparator.naturalOrder())
                .ifPresent(at -> edit.requeueState = new WorkloadStatus.RequeueState(
                        edit.requeueState == null ? null : edit.requeueState.count(), at));
        Evictions.evict(
                edit, Evictions.ADMISSION_CHECK, "", "At least one admission check is false" + messagesOf(retrying));
        return true;
    }

    /** An eviction resets the checks, so this is where their reasons stay. */
    private static String messagesOf(List<CheckState> checks) {
        return checks.stream()
                .filter(check -> !check.message().isEmpty())
                .map(check -> ". " + check.name() + ": " + Names.cut(check.message(), MAX_QUOTED_BYTES))
                .collect(joining());
    }

    /** What a check said of one reservation says nothing of the next. */
    static void reset(StatusEdit edit) {
        edit.checks = edit.checks.stream()
                .map(check -> {
                    Integer retries = check.state() == State.Retry
                            ? Integer.valueOf(requireNonNullElse(check.retryCount(), 0) + 1)
                            : check.retryCount();
                    return check.state() == State.Pending
                            ? check
                            : pending(
                                    check.name(),
                                    "Reset to Pending after eviction. Previously: " + check.state(),
                                    retries,
                                    edit);
                })
                .toList();
    }

    private static CheckState pending(String name, String message, @Nullable Integer retries, StatusEdit edit) {
        return new CheckState(
                name, State.Pending, edit.now.truncatedTo(ChronoUnit.SECONDS), message, null, retries, List.of());
    }

    private static List<CheckState> inState(StatusEdit edit, State state) {
        return edit.checks.stream().filter(check -> check.state() == state).toList();
    }
}
