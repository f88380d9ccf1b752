package dev.sluice.controller.forecast;

import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.forecast.Forecast;
import dev.sluice.scheduler.forecast.History;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps a forecast fresh on a thread of its own, and rests so long between two that admission does not feel it. */
public final class Forecaster implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Forecaster.class);
    private static final Duration SHORTEST_REST = Duration.ofSeconds(1);
    private static final int REST_PER_WORK = 25;

    /** What a forecast starts from. */
    public record Inputs(Snapshot snapshot, History history) {}

    private final Callable<Optional<Inputs>> source;
    private final Thread thread = new Thread(this::run, "forecast");
    private volatile Forecast latest = Forecast.NONE;

    /** {@code source} may block, and is empty while the last forecast still holds. */
    public Forecaster(Callable<Optional<Inputs>> source) {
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
                TimeUnit.NANOSECONDS.sleep(Math.max(SHORTEST_REST.toNanos(), refresh() * REST_PER_WORK));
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
            inputs.ifPresent(given -> latest = Forecast.of(given.snapshot, given.history));
        } catch (InterruptedException closing) {
            throw closing;
        } catch (Exception e) {
            LOG.error("Cannot forecast, so there are no estimates for now", e);
            latest = Forecast.NONE;
        }
        return System.nanoTime() - began;
    }

    @Override
    public void close() {
        thread.interrupt();
    }
}
