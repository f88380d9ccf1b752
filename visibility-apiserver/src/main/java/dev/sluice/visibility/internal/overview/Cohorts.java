package dev.sluice.visibility.internal.overview;

import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import java.util.HashSet;
import java.util.Set;

/** The cohorts that a ClusterQueue lies under. */
final class Cohorts {
    private Cohorts() {}

    /** A cycle, which makes its queues inactive, is followed once. */
    static Set<String> above(ClusterQueue queue, ClusterState cluster) {
        var names = new HashSet<String>();
        String name = queue.spec().cohortName();
        while (name != null && names.add(name)) {
            Cohort cohort = cluster.get(Kind.COHORT, Cohort.class, Key.of(name));
            name = cohort == null ? null : cohort.spec().parentName();
        }
        return names;
    }
}
