package dev.sluice.scheduler.internal.policy;

import dev.sluice.scheduler.queue.Reservation;

/** A workload that a policy stops. {@code reason} is that of its {@code Evicted} condition. */
public record Eviction(Reservation held, String reason, String message) {
    public static final String BUDGET_EXHAUSTED = "BudgetExhausted";
    public static final String RESERVATION_OPENS = "ReservationOpens";
    public static final String RESERVATION_CLOSED = "ReservationClosed";
}
