package dev.sluice.kube.internal.health;

import java.time.Duration;
import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongSupplier;

/** The loops and watches that must each report by a deadline. Any thread may use it. */
public final class Progress {
    public static final Duration PATIENCE = Duration.ofMinutes(1);

    private record Deadline(String name, long began, Duration allowed) {}

    private final Map<Object, Deadline> deadlines = new ConcurrentHashMap<>();
    private final LongSupplier nanoTime;

    public Progress(LongSupplier nanoTime) {
        this.nanoTime = nanoTime;
    }

    /** Says that a part has got somewhere, and will again within this time. */
    public void report(Object part, String name, Duration nextWithin) {
        deadlines.put(part, new Deadline(name, nanoTime.getAsLong(), nextWithin));
    }

    public void forget(Object part) {
        deadlines.remove(part);
    }

    /** Names a part that is overdue. */
    public Optional<String> stall() {
        long now = nanoTime.getAsLong();
        return deadlines.values().stream()
                .filter(deadline -> now - deadline.began > deadline.allowed.toNanos())
                .min(Comparator.comparing(Deadline::name))
                .map(late -> late.name + " has made no progress for more than " + late.allowed.toSeconds() + " s");
    }
}
