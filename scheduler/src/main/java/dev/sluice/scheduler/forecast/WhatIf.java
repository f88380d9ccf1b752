package dev.sluice.scheduler.forecast;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.forecast.internal.NoEstimate;
import dev.sluice.scheduler.order.Lineup;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.order.WaitingFor;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.round.Decision;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What would become of a workload if it were submitted now.
 *
 * @param admission what it would get at once, or null if it would wait
 * @param evictions how many workloads would be evicted for that
 */
public record WhatIf(
        @Nullable Admission admission,
        int evictions,
        Lineup.@Nullable Position position,
        @Nullable WaitingFor waitingFor,
        @Nullable Estimate estimate,
        @Nullable NoEstimate noEstimate) {
    public WhatIf(
            @Nullable Admission admission,
            int evictions,
            Lineup.@Nullable Position position,
            @Nullable WaitingFor waitingFor,
            @Nullable Estimate estimate) {
        this(admission, evictions, position, waitingFor, estimate, null);
    }

    public static WhatIf of(Snapshot snapshot, History history, Waiter candidate) {
        Key key = candidate.ticket().key();
        var outcome = new Timeline.Script() {
            @Nullable
            Admission admission;

            int evictions;

            @Override
            public @Nullable Instant endOf(Ticket ticket, Instant began) {
                return null;
            }

            @Override
            public void started(Decision.Reserve decision, Reservation held) {
                admission = held.key().equals(key) ? decision.admission() : admission;
            }

            @Override
            public void evicted(Reservation held, Decision decision) {
                evictions += decision instanceof Decision.Preempt preempt
                                && preempt.preemptor().key().equals(key)
                        ? 1
                        : 0;
            }
        };
        var present = new Timeline(snapshot.emptyEngine(), snapshot.now(), outcome);
        present.resume(snapshot, snapshot.waiters());
        present.settle();
        present.submit(candidate.ticket(), candidate.demand());
        present.settle();
        if (outcome.admission != null) {
            return new WhatIf(outcome.admission, outcome.evictions, null, null, null);
        }
        Lineup lineup = present.engine()
                .view()
                .lineupOf(candidate.ticket().localQueue())
                .orElseThrow(() -> new InvalidInputException(
                        present.engine().reports().whyWaiting(key).orElseThrow().message()));
        Lineup.Position position = lineup.positionOf(candidate.ticket()).orElseThrow();
        WaitingFor why = lineup.reasons().explainer().apply(position.ticket());
        Forecast forecast = Forecast.of(snapshot.with(candidate), history, key);
        return new WhatIf(
                null,
                0,
                position,
                why,
                forecast.shownAt(snapshot.now(), key).orElse(null),
                forecast.whyNone(key, why).orElse(null));
    }
}
