package dev.sluice.scheduler.rules;

import dev.sluice.api.kueue.PreemptionPolicy;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.round.RoundListener;
import dev.sluice.scheduler.rules.Books.Held;
import dev.sluice.scheduler.rules.PlainJudge.Verdict;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/** One round, restated plainly. It changes nothing in the world, and says what should be decided. */
final class PlainRound {
    final List<String> decisions = new ArrayList<>();
    /** For each head that is now making room, its victims. */
    final Map<Verdict, Set<Held>> claims = new LinkedHashMap<>();

    final List<Verdict> heads;
    private final World world;
    private final Map<Ticket, Held> victims = new LinkedHashMap<>();
    private Books real;
    private Books booked;

    PlainRound(World world, List<RoundListener.Entrant> entrants) {
        this.world = world;
        real = world.books();
        booked = real;
        heads = entrants.stream()
                .map(head -> new PlainJudge(world, real, head.ticket(), head.clusterQueue(), head.resume()).judge())
                .toList();
        for (int tier = 0; tier < 3; tier++) {
            int wanted = tier;
            var left = new ArrayList<>(heads.stream()
                    .filter(head -> head.flavors() != null && tier(head) == wanted)
                    .toList());
            while (!left.isEmpty()) {
                Verdict next = world.configuration.fairSharing() == null
                        ? Collections.min(
                                left, Comparator.comparing(Verdict::level).thenComparing(Verdict::ticket, World.AGE))
                        : contest(real.root(left.get(0).queue()), left);
                left.remove(next);
                handle(next);
            }
        }
    }

    private boolean isClaimant(Verdict head) {
        return head.viable() && world.claims.containsKey(head.ticket());
    }

    private int tier(Verdict head) {
        boolean yields = heads.stream()
                .filter(other -> isClaimant(other) && !other.equals(head))
                .flatMap(claimant -> world.claims.get(claimant.ticket()).stream())
                .anyMatch(victim -> victim.ticket().key().equals(head.ticket().key())
                        || (head.level() > 0 && victim.queue().equals(head.queue())));
        return !yields ? 0 : isClaimant(head) ? 1 : 2;
    }

    private Verdict contest(String node, List<Verdict> left) {
        if (real.queues().containsKey(node)) {
            return left.stream()
                    .filter(head -> head.queue().equals(node))
                    .findFirst()
                    .orElse(null);
        }
        Function<Verdict, Books> with = head -> booked.plus(Held.booking(head.queue(), head.usage()));
        return real.children(node).stream()
                .flatMap(child -> Stream.ofNullable(contest(child, left)).map(head -> Map.entry(child, head)))
                .min(Comparator.comparing((Map.Entry<String, Verdict> offer) -> with.apply(offer.getValue())
                                .over(offer.getKey(), offer.getValue().usage().keySet()))
                        .thenComparing(offer -> with.apply(offer.getValue()).share(offer.getKey()), Arrays::compare)
                        .thenComparing(offer -> offer.getValue().ticket(), World.AGE))
                .map(Map.Entry::getValue)
                .orElse(null);
    }

    private void handle(Verdict head) {
        String queue = head.queue();
        if (!head.viable()) {
            if (real.queues().get(queue).spec().preemption().reclaimWithinCohort() != PreemptionPolicy.Reclaim.Any) {
                var booking = new HashMap<>(head.usage());
                booking.replaceAll((pair, amount) -> Math.max(
                        0,
                        Math.min(
                                amount,
                                booked.nominal(queue, pair)
                                        + (head.level() > 0 ? booked.borrowingLimit(queue, pair) : 0)
                                        - booked.used(queue, pair))));
                booked = booked.plus(Held.booking(queue, booking));
            }
            return;
        }
        Books cleared = booked.minus(victims.values());
        Map<Held, String> own = head.victims();
        if (own.keySet().stream().anyMatch(held -> victims.containsKey(held.ticket()))) {
            own = cleared.fits(queue, head.usage())
                    ? Map.of()
                    : new PlainJudge(world, cleared, head.ticket(), queue, Map.of()).victims(head.usage());
        }
        if (!cleared.minus(own.keySet()).fits(queue, head.usage())) {
            return;
        }
        if (head.fits() && real.fits(queue, head.usage())) {
            var held = new Held(head.ticket(), queue, head.usage(), world.now, null);
            real = real.plus(held);
            booked = booked.plus(held);
            decisions.add("+" + head.ticket().key() + " " + head.flavors());
            return;
        }
        booked = booked.plus(Held.booking(queue, head.usage()));
        if (!head.fits()) {
            claims.put(head, own.keySet());
        }
        own.forEach((held, reason) -> {
            victims.put(held.ticket(), held);
            if (held.evictedAt() == null) {
                decisions.add("-" + held.ticket().key() + " " + reason);
            }
        });
    }
}
