package dev.sluice.controller.internal.ledger;

import dev.sluice.api.meta.Key;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.quota.WorkloadNames;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;

/** The children that have lost their owner, and whose pods go on running on its quota. They are not queued meanwhile. */
final class OrphanedChildren {
    private static final Duration PERIOD = Duration.ofSeconds(2);

    /** A child learns of its last pod's end a little later, and must not be stopped before it has recorded that. */
    private static final Duration TIME_TO_END = Duration.ofSeconds(10);

    private record Recheck(Key child) {}

    private final LoopServices loop;
    private final PodLedger ledger;
    private final Map<Key, Instant> lastRunning = new HashMap<>();

    OrphanedChildren(LoopServices loop, PodLedger ledger) {
        this.loop = loop;
        this.ledger = ledger;
    }

    boolean contains(Key subject) {
        if (lastRunning.containsKey(subject)) {
            return true;
        }
        if (!runsOnAnothersQuota(subject)) {
            return false;
        }
        lastRunning.put(subject, loop.timers().now());
        recheckLater(subject);
        return true;
    }

    /** For a child under which pods now count, since nobody else pays for them any more. */
    void remove(Key subject) {
        if (lastRunning.remove(subject) != null) {
            loop.timers().cancel(new Recheck(subject));
            loop.jobs().replan(subject);
        }
    }

    /** A job that takes the place of a deleted one of its name is no child of that, and needs quota of its own. */
    private boolean runsOnAnothersQuota(Key subject) {
        return loop.jobs().find(subject).stream()
                .flatMap(job -> ledger.formerSubjectsOf(job.metadata()))
                .filter(former -> !WorkloadNames.stemOf(former).equals(WorkloadNames.stemOf(subject)))
                .flatMap(former -> loop.jobs().workloadsOf(former).stream())
                .anyMatch(Admissions::runs);
    }

    private void recheckLater(Key child) {
        loop.timers().set(new Recheck(child), loop.timers().now().plus(PERIOD), () -> {
            Instant now = loop.timers().now();
            if (runsOnAnothersQuota(child)) {
                lastRunning.put(child, now);
            }
            if (lastRunning.getOrDefault(child, Instant.MIN).plus(TIME_TO_END).isAfter(now)) {
                recheckLater(child);
            } else {
                lastRunning.remove(child);
                loop.jobs().replan(child);
            }
        });
    }
}
