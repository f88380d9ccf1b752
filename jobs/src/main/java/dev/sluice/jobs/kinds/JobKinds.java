package dev.sluice.jobs.kinds;

import dev.sluice.api.config.Configuration;
import dev.sluice.jobs.JobKind;
import java.util.List;

/** Every kind that Sluice can queue. */
public final class JobKinds {
    public static final List<JobKind> ALL =
            List.of(new BatchJobKind(), new PodKind(), new RayJobKind(), new RayClusterKind());

    private JobKinds() {}

    public static List<JobKind> enabledBy(Configuration configuration) {
        return ALL.stream()
                .filter(kind -> configuration.jobs().frameworks().contains(kind.framework()))
                .toList();
    }
}
