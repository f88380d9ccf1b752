package dev.sluice.controller;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.config.KindDeclaration;
import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Watches;
import dev.sluice.controller.forecast.Forecaster;
import dev.sluice.controller.internal.dispatch.Dispatching;
import dev.sluice.controller.internal.feature.Background;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.workers.ApiLink;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.kube.election.Election;
import dev.sluice.kube.internal.health.Progress;
import dev.sluice.kube.internal.remote.RemoteWorkloads;
import dev.sluice.scheduler.View;
import dev.sluice.scheduler.forecast.Forecast;
import dev.sluice.scheduler.forecast.Outlook;
import dev.sluice.scheduler.forecast.WhatIf;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Waiter;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.BiPredicate;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** Runs the control loop on its own thread, fed by a watch on each kind. */
public final class Controller implements Election.Candidate, Outlook, AutoCloseable {
    public static final Duration USUAL_SELF_CHECK_PERIOD = Duration.ofMinutes(10);

    private static final Duration TIME_TO_DRAIN = Duration.ofSeconds(1);
    private static final int MAX_TASKS_PER_PASS = 1000;
    private static final Duration LONGEST_SLEEP = Duration.ofSeconds(10);
    /** The first pass takes in every object of the cluster. */
    private static final Duration TIME_FOR_FIRST_PASS = Duration.ofMinutes(10);

    private final BlockingQueue<Runnable> tasks = new LinkedBlockingQueue<>();
    private final CompletableFuture<Void> synced = new CompletableFuture<>();
    private final CompletableFuture<Void> stopped = new CompletableFuture<>();
    private final Thread thread = new Thread(this::run, "controller");
    private final ExecutorService worker = Executors.newSingleThreadExecutor(task -> {
        var background = new Thread(task, "features");
        background.setDaemon(true);
        return background;
    });
    private final Forecaster forecaster;
    private final Progress progress;
    private final InstantSource clock;
    private final Cluster cluster;
    private final List<ResourceType> declaredKinds;
    private final ControlLoop loop;
    private final Watches watches;
    private final LeaderCatchUp catchUp;
    private final SelfCheck selfCheck;
    private volatile BooleanSupplier mayWrite = () -> true;
    private @Nullable CompletableFuture<String> drained;

    public Controller(Configuration configuration, ApiClient client, InstantSource clock, Meters meters) {
        this.clock = clock;
        progress = client.progress();
        declaredKinds = configuration.jobs().declared().stream()
                .map(KindDeclaration::type)
                .toList();
        cluster = new Cluster(KindRegistry.of(configuration).ownership());

        loop = new ControlLoop(
                configuration,
                cluster,
                request -> sendInTerm(client, request),
                tasks::add,
                new Background(worker, tasks::add),
                connection -> new ApiLink(connection, this::sendInTerm),
                clock,
                meters);
        watches = new Watches(cluster, client, tasks::add);
        catchUp = new LeaderCatchUp(cluster, watches, clock);
        selfCheck = new SelfCheck(cluster, client, loop, tasks::add, meters);
        forecaster = new Forecaster(() -> onLoop(loop::takeForecastInputs).get(), clock);
    }

    /** A process that was paused wakes in the middle of a pass, so the term is checked for each request. */
    private CompletableFuture<Reply> sendInTerm(ApiClient client, Request request) {
        return request.method().equals("GET") || mayWrite.getAsBoolean()
                ? client.send(request)
                : CompletableFuture.completedFuture(Reply.none("this replica's term has ended"));
    }

    /** As the only replica. */
    public void start() {
        won("");
        start(() -> true, USUAL_SELF_CHECK_PERIOD);
    }

    /** It decides once it has {@link #won}, and writes only while {@code holdsLease}. */
    public void start(BooleanSupplier holdsLease, Duration selfCheckPeriod) {
        mayWrite = holdsLease;
        thread.start();
        forecaster.start();
        selfCheck.start(selfCheckPeriod);
    }

    @Override
    public void won(String handover) {
        tasks.add(() -> catchUp.won(handover));
    }

