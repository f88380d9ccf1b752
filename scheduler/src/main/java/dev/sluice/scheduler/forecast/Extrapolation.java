package dev.sluice.scheduler.forecast;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.Reports;
import dev.sluice.scheduler.order.Lineup;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.WaitingFor;
import dev.sluice.scheduler.request.Demand;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Estimates the starts that a projection had no time to reach. A full queue is taken to go on using as much as it does
 * now, so a workload starts once the resource-seconds of those before it have been worked off.
 *
 * @param basisSoFar the least certain among the runs that the projection has ended
 */
record Extrapolation(
        Engine engine,
        Instant now,
        Function<Ticket, @Nullable RunTime> runTimes,
        Projection.Pace pace,
        Estimate.@Nullable Basis basisSoFar) {
    /** This knows nothing of packing or of passing, and is taken to be off by up to this part of its wait. */
    private static final double ERROR = 0.4;

    private static final double LONGEST_WAIT_SECONDS = 1e10;

    void forEachStart(BiConsumer<Key, Projection.Start> action) {
        Map<String, Lineup> lineups = engine.view().clusterQueues();
        var trees = new HashMap<String, Map<String, Reports.OfClusterQueue>>();
        lineups.keySet()
                .forEach(name -> engine.reports()
                        .clusterQueue(name)
                        .filter(queue -> queue.activity().active()
                                && queue.load().pending() > 0
                                && !engine.timePolicies().restrict(name))
                        .ifPresent(queue -> trees.computeIfAbsent(
                                        Projection.rootOf(engine, name), absent -> new HashMap<>())
                                .put(name, queue)));
        for (Map<String, Reports.OfClusterQueue> rivals : trees.values()) {
            Map<String, Double> used = sum(rivals.values().stream()
                    .map(queue -> queue.load().reservedUsage().byResource()));
            Map<String, Double> quotas = sum(rivals.values().stream().map(Extrapolation::quotasOf));
            rivals.forEach((name, queue) -> {
                // What one queue of a cohort holds at a moment is chance. In the long run they share by their quotas.
                Map<String, Double> rates = queue.load().reservedUsage().byResource();
                quotasOf(queue)
                        .forEach((resource, own) -> rates.put(
                                resource, used.getOrDefault(resource, 0.0) * own / quotas.getOrDefault(resource, own)));
                follow(requireNonNull(lineups.get(name)), rates, action);
            });
        }
    }

    private static Map<String, Double> sum(Stream<Map<String, Double>> amounts) {
        return amounts.flatMap(each -> each.entrySet().stream())
                .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue, Double::sum));
    }

    private static Map<String, Double> quotasOf(Reports.OfClusterQueue queue) {
        var quotas = new HashMap<String, Double>();
        ResourceGroup.forEachQuota(
                queue.spec().resourceGroups(),
                (flavor, quota) ->
                        quotas.merge(quota.name(), quota.nominalQuota().value().doubleValue(), Double::sum));
        quotas.values().removeIf(quota -> quota == 0);
        return quotas;
    }

    private void follow(Lineup lineup, Map<String, Double> rates, BiConsumer<Key, Projection.Start> action) {
        rates.values().removeIf(rate -> rate <= 0);
        Function<Ticket, WaitingFor> reasons = lineup.reasons().explainer();
        var work = new HashMap<String, Double>();
        Estimate.Basis basis = basisSoFar;
        double wait = 0;
        for (Lineup.Position position : rates.isEmpty() ? List.<Lineup.Position>of() : lineup.page(0, lineup.size())) {
            Ticket ticket = position.ticket();
            if (reasons.apply(ticket).neverFits()) {
                continue;
            }
            RunTime time = runTimes.apply(ticket);
            action.accept(
                    ticket.key(), new Projection.Start(now.plusSeconds((long) wait), basis, Duration.ofSeconds((long)
                            (ERROR * wait))));
            if (time == null || wait > LONGEST_WAIT_SECONDS) {
                return;
            }
            basis = basis == null || time.basis().compareTo(basis) > 0 ? time.basis() : basis;
            // Over many runs the short and the long cancel out in part, so each counts as halfway to the likely.
            double seconds = Math.sqrt((double) time.at(pace) * (double) time.likely());
            for (Demand.PodSetDemand podSet :
                    engine.reports().demand(ticket.key()).orElseThrow().podSets()) {
                podSet.total()
                        .forEach((resource, amount) ->
                                work.merge(resource, Amounts.inNaturalUnits(resource, amount) * seconds, Double::sum));
            }
            wait = Math.min(
                    2 * LONGEST_WAIT_SECONDS,
                    rates.entrySet().stream()
                            .mapToDouble(rate -> work.getOrDefault(rate.getKey(), 0.0) / rate.getValue())
                            .max()
                            .orElseThrow());
        }
    }
}
