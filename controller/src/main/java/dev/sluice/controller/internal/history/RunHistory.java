package dev.sluice.controller.internal.history;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.scheduler.order.internal.PastRuns;
import java.util.List;

/** The latest run times of the ClusterQueue of the same name, the newest first. */
record RunHistory(Meta metadata, List<Run> runs) implements Resource {
    /** {@code family} and {@code variant} are hashes: of the job's kind and name, and of its size and time limit. */
    record Run(String namespace, String localQueue, int family, int variant, long seconds, long endedAt, int id) {
        static Run of(PastRuns.Run run) {
            PastRuns.Kin kin = run.kin();
            return new Run(
                    kin.localQueue().namespace(),
                    kin.localQueue().name(),
                    kin.family(),
                    kin.variant(),
                    run.seconds(),
                    run.endedAtSecond(),
                    run.id());
        }

        PastRuns.Run toLearn() {
            return new PastRuns.Run(
                    new PastRuns.Kin(new Key(namespace, localQueue), family, variant), seconds, endedAt, id);
        }
    }
}
