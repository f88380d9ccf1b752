package dev.sluice.webhook;

import dev.sluice.api.meta.Key;
import dev.sluice.jobs.Ownership;
import java.util.Map;

/** What admission needs to know of the cluster. Calls may block, and may come from several threads. */
public interface ClusterFacts extends Ownership.Owners {
    Map<String, String> namespaceLabels(String namespace);

    /** From a cache, since this is asked of every unlabelled pod. */
    boolean hasLocalQueue(Key key);

    /** Certain, unlike the opposite of {@link #hasLocalQueue}. */
    boolean lacksLocalQueue(Key key);

    boolean hasWorkloadPriorityClass(String name);

    /** Whether this is the user that Sluice itself acts as. */
    boolean isSluice(String username);
}
