package dev.sluice.scheduler.topology;

import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/** How many pods of one shape a domain has room for. */
final class DomainCapacity {
    static final long CANNOT_LEAD = Long.MAX_VALUE;

    static final Comparator<DomainCapacity> LEAST_FREE =
            (a, b) -> a.slices != b.slices ? Long.compare(a.slices, b.slices) : bySize(a, b);
    static final Comparator<DomainCapacity> BEST_FIT =
            (a, b) -> a.slices != b.slices ? Long.compare(b.slices, a.slices) : bySize(a, b);
    static final Comparator<DomainCapacity> BY_PATH = (a, b) -> a.domain.sortKey.compareTo(b.domain.sortKey);
    static final Comparator<DomainCapacity> BEST_LEADER = Comparator.comparingLong(
                    (DomainCapacity capacity) -> -capacity.besideLeader())
            .thenComparing(BY_PATH);

    final Domain domain;
    long pods;

    /** The part of {@link #pods} that the parent can use: whole units, and one Job if that has the domain to itself. */
    long offer;

    long slices;

    /** How many workers fewer fit once the leader is here. */
    long leaderCost = CANNOT_LEAD;

    /** Why a leaf has no room. */
    @Nullable
    String exclusion;

    /** Kept until something below changes. */
    Balancer.@Nullable Appraisal appraisal;

    DomainCapacity(Domain domain) {
        this.domain = domain;
    }

    static int bySize(DomainCapacity a, DomainCapacity b) {
        return a.pods != b.pods ? Long.compare(a.pods, b.pods) : BY_PATH.compare(a, b);
    }

    boolean canLead() {
        return leaderCost != CANNOT_LEAD;
    }

    /** -1 if it cannot lead. */
    long besideLeader() {
        return canLead() ? pods - leaderCost : -1;
    }

    boolean isOfUse() {
        return slices > 0 || canLead();
    }
}
