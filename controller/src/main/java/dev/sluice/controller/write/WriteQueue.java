package dev.sluice.controller.write;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.RoundRobin;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import io.micrometer.core.instrument.Tags;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps at most one write in flight for each subject. A subject is planned again whenever it is marked, so what goes
 * out is always the newest need, and a need that passes while it waits costs nothing. After any failure the object is
 * read again before the next plan, because a write with no reply may have happened.
 */
public final class WriteQueue {
    public static final int MAX_IN_FLIGHT = 16;

    private static final Logger LOG = LoggerFactory.getLogger(WriteQueue.class);
    private static final int MAX_INFORMING_IN_FLIGHT = 4;
    private static final int MAX_WAITING_EVENTS = 20_000;
    private static final int SHED_EVENTS_FROM = 1000;
    private static final int MAX_ADMISSIONS_IN_A_ROW = 16;
    private static final int FREE_CONFLICTS = 5;
    private static final Duration FIRST_BACKOFF = Duration.ofMillis(100);
    private static final Duration MAX_BACKOFF = Duration.ofSeconds(30);

    /** A write takes five times the memory of its Workload. Past so many, one that is quick to plan is planned again in its turn. */
    private static final int MAX_KEPT_WRITES = 1000;

    private static final Duration QUICK_PLAN = Duration.ofMillis(5);

    private record Subject(Planner planner, Key key) {}

    private record Plan(Urgency urgency, @Nullable Write kept) {}

    /** A request that changes no cached object. */
    private record Notice(Supplier<Request> request, String resource, Consumer<Reply> then) {}

    private final Function<Request, CompletableFuture<Reply>> api;
    private final Executor loop;
    private final Timers timers;
    private final Throttle throttle;
    private final Meters meters;
    private final PlanningQueue<Subject> marked;
    private final Map<Subject, Plan> planned = new HashMap<>();

    /** Namespaces take turns in each, so that one's backlog of writes delays no other. */
    private final Map<Urgency, RoundRobin<Subject>> lanes = new EnumMap<>(Urgency.class);

    private final StatusWriteLimiter statusLimiter = new StatusWriteLimiter();
    private final Deque<Notice> events = new ArrayDeque<>();
    private final Set<Subject> busy = new HashSet<>();
    private final Map<Subject, Integer> failures = new HashMap<>();
    private final List<Urgency> informingTurns =
            new ArrayList<>(List.of(Urgency.QUEUE_STATUS, Urgency.EXPLANATION, Urgency.EVENT));
    private final Consumer<Reply> countIfLost;
    private final Configuration.@Nullable RateLimit limit;
    private final List<WriteQueue> siblings = new ArrayList<>();
    private String requestCounter = "sluice_api_requests";
    private Tags requestTags = Tags.empty();
    private int admissionsInARow;
    private int newlyShed;
    private int inFlight;
    private int informingInFlight;

    public WriteQueue(
            Function<Request, CompletableFuture<Reply>> api,
            Executor loop,
            Timers timers,
            Configuration.@Nullable RateLimit limit,
            Meters meters) {
        this.api = api;
        this.loop = loop;
        this.timers = timers;
        this.meters = meters;
        marked = new PlanningQueue<>(timers, subject -> subject.key.namespace());
        this.limit = limit;
        throttle = new Throttle(limit);
        meters.count(Meters.PROCESS, "sluice_dropped_events", Tags.empty(), 0);
        meters.count(Meters.PROCESS, "sluice_shed_events", Tags.empty(), 0);
        countIfLost = reply -> {
            if (!reply.ok()) {
                meters.count(Meters.PROCESS, "sluice_dropped_events", Tags.empty());
            }
        };
    }

    /** A queue for another cluster, with bounds of its own. It is planned and sent whenever this one is. */
    public WriteQueue siblingFor(String cluster, Function<Request, CompletableFuture<Reply>> otherApi) {
        var sibling = new WriteQueue(otherApi, loop, timers, limit, meters);
        sibling.requestCounter = "sluice_worker_api_requests";
        sibling.requestTags = Tags.of("cluster", cluster);
        siblings.add(sibling);
        return sibling;
    }

