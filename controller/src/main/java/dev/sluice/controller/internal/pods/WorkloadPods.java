package dev.sluice.controller.internal.pods;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.write.Timers;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobKind;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The pods that run under one Workload. */
public record WorkloadPods(List<ManagedPod> members, Consumer<Key> replan) {
    private record Lapse(Key subject) {}

    private static final Comparator<ManagedPod> BY_NAME = Comparator.comparingInt(
                    (ManagedPod member) -> member.metadata.name().length())
            .thenComparing(member -> member.metadata.name());

    public Stream<ManagedPod> stream() {
        return members.stream();
    }

    public WorkloadPods where(Predicate<ManagedPod> test) {
        return new WorkloadPods(stream().filter(test).toList(), replan);
    }

    public void order(ManagedPod member, ManagedPod.Order order) {
        if (!order.equals(member.order)) {
            member.order = order;
            replan.accept(member.subject);
        }
    }

    public void accountFor(ManagedPod member) {
        if (!member.accountedFor) {
            member.accountedFor = true;
            replan.accept(member.subject);
        }
    }

    /** Releases no more pods, and leaves those that run alone. */
    public void pause() {
        members.forEach(member -> order(member, ManagedPod.Order.WAIT));
    }

    /** Deletes the pods that have been released. */
    public void stop(JobKind.StopCause cause) {
        members.forEach(member -> order(
                member,
                member.gated ? ManagedPod.Order.WAIT : new ManagedPod.Order.Stop(cause.reason(), cause.message())));
    }

    /** Ends the pods whose places have moved, and leaves the others that have been released alone. */
    public void settle(Set<ManagedPod> displaced) {
        for (ManagedPod member : members) {
            if (displaced.contains(member)) {
                order(member, new ManagedPod.Order.Displace());
            } else if (!member.releasing && !member.awaitsRelease()) {
                order(member, ManagedPod.Order.WAIT);
            }
        }
    }

    /** Fills each pod set up to the count that has quota. Shorter names go first, so that web-2 is before web-10. */
    public void releaseByCount(Workload workload, Cluster cluster) {
        if (members.isEmpty()) {
            return;
        }
        Map<String, List<ManagedPod>> released = byRole(ManagedPod::takesRoom);
        var assigners = new HashMap<String, PodDomainAssigner>();
        Admissions.domainsOf(workload, cluster)
                .forEach(ground -> assigners.put(
                        ground.podSet().name(),
                        new PodDomainAssigner(
                                ground, released.getOrDefault(ground.podSet().name(), List.of()))));
        Map<String, List<ManagedPod>> waiting = byRole(ManagedPod::awaitsRelease);
        Map<String, Injection> injections = waiting.isEmpty() ? Map.of() : Admissions.injections(workload, cluster);
        Map<String, Injection> withoutFlavors =
                waiting.values().stream().flatMap(List::stream).anyMatch(ManagedPod::hasFlavors)
                        ? Admissions.injectionsWithoutFlavors(workload)
                        : Map.of();
        waiting.forEach((role, gated) -> {
            Injection injection = injections.get(role);
            PodDomainAssigner assigner = assigners.get(role);
            // A displaced pod may stay terminating for as long as its node is dead, and must not hold up its
            // replacement.
            int room = (injection == null ? 0 : Math.min(injection.count(), workload.neededPods(role)))
                    - released.getOrDefault(role, List.of()).size()
                    + (assigner == null ? 0 : assigner.displaced().size());
            Map<ManagedPod, TopologyDomains.Domain> domains = assigner == null ? Map.of() : assigner.seat(gated);
            for (ManagedPod member : gated) {
                TopologyDomains.Domain domain = domains.get(member);
                Injection own = member.hasFlavors() ? withoutFlavors.get(role) : injection;
                order(
                        member,
                        own == null || (assigner != null && domain == null) || room-- <= 0
                                ? ManagedPod.Order.WAIT
                                : new ManagedPod.Order.Release(domain == null ? own : own.in(domain), workload));
            }
        });
        settle(assigners.values().stream()
                .flatMap(assigner -> assigner.displaced().stream())
                .collect(Collectors.toSet()));
    }

    private Map<String, List<ManagedPod>> byRole(Predicate<ManagedPod> test) {
        return stream()
                .filter(test)
                .sorted(BY_NAME)
                .collect(Collectors.groupingBy(ManagedPod::role, TreeMap::new, Collectors.toList()));
    }

    public long ready() {
        return stream().filter(member -> member.ready).count();
    }

    public boolean allReady(Workload workload) {
        return ready()
                >= workload.spec().podSets().stream()
                        .mapToLong(workload::neededPods)
                        .sum();
    }

    /** A pod that outstays its grace period, as one on a dead node does, no longer counts. The subject is replanned then. */
    public boolean isActive(Key subject, Timers timers) {
        Instant until = stream()
                .filter(ManagedPod::takesRoom)
                .map(member -> requireNonNullElse(member.metadata.deletionTimestamp(), Instant.MAX))
                .max(Comparator.naturalOrder())
                .orElse(Instant.MIN);
        boolean active = until.isAfter(timers.now());
        if (active && until.isBefore(Instant.MAX)) {
            timers.set(new Lapse(subject), until, () -> replan.accept(subject));
        }
        return active;
    }
}
