package dev.sluice.controller.workload;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.validation.SluiceAnnotations;
import dev.sluice.scheduler.order.Timing;
import dev.sluice.scheduler.order.internal.PastRuns;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;

/** What Workloads say of their run times, before and after. */
public final class Timings {
    /** The numbers and generated endings by which runs of one thing differ in name. Generated ones have no vowels. */
    private static final Pattern SERIAL =
            Pattern.compile("(?<=-)[bcdfghjklmnpqrstvwxz2456789]{5,10}(?=-|$)|(?<=-)[0-9a-f]{7,}(?=-|$)|[0-9]+");

    private Timings() {}

    static Timing of(Workload workload) {
        Optional<Meta.Owner> job = workload.metadata().controller();
        String stem = job.map(Meta.Owner::kind).orElse("") + "/"
                + SERIAL.matcher(job.map(Meta.Owner::name).orElse(workload.key().name()))
                        .replaceAll("");
        Integer limit = workload.spec().maximumExecutionTimeSeconds();
        int variant = Objects.hashCode(limit);
        for (PodSet podSet : workload.spec().podSets()) {
            variant = 31 * (31 * variant + podSet.count())
                    + podSet.podSpec().at("/containers/0/resources").hashCode();
        }
        return new Timing(
                        stem.hashCode(),
                        variant,
                        SluiceAnnotations.expectedRuntime(workload.metadata()).toSeconds(),
                        requireNonNullElse(limit, 0))
                .after(requireNonNullElse(workload.status().accumulatedPastExecutionTimeSeconds(), 0));
    }

    /** What there is to learn from a workload that has run to its end. */
    public static Optional<PastRuns.Run> runOf(Workload workload) {
        return runTimeOf(workload)
                .flatMap(time -> runUntil(
                        workload,
                        workload.holding(Conditions.FINISHED).orElseThrow().lastTransitionTime()));
    }

    /** The run of a workload that is deleted or evicted now. It would have taken at least this long. */
    public static Optional<PastRuns.Run> cutShort(Workload workload, Instant now) {
        return workload.is(Conditions.FINISHED) ? Optional.empty() : runUntil(workload, now);
    }

    private static Optional<PastRuns.Run> runUntil(Workload workload, Instant end) {
        return workload.holding(Conditions.ADMITTED)
                .map(Condition::lastTransitionTime)
                .map(began -> {
                    Timing timing = of(workload);
                    return new PastRuns.Run(
                            new PastRuns.Kin(workload.localQueue(), timing.family(), timing.variant()),
                            Duration.between(began, end).toSeconds(),
                            end.getEpochSecond(),
                            (workload.metadata().uid() + began).hashCode());
                });
    }

    /** How long the last run of a workload that has run to its end took. */
    public static Optional<Duration> runTimeOf(Workload workload) {
        return workload.holding(Conditions.FINISHED)
                .filter(finished -> List.of("Succeeded", "Failed").contains(finished.reason()))
                .flatMap(finished -> workload.holding(Conditions.ADMITTED)
                        .map(admitted ->
                                Duration.between(admitted.lastTransitionTime(), finished.lastTransitionTime())))
                .filter(time -> !time.isNegative());
    }
}