    public void dropSibling(WriteQueue sibling) {
        siblings.remove(sibling);
    }

    public void mark(Planner planner, Key key) {
        marked.mark(new Subject(planner, key));
    }

    /** For the end of a start, which marks every subject. Few of those need a write, and later news should not wait for them. */
    public void deferMarked() {
        marked.deferAll();
    }

    public void addEvent(Request event) {
        addEvent(() -> event, false);
    }

    /**
     * Events are sent once and may be lost: the oldest give way when too many wait. Routine ones are half of a job's
     * writes, so they are shed much sooner.
     */
    void addEvent(Supplier<Request> event, boolean routine) {
        if (routine && events.size() >= SHED_EVENTS_FROM) {
            newlyShed++;
        } else {
            add(new Notice(event, "events", countIfLost));
        }
    }

    /** For a dry run or a read. It goes among the events, and like them may never be sent. */
    public void ask(ResourceType type, Request request, Consumer<Reply> then) {
        add(new Notice(() -> request, type.plural(), then));
    }

    private void add(Notice notice) {
        events.add(notice);
        if (events.size() > MAX_WAITING_EVENTS) {
            events.remove();
            meters.count(Meters.PROCESS, "sluice_dropped_events", Tags.empty());
        }
    }

    public void plan() {
        marked.drain(subject -> {
            if (!busy.contains(subject)) {
                plan(subject);
            }
        });
        if (!siblings.isEmpty()) {
            siblings.forEach(WriteQueue::plan);
            // A plan in one queue may have marked a subject in another.
            Stream.concat(Stream.of(this), siblings.stream())
                    .map(queue -> queue.marked)
                    .filter(waiting -> !waiting.isEmpty() && !timers.isSet(waiting))
                    .forEach(waiting -> timers.set(waiting, timers.now(), () -> {}));
        }
    }

    public boolean isIdle() {
        return inFlight == 0;
    }

    /** For a replica that does not lead. It keeps its plans, which are sent as they then stand if it ever does. */
    public void dropEvents() {
        events.clear();
        newlyShed = 0;
    }

    /** Sends as much of what is planned as the bounds allow. */
    public void send() {
        if (newlyShed > 0) {
            meters.count(Meters.PROCESS, "sluice_shed_events", Tags.empty(), newlyShed);
            newlyShed = 0;
        }
        siblings.forEach(WriteQueue::send);
        for (Urgency next = next(); next != null; next = next()) {
            if (throttle.opensAt().isAfter(timers.now())) {
                timers.set(throttle, throttle.opensAt(), () -> {});
                return;
            }
            throttle.spend(timers.now());
            dispatch(next);
        }
    }

    private Optional<Write> writeOf(Subject subject) {
        timers.cancel(subject);
        try {
            return subject.planner.plan(subject.key);
        } catch (RuntimeException e) {
            // One bad object must not stop the others.
            LOG.atError().addKeyValue("object", subject.key).setCause(e).log("Cannot reconcile it, and will try again");
            timers.set(subject, timers.now().plus(MAX_BACKOFF), () -> marked.mark(subject));
            return Optional.empty();
        }
    }

    private void plan(Subject subject) {
        long began = timers.nanos();
        Optional<Write> write = writeOf(subject);
        Optional<Write> kept =
                write.filter(next -> planned.size() < MAX_KEPT_WRITES || timers.nanos() - began > QUICK_PLAN.toNanos());
        Urgency urgency = write.map(Write::urgency).orElse(null);
        marked.setUnsent(
                subject,
                kept.filter(next -> !next.urgency().onlyInforms())
                        .map(next -> next.request().body())
                        .orElse(null));
        Plan earlier =
                urgency == null ? planned.remove(subject) : planned.put(subject, new Plan(urgency, kept.orElse(null)));
        // A subject that stays in its lane keeps its place there.
        if (earlier != null && earlier.urgency() != urgency) {
            lane(earlier.urgency()).remove(subject.key.namespace(), subject);
        }
        write.ifPresentOrElse(
                next -> lane(next.urgency()).add(subject.key.namespace(), subject), () -> failures.remove(subject));
    }

