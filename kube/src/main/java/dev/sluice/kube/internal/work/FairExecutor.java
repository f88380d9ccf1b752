package dev.sluice.kube.internal.work;

import dev.sluice.api.internal.RoundRobin;
import dev.sluice.api.internal.TimeShares;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.serving.Requests;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import io.vertx.core.WorkerExecutor;
import io.vertx.core.buffer.Buffer;
import io.vertx.ext.web.RoutingContext;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;

/**
 * Answers requests off the event loop, with the users taking turns. Each has a few places, which it keeps until its
 * answers have been taken, and a share of the processor for work that is costly.
 */
public final class FairExecutor {
    /** {@code what} names the requests, in the plural. */
    public record Limits(String what, int threads, int runningPerUser, int waitingPerUser) {}

    private static final Duration LONGEST_WAIT = Duration.ofSeconds(10);
    private static final Duration TIME_TO_TAKE_ANSWER = Duration.ofSeconds(30);
    private static final long RETRY_MILLIS = 50;
    private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();

    private record Task(RoutingContext request, Context thread, String user, Supplier<byte[]> work, long timer) {}

    private final Vertx vertx;
    private final Limits limits;
    private final WorkerExecutor workers;
    private final RoundRobin<RoutingContext> waiting = new RoundRobin<>();
    private final Map<RoutingContext, Task> tasks = new HashMap<>();
    private final Map<String, Integer> running = new HashMap<>();
    private final TimeShares shares = new TimeShares();
    private int busy;
    private boolean retrying;

    public FairExecutor(Vertx vertx, Limits limits) {
        this.vertx = vertx;
        this.limits = limits;
        workers = vertx.createSharedWorkerExecutor(limits.what.replace(' ', '-'), limits.threads);
    }

    /** Ends the request with the JSON that the work makes, or fails it: with 429 if the user has too many waiting. */
    public synchronized void answer(RoutingContext request, String user, Supplier<byte[]> work) {
        if (waiting.sizeOf(user) >= limits.waitingPerUser) {
            refuse(request);
            return;
        }
        long timer = vertx.setTimer(LONGEST_WAIT.toMillis(), late -> {
            if (withdraw(request)) {
                refuse(request);
            }
        });
        tasks.put(request, new Task(request, vertx.getOrCreateContext(), user, work, timer));
        waiting.add(user, request);
        request.addEndHandler(ended -> withdraw(request));
        dispatch();
    }

    private void refuse(RoutingContext request) {
        request.fail(new StatusException(429, "too many " + limits.what + " of yours are under way"));
    }

    private synchronized boolean withdraw(RoutingContext request) {
        Task task = tasks.remove(request);
        if (task != null) {
            waiting.remove(task.user, request);
            vertx.cancelTimer(task.timer);
        }
        return task != null;
    }

    private synchronized void dispatch() {
        while (busy < limits.threads && !waiting.isEmpty()) {
            Task task = waiting.poll(this::mayRun).map(tasks::get).orElse(null);
            if (task == null) {
                retryLater();
                return;
            }
            withdraw(task.request);
            busy++;
            running.merge(task.user, 1, Integer::sum);
            run(task);
        }
    }

    private boolean mayRun(String user) {
        return running.getOrDefault(user, 0) < limits.runningPerUser && shares.mayRun(user, System.nanoTime());
    }

    private void retryLater() {
        if (!retrying) {
            retrying = true;
            vertx.setTimer(RETRY_MILLIS, timer -> retry());
        }
    }

    private synchronized void retry() {
        retrying = false;
        dispatch();
    }

    private void run(Task task) {
        workers.executeBlocking(
                        () -> {
                            long before = THREADS.getCurrentThreadCpuTime();
                            try {
                                return task.work.get();
                            } finally {
                                worked(task.user, THREADS.getCurrentThreadCpuTime() - before);
                            }
                        },
                        false)
                .onComplete(result -> task.thread.runOnContext(now -> {
                    if (result.succeeded() && !task.request.response().closed()) {
                        send(task.request, result.result(), () -> ended(task.user));
                    } else {
                        ended(task.user);
                        if (result.failed()) {
                            task.request.fail(result.cause());
                        }
                    }
                }));
    }

    private void send(RoutingContext request, byte[] body, Runnable then) {
        request.response()
                .putHeader("Content-Type", "application/json")
                .end(Buffer.buffer(body))
                .timeout(TIME_TO_TAKE_ANSWER.toSeconds(), TimeUnit.SECONDS)
                .onComplete(written -> {
                    then.run();
                    if (written.cause() instanceof TimeoutException) {
                        Requests.cutOff(request);
                    }
                });
    }

    private synchronized void worked(String user, long nanos) {
        shares.charge(user, nanos, System.nanoTime());
        busy--;
        dispatch();
    }

    private synchronized void ended(String user) {
        running.computeIfPresent(user, (same, count) -> count > 1 ? count - 1 : null);
        dispatch();
    }
}
