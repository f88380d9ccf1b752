package dev.sluice.visibility.internal.overview;

import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The server's caches, as the overviews read them. Any thread may ask, and must not wait for the control loop. */
public interface ClusterState {
    /** {@code requested} is the sum over the pods that are on it. */
    record Node(
            String name,
            Map<String, String> labels,
            Map<String, Long> allocatable,
            Map<String, Long> requested,
            boolean ready,
            boolean cordoned) {}

    /** A job that names a queue, and for which no Workload can be made. */
    record UnqueuedJob(Key key, String kind, String localQueue, Instant createdAt, String cause) {}

    <T extends Resource> @Nullable T get(ResourceType type, Class<T> record, Key key);

    <T extends Resource> Stream<T> all(ResourceType type, Class<T> record);

    Map<String, String> labelsOf(String namespace);

    /** None until a Topology exists. */
    List<Node> nodes();

    Stream<UnqueuedJob> unqueuedJobs();

    default <T extends Resource> @Nullable T get(Kind kind, Class<T> record, Key key) {
        return get(kind.type(), record, key);
    }

    default <T extends Resource> Stream<T> all(Kind kind, Class<T> record) {
        return all(kind.type(), record);
    }
}
