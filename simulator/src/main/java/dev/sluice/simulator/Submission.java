package dev.sluice.simulator;

import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.request.Demand;

/** One job of a replay. It arrives {@code second}s after the start, and runs for {@code runSeconds} unless it is evicted. */
record Submission(Ticket ticket, Demand demand, long second, long runSeconds) {}
