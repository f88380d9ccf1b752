package dev.sluice.scheduler.queue;

import dev.sluice.scheduler.quota.Totals;

/** Queue usage. What a queue's workloads hold: all with quota, and the admitted among them. */
public final class Holdings {
    private final Totals reserved = new Totals();
    private final Totals admitted = new Totals();

    void add(Reservation reservation, int sign) {
        reserved.add(reservation.usage(), sign);
        if (reservation.admittedAt() != null) {
            admitted.add(reservation.usage(), sign);
        }
    }

    public Totals reserved() {
        return reserved;
    }

    public Totals admitted() {
        return admitted;
    }
}
