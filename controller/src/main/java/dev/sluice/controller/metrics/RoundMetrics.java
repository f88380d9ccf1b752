package dev.sluice.controller.metrics;

import dev.sluice.scheduler.round.Decision;
import dev.sluice.scheduler.round.RoundListener;
import dev.sluice.scheduler.round.RoundListener.Recomputed;
import io.micrometer.core.instrument.Tags;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** Counts and times the engine's rounds. */
public final class RoundMetrics implements RoundListener {
    private static final String ATTEMPTS = "kueue_admission_attempts";
    private static final String DURATION = "kueue_admission_attempt_duration_seconds";

    private final Meters meters;
    private final Set<String> skipped = new HashSet<>();
    private List<Entrant> entrants = List.of();
    private long beganAt;

    public RoundMetrics(Meters meters) {
        this.meters = meters;
        for (String result : List.of("success", "inadmissible")) {
            meters.count(Meters.PROCESS, ATTEMPTS, Tags.of("result", result), 0);
            meters.histogram(Meters.PROCESS, DURATION, Buckets.SHORT, Tags.of("result", result));
        }
    }

    @Override
    public void judging() {
        beganAt = System.nanoTime();
    }

    @Override
    public void began(List<Entrant> heads) {
        entrants = heads;
    }

    @Override
    public void ended(List<Decision> decisions, Set<String> skippedPreemptors) {
        Tags result = Tags.of(
                "result", decisions.stream().anyMatch(Decision.Reserve.class::isInstance) ? "success" : "inadmissible");
        meters.count(Meters.PROCESS, ATTEMPTS, result);
        meters.observe(Meters.PROCESS, DURATION, Buckets.SHORT, result, Duration.ofNanos(System.nanoTime() - beganAt));
        entrants.forEach(entrant -> skipped.remove(entrant.clusterQueue()));
        skipped.addAll(skippedPreemptors);
    }

    @Override
    public void recomputed(String clusterQueue, Recomputed result) {
        Scope scope = Scope.clusterQueue(clusterQueue);
        meters.count(
                scope,
                "kueue_preemption_target_recomputations",
                scope.tags().and("result", result.name().toLowerCase(Locale.ROOT)));
    }

    boolean lastSkipped(String clusterQueue) {
        return skipped.contains(clusterQueue);
    }
}
