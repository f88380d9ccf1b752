package dev.sluice.scheduler.order;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.quota.Pair;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Why the workloads of one queue wait, at one moment. It is immutable.
 *
 * @param ofAll set while the queue is inactive
 * @param byShape by {@link Ticket#shape}
 * @param byWorkload for the few that were refused as individuals
 */
public record Reasons(
        @Nullable Refusal ofAll,
        Map<Integer, Refusal> byShape,
        Map<Key, Refusal> byWorkload,
        Map<Pair, Long> available) {
    public static final Reasons NONE = new Reasons(null, Map.of(), Map.of(), Map.of());

    /** For tickets of one {@link Lineup}. Look-alikes share their answer, so one function should serve a whole page. */
    public Function<Ticket, WaitingFor> explainer() {
        var answers = new IdentityHashMap<Refusal, WaitingFor>();
        return ticket -> {
            Refusal refusal = ofAll != null ? ofAll : byWorkload.get(ticket.key());
            refusal = refusal != null ? refusal : byShape.get(ticket.shape());
            return refusal == null
                    ? WaitingFor.ITS_TURN
                    : answers.computeIfAbsent(refusal, given -> WaitingFor.of(given, available));
        };
    }
}
