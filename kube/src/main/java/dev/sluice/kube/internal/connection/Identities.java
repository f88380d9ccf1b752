package dev.sluice.kube.internal.connection;

import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps an identity until it ends or the API server refuses it, and then asks its source again, on a thread of its own. */
final class Identities {
    static final Identities NONE = new Identities(() -> Identity.NONE);

    private static final Logger LOG = LoggerFactory.getLogger(Identities.class);
    private static final Duration AFTER_FAILURE = Duration.ofSeconds(10);

    private final Supplier<Identity> source;
    private CompletableFuture<Identity> latest;

    /** Blocks for the first, so that a source which cannot work is an {@link InvalidInputException} at the start. */
    Identities(Supplier<Identity> source) {
        this.source = source;
        latest = CompletableFuture.completedFuture(source.get());
    }

    synchronized CompletableFuture<Identity> current() {
        Identity known = latest.getNow(Identity.NONE);
        return Instant.now().isBefore(known.expiry()) ? latest : after(known);
    }

    /** Requests that were refused together share one renewal. */
    synchronized CompletableFuture<Identity> after(Identity refused) {
        if (latest.isDone() && latest.join().equals(refused)) {
            latest = CompletableFuture.supplyAsync(() -> renew(refused), task -> {
                var thread = new Thread(task, "credentials");
                thread.setDaemon(true);
                thread.start();
            });
        }
        return latest;
    }

    /** A file that is being replaced may be missing for a moment, and what it held may still be good. */
    private Identity renew(Identity last) {
        try {
            return source.get();
        } catch (RuntimeException e) {
            LOG.warn("Cannot renew the credentials, and will try again: {}", e.getMessage());
            return last.until(Instant.now().plus(AFTER_FAILURE));
        }
    }
}
