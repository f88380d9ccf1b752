package dev.sluice.scheduler.forecast.internal;

import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.WaitingFor;

/** Why a waiting workload has no estimated start. */
public enum NoEstimate {
    /** It came, or came back, after the last forecast was made. */
    NotForecastYet,
    /** It has nothing left to wait for. */
    AboutToStart,
    /** The forecast ran out of time, or of room, before it got that far. */
    BeyondForecast,
    /** Something that it may wait for has no known run time. */
    UnknownRunTime,
    /** It would still wait if every run ended. */
    Blocked;

    /** Where the reason for waiting already says that no run's end would help, that outranks what a forecast found. */
    public NoEstimate given(WaitingFor why) {
        return why.reason().equals(Refusal.Reason.Suspended.name())
                        || (this == UnknownRunTime && why.reason().equals(Refusal.Reason.BudgetExhausted.name()))
                ? Blocked
                : this;
    }
}
