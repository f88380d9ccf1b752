package dev.sluice.scheduler.quota;

/** A flavor resource. One resource in one flavor: the unit that has a quota. */
public record Pair(String flavor, String resource) implements Comparable<Pair> {
    @Override
    public int compareTo(Pair other) {
        int byFlavor = flavor.compareTo(other.flavor);
        return byFlavor != 0 ? byFlavor : resource.compareTo(other.resource);
    }
}