    private RoundRobin<Subject> lane(Urgency urgency) {
        return lanes.computeIfAbsent(urgency, absent -> new RoundRobin<>());
    }

    /** Informing writes keep one slot under load, so that status lags but never stops. */
    private @Nullable Urgency next() {
        if (inFlight >= MAX_IN_FLIGHT) {
            return null;
        }
        Urgency urgent = nextUrgent();
        if (urgent != null && (informingInFlight > 0 || inFlight < MAX_IN_FLIGHT - 1)) {
            return urgent;
        }
        Urgency informing =
                informingTurns.stream().filter(this::hasWork).findFirst().orElse(null);
        return informing == null || informingInFlight >= MAX_INFORMING_IN_FLIGHT || mustYield() ? urgent : informing;
    }

    /** A namespace's admissions go before its own new Workloads, and take turns with those of the others.
     * Its own still get a share, since later jobs of any namespace wait behind them in their ClusterQueue. */
    private @Nullable Urgency nextUrgent() {
        if (!hasWork(Urgency.ADMISSION)) {
            return hasWork(Urgency.INTAKE) ? Urgency.INTAKE : null;
        }
        return admissionsInARow > 0 && lane(Urgency.INTAKE).hasOwner(this::mayTakeIn)
                ? Urgency.INTAKE
                : Urgency.ADMISSION;
    }

    private boolean mayTakeIn(String namespace) {
        return admissionsInARow >= MAX_ADMISSIONS_IN_A_ROW
                || lane(Urgency.ADMISSION).sizeOf(namespace) == 0;
    }

    /** A flood that never ends must not cost the events that matter, so they stop yielding long before any would be dropped. */
    private boolean mustYield() {
        boolean yields = statusLimiter.opensAt().isAfter(timers.now()) && events.size() < MAX_WAITING_EVENTS / 2;
        if (yields) {
            timers.set(statusLimiter, statusLimiter.opensAt(), () -> {});
        }
        return yields;
    }

    private boolean hasWork(Urgency urgency) {
        return urgency == Urgency.EVENT ? !events.isEmpty() : !lane(urgency).isEmpty();
    }

    private void dispatch(Urgency urgency) {
        if (informingTurns.remove(urgency)) {
            informingTurns.add(urgency);
        }
        if (urgency == Urgency.EVENT) {
            Notice notice = events.remove();
            send(urgency, notice.request.get(), notice.resource, notice.then);
            return;
        }
        Subject subject = lane(urgency)
                .poll(namespace -> urgency != Urgency.INTAKE || mayTakeIn(namespace))
                .orElseThrow();
        if (!urgency.onlyInforms()) {
            admissionsInARow =
                    urgency == Urgency.ADMISSION ? Math.min(admissionsInARow + 1, MAX_ADMISSIONS_IN_A_ROW) : 0;
        }
        Write kept = requireNonNull(planned.remove(subject)).kept;
        marked.setUnsent(subject, null);
        if (marked.isMarked(subject)) {
            // Its plan is out of date, and the next has not had its turn.
            return;
        }
        Optional.ofNullable(kept).or(() -> writeOf(subject)).ifPresentOrElse(write -> send(subject, write), () -> {
            failures.remove(subject);
            // The plan may have marked others, and no reply will come to wake the loop.
            timers.set(this, timers.now(), () -> {});
        });
    }

    private void send(Subject subject, Write write) {
        busy.add(subject);
        Meta before = metadataOf(write);
        send(write.urgency(), write.request(), write.store().type().plural(), reply -> {
            if (reply.ok() && !write.request().method().equals("DELETE")) {
                write.store().read(reply.body());
                settle(subject, write, before, reply);
            } else if (reply.code() == 404 && write.request().method().equals("GET")) {
                write.store().missing(before);
                settle(subject, write, before, reply);
            } else if (reply.code() == 429) {
                release(subject, Duration.ZERO);
            } else {
                reread(write, 0, () -> settle(subject, write, before, reply));
            }
        });
    }