    @Override
    public String resign() {
        var handover = new CompletableFuture<String>();
        tasks.add(() -> {
            catchUp.lost();
            drained = handover;
        });
        return handover.completeOnTimeout("", TIME_TO_DRAIN.toMillis(), TimeUnit.MILLISECONDS)
                .join();
    }

    public boolean isLeading() {
        return synced.isDone() && loop.isLeading();
    }

    public Cluster cluster() {
        return cluster;
    }

    /** For the webhook, which gives each its say on a new job. */
    public List<Feature> features() {
        return loop.features();
    }

    public <F extends Feature> F feature(Class<F> type) {
        return features().stream()
                .filter(type::isInstance)
                .map(type::cast)
                .findFirst()
                .orElseThrow();
    }

    public RemoteWorkloads remoteWorkloads() {
        return feature(Dispatching.class).forReaders();
    }

    public Optional<View> view() {
        return loop.view();
    }

    @Override
    public Forecast forecast() {
        return forecaster.latest();
    }

    @Override
    public List<ResourceType> declaredKinds() {
        return declaredKinds;
    }

    @Override
    public Optional<Ticket> ticketOf(Key workload) {
        return loop.ticketOf(workload);
    }

    @Override
    public WhatIf whatIf(Key localQueue, JsonNode job) {
        return whatIf(localQueue, job, (type, namespace) -> false);
    }

    @Override
    public WhatIf whatIf(Key localQueue, JsonNode job, BiPredicate<ResourceType, String> mayRead) {
        Waiter candidate = loop.candidate(localQueue, job, mayRead);
        return onLoop(() -> loop.whatIf(candidate)).join().get();
    }

    /** Why running work might still hold a new reservation's quota when it opens. */
    public CompletableFuture<Optional<String>> shortfallOf(AdvanceReservation reservation) {
        return onLoop(() -> loop.shortfallOf(reservation));
    }

    private <T> CompletableFuture<T> onLoop(Supplier<T> question) {
        return CompletableFuture.supplyAsync(question, tasks::add);
    }

    /** Completes once every kind has been listed and the first decisions made. */
    public CompletableFuture<Void> synced() {
        return synced;
    }

    /** Fails if the loop does. The books can no longer be trusted then, and a restart rebuilds them. */
    public CompletableFuture<Void> stopped() {
        return stopped;
    }

    private void run() {
        try {
            // An election that was won before any list began needs no second one.
            Stream.generate(tasks::poll).takeWhile(Objects::nonNull).forEach(Runnable::run);
            while (!Thread.currentThread().isInterrupted()) {
                progress.report(this, "the control loop", synced.isDone() ? Progress.PATIENCE : TIME_FOR_FIRST_PASS);
                watches.startNeeded();
                loop.setLeading(catchUp.decides() && mayWrite.getAsBoolean());
                Instant wake = Stream.concat(
                                loop.pass().stream(),
                                Stream.of(catchUp.deadline(), clock.instant().plus(LONGEST_SLEEP)))
                        .min(Comparator.naturalOrder())
                        .orElseThrow();
                if (drained != null && !loop.hasWritesInFlight()) {
                    drained.complete(catchUp.handover());
                    drained = null;
                }
                if (loop.view().isPresent()) {
                    synced.complete(null);
                }
                Runnable task =
                        tasks.poll(Duration.between(clock.instant(), wake).toNanos(), TimeUnit.NANOSECONDS);
                for (int done = 1; task != null; task = done++ < MAX_TASKS_PER_PASS ? tasks.poll() : null) {
                    task.run();
                }
            }
        } catch (InterruptedException closing) {
            Thread.currentThread().interrupt();
        } catch (RuntimeException | Error e) {
            stopped.completeExceptionally(e);
        }
        progress.forget(this);
        stopped.complete(null);
    }

    @Override
    public void close() {
        watches.close();
        selfCheck.close();
        forecaster.close();
        features().forEach(Feature::close);
        worker.shutdownNow();
        thread.interrupt();
    }
}
