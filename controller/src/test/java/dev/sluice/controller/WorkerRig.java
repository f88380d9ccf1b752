package dev.sluice.controller;

import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.yaml;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.workers.WorkerLink;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.kube.Watcher;
import dev.sluice.scheduler.forecast.WhatIf;
import java.time.temporal.ChronoUnit;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A worker's {@link Rig}, with the link to it in the test's hands, and stand-ins for its webhook and its Job controller. */
final class WorkerRig implements WorkerLink {
    private record Watch(String plural, Watcher.Listener listener, Deque<StoredObjects.Change> undelivered) {}

    final String name;
    final Rig rig;
    final List<Rig.Call> inFlight = new ArrayList<>();
    final List<Request> received = new ArrayList<>();

    /** May answer in the worker's place. */
    Function<Request, Reply> interceptor = request -> null;

    /** While it is cut off, its watches are held up and its requests fail. */
    boolean cutOff;

    private final List<Watch> watches = new ArrayList<>();

    WorkerRig(String name, String groups, String queueSpec) {
        this.name = name;
        rig = Rig.withQueue("", groups, queueSpec);
        rig.observer = change -> watches.stream()
                .filter(watch -> watch.plural.equals(change.plural()) && selects(change.object()))
                .forEach(watch -> watch.undelivered.add(change));
    }

    private static boolean selects(JsonNode object) {
        return Json.text(object, "kind").endsWith("Queue")
                || Json.text(object.at("/metadata/labels"), DispatchKeys.ORIGIN).equals("multikueue");
    }

    @Override
    public CompletableFuture<Reply> send(Request request) {
        var call = new Rig.Call(request, new CompletableFuture<>());
        inFlight.add(call);
        return call.reply();
    }

    @Override
    public Runnable watch(Store<?> store, Executor writer) {
        var watch = new Watch(store.type().plural(), store.listener(writer), new ArrayDeque<>());
        watches.add(watch);
        watch.listener.listed(
                rig.all(watch.plural).stream()
                        .filter(WorkerRig::selects)
                        .<JsonNode>map(ObjectNode::deepCopy)
                        .toList(),
                true);
        watch.listener.listEnded(rig.unserved.contains(watch.plural) ? "" : rig.stored.version());
        return () -> watches.removeIf(each -> each.listener.equals(watch.listener));
    }

    @Override
    public ApiClient forUsers() {
        throw new UnsupportedOperationException("readers are tested end to end");
    }

    @Override
    public void close() {
        watches.clear();
        inFlight.clear();
    }

    /** Each request and each watch has this chance to get on. With {@code lossy}, a request to a worker that is cut off may land all the same. */
    void exchange(BooleanSupplier chance, BooleanSupplier lossy) {
        for (Rig.Call call : List.copyOf(inFlight)) {
            if (chance.getAsBoolean()) {
                inFlight.remove(call);
                Reply reply = !cutOff || lossy.getAsBoolean() ? handle(call.request()) : null;
                call.reply().complete(cutOff ? Reply.none("cut off") : reply);
            }
        }
        for (Watch watch : cutOff ? List.<Watch>of() : List.copyOf(watches)) {
            while (!watch.undelivered.isEmpty() && chance.getAsBoolean()) {
                StoredObjects.Change change = watch.undelivered.remove();
                watch.listener.changed(change.object().deepCopy(), change.deleted());
            }
        }
    }

    boolean isQuiet() {
        return inFlight.isEmpty()
                && rig.isQuiet()
                && (cutOff || watches.stream().allMatch(watch -> watch.undelivered.isEmpty()));
    }

    private Reply handle(Request request) {
        received.add(request);
        Reply intercepted = interceptor.apply(request);
        if (intercepted != null) {
            return intercepted;
        }
        if (request.path().endsWith("/trial")) {
            WhatIf outcome = rig.loop().whatIf(key("ns/q"), request.body()).get();
            return StoredObjects.reply(
                    200,
                    Json.object()
                            .put("startsNow", outcome.admission() != null)
                            .put("evictions", outcome.evictions())
                            .set("waitingFor", Json.tree(outcome.waitingFor()))
                            .set("estimatedStart", Json.tree(outcome.estimate())));
        }
        return request.method().equals("POST") && !rig.stored.byPath.containsKey(StoredObjects.pathOf(request.body()))
                ? StoredObjects.reply(201, rig.store((ObjectNode) request.body().deepCopy()))
                : rig.stored.handle(request);
    }

    /** The Job controller: a Job that is not suspended has a pod. */
    void runJobs() {
        for (ObjectNode job : rig.all("jobs")) {
            boolean runs = !job.at("/spec/suspend").booleanValue();
            if (!job.at("/status/succeeded").isInt()
                    && runs != job.at("/status/active").isInt()) {
                rig.stored.put(job.deepCopy()
                        .set(
                                "status",
                                runs
                                        ? yaml("active: 1, ready: 1, startTime: '"
                                                + rig.now().truncatedTo(ChronoUnit.SECONDS) + "'")
                                        : yaml("ready: 0")));
            }
        }
    }

    List<String> running() {
        return rig.all("jobs").stream()
                .filter(job -> job.at("/status/active").isInt())
                .map(job -> Key.of(job).name())
                .toList();
    }

    void complete(String job) {
        rig.stored.put(rig.get("jobs", job)
                .set("status", yaml("succeeded: 1, conditions: [{type: Complete, status: 'True'}]")));
    }

    /** All that the manager has made here, apart from its Lease. */
    List<String> copies() {
        return rig.stored.byPath.values().stream()
                .filter(object -> Meta.of(object).labels().containsKey(DispatchKeys.ORIGIN))
                .map(object -> Json.text(object, "kind"))
                .filter(kind -> !kind.equals("Lease"))
                .toList();
    }
}
