package dev.sluice.scheduler.forecast;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.scheduler.order.Ticket;
import java.util.List;
import java.util.Optional;
import java.util.function.BiPredicate;
import tools.jackson.databind.JsonNode;

/** The forecast source. What a reader can learn beyond the order of the queues. Any thread may call it. */
public interface Outlook {
    /** Knows of no workload. */
    Outlook NONE = new Outlook() {};

    default Forecast forecast() {
        return Forecast.NONE;
    }

    /** The kinds of job that can be tried, beyond those that are built in. */
    default List<ResourceType> declaredKinds() {
        return List.of();
    }

    /** The ticket under which a Workload waits, if it does. */
    default Optional<Ticket> ticketOf(Key workload) {
        return Optional.empty();
    }

    /** Blocks. A job that cannot be queued is an {@link InvalidInputException}. */
    default WhatIf whatIf(Key localQueue, JsonNode job) {
        throw new InvalidInputException("this server makes no forecasts");
    }

    /** The same for a user who {@code mayRead} the definitions of some types in namespaces other than the queue's. */
    default WhatIf whatIf(Key localQueue, JsonNode job, BiPredicate<ResourceType, String> mayRead) {
        return whatIf(localQueue, job);
    }
}
