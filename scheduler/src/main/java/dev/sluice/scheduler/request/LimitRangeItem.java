package dev.sluice.scheduler.request;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.sluice.api.quantity.Quantity;
import java.util.LinkedHashSet;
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
        Map<String, Quantity> defaultRequest,
        Map<String, Quantity> maxLimitRequestRatio) {
    public LimitRangeItem(
            String type,
            Map<String, Quantity> max,
            Map<String, Quantity> min,
            Map<String, Quantity> defaultLimit,
            Map<String, Quantity> defaultRequest) {
        this(type, max, min, defaultLimit, defaultRequest, Map.of());
    }

    /** All items of a type as one: the tightest bounds, and the first defaults. */
    public static LimitRangeItem merge(List<LimitRangeItem> items, String type) {
        var merged = new LimitRangeItem(
                type, new TreeMap<>(), new TreeMap<>(), new TreeMap<>(), new TreeMap<>(), new TreeMap<>());
        for (LimitRangeItem item : items) {
            if (type.equals(item.type)) {
                item.max.forEach((resource, bound) -> merged.max.merge(resource, bound, Quantity::min));
                item.min.forEach((resource, bound) -> merged.min.merge(resource, bound, Quantity::max));
                item.maxLimitRequestRatio.forEach(
                        (resource, bound) -> merged.maxLimitRequestRatio.merge(resource, bound, Quantity::min));
                // The API server fills a stored item's defaults from its bounds. One from a file has not had that.
                Stream.of(item.defaultLimit, item.max)
                        .forEach(limits -> limits.forEach(merged.defaultLimit::putIfAbsent));
                Stream.of(item.defaultRequest, item.defaultLimit, item.max, item.min)
                        .forEach(requests -> requests.forEach(merged.defaultRequest::putIfAbsent));
            }
        }
        return merged;
    }

    /** Says which bounds these requests and limits break. */
    List<String> breaches(Map<String, Quantity> requests, Map<String, Quantity> limits) {
        var breaches = new LinkedHashSet<String>();
        for (Map<String, Quantity> amounts : List.of(requests, limits)) {
            amounts.forEach((resource, amount) -> {
                if (amount.compareTo(max.getOrDefault(resource, amount)) > 0) {
                    breaches.add("%s %s is above the maximum %s".formatted(resource, amount, max.get(resource)));
                } else if (amount.compareTo(min.getOrDefault(resource, amount)) < 0) {
                    breaches.add("%s %s is below the minimum %s".formatted(resource, amount, min.get(resource)));
                }
            });
        }
        min.keySet().stream()
                .filter(resource -> !requests.containsKey(resource))
                .forEach(resource -> breaches.add(resource + " has a minimum, and so needs a request"));
        max.keySet().stream()
                .filter(resource -> !limits.containsKey(resource))
                .forEach(resource -> breaches.add(resource + " has a maximum, and so needs a limit"));
        maxLimitRequestRatio.forEach((resource, ratio) -> {
            Quantity request = requests.getOrDefault(resource, Quantity.ZERO);
            Quantity limit = limits.getOrDefault(resource, Quantity.ZERO);
            if (request.signum() == 0 || limit.signum() == 0 || limit.compareTo(request.times(ratio)) > 0) {
                breaches.add("%s needs a request, and a limit of at most %s times that".formatted(resource, ratio));
            }
        });
        return List.copyOf(breaches);
    }
}
