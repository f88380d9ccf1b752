package dev.sluice.api.internal.provisioning;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import java.time.Instant;
import java.util.List;
import java.util.Map;

/**
 * The flavors in which the autoscaler has found no nodes for a Workload. A round is one pass over its flavors.
 *
 * @param rounds how many have ended
 * @param flavors by pod set, those that it leaves out in this round
 * @param until when it tries those again, if no other has taken it
 * @param failure the last that is counted here, so that none is counted twice
 */
public record StockOuts(int rounds, Map<String, List<String>> flavors, Instant until, String failure) {
    public static final String KEY = "sluice.dev/stock-outs";
    public static final StockOuts NONE = new StockOuts(0, Map.of(), Instant.EPOCH, "");

    public StockOuts {
        until = requireNonNullElse(until, Instant.EPOCH);
        failure = requireNonNullElse(failure, "");
    }

    /** A malformed record only costs another attempt, so it reads as none. */
    public static StockOuts of(Meta workload) {
        String text = workload.annotation(KEY);
        try {
            return text.isEmpty() ? NONE : Json.decode(Json.parse(text.getBytes(UTF_8)), StockOuts.class);
        } catch (InvalidInputException malformed) {
            return NONE;
        }
    }

    public List<String> flavorsOf(String podSet) {
        return flavors.getOrDefault(podSet, List.of());
    }

    public StockOuts nextRound(String lastFailure) {
        return new StockOuts(rounds + 1, Map.of(), Instant.EPOCH, lastFailure);
    }

    public String asAnnotation() {
        return Json.tree(this).toString();
    }
}
