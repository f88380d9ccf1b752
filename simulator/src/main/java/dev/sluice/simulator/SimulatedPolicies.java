package dev.sluice.simulator;

import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.internal.policy.Hours;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.validation.internal.PolicyRules;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.internal.policy.BudgetUsage;
import dev.sluice.scheduler.internal.policy.TimePolicies;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import tools.jackson.databind.JsonNode;

/** The Budgets and Reservations among a set-up's manifests. */
final class SimulatedPolicies {
    private final List<Budget> budgets = new ArrayList<>();
    private final List<AdvanceReservation> reservations = new ArrayList<>();

    /** Returns whether the object is one of them. */
    boolean take(JsonNode object, Schemas schemas) {
        if (PolicyKeys.BUDGET.describes(object)) {
            schemas.check(object);
            return budgets.add(PolicyRules.budget(object));
        }
        if (PolicyKeys.RESERVATION.describes(object)) {
            schemas.check(object);
            return reservations.add(PolicyRules.reservation(object));
        }
        return false;
    }

    /** A budget starts with what its status says it has used. A reservation that a cluster would refuse is refused. */
    void applyTo(Engine engine, Instant start, Collection<String> warnings) {
        for (Budget budget : budgets) {
            engine.setBudget(budget.key().name(), budget);
            engine.timePolicies()
                    .restore(
                            budget.key().name(),
                            new BudgetUsage(
                                    Hours.parse(
                                            budget.status() == null
                                                    ? Map.of()
                                                    : budget.status().usedHours()),
                                    start,
                                    Set.of()));
        }
        reservations.forEach(
                reservation -> engine.setReservation(reservation.key().name(), reservation));
        engine.schedule();
        for (Budget budget : budgets) {
            if (!engine.timePolicies().budget(budget.key().name()).orElseThrow().hasQueues()) {
                warnings.add("Budget " + budget.key() + " has no queue, and plays no part");
            }
        }
        for (AdvanceReservation reservation : reservations) {
            TimePolicies.OfReservation report =
                    engine.timePolicies().reservation(reservation.key().name()).orElseThrow();
            if (report.problem() != null) {
                throw new InvalidInputException("Reservation " + reservation.key() + ": " + report.problem());
            }
            if (report.window() == null) {
                warnings.add("Reservation " + reservation.key() + " has closed before the simulation starts, at "
                        + start + ". Give --start");
            }
        }
    }
}
