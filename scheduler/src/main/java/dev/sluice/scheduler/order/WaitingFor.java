package dev.sluice.scheduler.order;

import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.quota.Pair;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Why a workload waits, for its owner to read. It never names another workload.
 *
 * @param amount how much more of the resource it would take
 * @param neverFits whether waiting is in vain until the workload, the queue or the nodes change
 */
public record WaitingFor(
        String reason,
        @Nullable String resource,
        @Nullable String flavor,
        @Nullable Quantity amount,
        boolean neverFits,
        String message) {
    static final WaitingFor ITS_TURN = new WaitingFor(
            Refusal.Reason.PendingEvaluation.name(), null, null, null, false, "It waits behind earlier workloads.");

    static WaitingFor of(Refusal refusal, Map<Pair, Long> available) {
        Refusal.Detail detail = refusal.detail();
        String reason =
                detail.yields() ? "WaitingForReservation" : refusal.reason().name();
        Pair pair = detail.pair();
        if (pair == null) {
            String text = detail.text() + (detail.text().endsWith(".") ? "" : ".");
            return new WaitingFor(
                    reason,
                    null,
                    null,
                    null,
                    detail.hopeless(),
                    detail.hopeless() ? "It can never start as things are: " + text : text);
        }
        Function<Long, Quantity> quantity = amount -> Amounts.quantity(pair.resource(), amount);
        // A refusal is made again only once it could turn out differently, so the amount is worked out afresh.
        long has = detail.hopeless() ? detail.had() : available.getOrDefault(pair, detail.had());
        Quantity lacking = quantity.apply(Math.max(0, detail.needed() - has));
        return new WaitingFor(
                reason,
                pair.resource(),
                pair.flavor(),
                lacking,
                detail.hopeless(),
                detail.hopeless()
                        ? "It can never start: it needs %s %s, and the queue can have at most %s in flavor %s."
                                .formatted(
                                        quantity.apply(detail.needed()),
                                        pair.resource(),
                                        quantity.apply(has),
                                        pair.flavor())
                        : "It needs " + lacking + " more " + pair.resource() + " in flavor " + pair.flavor() + ".");
    }
}
