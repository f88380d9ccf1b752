package dev.sluice.controller.internal.dispatch;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.AdmissionCheck;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Reports in each MultiKueue check's status whether it has workers. */
record CheckStatuses(DispatchContext context) implements Planner {
    @Override
    public Optional<Write> plan(Key key) {
        AdmissionCheck check = context.cluster.admissionChecks.get(key);
        if (check == null || !check.dispatches()) {
            return Optional.empty();
        }
        List<Condition> stored =
                check.status() == null ? List.of() : check.status().conditions();
        return conditionOf(check)
                .map(due -> due.setIn(stored))
                .filter(conditions -> !conditions.equals(stored))
                .map(conditions -> Write.status(
                        Urgency.INTAKE,
                        context.cluster.admissionChecks,
                        check.metadata(),
                        new AdmissionCheck.Status(conditions)));
    }

    /** Empty while a worker that has yet to answer would decide it, so that a restart does not stop the queue. */
    private Optional<Condition> conditionOf(AdmissionCheck check) {
        List<String> names;
        try {
            names = context.configOf(check.key().name()).clusters();
        } catch (InvalidInputException bad) {
            return Optional.of(condition(check, false, "BadConfig", bad.reason()));
        }
        List<String> missing = names.stream()
                .filter(name -> context.workers.named(name).isEmpty())
                .toList();
        List<Worker> known = names.stream()
                .flatMap(name -> context.workers.named(name).stream())
                .toList();
        List<String> inactive = known.stream()
                .filter(worker -> !worker.isConnected())
                .map(worker -> worker.name)
                .toList();
        boolean any = inactive.size() < known.size();
        if ((!any || check.active())
                && known.stream().anyMatch(worker -> worker.health().isEmpty())) {
            return Optional.empty();
        }
        String trouble = Stream.of(Map.entry("Missing clusters: ", missing), Map.entry("Inactive clusters: ", inactive))
                .filter(part -> !part.getValue().isEmpty())
                .map(part -> part.getKey() + part.getValue())
                .collect(joining(". "));
        return Optional.of(
                trouble.isEmpty()
                        ? condition(check, true, Conditions.ACTIVE, "The admission check is active")
                        : condition(check, any, any ? "SomeActiveClusters" : "NoUsableClusters", trouble));
    }

    private Condition condition(AdmissionCheck check, boolean active, String reason, String message) {
        return Condition.of(
                Conditions.ACTIVE, active, reason, message, check.metadata().generation(), context.now());
    }
}
