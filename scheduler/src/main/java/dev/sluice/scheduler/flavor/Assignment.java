package dev.sluice.scheduler.flavor;

import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Wake;
import dev.sluice.scheduler.preemption.Victim;
import dev.sluice.scheduler.queue.ScanId;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.topology.Booking;
import dev.sluice.scheduler.topology.Gangs;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;

/**
 * The answer for one workload.
 *
 * @param outcome for a whole workload it is never {@code RECLAIM}
 * @param level how far up the cohort tree it borrows; 0 if it does not
 * @param refusal why it does not fit now, or null if it does
 * @param resume for each scan that stopped early, the flavor at which the next attempt starts
 * @param bookings where the gangs go if it fits; where they would go on empty nodes if it does not
 */
public record Assignment(
        Outcome outcome,
        int level,
        List<PodSetFlavors> podSets,
        Usage usage,
        List<Victim> victims,
        @Nullable Refusal refusal,
        Wake wake,
        Map<ScanId, Integer> resume,
        Gangs gangs,
        List<Booking> bookings) {
    public Assignment(
            Outcome outcome,
            int level,
            List<PodSetFlavors> podSets,
            Usage usage,
            List<Victim> victims,
            @Nullable Refusal refusal,
            Wake wake,
            Map<ScanId, Integer> resume) {
        this(outcome, level, podSets, usage, victims, refusal, wake, resume, Gangs.NONE, List.of());
    }

    /** A pod set that is {@code delayed} is placed once its admission checks have passed. */
    public record PodSetFlavors(
            String name,
            int count,
            SortedMap<String, String> flavors,
            SortedMap<String, Long> amounts,
            boolean delayed) {
        public PodSetFlavors(
                String name, int count, SortedMap<String, String> flavors, SortedMap<String, Long> amounts) {
            this(name, count, flavors, amounts, false);
        }
    }

    public static Assignment refused(Refusal refusal, Wake wake, Map<ScanId, Integer> resume) {
        return new Assignment(Outcome.NO_FIT, 0, List.of(), Usage.NONE, List.of(), refusal, wake, resume);
    }

    /** Whether the workload can have its quota, now or once its victims have gone. */
    public boolean viable() {
        return outcome == Outcome.FIT || !victims.isEmpty();
    }

    /** For a workload that fits, and must leave the room to another. */
    public Assignment yielding(Refusal why) {
        return refused(why, Wake.ON_ANY_CHANGE, resume);
    }

    public Assignment wakingOn(Wake other) {
        return new Assignment(outcome, level, podSets, usage, victims, refusal, other, resume, gangs, bookings);
    }
}
