package dev.sluice.kube.internal.remote;

import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/** What readers on a manager can learn of the workloads that it has sent to workers. Any thread may ask. */
public interface RemoteWorkloads {
    RemoteWorkloads NONE = new RemoteWorkloads() {};

    /**
     * A workload that has the manager's quota, and that no worker has admitted.
     *
     * @param note why some workers do not have it, or the empty string
     */
    record Waiting(Workload workload, List<OnWorker> workers, String note) {}

    /** With the reason in its copy's condition. */
    record OnWorker(String name, ApiClient client, String reason, String message) {}

    /** The copy of a job, and how to find its pods. */
    record Started(
            String worker,
            ApiClient client,
            ResourceType type,
            List<Key> originals,
            String podSelector,
            Predicate<Meta> isItsPod) {}

    /** In a ClusterQueue if the key has no namespace. They come in order of priority and age. */
    default List<Workload> waitingIn(Key queue) {
        return List.of();
    }

    default boolean hasWaiting(Key queue) {
        return false;
    }

    default Optional<Waiting> waiting(Key workload) {
        return Optional.empty();
    }

    /** Empty if no worker has its job. One that cannot be reached is a {@link StatusException}. */
    default Optional<Started> started(Key workload) {
        return Optional.empty();
    }
}
