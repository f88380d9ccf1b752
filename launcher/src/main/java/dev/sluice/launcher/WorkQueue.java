package dev.sluice.launcher;

import dev.sluice.api.internal.RoundRobin;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs a blocking step for each marked key, never two at once for one key, and only while this replica leads. Namespaces
 * take turns, and none gets more than half of the threads.
 */
final class WorkQueue implements AutoCloseable {
    /** Returns when to look again if nothing changes meanwhile. */
    interface Reconciler {
        Optional<Instant> reconcile(Key key);
    }

    private static final Logger LOG = LoggerFactory.getLogger(WorkQueue.class);
    private static final Duration STANDBY_POLL = Duration.ofMillis(250);
    private static final Duration FIRST_BACKOFF = Duration.ofMillis(25);
    /** Conflicts are routine. */
    private static final int QUIET_FAILURES = 5;

    private final ResourceType type;
    private final Reconciler reconciler;
    private final BooleanSupplier leads;
    private final InstantSource clock;
    private final int width;
    private final ScheduledThreadPoolExecutor threads;
    private final RoundRobin<Key> marked = new RoundRobin<>();
    private final Set<Key> markedWhileBusy = new HashSet<>();
    private final Set<Key> busy = new HashSet<>();
    private final Map<Key, Integer> failures = new HashMap<>();
    private final Map<Key, ScheduledFuture<?>> timers = new HashMap<>();
    private @Nullable ScheduledFuture<?> standbyTimer;

    WorkQueue(ResourceType type, int width, Reconciler reconciler, BooleanSupplier leads, InstantSource clock) {
        this.type = type;
        this.width = width;
        this.reconciler = reconciler;
        this.leads = leads;
        this.clock = clock;
        threads = new ScheduledThreadPoolExecutor(
                width, task -> new Thread(task, type.plural()), new ThreadPoolExecutor.DiscardPolicy());
        threads.setRemoveOnCancelPolicy(true);
    }

    synchronized void mark(Key key) {
        if (busy.contains(key)) {
            markedWhileBusy.add(key);
        } else {
            marked.add(key.namespace(), key);
            dispatch();
        }
    }

    /** So that a standby remembers no more keys than there are objects. */
    synchronized void forget(Key key) {
        marked.remove(key.namespace(), key);
        markedWhileBusy.remove(key);
    }

    private synchronized void dispatch() {
        if (!marked.isEmpty() && !leads.getAsBoolean()) {
            if (standbyTimer == null || standbyTimer.getDelay(TimeUnit.NANOSECONDS) <= 0) {
                standbyTimer = threads.schedule(this::dispatch, STANDBY_POLL.toMillis(), TimeUnit.MILLISECONDS);
            }
            return;
        }
        while (busy.size() < width) {
            Key key = marked.poll(this::hasRoom).orElse(null);
            if (key == null) {
                return;
            }
            busy.add(key);
            threads.execute(() -> run(key));
        }
    }

    private boolean hasRoom(String namespace) {
        return 2
                        * busy.stream()
                                .filter(key -> key.namespace().equals(namespace))
                                .count()
                < width;
    }

    private void run(Key key) {
        try {
            finish(key, reconciler.reconcile(key), null);
        } catch (RuntimeException e) {
            finish(key, Optional.empty(), e);
        }
    }

    private synchronized void finish(Key key, Optional<Instant> again, @Nullable RuntimeException failure) {
        Optional<Duration> delay = again.map(time -> Duration.between(clock.instant(), time));
        if (failure == null) {
            failures.remove(key);
        } else {
            int count = failures.merge(key, 1, Integer::sum);
            delay = Optional.of(FIRST_BACKOFF.multipliedBy(1L << Math.min(count, 10)));
            boolean routine = failure instanceof ApiException call && (call.code() == 409 || count <= QUIET_FAILURES);
            if (!routine && Integer.bitCount(count) == 1) {
                LOG.atWarn()
                        .addKeyValue("kind", type.kind())
                        .addKeyValue("object", key)
                        .setCause(failure instanceof ApiException ? null : failure)
                        .log("Cannot reconcile it, and will try again: {}", failure.getMessage());
            }
        }
        Optional.ofNullable(timers.remove(key)).ifPresent(timer -> timer.cancel(false));
        delay.ifPresent(
                time -> timers.put(key, threads.schedule(() -> mark(key), time.toMillis() + 1, TimeUnit.MILLISECONDS)));
        busy.remove(key);
        if (markedWhileBusy.remove(key)) {
            marked.add(key.namespace(), key);
        }
        dispatch();
    }

    @Override
    public void close() {
        threads.shutdownNow();
    }
}
