package dev.sluice.controller.forecast;

import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.forecast.Forecast;
import dev.sluice.scheduler.forecast.History;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps a forecast fresh on a thread of its own. A forecast is shown during one rest and the work on the next, so its age
 * stays below one rest and twice the work: 8.5 seconds, with some to spare for a busy machine. */
public final class Forecaster implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Forecaster.class);
    private static final Duration SHORTEST_REST = Duration.ofSeconds(1);
    private static final Duration LONGEST_REST = Duration.ofMillis(5500);
    private static final Duration LONGEST_WORK = Duration.ofMillis(1500);

    /** So that admission does not feel a short forecast at all. */
    private static final int REST_PER_WORK = 25;

    /** With more waiting than this, admission counts for more than the age, and the rest is not cut short. */
    private static final int MOST_KEPT_FRESH = 20_000;

    /** What a forecast starts from. */
    public record Inputs(Snapshot snapshot, History history) {}

    private final Callable<Optional<Inputs>> source;
    private final Thread thread = new Thread(this::run, "forecast");
    private final InstantSource clock;
    private volatile Forecast latest = Forecast.NONE;
    private @Nullable Inputs lastInputs;

    /** {@code source} may block, and is empty while nothing has changed. */
    public Forecaster(Callable<Optional<Inputs>> source) {
        this(source, InstantSource.system());
    }

    public Forecaster(Callable<Optional<Inputs>> source, InstantSource clock) {
        this.clock = clock;
        this.source = source;
        thread.setDaemon(true);
    }

    public void start() {
        thread.start();
    }

    public Forecast latest() {
        return latest;
    }

    private void run() {
        try {
            while (!thread.isInterrupted()) {
                long work = refresh();
                boolean vast =
                        lastInputs != null && lastInputs.snapshot.waiters().size() > MOST_KEPT_FRESH;
                long longest = vast ? Long.MAX_VALUE : LONGEST_REST.toNanos();
                TimeUnit.NANOSECONDS.sleep(Math.min(longest, Math.max(SHORTEST_REST.toNanos(), work * REST_PER_WORK)));
            }
        } catch (InterruptedException closing) {
            thread.interrupt();
        }
    }

    /** Returns the nanoseconds of work. */
    private long refresh() throws InterruptedException {
        long began = System.nanoTime();
        try {
            Optional<Inputs> inputs = source.call();
            began = System.nanoTime();
            Inputs last = lastInputs;
            if (inputs.isPresent()) {
                lastInputs = inputs.get();
                latest = forecast(inputs.get().snapshot, inputs.get().history);
            } else if (last != null) {
                Instant now = clock.instant();
                latest = latest.confirmedAt(now).orElseGet(() -> forecast(last.snapshot.at(now), last.history));
            }
        } catch (InterruptedException closing) {
            throw closing;
        } catch (Exception e) {
            LOG.error("Cannot forecast, so there are no estimates for now", e);
            latest = Forecast.NONE;
        }
        return System.nanoTime() - began;
    }

    private static Forecast forecast(Snapshot snapshot, History history) {
        long began = System.nanoTime();
        return Forecast.within(snapshot, history, () -> (double) (System.nanoTime() - began) / LONGEST_WORK.toNanos());
    }

    @Override
    public void close() {
        thread.interrupt();
    }
}
