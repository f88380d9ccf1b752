package dev.sluice.scheduler.quota;

import dev.sluice.api.kueue.ResourceGroup;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** A queue or a cohort in the quota tree. The shape and the quotas are fixed once built; only usage moves. */
public final class QuotaNode {
    private final @Nullable QuotaNode parent;
    private final double weight;
    private final List<ResourceGroup> quotas;
    private final List<QuotaNode> children = new ArrayList<>();
    private final Map<Pair, Account> accounts = new LinkedHashMap<>();
    private int height;
    private @Nullable Map<String, Double> lendable;

    /** Build from the root down, then call {@link #sumUp} on the root. */
    public QuotaNode(@Nullable QuotaNode parent, List<ResourceGroup> quotas, double weight) {
        this.parent = parent;
        this.quotas = quotas;
        this.weight = weight;
        if (parent != null) {
            parent.children.add(this);
        }
    }

    public void sumUp() {
        for (QuotaNode child : children) {
            child.sumUp();
            height = Math.max(height, child.height + 1);
        }
        ResourceGroup.forEachQuota(
                quotas,
                (flavor, quota) -> account(new Pair(flavor, quota.name())).grant(quota));
        accounts.values().forEach(Account::lendToParent);
    }

    /** A pair with no quota here has an empty account, so that usage on a removed flavor still counts. */
    public Account account(Pair pair) {
        Account account = accounts.get(pair);
        if (account == null) {
            account = new Account(this, parent == null ? null : parent.account(pair));
            accounts.put(pair, account);
        }
        return account;
    }

    public Set<Pair> pairs() {
        return Collections.unmodifiableSet(accounts.keySet());
    }

    public @Nullable QuotaNode parent() {
        return parent;
    }

    public QuotaNode root() {
        return parent == null ? this : parent.root();
    }

    public List<QuotaNode> children() {
        return Collections.unmodifiableList(children);
    }

    /** 0 for a queue. As a lender's height, it is the borrow level. */
    public int height() {
        return height;
    }

    public boolean contains(QuotaNode other) {
        return other == this || (other.parent != null && contains(other.parent));
    }

    /** This node's highest ancestor, or itself, that does not contain the other: its side below their common cohort. */
    public QuotaNode sideAgainst(QuotaNode other) {
        return parent == null || parent.contains(other) ? this : parent.sideAgainst(other);
    }

    /** {@code sign} is 1 to take the usage and -1 to give it back. */
    public void add(Usage usage, int sign) {
        usage.amounts().forEach((pair, amount) -> account(pair).add(sign * amount));
    }

    public boolean fits(Usage usage) {
        for (Map.Entry<Pair, Long> entry : usage.amounts().entrySet()) {
            if (entry.getValue() > account(entry.getKey()).available()) {
                return false;
            }
        }
        return true;
    }

    public boolean holdsWithoutBorrowing(Usage usage, Collection<Pair> pairs) {
        return pairs.stream().allMatch(pair -> account(pair).holds(usage.get(pair)));
    }

    public boolean isOverInAny(Collection<Pair> pairs) {
        for (Pair pair : pairs) {
            if (account(pair).isOver()) {
                return true;
            }
        }
        return false;
    }

    /** The largest part of any resource that this node borrows from its parent, against its weight. */
    public Share share() {
        var borrowed = new HashMap<String, Double>();
        accounts.forEach((pair, account) -> {
            if (account.isOver()) {
                borrowed.merge(pair.resource(), (double) (account.used() - account.total()), Double::sum);
            }
        });
        double ratio = 0;
        for (Map.Entry<String, Double> entry : borrowed.entrySet()) {
            double pool = parent == null ? 0 : parent.lendable().getOrDefault(entry.getKey(), 0.0);
            ratio = Math.max(ratio, pool > 0 ? entry.getValue() * 1000 / pool : 0);
        }
        return new Share(ratio, weight);
    }

    private Map<String, Double> lendable() {
        if (lendable == null) {
            var sums = new HashMap<String, Double>();
            for (Pair pair : new TreeSet<>(root().pairs())) {
                sums.merge(pair.resource(), (double) account(pair).potential(), Double::sum);
            }
            lendable = sums;
        }
        return lendable;
    }

    /** The pairs in which the usage does not fit now. */
    public Set<Pair> lacking(Usage usage) {
        var pairs = new TreeSet<>(usage.pairs());
        pairs.removeIf(pair -> usage.get(pair) <= account(pair).available());
        return pairs;
    }
}
