package dev.sluice.controller;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.forecast.Forecaster;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Watcher;
import dev.sluice.scheduler.View;
import dev.sluice.scheduler.forecast.Forecast;
import dev.sluice.scheduler.forecast.Outlook;
import dev.sluice.scheduler.forecast.WhatIf;
import dev.sluice.scheduler.order.Ticket;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import tools.jackson.databind.JsonNode;

/** Runs the control loop on its own thread, fed by a watch on each kind. */
public final class Controller implements Outlook, AutoCloseable {
    private static final int MAX_TASKS_PER_PASS = 1000;
    private static final Duration LONGEST_SLEEP = Duration.ofMinutes(1);

    private final BlockingQueue<Runnable> tasks = new LinkedBlockingQueue<>();
    private final CompletableFuture<Void> synced = new CompletableFuture<>();
    private final CompletableFuture<Void> stopped = new CompletableFuture<>();
    private final Thread thread = new Thread(this::run, "controller");
    private final Forecaster forecaster;
    private final InstantSource clock;
    private final Cluster cluster;
    private final ControlLoop loop;
    private final List<Watcher> watchers = new ArrayList<>();
    private final Map<Store<?>, Watcher> unstarted = new LinkedHashMap<>();

    public Controller(Configuration configuration, ApiClient client, InstantSource clock, Meters meters) {
        this.clock = clock;
        cluster = new Cluster(JobKinds.ownershipUnder(configuration));
        loop = new ControlLoop(configuration, cluster, client::send, tasks::add, clock, meters);
        cluster.stores().forEach(store -> unstarted.put(store, store.watcher(client, tasks::add)));
        watchers.addAll(unstarted.values());
        forecaster = new Forecaster(() -> onLoop(loop::takeForecastInputs).get());
    }

    public void start() {
        thread.start();
        forecaster.start();
    }

    public Cluster cluster() {
        return cluster;
    }

    public Optional<View> view() {
        return loop.view();
    }

    @Override
    public Forecast forecast() {
        return forecaster.latest();
    }

    @Override
    public Optional<Ticket> ticketOf(Key workload) {
        return loop.ticketOf(workload);
    }

    @Override
    public WhatIf whatIf(Key localQueue, JsonNode job) {
        return onLoop(() -> loop.whatIf(localQueue, job)).join().get();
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
            while (!Thread.currentThread().isInterrupted()) {
                List.copyOf(unstarted.keySet()).stream()
                        .filter(cluster::needs)
                        .forEach(
                                store -> requireNonNull(unstarted.remove(store)).start());
                Instant latest = clock.instant().plus(LONGEST_SLEEP);
                Instant wake = loop.pass().filter(latest::isAfter).orElse(latest);
                if (loop.view().isPresent()) {
                    synced.complete(null);
                }
                Runnable task =
                        tasks.poll(Duration.between(clock.instant(), wake).toMillis() + 1, TimeUnit.MILLISECONDS);
                for (int done = 1; task != null; task = done++ < MAX_TASKS_PER_PASS ? tasks.poll() : null) {
                    task.run();
                }
            }
        } catch (InterruptedException closing) {
            Thread.currentThread().interrupt();
        } catch (RuntimeException | Error e) {
            stopped.completeExceptionally(e);
        }
        stopped.complete(null);
    }

    @Override
    public void close() {
        watchers.forEach(Watcher::close);
        forecaster.close();
        thread.interrupt();
    }
}
