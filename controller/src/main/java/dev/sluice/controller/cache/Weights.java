package dev.sluice.controller.cache;

import dev.sluice.api.internal.JsonWeight;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.controller.internal.quota.PodProfile;
import java.util.stream.Stream;

/** Estimates the heap that a cached object takes, as if it shared nothing with others. */
final class Weights {
    private static final int OWNER = 250;
    private static final int FINALIZER = 100;

    private Weights() {}

    static long of(Resource object) {
        Meta metadata = object.metadata();
        long bytes = JsonWeight.of(metadata.labels()) + JsonWeight.of(metadata.annotations());
        for (Meta.Owner owner : metadata.ownerReferences()) {
            bytes += OWNER + of(owner);
        }
        return bytes + (long) FINALIZER * metadata.finalizers().size() + contentOf(object);
    }

    /** The API server bounds none of these. */
    private static long of(Meta.Owner owner) {
        return Stream.of(owner.apiVersion(), owner.kind(), owner.name(), owner.uid())
                .mapToLong(text -> String.valueOf(text).length())
                .sum();
    }

    private static long contentOf(Resource object) {
        if (object instanceof Workload workload) {
            return workload.spec().podSets().stream()
                    .mapToLong(podSet -> JsonWeight.of(podSet.template()))
                    .sum();
        }
        if (object instanceof CachedJob job) {
            return job.size();
        }
        if (object instanceof Document document) {
            return document.size();
        }
        if (object instanceof BoundPod pod && pod.profile() != null) {
            PodProfile profile = pod.profile();
            return JsonWeight.of(profile.requests())
                    + JsonWeight.of(profile.selector())
                    + (profile.owner() == null ? 0 : of(profile.owner()))
                    + profile.workload().length()
                    + profile.chain().length()
                    + profile.runsUnder().length()
                    + profile.podSet().length();
        }
        return 0;
    }
}
