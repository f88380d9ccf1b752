package dev.sluice.kube;

import io.vertx.core.Vertx;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * Tells watches whose kind is not installed when to look again. One conditional request a second serves them all: the
 * API server's discovery document gets a new ETag with each kind.
 */
final class DiscoveryPoll {
    private static final Duration INTERVAL = Duration.ofSeconds(1);

    /** Another API server of the cluster may have listed the kind before ours served it. */
    private static final Duration LONGEST_WAIT = Duration.ofSeconds(20);

    private record Waiter(String tag, long since, Runnable wake) {
        boolean isDue(String current) {
            return current.isEmpty() || !current.equals(tag) || System.nanoTime() - since > LONGEST_WAIT.toNanos();
        }
    }

    private final Vertx vertx;
    private final Function<String, CompletableFuture<String>> nextTag;
    private final List<Waiter> waiters = new ArrayList<>();
    private volatile String tag = "";
    private boolean polling;

    /** {@code nextTag} takes the last ETag and gives the current one, or the empty string if that is unknown. It never fails. */
    DiscoveryPoll(Vertx vertx, Function<String, CompletableFuture<String>> nextTag) {
        this.vertx = vertx;
        this.nextTag = nextTag;
    }

    /** To be taken before the request that finds a kind absent, so that no change falls in between. */
    String tag() {
        return tag;
    }

    synchronized void whenChangedFrom(String earlier, Runnable wake) {
        waiters.add(new Waiter(earlier, System.nanoTime(), wake));
        pollSoon();
    }

    private synchronized void pollSoon() {
        if (!polling && !waiters.isEmpty()) {
            polling = true;
            vertx.setTimer(
                    INTERVAL.toMillis(),
                    timer -> Futures.logFailure(nextTag.apply(tag)
                            .thenAccept(current -> takeDue(current).forEach(Runnable::run))));
        }
    }

    private synchronized List<Runnable> takeDue(String current) {
        tag = current;
        List<Waiter> due =
                waiters.stream().filter(waiter -> waiter.isDue(current)).toList();
        waiters.removeAll(due);
        polling = false;
        pollSoon();
        return due.stream().map(Waiter::wake).toList();
    }
}
