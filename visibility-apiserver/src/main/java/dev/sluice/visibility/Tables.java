package dev.sluice.visibility;

import dev.sluice.api.json.Json;
import java.util.List;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Writes waiting workloads as the {@code Table} that Kubernetes clients print. */
final class Tables {
    private static final List<String> COLUMNS = List.of(
            "Position", "Namespace", "Name", "Job", "Queue", "Priority", "Reason", "Estimated Start", "Message");

    private Tables() {}

    static byte[] render(List<Summaries.Item> items, int remaining) {
        ObjectNode table = Json.object("meta.k8s.io/v1", "Table");
        table.putObject("metadata").put("remainingItemCount", remaining);
        ArrayNode columns = table.putArray("columnDefinitions");
        COLUMNS.forEach(name -> columns.addObject()
                .put("name", name)
                .put("type", name.equals("Position") || name.equals("Priority") ? "integer" : "string")
                .put("format", name.equals("Name") ? "name" : "")
                .put("description", "")
                .put("priority", name.equals("Message") ? 1 : 0));
        ArrayNode rows = table.putArray("rows");
        for (Summaries.Item item : items) {
            ObjectNode row = rows.addObject();
            row.putArray("cells")
                    .add(item.positionInClusterQueue())
                    .add(item.metadata().namespace())
                    .add(item.metadata().name())
                    .add(item.metadata().ownerReferences().stream()
                            .findFirst()
                            .map(owner -> owner.kind() + "/" + owner.name())
                            .orElse(""))
                    .add(item.localQueueName())
                    .add(item.priority())
                    .add(
                            item.waitingFor() == null
                                    ? ""
                                    : item.waitingFor().reason()
                                            + (item.workers().isEmpty() ? "" : " on " + item.worker()))
                    .add(
                            item.estimatedStart() == null
                                    ? ""
                                    : item.estimatedStart().time().toString())
                    .add(item.waitingFor() == null ? "" : item.waitingFor().message());
            row.set(
                    "object",
                    Json.object("meta.k8s.io/v1", "PartialObjectMetadata").set("metadata", Json.tree(item.metadata())));
        }
        return Json.bytes(table);
    }
}
