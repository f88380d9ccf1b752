package dev.sluice.scheduler.topology.internal.index;

import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/** How many pods of one shape a domain has room for. */
public final class DomainCapacity {
    /** What a region can offer a request: at least {@code threshold} slices in each domain, in so many preferred domains. */
    public record Appraisal(int level, long slices, long threshold, int spans) {}

    static final long CANNOT_LEAD = Long.MAX_VALUE;

    public static final Comparator<DomainCapacity> LEAST_FREE =
            (a, b) -> a.slices != b.slices ? Long.compare(a.slices, b.slices) : bySize(a, b);
    public static final Comparator<DomainCapacity> BEST_FIT =
            (a, b) -> a.slices != b.slices ? Long.compare(b.slices, a.slices) : bySize(a, b);
    public static final Comparator<DomainCapacity> BY_PATH = (a, b) -> a.domain.sortKey.compareTo(b.domain.sortKey);
    public static final Comparator<DomainCapacity> BEST_LEADER = Comparator.comparingLong(
                    (DomainCapacity capacity) -> -capacity.besideLeader())
            .thenComparing(BY_PATH);

    public final Domain domain;
    public long pods;

    /** The part of {@link #pods} that the parent can use: whole units, and one Job if that has the domain to itself. */
    public long offer;

    public long slices;

    /** How many workers fewer fit once the leader is here. */
    public long leaderCost = CANNOT_LEAD;

    /** Why a leaf has no room. */
    @Nullable
    String exclusion;

    /** Kept until something below changes. */
    public @Nullable Appraisal appraisal;

    public DomainCapacity(Domain domain) {
        this.domain = domain;
    }

    public static int bySize(DomainCapacity a, DomainCapacity b) {
        return a.pods != b.pods ? Long.compare(a.pods, b.pods) : BY_PATH.compare(a, b);
    }

    public boolean canLead() {
        return leaderCost != CANNOT_LEAD;
    }

    /** -1 if it cannot lead. */
    public long besideLeader() {
        return canLead() ? pods - leaderCost : -1;
    }

    boolean isOfUse() {
        return slices > 0 || canLead();
    }
}
