package dev.sluice.console.internal.overview;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.validation.SluiceAnnotations;
import java.util.LinkedHashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** A queue's usage beside its quota. */
public final class Usages {
    /** {@code quota} is null where the user may not see it. */
    public record Row(
            String flavor,
            String resource,
            Quantity used,
            @Nullable Quantity quota,
            @Nullable Quantity borrowingLimit,
            @Nullable Quantity lendingLimit) {}

    private Usages() {}

    /** {@code flavors} is a status's {@code flavorsReservation}. */
    public static List<Row> of(JsonNode flavors, List<ResourceGroup> groups) {
        var rows = new LinkedHashMap<List<String>, Row>();
        for (JsonNode flavor : flavors) {
            for (JsonNode resource : flavor.path("resources")) {
                var row = new Row(
                        Json.text(flavor, "name"),
                        Json.text(resource, "name"),
                        Quantity.parse(resource.path("total").asString("0")),
                        null,
                        null,
                        null);
                rows.put(List.of(row.flavor, row.resource), row);
            }
        }
        ResourceGroup.forEachQuota(
                groups,
                (flavor, quota) -> rows.compute(
                        List.of(flavor, quota.name()),
                        (pair, row) -> new Row(
                                flavor,
                                quota.name(),
                                row == null ? Quantity.ZERO : row.used,
                                quota.nominalQuota(),
                                quota.borrowingLimit(),
                                quota.lendingLimit())));
        return List.copyOf(rows.values());
    }

    public static String orderOf(ClusterQueue queue) {
        return SluiceAnnotations.backfills(queue.metadata())
                ? "Backfill"
                : queue.spec().queueingStrategy().name();
    }
}
