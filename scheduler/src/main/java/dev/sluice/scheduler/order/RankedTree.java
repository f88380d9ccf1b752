package dev.sluice.scheduler.order;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * An immutable sorted set that finds an item's rank, or the item at a rank, in O(log n). A change copies one path, so
 * a reader can keep any version for free. Items may carry a cost, and the first one within a budget is found as fast.
 */
public final class RankedTree<E> {
    // The one pair of whole numbers that keeps a weight-balanced tree balanced under both insertion and removal.
    private static final int MAX_IMBALANCE = 3;
    private static final int SINGLE_ROTATION_BELOW = 2;

    private static final int SHARED_ABOVE_SIZE = 64;

    private static final class Node<E> {
        final E item;
        final @Nullable Node<E> left;
        final @Nullable Node<E> right;
        final int size;
        final long lowestCost;

        Node(@Nullable Node<E> left, E item, long cost, @Nullable Node<E> right) {
            this.item = item;
            this.left = left;
            this.right = right;
            size = size(left) + 1 + size(right);
            lowestCost = Math.min(
                    cost, Math.min(left == null ? cost : left.lowestCost, right == null ? cost : right.lowestCost));
        }
    }

    private final Comparator<? super E> order;
    private final ToLongFunction<? super E> cost;
    private final @Nullable Node<E> root;

    private RankedTree(Comparator<? super E> order, ToLongFunction<? super E> cost, @Nullable Node<E> root) {
        this.order = order;
        this.cost = cost;
        this.root = root;
    }

    public static <E> RankedTree<E> empty(Comparator<? super E> order) {
        return empty(order, item -> 0);
    }

    public static <E> RankedTree<E> empty(Comparator<? super E> order, ToLongFunction<? super E> cost) {
        return new RankedTree<>(order, cost, null);
    }

    /** Several times faster than adding them one by one. No two may be equal in the order. */
    public static <E> RankedTree<E> of(Comparator<? super E> order, Collection<E> items) {
        var sorted = new ArrayList<>(items);
        sorted.sort(order);
        RankedTree<E> empty = empty(order);
        return new RankedTree<>(order, empty.cost, empty.build(sorted, 0, sorted.size()));
    }

    private @Nullable Node<E> build(List<E> sorted, int from, int to) {
        int middle = (from + to) >>> 1;
        return from == to ? null : join(build(sorted, from, middle), sorted.get(middle), build(sorted, middle + 1, to));
    }

    public int size() {
        return size(root);
    }

    private static int size(@Nullable Node<?> node) {
        return node == null ? 0 : node.size;
    }

    public RankedTree<E> with(E item) {
        return new RankedTree<>(order, cost, insert(root, item));
    }

    public RankedTree<E> without(E item) {
        return new RankedTree<>(order, cost, remove(root, item));
    }

    /** How many items pass a test that holds for some first ones, and for none after those. */
    int countWhile(Predicate<? super E> test) {
        int count = 0;
        Node<E> node = root;
        while (node != null) {
            boolean passes = test.test(node.item);
            count += passes ? size(node.left) + 1 : 0;
            node = passes ? node.right : node.left;
        }
        return count;
    }

    /** How many items sort before this one, which need not be in the set. */
    public int rank(E item) {
        return countWhile(other -> order.compare(item, other) > 0);
    }

    /**
     * The rank of each of these sorted items. Near the root they share their way. Below it the descents go a level at a time, side by side, so that in a large tree their cache misses
     * overlap instead of adding up.
     */
    public int[] ranks(List<E> items) {
        int[] ranks = new int[items.size()];
        int[] leftSizes = new int[items.size()];
        int[] sides = new int[items.size()];
        var at = new ArrayList<@Nullable Node<E>>(items.size());
        descendTogether(root, items, 0, at, ranks);
        for (boolean descending = root != null; descending; ) {
            for (int i = 0; i < ranks.length; i++) {
                Node<E> node = at.get(i);
                if (node != null) {
                    leftSizes[i] = size(node.left);
                    sides[i] = order.compare(items.get(i), node.item);
                }
            }
            descending = false;
            for (int i = 0; i < ranks.length; i++) {
                Node<E> node = at.get(i);
                if (node != null) {
                    ranks[i] += sides[i] < 0 ? 0 : leftSizes[i] + Math.min(1, sides[i]);
                    at.set(i, sides[i] == 0 ? null : sides[i] < 0 ? node.left : node.right);
                    descending = true;
                }
            }
        }
        return ranks;
    }

