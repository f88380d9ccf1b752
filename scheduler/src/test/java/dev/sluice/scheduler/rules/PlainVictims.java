package dev.sluice.scheduler.rules;

import dev.sluice.api.config.Configuration.FairStrategy;
import dev.sluice.api.kueue.PreemptionPolicy;
import dev.sluice.api.kueue.PreemptionPolicy.Reclaim;
import dev.sluice.api.kueue.PreemptionPolicy.Within;
import dev.sluice.api.validation.SluiceAnnotations;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.rules.Books.Held;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;

/** The rules of preemption, restated plainly. A result maps each victim to its reason, in order of removal. */
record PlainVictims(
        World world, Books books, Ticket ticket, String queue, Map<Pair, Long> request, Set<Pair> contested) {
    private PreemptionPolicy policy() {
        return books.queues().get(queue).spec().preemption();
    }

    Map<Held, String> choose() {
        List<Held> candidates =
                books.holders().stream().filter(this::isCandidate).toList();
        return world.configuration.fairSharing() == null
                ? classic(candidates)
                : fair(sorted(candidates, held -> isOwn(held) ? 1 : 0));
    }

    private boolean isOwn(Held held) {
        return held.queue().equals(queue);
    }

    private boolean isCandidate(Held held) {
        if (held.ticket() == null
                || !books.root(held.queue()).equals(books.root(queue))
                || !world.isActive(held.queue())
                || contested.stream().allMatch(pair -> held.usage().getOrDefault(pair, 0L) == 0)) {
            return false;
        }
        boolean free = held.evictedAt() != null
                ? world.now.isBefore(held.evictedAt().plus(Reservation.USUAL_TIME_TO_STOP))
                : !world.evictions.contains(List.of(ticket, held.ticket()))
                        && !world.now.isBefore(held.reservedAt()
                                .plus(SluiceAnnotations.minRuntime(
                                        books.queues().get(held.queue()).metadata())));
        boolean lower = held.ticket().priority() < ticket.priority();
        boolean newer = held.ticket().priority() == ticket.priority()
                && held.ticket().queuedAtMicros() > ticket.queuedAtMicros();
        Within within = policy().withinClusterQueue();
        Reclaim reclaim = policy().reclaimWithinCohort();
        return free
                && (isOwn(held)
                        ? (within != Within.Never && lower) || (within == Within.LowerOrNewerEqualPriority && newer)
                        : books.over(held.queue(), contested)
                                && (reclaim == Reclaim.Any || (reclaim == Reclaim.LowerPriority && lower)));
    }

    private List<Held> sorted(List<Held> candidates, Function<Held, Integer> classOf) {
        Comparator<Held> run =
                Comparator.comparing((Held held) -> held.evictedAt() == null).thenComparing(classOf);
        var list = new ArrayList<>(candidates);
        list.sort(run.thenComparing(held -> held.ticket().priority())
                .thenComparing(Held::reservedAt, Comparator.reverseOrder())
                .thenComparing(held -> held.ticket().uid()));
        // Within a run, two candidates of one queue swap places until the higher LocalQueue score is first.
        for (int sweep = 0; sweep < list.size(); sweep++) {
            for (int i = 0; i < list.size(); i++) {
                int next = i + 1;
                while (next < list.size()
                        && !list.get(next).queue().equals(list.get(i).queue())) {
                    next++;
                }
                if (next < list.size()
                        && run.compare(list.get(i), list.get(next)) == 0
                        && world.score(list.get(i).queue(), list.get(i).ticket())
                                < world.score(
                                        list.get(i).queue(), list.get(next).ticket())) {
                    Collections.swap(list, i, next);
                }
            }
        }
        return list;
    }

    private boolean exposed(Books state, Held held) {
        return state.path(held.queue()).stream()
                .filter(node -> !state.path(queue).contains(node))
                .allMatch(node -> state.over(node, contested));
    }

    private boolean owed(Held held) {
        return !isOwn(held) && !books.path(held.queue()).contains(books.climb(queue, request));
    }

    private boolean open(Held held) {
        Integer threshold = policy().borrowWithinCohort().maxPriorityThreshold();
        int priority = held.ticket().priority();
        return !isOwn(held)
                && !owed(held)
                && policy().evictsWhileBorrowing()
                && priority < ticket.priority()
                && (threshold == null || priority <= threshold);
    }

    private boolean withinNominal(Books state, Collection<Pair> pairs) {
        return pairs.stream()
                .allMatch(pair -> state.used(queue, pair) + request.get(pair) <= state.nominal(queue, pair));
    }

    private Map<Held, String> classic(List<Held> permitted) {
        List<Held> candidates = sorted(
                permitted.stream().filter(held -> exposed(books, held)).toList(),
                held -> isOwn(held) ? 2 : owed(held) ? 0 : 1);
        boolean off = !policy().evictsWhileBorrowing();
        List<Boolean> passes = List.of(true, false);
        if (candidates.stream().allMatch(this::isOwn)
                || (off
                        && contested.stream()
                                .anyMatch(pair -> books.used(queue, pair) >= books.nominal(queue, pair)))) {
            passes = List.of(true);
        } else if (off && candidates.stream().noneMatch(this::owed)) {
            passes = List.of(false, true);
        }
        return passes.stream()
                .map(borrowing -> pass(
                        candidates.stream()
                                .filter(held -> !borrowing || isOwn(held) || owed(held) || open(held))
                                .toList(),
                        borrowing))
                .filter(victims -> !victims.isEmpty())
                .findFirst()
                .orElse(Map.of());
    }

    private Map<Held, String> pass(List<Held> candidates, boolean borrowing) {
        Predicate<Books> fits =
                state -> state.fits(queue, request) && (borrowing || withinNominal(state, request.keySet()));
        var removed = new LinkedHashMap<Held, String>();
        for (Held held : candidates) {
            if (exposed(books.minus(removed.keySet()), held)) {
                removed.put(
                        held,
                        isOwn(held)
                                ? "InClusterQueue"
                                : open(held) ? "InCohortReclaimWhileBorrowing" : "InCohortReclamation");
                if (fits.test(books.minus(removed.keySet()))) {
                    return trimmed(removed, fits);
                }
            }
        }
        return Map.of();
    }

    private Map<Held, String> trimmed(Map<Held, String> removed, Predicate<Books> fits) {
        List<Held> order = List.copyOf(removed.keySet());
        for (int i = order.size() - 2; i >= 0; i--) {
            Held spared = order.get(i);
            if (fits.test(books.minus(removed.keySet().stream()
                    .filter(held -> !held.equals(spared))
                    .toList()))) {
                removed.remove(spared);
            }
        }
        return removed;
    }

    private Books withRequest(Collection<Held> removed) {
        return books.minus(removed).plus(Held.booking(queue, request));
    }

    private Map<Held, String> fair(List<Held> candidates) {
        List<FairStrategy> strategies = world.configuration.fairSharing();
        var removed = new LinkedHashMap<Held, String>();
        var left = new ArrayList<>(candidates);
        var setAside = new ArrayList<Held>();
        for (FairStrategy strategy : strategies) {
            boolean second = strategy != strategies.get(0);
            if (second) {
                left = new ArrayList<>(
                        candidates.stream().filter(setAside::contains).toList());
            }
            for (Held held = descend(books.root(queue), left, removed);
                    held != null;
                    held = descend(books.root(queue), left, removed)) {
                Held chosen = held;
                left.removeIf(other ->
                        other.equals(chosen) || (second && other.queue().equals(chosen.queue())));
                if (isOwn(held) || withinNominal(books, contested)) {
                    removed.put(held, isOwn(held) ? "InClusterQueue" : "InCohortReclamation");
                } else if (passes(strategy, removed.keySet(), removed.keySet(), held)) {
                    removed.put(held, "InCohortFairSharing");
                } else {
                    setAside.add(held);
                    continue;
                }
                if (books.minus(removed.keySet()).fits(queue, request)) {
                    Map<Held, String> victims = trimmed(removed, state -> state.fits(queue, request));
                    return stillFair(victims)
                            ? victims
                            : pass(candidates.stream().filter(this::isOwn).toList(), true);
                }
            }
        }
        return Map.of();
    }

    private boolean passes(
            FairStrategy strategy, Collection<Held> goneForPreemptor, Collection<Held> goneForVictim, Held held) {
        double[] preemptor = withRequest(goneForPreemptor).share(books.side(queue, held.queue()));
        Books state = withRequest(goneForVictim);
        String side = books.side(held.queue(), queue);
        return strategy == FairStrategy.LessThanInitialShare
                ? Arrays.compare(preemptor, state.share(side)) < 0
                : Arrays.compare(preemptor, state.minus(List.of(held)).share(side)) <= 0;
    }

    private boolean stillFair(Map<Held, String> victims) {
        List<Held> order = List.copyOf(victims.keySet());
        return order.stream()
                .filter(held -> victims.get(held).equals("InCohortFairSharing"))
                .allMatch(held -> world.configuration.fairSharing().stream()
                        .anyMatch(strategy -> passes(strategy, order, order.subList(0, order.indexOf(held)), held)));
    }

    private Held descend(String node, List<Held> left, Map<Held, String> removed) {
        if (books.queues().containsKey(node)) {
            return left.stream()
                    .filter(held -> held.queue().equals(node))
                    .findFirst()
                    .orElse(null);
        }
        Books state = withRequest(removed.keySet());
        return books.children(node).stream()
                .filter(child -> (books.path(queue).contains(child) || state.over(child, state.allPairs()))
                        && descend(child, left, removed) != null)
                .max(Comparator.comparing(state::share, Arrays::compare)
                        .thenComparing(child -> !books.queues().containsKey(child))
                        .thenComparing(child -> -left.indexOf(descend(child, left, removed))))
                .map(child -> descend(child, left, removed))
                .orElse(null);
    }
}
