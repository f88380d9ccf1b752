package dev.sluice.jobs.kinds;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.jobs.JobKind;
import java.util.Optional;

/** What the kinds that hold quota for a Ray cluster have in common. */
abstract class RayKind implements JobKind {
    @Override
    public boolean isElastic(Meta job) {
        return job.annotation(Keys.ELASTIC).equals("true");
    }

    @Override
    public Optional<Seat> seatOf(Meta job, Meta pod) {
        return isElastic(job) ? RayClusterSpec.seatOf(pod) : Optional.empty();
    }

    @Override
    public boolean outlivesQuota(Meta pod) {
        return RayClusterSpec.isCleanup(pod);
    }
}