    private static @Nullable Meta metadataOf(Write write) {
        Resource object = write.store().get(write.key());
        return object == null ? null : object.metadata();
    }

    private void send(Urgency urgency, Request request, String resource, Consumer<Reply> then) {
        int informing = urgency.onlyInforms() ? 1 : 0;
        inFlight++;
        informingInFlight += informing;
        statusLimiter.sent(urgency, inFlight - informingInFlight, timers.now());
        Futures.logFailure(api.apply(request)
                .thenAccept(reply -> loop.execute(() -> {
                    inFlight--;
                    informingInFlight -= informing;
                    String path = request.path().endsWith("/status") ? resource + "/status" : resource;
                    meters.count(
                            Meters.PROCESS,
                            requestCounter,
                            requestTags.and(
                                    "method",
                                    request.method(),
                                    "resource",
                                    path,
                                    "code",
                                    String.valueOf(reply.code())));
                    if (reply.code() == 429) {
                        throttle.pauseUntil(timers.now()
                                .plus(jittered(
                                        reply.retryAfter().isZero() ? Duration.ofSeconds(1) : reply.retryAfter(),
                                        request)));
                    }
                    then.accept(reply);
                })));
    }

    /** The subject keeps its slot meanwhile, so that an outage cannot turn the backlog into a storm of reads. */
    private void reread(Write write, int attempt, Runnable then) {
        Meta before = metadataOf(write);
        send(
                write.urgency(),
                Request.get(write.store().type().path(write.key())),
                write.store().type().plural(),
                reply -> {
                    if (reply.ok()) {
                        write.store().read(reply.body());
                    } else if (reply.code() != 404 && !reply.refused()) {
                        inFlight++;
                        timers.set(
                                new Object(), timers.now().plus(backoff(Math.min(attempt, 4), write.request())), () -> {
                                    inFlight--;
                                    reread(write, attempt + 1, then);
                                });
                        return;
                    } else if (reply.code() == 404) {
                        write.store().missing(before);
                    }
                    then.run();
                });
    }

    private void settle(Subject subject, Write write, @Nullable Meta before, Reply reply) {
        boolean changed = !Objects.equals(before, metadataOf(write));
        if (reply.ok()) {
            write.onSuccess().run();
        } else if (!changed) {
            write.onFailure().accept(reply);
        }
        if ((changed && reply.ok())
                || (reply.code() == 404 && write.request().method().equals("GET"))) {
            failures.remove(subject);
            release(subject, Duration.ZERO);
            return;
        }
        // A write that succeeds and changes nothing counts too, or it would be repeated at full speed.
        int count = failures.merge(subject, 1, Integer::sum);
        if (!changed && !reply.ok() && reply.code() != 404 && Integer.bitCount(count) == 1) {
            LOG.atWarn()
                    .addKeyValue("kind", write.store().type().kind())
                    .addKeyValue("object", write.key())
                    .log(
                            "{} failed, and will be tried again: {}",
                            write.request().method(),
                            reply.problem());
        }
        release(subject, changed && count <= FREE_CONFLICTS ? Duration.ZERO : backoff(count - 1, write.request()));
    }

    private void release(Subject subject, Duration delay) {
        busy.remove(subject);
        if (delay.isZero()) {
            marked.mark(subject);
        } else {
            timers.set(subject, timers.now().plus(delay), () -> marked.mark(subject));
        }
    }

    private static Duration backoff(int earlierFailures, Request request) {
        Duration delay = FIRST_BACKOFF.multipliedBy(1L << Math.min(earlierFailures, 10));
        return jittered(delay.compareTo(MAX_BACKOFF) < 0 ? delay : MAX_BACKOFF, request);
    }

    /** Up to a quarter more, by the object's name, which spreads retries and keeps a replay exact. */
    private static Duration jittered(Duration delay, Request request) {
        return delay.plus(delay.multipliedBy(Math.floorMod(request.path().hashCode(), 256))
                .dividedBy(1024));
    }
}
