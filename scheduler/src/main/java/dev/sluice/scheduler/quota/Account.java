package dev.sluice.scheduler.quota;

import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.quantity.Amounts;
import org.jspecify.annotations.Nullable;

/** One node's books for one pair. */
public final class Account {
    private final QuotaNode node;
    private final @Nullable Account parent;
    private final Tally used = new Tally();
    private long nominal;
    private long borrowingLimit = Amounts.SATURATED;
    private long lendingLimit = Amounts.SATURATED;
    private long total;

    Account(QuotaNode node, @Nullable Account parent) {
        this.node = node;
        this.parent = parent;
    }

    void grant(ResourceGroup.ResourceQuota quota) {
        nominal = Amounts.of(quota.name(), quota.nominalQuota());
        total = Amounts.add(total, nominal);
        if (quota.borrowingLimit() != null) {
            borrowingLimit = Amounts.of(quota.name(), quota.borrowingLimit());
        }
        if (quota.lendingLimit() != null) {
            lendingLimit = Amounts.of(quota.name(), quota.lendingLimit());
        }
    }

    /** Call once, after the children have lent theirs. */
    void lendToParent() {
        if (parent != null) {
            parent.total = Amounts.add(parent.total, total - kept());
        }
    }

    void add(long amount) {
        long before = spill();
        used.add(amount);
        if (parent != null && spill() != before) {
            parent.add(spill() - before);
        }
    }

    public long nominal() {
        return nominal;
    }

    /** Own quota and what the children lend. */
    public long total() {
        return total;
    }

    public long used() {
        return used.value();
    }

    public boolean isOver() {
        return used() > total;
    }

    /** Whether the amount fits with no borrowing from above. */
    public boolean holds(long amount) {
        return amount <= total - used();
    }

    private long kept() {
        return Math.max(0, total - lendingLimit);
    }

    /** The part of the usage that the parent sees. */
    private long spill() {
        return Math.max(0, used() - kept());
    }

    /** What is left of an amount once this node's unlent, unused quota has taken its part. */
    public long beyondLocal(long amount) {
        return Math.max(0, amount - local());
    }

    private long local() {
        return Math.max(0, kept() - used());
    }

    /** What can be taken now. */
    public long available() {
        return Math.max(0, headroom());
    }

    /** The same, but below 0 if more is used than there is. */
    public long headroom() {
        return parent == null ? total - used() : Amounts.add(local(), Math.min(parent.headroom(), borrowable()));
    }

    private long borrowable() {
        return borrowingLimit == Amounts.SATURATED
                ? borrowingLimit
                : Amounts.add(total - kept() - spill(), borrowingLimit);
    }

    /** What the parent must have available for the amount to be available here. Saturated if nothing would do. */
    public long neededFromParent(long amount) {
        return beyondLocal(amount) > borrowable() ? Amounts.SATURATED : beyondLocal(amount);
    }

    /** What could be taken if nothing ran. */
    public long potential() {
        return parent == null
                ? total
                : Math.min(Amounts.add(kept(), parent.potential()), Amounts.add(total, borrowingLimit));
    }

    /** What a workload with no victims sets aside for itself during a round. */
    public long bookable(long amount, boolean borrows) {
        return Math.max(0, Math.min(amount, Amounts.add(nominal, borrows ? borrowingLimit : 0) - used()));
    }

    /** The lowest node at or above this one whose own quota holds the amount, or else the root. */
    public QuotaNode lender(long amount) {
        return parent == null || holds(amount) ? node : parent.lender(beyondLocal(amount));
    }
}
