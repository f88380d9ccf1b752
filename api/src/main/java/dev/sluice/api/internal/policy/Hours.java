package dev.sluice.api.internal.policy;

import dev.sluice.api.quantity.Quantity;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/** Resource-hours as they are stored: plain decimals, which read better than the {@code 1500m} of a quantity. */
public final class Hours {
    private static final int DECIMALS = 6;

    private Hours() {}

    public static SortedMap<String, Double> parse(Map<String, String> texts) {
        var hours = new TreeMap<String, Double>();
        texts.forEach((resource, text) ->
                hours.put(resource, Math.max(0, Quantity.parse(text).value().doubleValue())));
        return hours;
    }

    public static SortedMap<String, String> format(Map<String, Double> hours) {
        var texts = new TreeMap<String, String>();
        hours.forEach((resource, amount) -> texts.put(
                resource,
                BigDecimal.valueOf(amount)
                        .setScale(DECIMALS, RoundingMode.HALF_UP)
                        .stripTrailingZeros()
                        .toPlainString()));
        return texts;
    }
}
