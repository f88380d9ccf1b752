package dev.sluice.api.internal.policy;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;

/**
 * The resource-hours of one day, in UTC. A day with many entries has several records.
 *
 * @param countedUntil the moment up to which the entries count
 */
public record UsageRecord(Meta metadata, LocalDate day, Instant countedUntil, List<Entry> entries) implements Resource {
    /** A label on the records that may still change, which are the only ones that the server reads. */
    public static final String OPEN = Keys.SLUICE_PREFIX + "open";

    /** A label, such as {@code 2026-12}, by which old records can be deleted. */
    public static final String MONTH = Keys.SLUICE_PREFIX + "month";

    public record Entry(
            String clusterQueue, String namespace, String localQueue, String flavor, Map<String, String> hours) {}

    public static UsageRecord of(JsonNode json) {
        if (!json.hasNonNull("day") || !json.hasNonNull("countedUntil")) {
            throw new InvalidInputException("day and countedUntil are required");
        }
        UsageRecord record = Json.decode(json, UsageRecord.class);
        record.entries.forEach(entry -> Hours.parse(entry.hours));
        return record;
    }
}
