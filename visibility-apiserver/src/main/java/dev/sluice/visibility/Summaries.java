package dev.sluice.visibility;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.scheduler.forecast.Estimate;
import dev.sluice.scheduler.forecast.Forecast;
import dev.sluice.scheduler.forecast.internal.NoEstimate;
import dev.sluice.scheduler.order.Lineup;
import dev.sluice.scheduler.order.Reasons;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.WaitingFor;
import dev.sluice.scheduler.order.internal.Rank;
import java.io.ByteArrayOutputStream;
import java.time.Instant;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** Writes a page as Kueue's {@code PendingWorkloadsSummary}. */
public final class Summaries {
    static final String KIND = "PendingWorkloadsSummary";

    private static final int BYTES_BESIDE_NAMES = 420;

    record Summary(
            String kind,
            String apiVersion,
            ObjectNode metadata,
            int total,
            @JsonInclude(JsonInclude.Include.ALWAYS) List<Item> items,
            @Nullable Integer totalDispatched,
            List<Item> dispatched) {}

    record Item(
            ItemMeta metadata,
            int priority,
            @Nullable Long agingPoints,
            String localQueueName,
            int positionInClusterQueue,
            int positionInLocalQueue,
            @Nullable WaitingFor waitingFor,
            @Nullable Estimate estimatedStart,
            @Nullable NoEstimate noEstimate,
            @Nullable String worker,
            List<OnWorker> workers) {}

    /** The positions are unknown until the worker has listed the workload. */
    record OnWorker(
            String name,
            @Nullable Integer positionInClusterQueue,
            @Nullable Integer positionInLocalQueue,
            @Nullable Integer totalInClusterQueue,
            WaitingFor waitingFor,
            @Nullable Estimate estimatedStart) {}

    /** The workloads that have the queue's quota, and wait on its workers. */
    record Dispatched(int total, List<Item> items) {
        static final Dispatched NONE = new Dispatched(0, List.of());
    }

    record ItemMeta(String name, String namespace, Instant creationTimestamp, List<OwnerName> ownerReferences) {}

    record OwnerName(String apiVersion, String kind, String name, String uid) {}

    private Summaries() {}

    /** Without reasons or estimates, and as if the page were the whole queue. */
    public static byte[] render(String apiVersion, List<Lineup.Position> page) {
        return render(
                apiVersion,
                page.size(),
                page,
                page.stream()
                        .map(position -> item(position, null, Forecast.NONE, Instant.EPOCH))
                        .toList(),
                Dispatched.NONE);
    }

    public static byte[] render(
            String apiVersion, int total, List<Lineup.Position> page, Reasons reasons, Forecast forecast, Instant now) {
        return render(apiVersion, total, page, items(page, reasons, forecast, now), Dispatched.NONE);
    }

    static byte[] render(
            String apiVersion, int total, List<Lineup.Position> page, List<Item> items, Dispatched dispatched) {
        var out = new ByteArrayOutputStream(expectedSize(page));
        Json.write(
                new Summary(
                        KIND,
                        apiVersion,
                        Json.object(),
                        total,
                        items,
                        dispatched.total == 0 ? null : dispatched.total,
                        dispatched.items),
                out);
        return out.toByteArray();
    }

    static List<Item> items(List<Lineup.Position> page, Reasons reasons, Forecast forecast, Instant now) {
        Function<Ticket, WaitingFor> why = reasons.explainer();
        return page.stream()
                .map(position -> item(position, why.apply(position.ticket()), forecast, now))
                .toList();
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

    private static Item item(Lineup.Position position, @Nullable WaitingFor why, Forecast forecast, Instant now) {
        Ticket ticket = position.ticket();
        Rank rank = ticket.standing().rank();
        return new Item(
                metadataOf(ticket.key(), ticket.createdAt(), ticket.owners()),
                ticket.priority(),
                rank == null || !rank.aging().isOn() ? null : Long.valueOf(rank.pointsGainedBy(now)),
                ticket.localQueue().name(),
                position.inClusterQueue(),
                position.inLocalQueue(),
                why,
                forecast.shownAt(now, ticket.key()).orElse(null),
                why == null ? null : forecast.whyNone(ticket.key(), why).orElse(null),
                null,
                List.of());
    }

    static ItemMeta metadataOf(Key key, Instant createdAt, List<Meta.Owner> owners) {
        return new ItemMeta(
                key.name(),
                key.namespace(),
                createdAt,
                owners.stream()
                        .map(owner -> new OwnerName(owner.apiVersion(), owner.kind(), owner.name(), owner.uid()))
                        .toList());
    }
}
