package dev.sluice.cli;

import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.AdmissionCheck;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.controller.Controller;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.WebhookFacts;
import dev.sluice.jobs.JobKind;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Request;
import dev.sluice.kube.http.StatusException;
import dev.sluice.visibility.access.Access;
import dev.sluice.webhook.ClusterFacts;
import dev.sluice.webhook.internal.PolicyFacts;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Answers the webhook from the controller's cache, and from the API server for what may be too new to be in it. */
final class CachedFacts implements ClusterFacts, WebhookFacts, PolicyFacts {
    /** Less than the API server gives a webhook, so that the user sees our reason and not a time-out. */
    private static final int START_UP_WAIT_SECONDS = 8;

    private final Controller controller;
    private final ApiClient client;
    private final Access access;
    private final String self;
    private final WorkloadLimit workloadLimit;
    private final BooleanSupplier kueueIsLive;

    CachedFacts(
            Controller controller,
            ApiClient client,
            Access access,
            WorkloadLimit workloadLimit,
            BooleanSupplier kueueIsLive) {
        this.access = access;
        this.workloadLimit = workloadLimit;
        this.kueueIsLive = kueueIsLive;
        this.controller = controller;
        this.client = client;
        JsonNode review = client.call(Request.post(
                "/apis/authentication.k8s.io/v1/selfsubjectreviews",
                Json.object("authentication.k8s.io/v1", "SelfSubjectReview")));
        self = Json.textAt(review, "/status/userInfo/username");
    }

    private Cluster cluster() {
        awaitCache();
        return controller.cluster();
    }

    private void awaitCache() {
        if (!controller.synced().isDone()
                && !controller
                        .synced()
                        .thenApply(done -> true)
                        .completeOnTimeout(false, START_UP_WAIT_SECONDS, TimeUnit.SECONDS)
                        .join()) {
            throw new StatusException(503, "Sluice is still reading the cluster");
        }
    }

    @Override
    public Map<String, String> namespaceLabels(String name) {
        Cluster.Namespace cached = cluster().namespaces.get(name);
        return cached != null
                ? cached.metadata().labels()
                : read(ResourceType.NAMESPACE, Key.of(name))
                        .map(Meta::of)
                        .map(Meta::labels)
                        .orElse(Map.of());
    }

    @Override
    public boolean hasLocalQueue(Key key) {
        return cluster().localQueues.get(key) != null;
    }

    @Override
    public boolean lacksLocalQueue(Key key) {
        return !hasLocalQueue(key) && read(Kind.LOCAL_QUEUE.type(), key).isEmpty();
    }

    @Override
    public Map<String, String> queueMarkers(Key key) {
        var markers = new HashMap<String, String>();
        Optional.ofNullable(cluster().localQueues.get(key))
                .map(LocalQueue::metadata)
                .or(() -> read(Kind.LOCAL_QUEUE.type(), key).map(Meta::of))
                .ifPresent(queue -> List.of(queue.labels(), queue.annotations()).forEach(markers::putAll));
        return markers;
    }

    /** Queues and their jobs often come in one file, so what the cache lacks is read. */
    @Override
    public boolean dispatches(Key key) {
        return latest(cluster().localQueues, key, LocalQueue.class)
                .flatMap(queue ->
                        latest(cluster().clusterQueues, Key.of(queue.spec().clusterQueueName()), ClusterQueue.class))
                .stream()
                .flatMap(queue -> queue.spec().checkRules().stream())
                .flatMap(rule -> latest(cluster().admissionChecks, Key.of(rule.name()), AdmissionCheck.class).stream())
                .anyMatch(AdmissionCheck::dispatches);
    }

    private <T extends Resource> Optional<T> latest(Store<T> store, Key key, Class<T> type) {
        return Optional.ofNullable(store.get(key))
                .or(() -> read(store.type(), key).map(json -> Json.decode(json, type)));
    }

    /** An operator can act on a release before the cache has it. */
    @Override
    public Optional<JsonNode> releasedJob(JobKind kind, Key key) {
        Predicate<JsonNode> released = job -> !job.isEmpty() && !kind.isHeld(job);
        return Optional.ofNullable(cluster().jobs(kind).get(key))
                .map(CachedJob::json)
                .filter(released)
                .or(() -> read(kind.type(), key).filter(released));
    }

    @Override
    public void prepare(JobKind kind, String namespace, ObjectNode job, Findings findings) {
        awaitCache();
        controller.features().forEach(feature -> feature.prepare(kind, namespace, job, this, findings));
    }

    @Override
    public boolean hasWorkloadPriorityClass(String name) {
        return cluster().workloadPriorityClasses.get(name) != null;
    }

    @Override
    public Optional<String> overload(String namespace) {
        return workloadLimit
                .refusal(namespace)
                .or(() -> controller.cluster().heap.refusal(namespace, 0));
    }

    @Override
    public boolean kueueIsLive() {
        return kueueIsLive.getAsBoolean();
    }

    @Override
    public boolean isKueue(String username, List<String> groups) {
        return kueueIsLive()
                && !isSluice(username)
                && access.mayAdmit(username, groups).join();
    }

    @Override
    public boolean isSluice(String username) {
        return username.equals(self);
    }

    @Override
    public Optional<Meta> find(JobKind kind, Key key, String uid) {
        return cluster()
                .owner(kind, key, uid)
                .filter(cached -> cached.uid().equals(uid))
                .or(() -> read(kind.type(), key).map(Meta::of));
    }

    @Override
    public Optional<String> shortfallOf(AdvanceReservation reservation) {
        awaitCache();
        return controller.shortfallOf(reservation).join();
    }

    @Override
    public List<JsonNode> readAll(ResourceType type) {
        try {
            return client.list(type, "", "");
        } catch (ApiException e) {
            throw new StatusException(503, "cannot list " + type.plural() + ": " + e.getMessage());
        }
    }

    @Override
    public Optional<JsonNode> read(ResourceType type, Key key) {
        try {
            // Such a name would be a path to something else.
            return Names.isSubdomain(key.name()) ? client.find(type.path(key)) : Optional.empty();
        } catch (ApiException e) {
            throw new StatusException(503, "cannot read " + type.kind() + " " + key + ": " + e.getMessage());
        }
    }
}
