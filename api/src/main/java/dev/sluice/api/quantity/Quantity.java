package dev.sluice.api.quantity;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonValue;
import dev.sluice.api.json.InvalidInputException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** An exact Kubernetes quantity. Two are equal when their values are, however they were spelled. */
public final class Quantity implements Comparable<Quantity> {
    /** The grammar, for CRD schemas. */
    public static final String PATTERN =
            "^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?[0-9]+))?$";

    public static final Quantity ZERO = new Quantity(BigDecimal.ZERO, false);
    public static final Quantity ONE = new Quantity(BigDecimal.ONE, false);

    private static final Pattern SYNTAX =
            Pattern.compile("([+-]?(?:[0-9]+\\.?[0-9]*|\\.[0-9]+))(?:([KMGTPE]i)|([numkMGTPE])|[eE]([+-]?[0-9]+))?");
    private static final List<String> DECIMAL_SUFFIXES = List.of("n", "u", "m", "", "k", "M", "G", "T", "P", "E");
    private static final List<String> BINARY_SUFFIXES = List.of("", "Ki", "Mi", "Gi", "Ti", "Pi", "Ei");
    private static final BigDecimal LONG_MAX = BigDecimal.valueOf(Long.MAX_VALUE);
    private static final int MAX_LENGTH = 64;
    // With at most 64 digits, any larger exponent gives the same saturated or smallest value.
    private static final BigInteger MAX_EXPONENT = BigInteger.valueOf(100);

    private final BigDecimal value;
    private final boolean binary;

    private Quantity(BigDecimal value, boolean binary) {
        this.value = (value.scale() > 9 ? value.setScale(9, RoundingMode.UP) : value).stripTrailingZeros();
        this.binary = binary;
    }

    public static Quantity of(BigDecimal value) {
        return new Quantity(value, false);
    }

    /** A count of bytes, printed with whichever suffix family is shorter. */
    public static Quantity ofBytes(long bytes) {
        var inBinary = new Quantity(BigDecimal.valueOf(bytes), true);
        var inDecimal = new Quantity(BigDecimal.valueOf(bytes), false);
        return inDecimal.toString().length() < inBinary.toString().length() ? inDecimal : inBinary;
    }

    @JsonCreator(mode = JsonCreator.Mode.DELEGATING)
    public static Quantity parse(JsonNode node) {
        return parse(node.isString() ? node.stringValue() : node.toString());
    }

    public static Quantity parse(String text) {
        if (text.length() > MAX_LENGTH) {
            throw new InvalidInputException("a quantity has at most " + MAX_LENGTH + " characters");
        }
        Matcher parts = SYNTAX.matcher(text.strip());
        if (!parts.matches()) {
            throw new InvalidInputException("\"" + text + "\" is not a quantity such as 2, 500m or 1Gi");
        }
        var number = new BigDecimal(parts.group(1));
        if (parts.group(2) != null) {
            BigDecimal unit = BigDecimal.valueOf(1024).pow(BINARY_SUFFIXES.indexOf(parts.group(2)));
            return new Quantity(number.multiply(unit).min(LONG_MAX).max(LONG_MAX.negate()), true);
        }
        int exponent = 0;
        if (parts.group(3) != null) {
            exponent = 3 * (DECIMAL_SUFFIXES.indexOf(parts.group(3)) - 3);
        } else if (parts.group(4) != null) {
            exponent = new BigInteger(parts.group(4))
                    .min(MAX_EXPONENT)
                    .max(MAX_EXPONENT.negate())
                    .intValue();
        }
        return of(number.scaleByPowerOfTen(exponent));
    }

    /** Reads a resource list such as a container's requests. */
    public static SortedMap<String, Quantity> parseAll(JsonNode resources) {
        var all = new TreeMap<String, Quantity>();
        resources
                .properties()
                .forEach(entry -> all.put(
                        entry.getKey(), InvalidInputException.at(entry.getKey(), () -> parse(entry.getValue()))));
        return all;
    }

    public BigDecimal value() {
        return value;
    }

    public int signum() {
        return value.signum();
    }

    public Quantity plus(Quantity other) {
        return new Quantity(value.add(other.value), binary || other.binary);
    }

    public Quantity times(Quantity other) {
        return of(value.multiply(other.value));
    }

    public Quantity max(Quantity other) {
        return compareTo(other) >= 0 ? this : other;
    }

    public Quantity min(Quantity other) {
        return compareTo(other) <= 0 ? this : other;
    }

    @Override
    public int compareTo(Quantity other) {
        return value.compareTo(other.value);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Quantity quantity && compareTo(quantity) == 0;
    }

    @Override
    public int hashCode() {
        return value.hashCode();
    }

    /** The canonical form: no fraction, and the largest suffix that is exact. */
    @JsonValue
    @Override
    public String toString() {
        if (binary && value.scale() <= 0 && value.abs().compareTo(BigDecimal.valueOf(1024)) >= 0) {
            BigInteger whole = value.toBigInteger();
            int power = Math.min(whole.getLowestSetBit() / 10, BINARY_SUFFIXES.size() - 1);
            return whole.shiftRight(10 * power) + BINARY_SUFFIXES.get(power);
        }
        int exponent = Math.floorDiv(-value.scale(), 3) * 3;
        String digits = value.scaleByPowerOfTen(-exponent).toPlainString();
        return digits + (exponent > 18 ? "e" + exponent : DECIMAL_SUFFIXES.get(exponent / 3 + 3));
    }
}
