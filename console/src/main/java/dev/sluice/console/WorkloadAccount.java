package dev.sluice.console;

import dev.sluice.api.internal.Hold;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.internal.Lines;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.time.Instant;
import java.util.Comparator;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Says where one Workload stands, as the end of a sentence that starts with its job. */
record WorkloadAccount(Reader reader, Instant now) {
    /** Also puts the facts into {@code item}. */
    String describe(Workload workload, ObjectNode item) {
        Function<String, String> message = type -> workload.condition(type)
                .map(condition -> TextTable.printable(condition.message()))
                .orElse("");
        if (workload.is(Conditions.FINISHED)) {
            return state(
                    item,
                    "Finished",
                    "has finished"
                            + (workload.status().clusterName() == null
                                    ? ""
                                    : " on the worker "
                                            + TextTable.printable(
                                                    workload.status().clusterName()))
                            + ": "
                            + workload.condition(Conditions.FINISHED)
                                    .orElseThrow()
                                    .reason() + ".\n");
        }
        Optional<LastEviction> eviction = LastEviction.of(workload, reader);
        eviction.ifPresent(last -> item.set("eviction", Json.tree(last)));
        String earlier = eviction.map(last -> "  Last:  It was " + last.describe(now) + ".\n")
                .orElse("");
        if (!workload.spec().active()) {
            return state(
                    item,
                    "Held",
                    (workload.holding(Conditions.EVICTED)
                                            .filter(cause -> cause.reason().endsWith("DueToAdmissionCheck"))
                                            .isPresent()
                                    ? "was rejected by an admission check, and "
                                    : "")
                            + "is held, until `sluice resume` by someone with the role kueue-workload-holder-role.\n"
                            + earlier);
        }
        if (Hold.isOn(workload)) {
            return state(item, "Held", "is held, until `sluice resume`.\n" + earlier);
        }
        Admission admission = workload.reservation().orElse(null);
        if (admission != null) {
            item.set("admission", Json.tree(admission));
            if (workload.is(Conditions.EVICTED)) {
                return state(item, "Stopping", "is being stopped.\n" + earlier);
            }
            String worker = workload.status().clusterName();
            Optional.ofNullable(worker).ifPresent(name -> item.put("worker", name));
            Optional<JsonNode> dispatched = workload.is(Conditions.ADMITTED)
                            || workload.status().admissionChecks().isEmpty()
                    ? Optional.empty()
                    : positionOf(workload).filter(found -> found.has("worker"));
            if (dispatched.isPresent()) {
                item.set("position", dispatched.get());
                return state(
                        item,
                        "Dispatched",
                        "has quota here, and has waited " + Phrases.between(waitingSince(workload), now)
                                + " for a worker.\n" + Phrases.onWorkers(dispatched.get(), now) + earlier);
            }
            return workload.holding(Conditions.ADMITTED)
                    .map(admitted -> state(
                            item,
                            "Admitted",
                            "was admitted " + Phrases.between(admitted.lastTransitionTime(), now) + " ago, "
                                    + Phrases.where(admission)
                                    + (worker == null ? "" : ", and runs on the worker " + TextTable.printable(worker))
                                    + ".\n" + (worker == null ? "" : troubleOf(worker)) + earlier))
                    .orElseGet(() -> state(
                            item,
                            "Reserved",
                            "has quota, and waits for "
                                    + awaitedChecks(workload).orElse("its nodes. " + message.apply(Conditions.ADMITTED))
                                    + "\n" + earlier));
        }
        JsonNode position = positionOf(workload).orElse(null);
        if (position == null) {
            return state(item, "NotInLine", "is not in line" + whyNotInLine(workload) + "\n" + earlier);
        }
        item.set("position", position);
        return state(
                item,
                "Waiting",
                "has waited " + Phrases.between(waitingSince(workload), now) + " in queue "
                        + workload.localQueue().name() + ", with " + position.path("positionInClusterQueue") + " of "
                        + position.path("totalInClusterQueue") + " ahead of it.\n" + Phrases.whyAndWhen(position, now)
                        + lastChecks(workload) + earlier);
    }

    /** The time before an eviction is not counted, nor the time on a Workload that this one has replaced. */
    private static Instant waitingSince(Workload workload) {
        return Stream.concat(
                        Stream.of(workload.submittedAt(), workload.metadata().creationTimestamp()),
                        workload
                                .condition(Conditions.ADMITTED)
                                .map(Condition::lastTransitionTime)
                                .filter(time ->
                                        workload.condition(Conditions.EVICTED).isPresent())
                                .stream())
                .max(Comparator.naturalOrder())
                .orElseThrow();
    }

    private String whyNotInLine(Workload workload) {
        WorkloadStatus.RequeueState backOff = workload.status().requeueState();
        if (backOff != null && backOff.requeueAt() != null) {
            return " for another " + Phrases.between(now, backOff.requeueAt()) + ", to back off.";
        }
        // Right after an eviction the condition only repeats that, and a preemption's names other teams' queues.
        return workload.condition(Conditions.QUOTA_RESERVED)
                .map(Condition::message)
                .filter(why -> !workload.holding(Conditions.EVICTED)
                        .map(Condition::message)
                        .equals(Optional.of(why)))
                .map(why -> ": " + TextTable.printable(why))
                .orElse(" yet.");
    }

    /** Nothing for a user who may not read the workers. */
    private String troubleOf(String worker) {
        Reply reply = reader.client
                .send(Request.get(Kind.MULTI_KUEUE_CLUSTER.type().path(Key.of(worker))))
                .join();
        return reply.body()
                .at("/status/conditions")
                .valueStream()
                .filter(condition -> Json.text(condition, "type").equals(Conditions.ACTIVE)
                        && Json.text(condition, "status").equals("False"))
                .map(condition -> "That worker is cut off. If it stays so, the job queues again. "
                        + TextTable.printable(Json.text(condition, "message")) + "\n")
                .findFirst()
                .orElse("");
    }

    /** Quota may not be all that it lacks. */
    private static String lastChecks(Workload workload) {
        return workload.status().admissionChecks().stream()
                .filter(check -> !check.message().isEmpty())
                .map(check -> "  Check: " + check.name() + ": " + TextTable.printable(check.message()) + "\n")
                .collect(Collectors.joining());
    }

    private Optional<JsonNode> positionOf(Workload workload) {
        return Lines.positionOf(reader.client, workload.key());
    }

    private static Optional<String> awaitedChecks(Workload workload) {
        return workload.status().admissionChecks().stream()
                .filter(check -> check.state() != CheckState.State.Ready)
                .map(check -> "the admission check " + check.name()
                        + TextTable.printable(check.message().isEmpty() ? "" : " (" + check.message() + ")"))
                .reduce((a, b) -> a + " and " + b);
    }

    private static String state(ObjectNode item, String state, String text) {
        item.put("state", state).put("message", text.strip());
        return text;
    }
}
