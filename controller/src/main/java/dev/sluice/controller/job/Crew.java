package dev.sluice.controller.job;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.write.Timers;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobKind;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The pods that run under one Workload. */
record Crew(List<Member> members, Consumer<Key> replan) {
    private record Lapse(Key subject) {}

    private static final Comparator<Member> BY_NAME = Comparator.comparingInt(
                    (Member member) -> member.metadata.name().length())
            .thenComparing(member -> member.metadata.name());

    Stream<Member> stream() {
        return members.stream();
    }

    Crew where(Predicate<Member> test) {
        return new Crew(stream().filter(test).toList(), replan);
    }

    void order(Member member, Member.Order order) {
        if (!order.equals(member.order)) {
            member.order = order;
            replan.accept(member.subject);
        }
    }

    void accountFor(Member member) {
        if (!member.accountedFor) {
            member.accountedFor = true;
            replan.accept(member.subject);
        }
    }

    /** Releases no more pods, and leaves those that run alone. */
    void pause() {
        members.forEach(member -> order(member, Member.Order.WAIT));
    }

    /** Deletes the pods that have been released. */
    void stop(JobKind.StopCause cause) {
        members.forEach(member -> order(
                member, member.gated ? Member.Order.WAIT : new Member.Order.Stop(cause.reason(), cause.message())));
    }

    /** Fills each pod set up to the count that has quota. Shorter names go first, so that web-2 is before web-10. */
    void releaseByCount(Workload workload, Supplier<Map<String, Injection>> admitted) {
        where(member -> !member.releasing && !member.awaitsRelease()).pause();
        List<Member> waiting =
                stream().filter(Member::awaitsRelease).sorted(BY_NAME).toList();
        if (waiting.isEmpty()) {
            return;
        }
        Map<String, Injection> injections = admitted.get();
        var used = new HashMap<String, Integer>();
        stream().filter(Member::takesRoom).forEach(member -> used.merge(member.role(), 1, Integer::sum));
        for (Member member : waiting) {
            Injection injection = injections.get(member.role());
            boolean fits = injection != null
                    && used.merge(member.role(), 1, Integer::sum)
                            <= Math.min(injection.count(), workload.neededPods(member.role()));
            order(member, fits ? new Member.Order.Release(requireNonNull(injection), workload) : Member.Order.WAIT);
        }
    }

    boolean allReady(Workload workload) {
        return stream().filter(member -> member.ready).count()
                >= workload.spec().podSets().stream()
                        .mapToLong(workload::neededPods)
                        .sum();
    }

    /** A pod that outstays its grace period, as one on a dead node does, no longer counts. The subject is replanned then. */
    boolean isActive(Key subject, Timers timers) {
        Instant until = stream()
                .filter(Member::takesRoom)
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
