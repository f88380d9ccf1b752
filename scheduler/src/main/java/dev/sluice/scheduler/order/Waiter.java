package dev.sluice.scheduler.order;

import dev.sluice.scheduler.quota.QuotaNode;
import dev.sluice.scheduler.request.Demand;
import java.util.Comparator;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A pending workload. A workload without quota. */
public final class Waiter {
    static final Comparator<Waiter> ORDER = (a, b) -> a.place.compareTo(b.place);

    private final Ticket ticket;
    private final Demand demand;

    /** The ticket, with a rank if its line gives those. It changes only while the workload is in no index. */
    Ticket place;

    @Nullable
    EquivalenceClass equivalenceClass;
    // Applies to this workload alone, where the class's refusal applies to all its members.
    @Nullable
    Refusal ownRefusal;

    public Waiter(Ticket ticket, Demand demand) {
        this.ticket = ticket;
        place = ticket;
        this.demand = demand;
    }

    public Ticket ticket() {
        return ticket;
    }

    public Demand demand() {
        return demand;
    }

    /** Whether its namespace passes the queue's selector. */
    public boolean allowed() {
        return equivalenceClass != null && equivalenceClass.shape.allowed();
    }

    /** False if it is parked for amounts of which none is available yet. This is far cheaper than trying it. */
    public boolean couldFit(QuotaNode quota) {
        Wake wake = equivalenceClass == null ? null : equivalenceClass.wake;
        return wake == null
                || wake.needs().isEmpty()
                || wake.needs().entrySet().stream()
                        .anyMatch(need ->
                                need.getValue() <= quota.account(need.getKey()).available());
    }

    public Optional<Refusal> refusal() {
        return Optional.ofNullable(
                ownRefusal != null || equivalenceClass == null ? ownRefusal : equivalenceClass.refusal);
    }

    /** Records a refusal that leaves the workload in line, and returns whether it is news. */
    public boolean delay(Refusal refusal) {
        boolean news = !refusal.equals(ownRefusal);
        ownRefusal = refusal;
        return news;
    }
}