    /** Adds to {@code starts} a small subtree for each item, and notes in {@code ranks} how many lie before that. */
    private void descendTogether(
            @Nullable Node<E> node, List<E> items, int before, List<@Nullable Node<E>> starts, int[] ranks) {
        if (node == null || node.size <= SHARED_ABOVE_SIZE || items.isEmpty()) {
            Arrays.fill(ranks, starts.size(), starts.size() + items.size(), before);
            starts.addAll(Collections.nCopies(items.size(), node));
            return;
        }
        int found = Collections.binarySearch(items, node.item, order);
        int split = found >= 0 ? found + 1 : -found - 1;
        descendTogether(node.left, items.subList(0, split), before, starts, ranks);
        descendTogether(node.right, items.subList(split, items.size()), before + size(node.left) + 1, starts, ranks);
    }

    /** The items from a rank on, at most {@code limit} of them. */
    public List<E> slice(int from, int limit) {
        var items = new ArrayList<E>(Math.max(0, Math.min(limit, size() - from)));
        collect(root, from, limit, items);
        return items;
    }

    private void collect(@Nullable Node<E> node, int from, int limit, List<E> items) {
        if (node == null || items.size() >= limit) {
            return;
        }
        int here = size(node.left);
        if (from < here) {
            collect(node.left, from, limit, items);
        }
        if (from <= here && items.size() < limit) {
            items.add(node.item);
        }
        collect(node.right, Math.max(0, from - here - 1), limit, items);
    }

    /** The tree must not be empty. */
    long lowestCost() {
        return requireNonNull(root).lowestCost;
    }

    public @Nullable E firstWithin(long budget) {
        Node<E> node = root;
        while (node != null && node.lowestCost <= budget) {
            if (node.left != null && node.left.lowestCost <= budget) {
                node = node.left;
            } else if (cost.applyAsLong(node.item) <= budget) {
                return node.item;
            } else {
                node = node.right;
            }
        }
        return null;
    }

    private Node<E> insert(@Nullable Node<E> node, E item) {
        if (node == null) {
            return join(null, item, null);
        }
        int side = order.compare(item, node.item);
        if (side == 0) {
            return join(node.left, item, node.right);
        }
        return side < 0
                ? balance(insert(node.left, item), node.item, node.right)
                : balance(node.left, node.item, insert(node.right, item));
    }

    private @Nullable Node<E> remove(@Nullable Node<E> node, E item) {
        if (node == null) {
            return null;
        }
        int side = order.compare(item, node.item);
        if (side != 0) {
            return side < 0
                    ? balance(remove(node.left, item), node.item, node.right)
                    : balance(node.left, node.item, remove(node.right, item));
        }
        if (node.right == null) {
            return node.left;
        }
        Node<E> successor = node.right;
        while (successor.left != null) {
            successor = successor.left;
        }
        return balance(node.left, successor.item, remove(node.right, successor.item));
    }

    private Node<E> balance(@Nullable Node<E> left, E item, @Nullable Node<E> right) {
        if (right != null && weight(right) > MAX_IMBALANCE * weight(left)) {
            Node<E> inner = right.left;
            return inner == null || weight(inner) < SINGLE_ROTATION_BELOW * weight(right.right)
                    ? join(join(left, item, inner), right.item, right.right)
                    : join(join(left, item, inner.left), inner.item, join(inner.right, right.item, right.right));
        }
        if (left != null && weight(left) > MAX_IMBALANCE * weight(right)) {
            Node<E> inner = left.right;
            return inner == null || weight(inner) < SINGLE_ROTATION_BELOW * weight(left.left)
                    ? join(left.left, left.item, join(inner, item, right))
                    : join(join(left.left, left.item, inner.left), inner.item, join(inner.right, item, right));
        }
        return join(left, item, right);
    }

    private static int weight(@Nullable Node<?> node) {
        return size(node) + 1;
    }

    private Node<E> join(@Nullable Node<E> left, E item, @Nullable Node<E> right) {
        return new Node<>(left, item, cost.applyAsLong(item), right);
    }
}
