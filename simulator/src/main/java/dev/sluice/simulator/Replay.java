package dev.sluice.simulator;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.forecast.Estimate;
import dev.sluice.scheduler.forecast.Forecast;
import dev.sluice.scheduler.forecast.History;
import dev.sluice.scheduler.forecast.Timeline;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.internal.PastRuns;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.round.Decision;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** Plays one set-up's jobs through the engine. A run is cut at its time limit, and starts over after an eviction. */
public final class Replay {
    /** Each costs several forecasts, so of a long trace only some arrivals get one. */
    private static final int MAX_ESTIMATES = 5000;

    /** {@code queue} and {@code runTime} are for the jobs that do not say. */
    public record Options(@Nullable Trace trace, String queue, Duration runTime, boolean estimates) {}

    private final SetUp setUp;
    private final Map<Key, Submission> jobs = new LinkedHashMap<>();
    private final Map<Key, Long> starts = new HashMap<>();
    private final Map<String, Ledger> ledgers = new TreeMap<>();
    private final Map<String, Map<Key, Estimate>> estimates = new LinkedHashMap<>();
    private final Timeline timeline;

    private long lastEnd;
    private int givenUp;

    private Replay(SetUp setUp, List<Submission> submissions) {
        this.setUp = setUp;
        submissions.forEach(job -> jobs.put(job.ticket().key(), job));
        timeline = new Timeline(setUp.newEngine(), setUp.start(), new Recorder());
    }

    public static Result of(SetUp setUp, Options options) {
        var replay = new Replay(setUp, setUp.submissions(options.trace, options.queue, options.runTime));
        replay.play(options.estimates);
        return replay.result();
    }

    private long second() {
        return Duration.between(setUp.start(), timeline.now()).toSeconds();
    }

    private Ledger ledgerOf(Ticket ticket) {
        return ledgers.computeIfAbsent(setUp.cluster().clusterQueueOf(ticket.localQueue()), Ledger::new);
    }

    private void play(boolean estimating) {
        List<Submission> all = List.copyOf(jobs.values());
        int stride = (all.size() - 1) / MAX_ESTIMATES + 1;
        for (int from = 0, to; from < all.size(); from = to) {
            long second = all.get(from).second();
            timeline.runTo(setUp.start().plusSeconds(second));
            for (to = from; to < all.size() && all.get(to).second() == second; to++) {
                Submission job = all.get(to);
                ledgerOf(job.ticket()).arrived(job.ticket().key(), second);
                timeline.submit(job.ticket(), job.demand());
            }
            timeline.settle();
            for (int i = from; estimating && i < to; i++) {
                if (i % stride == 0 && !starts.containsKey(all.get(i).ticket().key())) {
                    estimate(all.get(i).ticket().key());
                }
            }
        }
        timeline.runUntil(() -> false);
    }

    private void estimate(Key job) {
        Snapshot snapshot = timeline.engine().snapshot();
        BiConsumer<String, History> record = (basis, known) -> Forecast.of(snapshot, known, job)
                .of(job)
                .ifPresent(estimate -> estimates
                        .computeIfAbsent(basis, absent -> new HashMap<>())
                        .put(job, estimate));
        record.accept("history", new History(timeline.engine().timePolicies().history()));
        record.accept("declared times", History.EMPTY);
    }

    private final class Recorder implements Timeline.Script {
        @Override
        public Instant endOf(Ticket ticket, Instant began) {
            long seconds = requireNonNull(jobs.get(ticket.key())).runSeconds();
            return began.plusSeconds(
                    ticket.timing().limit() > 0
                            ? Math.min(seconds, ticket.timing().limit())
                            : seconds);
        }

        @Override
        public void started(Decision.Reserve decision, Reservation held) {
            starts.putIfAbsent(held.key(), second());
            ledgerOf(held.ticket()).started(held.usage(), second());
        }

        @Override
        public void ended(Reservation held) {
            lastEnd = second();
            ledgerOf(held.ticket()).stopped(held.usage(), lastEnd, false);
            timeline.engine()
                    .timePolicies()
                    .learn(new PastRuns.Run(
                            held.ticket().kin(),
                            Duration.between(requireNonNull(held.admittedAt()), timeline.now())
                                    .toSeconds(),
                            timeline.now().getEpochSecond(),
                            held.ticket().uid().hashCode()));
        }

        @Override
        public void evicted(Reservation held, Decision decision) {
            lastEnd = second();
            ledgerOf(held.ticket()).stopped(held.usage(), lastEnd, true);
        }

        @Override
        public void givenUp(Reservation held) {
            givenUp++;
        }
    }

    private Result result() {
        var queues = new ArrayList<Result.OfQueue>();
        ledgers.forEach((name, ledger) -> queues.add(ledger.summary(
                setUp.cluster().clusterQueues.get(name),
                starts,
                lastEnd,
                job -> timeline.engine()
                        .reports()
                        .whyWaiting(job)
                        .map(Refusal::message)
                        .orElse(""))));
        var errors = new ArrayList<Result.EstimateError>();
        estimates.forEach((basis, given) -> errors.add(errorOf(basis, given)));
        var warnings = new ArrayList<>(setUp.warnings());
        if (givenUp > 0) {
            warnings.add(givenUp + " job(s) never finish in \"" + setUp.name()
                    + "\": a budget or a reservation keeps stopping them, so they were given up");
        }
        return new Result(setUp.name(), lastEnd, queues, errors, warnings);
    }

    private Result.EstimateError errorOf(String basis, Map<Key, Estimate> given) {
        LongStream.Builder errors = LongStream.builder();
        int within = 0;
        LongStream.Builder widths = LongStream.builder();
        for (Map.Entry<Key, Estimate> entry : given.entrySet()) {
            Long second = starts.get(entry.getKey());
            if (second != null) {
                Instant start = setUp.start().plusSeconds(second);
                Estimate estimate = entry.getValue();
                errors.add(Duration.between(estimate.time(), start).abs().toSeconds());
                widths.add(
                        estimate.latest() == null
                                ? Long.MAX_VALUE
                                : Duration.between(estimate.earliest(), estimate.latest())
                                        .toSeconds());

                within += !start.isBefore(estimate.earliest())
                                && !start.isAfter(requireNonNullElse(estimate.latest(), Instant.MAX))
                        ? 1
                        : 0;
            }
        }
        long[] sorted = errors.build().sorted().toArray();
        long width = Spread.percentile(widths.build().sorted().toArray(), 50);
        return new Result.EstimateError(
                basis,
                sorted.length,
                Spread.of(sorted),
                Ledger.rounded((double) within / Math.max(1, sorted.length)),
                width == Long.MAX_VALUE ? null : Long.valueOf(width));
    }
}
