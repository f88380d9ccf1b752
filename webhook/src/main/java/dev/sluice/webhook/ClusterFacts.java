package dev.sluice.webhook;

import dev.sluice.api.meta.Key;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** What admission needs to know of the cluster. Calls may block, and may come from several threads. */
public interface ClusterFacts extends Ownership.Owners {
    Map<String, String> namespaceLabels(String namespace);

    /** From a cache, since this is asked of every unlabelled pod. */
    boolean hasLocalQueue(Key key);

    /** Certain, unlike the opposite of {@link #hasLocalQueue}. */
    boolean lacksLocalQueue(Key key);

    /** The labels and annotations of a LocalQueue. None if it is not known. */
    default Map<String, String> queueMarkers(Key localQueue) {
        return Map.of();
    }

    /** Whether a LocalQueue's jobs run in other clusters. */
    default boolean dispatches(Key localQueue) {
        return false;
    }

    /** The whole of a job that has been released. Empty if it is gone, or still held. */
    default Optional<JsonNode> releasedJob(JobKind kind, Key key) {
        return Optional.empty();
    }

    /** Why no more jobs can be queued, if the backlog is at its limit. */
    default Optional<String> overload() {
        return Optional.empty();
    }

    /** The same for one namespace, which may have used up its own share. */
    default Optional<String> overload(String namespace) {
        return overload();
    }

    /** While it is, releasing jobs is its business. */
    default boolean kueueIsLive() {
        return false;
    }

    /** Whether this is a live Kueue. Everyone else is held to the rules meanwhile. */
    default boolean isKueue(String username, List<String> groups) {
        return kueueIsLive();
    }

    /** Lets the features edit a job that is being created, before it is held. */
    default void prepare(JobKind kind, String namespace, ObjectNode job, Findings findings) {}

    boolean hasWorkloadPriorityClass(String name);

    /** Whether this is the user that Sluice itself acts as. */
    boolean isSluice(String username);
}
