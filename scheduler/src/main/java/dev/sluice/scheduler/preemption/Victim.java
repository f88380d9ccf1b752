package dev.sluice.scheduler.preemption;

import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Trial;

/** A workload that is, or may be, evicted to make room. */
public record Victim(Reservation reservation, QueueState queue, Reason reason) {
    /** The names are the reasons of the {@code Preempted} condition. */
    public enum Reason {
        InClusterQueue("prioritization in the ClusterQueue"),
        InCohortReclamation("reclamation within the cohort"),
        InCohortFairSharing("Fair Sharing within the cohort"),
        InCohortReclaimWhileBorrowing("reclamation within the cohort while borrowing");

        private final String description;

        Reason(String description) {
            this.description = description;
        }

        public String description() {
            return description;
        }
    }

    Victim because(Reason other) {
        return new Victim(reservation, queue, other);
    }

    public boolean alreadyEvicted() {
        return reservation.evictedAt() != null;
    }

    public void free(Trial trial) {
        trial.free(queue.node(), reservation.usage());
        queue.book(trial, reservation.bookings(), -1);
    }

    void restore(Trial trial) {
        trial.take(queue.node(), reservation.usage());
        queue.book(trial, reservation.bookings(), 1);
    }
}
