package dev.sluice.scheduler;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.Lineup;
import java.util.List;
import java.util.Optional;
import org.pcollections.TreePMap;

/**
 * Every queue's order at one moment. It is immutable, so any thread may read it.
 *
 * @param localQueues the ClusterQueue of each LocalQueue that exists and is not stopped
 */
public record View(TreePMap<String, Lineup> clusterQueues, TreePMap<Key, String> localQueues) {
    static final View EMPTY = new View(TreePMap.empty(), TreePMap.empty());

    /** Empty if there is no such queue. */
    public Optional<List<Lineup.Position>> clusterQueuePage(String name, int offset, int limit) {
        return Optional.ofNullable(clusterQueues.get(name)).map(lineup -> lineup.page(offset, limit));
    }

    /** Empty if there is no such queue. The page is empty if only its ClusterQueue is missing. */
    public Optional<List<Lineup.Position>> localQueuePage(Key key, int offset, int limit) {
        return Optional.ofNullable(localQueues.get(key))
                .map(name -> Optional.ofNullable(clusterQueues.get(name))
                        .map(lineup -> lineup.page(key, offset, limit))
                        .orElse(List.of()));
    }

    /** That of the ClusterQueue to which a LocalQueue leads. */
    public Optional<Lineup> lineupOf(Key localQueue) {
        return Optional.ofNullable(localQueues.get(localQueue)).map(clusterQueues::get);
    }
}
