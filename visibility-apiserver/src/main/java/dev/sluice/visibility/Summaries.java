package dev.sluice.visibility;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.sluice.api.json.Json;
import dev.sluice.scheduler.order.Lineup;
import dev.sluice.scheduler.order.Ticket;
import java.io.ByteArrayOutputStream;
import java.time.Instant;
import java.util.List;
import tools.jackson.databind.node.ObjectNode;

/** Writes a page as Kueue's {@code PendingWorkloadsSummary}. */
public final class Summaries {
    static final String KIND = "PendingWorkloadsSummary";

    private static final int BYTES_BESIDE_NAMES = 280;

    record Summary(
            String kind,
            String apiVersion,
            ObjectNode metadata,
            @JsonInclude(JsonInclude.Include.ALWAYS) List<Item> items) {}

    record Item(
            ItemMeta metadata,
            int priority,
            String localQueueName,
            int positionInClusterQueue,
            int positionInLocalQueue) {}

    record ItemMeta(String name, String namespace, Instant creationTimestamp, List<OwnerName> ownerReferences) {}

    record OwnerName(String apiVersion, String kind, String name, String uid) {}

    private Summaries() {}

    public static byte[] render(String apiVersion, List<Lineup.Position> page) {
        var out = new ByteArrayOutputStream(expectedSize(page));
        Json.write(
                new Summary(
                        KIND,
                        apiVersion,
                        Json.object(),
                        page.stream().map(Summaries::item).toList()),
                out);
        return out.toByteArray();
    }

    /** This short loop also fetches the page's strings from memory all at once, which the writer would do one by one. */
    private static int expectedSize(List<Lineup.Position> page) {
        int size = BYTES_BESIDE_NAMES;
        for (Lineup.Position position : page) {
            Ticket ticket = position.ticket();
            size += BYTES_BESIDE_NAMES
                    + ticket.key().name().length()
                    + ticket.key().namespace().length()
                    + ticket.localQueue().name().length();
            for (int i = 0; i < ticket.owners().size(); i++) {
                size += ticket.owners().get(i).name().length()
                        + ticket.owners().get(i).uid().length();
            }
        }
        return size;
    }

    private static Item item(Lineup.Position position) {
        Ticket ticket = position.ticket();
        List<OwnerName> owners = ticket.owners().stream()
                .map(owner -> new OwnerName(owner.apiVersion(), owner.kind(), owner.name(), owner.uid()))
                .toList();
        return new Item(
                new ItemMeta(ticket.key().name(), ticket.key().namespace(), ticket.createdAt(), owners),
                ticket.priority(),
                ticket.localQueue().name(),
                position.inClusterQueue(),
                position.inLocalQueue());
    }
}
