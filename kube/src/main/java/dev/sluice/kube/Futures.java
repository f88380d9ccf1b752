package dev.sluice.kube;

import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** For futures that nobody waits on. */
public final class Futures {
    private static final Logger LOG = LoggerFactory.getLogger(Futures.class);

    private Futures() {}

    @SuppressWarnings("FutureReturnValueIgnored") // The last stage only logs.
    public static void logFailure(CompletableFuture<?> future) {
        future.whenComplete((value, failure) -> {
            if (failure != null) {
                LOG.error("A background task failed", failure);
            }
        });
    }
}
