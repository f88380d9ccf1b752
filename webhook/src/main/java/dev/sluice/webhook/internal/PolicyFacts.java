package dev.sluice.webhook.internal;

import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** What the checks of Budgets and Reservations need to know of the cluster. Calls may block. */
public interface PolicyFacts {
    /** As it is stored, since objects that refer to each other often come in one file. */
    Optional<JsonNode> read(ResourceType type, Key key);

    List<JsonNode> readAll(ResourceType type);

    /** Why running work might still hold a reservation's quota when it opens. */
    Optional<String> shortfallOf(AdvanceReservation reservation);
}
