package dev.sluice.controller.internal.pods;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobKind;
import dev.sluice.scheduler.request.Placement;
import dev.sluice.scheduler.request.PodRequests;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * A pod that runs under a job's or a group's Workload. That Workload's reconciler decides for all its pods at once and leaves
 * each an order. Each pod then carries out its own, so that a large gang is released side by side.
 */
public final class ManagedPod {
    public sealed interface Order {
        Order WAIT = new Wait();

        record Wait() implements Order {}

        record Release(Injection injection, Workload workload) implements Order {}

        record Stop(String reason, String message) implements Order {}

        record Discard(String why) implements Order {}

        record Fail(String why) implements Order {}

        /** Its place has moved to another domain. */
        record Displace() implements Order {}
    }

    public final Key subject;
    public final Key runsUnder;
    public final CachedJob pod;
    public final Meta metadata;
    public final boolean gated;
    public final boolean ended;
    final boolean succeeded;
    final boolean ready;
    final boolean bound;
    public final Map<String, String> ownSelector;

    public Order order = Order.WAIT;

    /** Whether its finalizer may come off. */
    public boolean accountedFor;

    /** Whether a write that releases it may be on its way. */
    public boolean releasing;

    /** The order that such a write carries out. */
    public Order.@Nullable Release lastRelease;

    /** Whether someone deleted the Workload that it ran under. */
    public boolean orphaned;

    private @Nullable SortedMap<String, Quantity> requests;
    private @Nullable Placement placement;

    public ManagedPod(Key subject, Key runsUnder, CachedJob pod, @Nullable ManagedPod earlier) {
        this.subject = subject;
        this.runsUnder = runsUnder;
        this.pod = pod;
        metadata = pod.metadata();
        JsonNode json = pod.json();
        gated = pod.kind().isHeld(json);
        Optional<JobKind.Ending> ending = pod.kind().ending(json);
        ended = ending.isPresent();
        succeeded = ending.filter(JobKind.Ending::succeeded).isPresent();
        ready = pod.kind().podsReady(json);
        bound = !Json.textAt(json, "/spec/nodeName").isEmpty();
        ownSelector = Json.textMap(json.at("/spec/nodeSelector"));
        if (earlier != null) {
            lastRelease = earlier.lastRelease;
            order = earlier.order;
            releasing = earlier.releasing;
            orphaned = earlier.orphaned;
            // A resize changes the generation.
            requests = earlier.metadata.generation() == metadata.generation() ? earlier.requests : null;
        }
    }

    public String role() {
        return metadata.annotation(Keys.ROLE_HASH);
    }

    public Map<String, String> nodeSelector() {
        return gated && releasing ? requireNonNull(lastRelease).injection().destination() : ownSelector;
    }

    /** Whether its template was given its flavors when the job started. A flavor may have been edited since. */
    boolean hasFlavors() {
        return role().equals(metadata.labels().get(Keys.POD_SET))
                && metadata.annotations().containsKey(Keys.WORKLOAD);
    }

    /** Whether it is running or may yet run. */
    public boolean alive() {
        return !ended && !metadata.deleting();
    }

    /** Whether it counts against its Workload's quota. A terminating pod still does. */
    public boolean takesRoom() {
        return !ended && (!gated || releasing);
    }

    public boolean awaitsRelease() {
        return alive() && gated && !releasing;
    }

    public Placement placement() {
        if (placement == null) {
            placement = Placement.of(pod.json().path("spec"));
        }
        return placement;
    }

    public SortedMap<String, Quantity> requests() {
        if (requests == null) {
            requests = new PodRequests(pod.json().path("spec"), List.of(), Map.of()).total();
        }
        return requests;
    }
}
