package dev.sluice.scheduler.quota;

/** How much a node borrows, for fair sharing. {@code ratio} is in thousandths of what can be lent. */
public record Share(double ratio, double weight) implements Comparable<Share> {
    public double value() {
        return ratio == 0 ? 0 : ratio / weight;
    }

    /** As queue status shows it. Infinity becomes the largest long. */
    public long roundedUp() {
        return (long) Math.ceil(value());
    }

    @Override
    public int compareTo(Share other) {
        boolean bothInfinite = Double.isInfinite(value()) && Double.isInfinite(other.value());
        return bothInfinite ? Double.compare(ratio, other.ratio) : Double.compare(value(), other.value());
    }
}
