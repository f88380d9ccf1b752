package dev.sluice.console;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.validation.SluiceAnnotations;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** A queue's usage beside its quota. */
final class Usages {
    /** {@code quota} is null where the user may not see it. */
    record Row(
            String flavor,
            String resource,
            Quantity used,
            @Nullable Quantity quota) {}

    private Usages() {}

    /** {@code flavors} is a status's {@code flavorsReservation}. */
    static List<Row> of(JsonNode flavors, List<ResourceGroup> groups) {
        var quotas = new HashMap<List<String>, Quantity>();
        ResourceGroup.forEachQuota(
                groups, (flavor, quota) -> quotas.put(List.of(flavor, quota.name()), quota.nominalQuota()));
        var rows = new ArrayList<Row>();
        for (JsonNode flavor : flavors) {
            for (JsonNode resource : flavor.path("resources")) {
                List<String> pair = List.of(Json.text(flavor, "name"), Json.text(resource, "name"));
                rows.add(new Row(
                        pair.get(0),
                        pair.get(1),
                        Quantity.parse(resource.path("total").asString("0")),
                        quotas.get(pair)));
            }
        }
        return rows;
    }

    static String orderOf(ClusterQueue queue) {
        return SluiceAnnotations.backfills(queue.metadata())
                ? "Backfill"
                : queue.spec().queueingStrategy().name();
    }
}
