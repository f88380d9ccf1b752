package dev.sluice.controller.internal.quota;

import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Workload;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** When each flavor's node labels last changed. A job that runs keeps the labels that it was admitted with. */
public final class FlavorEdits {
    private final Map<String, Instant> latest = new HashMap<>();

    /** A flavor that was edited before this process started is taken to have been edited now. */
    public void note(String name, @Nullable ResourceFlavor before, @Nullable ResourceFlavor after, Instant now) {
        if (after == null) {
            latest.remove(name);
        } else if (before == null
                ? after.metadata().generation() > 1
                : !before.spec().nodeLabels().equals(after.spec().nodeLabels())) {
            latest.put(name, now);
        }
    }

    /** The labels that this workload's pods are sure to be given for the flavor. None if they may have earlier ones. */
    public Map<String, String> labelsFor(Workload workload, ResourceFlavor flavor) {
        Instant edited = latest.get(flavor.key().name());
        boolean current = edited == null
                || (workload.replaces().isEmpty()
                        && workload.holding(Conditions.ADMITTED)
                                .map(admitted -> admitted.lastTransitionTime().isAfter(edited))
                                .orElse(true));
        return current ? flavor.spec().nodeLabels() : Map.of();
    }
}
