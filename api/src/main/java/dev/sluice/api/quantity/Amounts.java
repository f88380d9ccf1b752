package dev.sluice.api.quantity;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/** Quota is counted in 64-bit amounts: millicores for CPU, whole units for the rest. */
public final class Amounts {
    /** Stands for every amount too large to count. No quota holds a request of this size. */
    public static final long SATURATED = Long.MAX_VALUE;

    public static final String CPU = "cpu";
    public static final String MEMORY = "memory";
    public static final String PODS = "pods";

    /** Marks a pod set that stands for a whole run, and says how many of the run's pods may exist at once. */
    public static final String PODS_AT_ONCE = "sluice.dev/pods";

    public static final String PIPELINE_RUNS = "tekton.dev/pipelineruns";

    private static final BigDecimal LIMIT = BigDecimal.valueOf(SATURATED);

    private Amounts() {}

    /** Rounds up, saturates, and counts a negative quantity as none. */
    public static long of(String resource, Quantity quantity) {
        BigDecimal units = quantity.value().scaleByPowerOfTen(scale(resource));
        return units.max(BigDecimal.ZERO)
                .min(LIMIT)
                .setScale(0, RoundingMode.UP)
                .longValueExact();
    }

    public static Quantity quantity(String resource, long amount) {
        return isInBytes(resource)
                ? Quantity.ofBytes(amount)
                : Quantity.of(BigDecimal.valueOf(amount, scale(resource)));
    }

    public static boolean isInBytes(String resource) {
        return resource.equals(MEMORY) || resource.equals("ephemeral-storage") || resource.startsWith("hugepages-");
    }

    public static SortedMap<String, Quantity> quantities(Map<String, Long> amounts) {
        var quantities = new TreeMap<String, Quantity>();
        amounts.forEach((resource, amount) -> quantities.put(resource, quantity(resource, amount)));
        return quantities;
    }

    public static SortedMap<String, Long> ofAll(Map<String, Quantity> quantities) {
        var amounts = new TreeMap<String, Long>();
        quantities.forEach((resource, quantity) -> amounts.put(resource, of(resource, quantity)));
        return amounts;
    }

    /** The amount in cores, bytes or pieces. */
    public static double inNaturalUnits(String resource, long amount) {
        return resource.equals(CPU) ? amount / 1000.0 : (double) amount;
    }

    private static int scale(String resource) {
        return resource.equals(CPU) ? 3 : 0;
    }

    public static long add(long a, long b) {
        long sum = a + b;
        if (((a ^ sum) & (b ^ sum)) < 0) {
            return a < 0 ? Long.MIN_VALUE : SATURATED;
        }
        return sum;
    }

    /** For factors that are not negative. */
    public static long multiply(long a, long b) {
        long product = a * b;
        return Math.multiplyHigh(a, b) != 0 || product < 0 ? SATURATED : product;
    }
}
