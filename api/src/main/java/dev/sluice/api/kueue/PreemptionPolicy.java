package dev.sluice.api.kueue;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import org.jspecify.annotations.Nullable;

/** Whom a queue's workloads may evict. */
public record PreemptionPolicy(
        @JsonPropertyDescription("Which workloads of borrowing queues may be evicted to take quota back.")
        @Default("Never")
        Reclaim reclaimWithinCohort,

        @JsonPropertyDescription("Whether a workload that must borrow may evict workloads of other queues.")
        @Default("{}")
        BorrowWithinCohort borrowWithinCohort,

        @JsonPropertyDescription("Which workloads of this queue may be evicted.") @Default("Never")
        Within withinClusterQueue) {
    public static final PreemptionPolicy NEVER =
            new PreemptionPolicy(Reclaim.Never, new BorrowWithinCohort(Borrow.Never, null), Within.Never);

    public PreemptionPolicy {
        reclaimWithinCohort = requireNonNullElse(reclaimWithinCohort, Reclaim.Never);
        borrowWithinCohort = requireNonNullElse(borrowWithinCohort, new BorrowWithinCohort(Borrow.Never, null));
        withinClusterQueue = requireNonNullElse(withinClusterQueue, Within.Never);
    }

    public enum Reclaim {
        Never,
        LowerPriority,
        Any
    }

    public enum Within {
        Never,
        LowerPriority,
        LowerOrNewerEqualPriority
    }

    public enum Borrow {
        Never,
        LowerPriority
    }

    public record BorrowWithinCohort(
            @Default("Never") Borrow policy, @Nullable Integer maxPriorityThreshold) {
        public BorrowWithinCohort {
            policy = requireNonNullElse(policy, Borrow.Never);
        }
    }

    public boolean evictsAnyone() {
        return reclaimWithinCohort != Reclaim.Never || withinClusterQueue != Within.Never;
    }

    public boolean evictsWhileBorrowing() {
        return borrowWithinCohort.policy() != Borrow.Never;
    }
}
