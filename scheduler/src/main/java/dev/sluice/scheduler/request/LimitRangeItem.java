package dev.sluice.scheduler.request;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.sluice.api.quantity.Quantity;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** One entry of a LimitRange's {@code spec.limits}. */
public record LimitRangeItem(
        String type,
        Map<String, Quantity> max,
        Map<String, Quantity> min,
        @JsonProperty("default") Map<String, Quantity> defaultLimit,
        Map<String, Quantity> defaultRequest) {

    /** All items of a type as one: the tightest bounds, and the first defaults. */
    public static LimitRangeItem merge(List<LimitRangeItem> items, String type) {
        var merged = new LimitRangeItem(type, new TreeMap<>(), new TreeMap<>(), new TreeMap<>(), new TreeMap<>());
        for (LimitRangeItem item : items) {
            if (type.equals(item.type)) {
                item.max.forEach((resource, bound) -> merged.max.merge(resource, bound, Quantity::min));
                item.min.forEach((resource, bound) -> merged.min.merge(resource, bound, Quantity::max));
                item.defaultLimit.forEach(merged.defaultLimit::putIfAbsent);
                item.defaultRequest.forEach(merged.defaultRequest::putIfAbsent);
            }
        }
        return merged;
    }

    /** Says, for each amount outside the bounds, which bound it breaks. */
    Stream<String> breaches(Map<String, Quantity> amounts) {
        return amounts.entrySet().stream().flatMap(entry -> {
            Quantity amount = entry.getValue();
            Quantity bounded = amount.min(max.getOrDefault(entry.getKey(), amount))
                    .max(min.getOrDefault(entry.getKey(), Quantity.ZERO));
            String side = bounded.compareTo(amount) < 0 ? "above the maximum" : "below the minimum";
            return bounded.equals(amount)
                    ? Stream.empty()
                    : Stream.of("%s %s is %s %s".formatted(entry.getKey(), amount, side, bounded));
        });
    }
}
