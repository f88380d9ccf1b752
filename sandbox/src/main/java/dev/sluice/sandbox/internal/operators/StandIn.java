package dev.sluice.sandbox.internal.operators;

import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs a small program that takes the place of one that the sandbox cannot run. */
final class StandIn {
    private static final Logger LOG = LoggerFactory.getLogger(StandIn.class);
    private static final Duration PERIOD = Duration.ofMillis(500);

    private StandIn() {}

    /** For as long as the sandbox lives. */
    static void repeat(String name, Runnable look) {
        var unused = Executors.newSingleThreadScheduledExecutor(task -> {
                    var thread = new Thread(task, name);
                    thread.setDaemon(true);
                    return thread;
                })
                .scheduleWithFixedDelay(() -> attempt(look), 0, PERIOD.toMillis(), TimeUnit.MILLISECONDS);
    }

    static void attempt(Runnable step) {
        try {
            step.run();
        } catch (RuntimeException passing) {
            LOG.debug("A stand-in will try again", passing);
        }
    }
}
