package dev.sluice.api.internal.config;

import dev.sluice.api.meta.Meta;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A label of the metrics that takes its value from an object's label or annotation.
 *
 * @param tracked the values that are shown as they are. If it is empty, all are.
 */
public record CustomLabel(String name, Source source, String key, boolean fromAnnotation, List<String> tracked) {
    private static final String UNTRACKED = "kueue.x-k8s.io/_UNTRACKED_VALUE_";

    public enum Source {
        ClusterQueue,
        LocalQueue,
        Cohort,
        Workload
    }

    /** An object that does not exist has the empty value. */
    public String valueOf(@Nullable Meta object) {
        String value =
                object == null ? "" : (fromAnnotation ? object.annotations() : object.labels()).getOrDefault(key, "");
        return value.isEmpty() || tracked.isEmpty() || tracked.contains(value) ? value : UNTRACKED;
    }
}
