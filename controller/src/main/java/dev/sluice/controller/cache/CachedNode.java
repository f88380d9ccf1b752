package dev.sluice.controller.cache;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.Taint;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * The little of a Node that placement reads.
 *
 * @param taints a cordon is among them, even before the node controller has added its taint
 * @param readiness the Ready condition, or null if there is none
 */
public record CachedNode(
        Meta metadata,
        List<Taint> taints,
        Map<String, Long> allocatable,
        boolean cordoned,
        @Nullable Readiness readiness)
        implements Resource {
    private static final Taint CORDON =
            new Taint("node.kubernetes.io/unschedulable", null, Taint.Effect.NoSchedule, null);

    public record Readiness(boolean ready, Instant since) {}

    private record Reported(
            String type, String status, @Nullable Instant lastTransitionTime) {}

    static CachedNode of(JsonNode node) {
        Meta metadata = Meta.of(node);
        boolean cordoned = node.at("/spec/unschedulable").booleanValue(false);
        return new CachedNode(
                metadata.slim(metadata.labels()),
                Stream.concat(
                                Json.decodeAll(node.at("/spec/taints"), Taint.class).stream()
                                        .filter(taint ->
                                                !cordoned || !taint.key().equals(CORDON.key())),
                                Stream.of(CORDON).filter(taint -> cordoned))
                        .toList(),
                Map.copyOf(Amounts.ofAll(Quantity.parseAll(node.at("/status/allocatable")))),
                cordoned,
                Json.decodeAll(node.at("/status/conditions"), Reported.class).stream()
                        .filter(condition -> "Ready".equals(condition.type))
                        .map(condition -> new Readiness(
                                "True".equals(condition.status),
                                requireNonNullElse(condition.lastTransitionTime, metadata.creationTimestamp())))
                        .findFirst()
                        .orElse(null));
    }

    public String hostname() {
        return metadata.labels().getOrDefault(Keys.HOSTNAME, metadata.name());
    }

    public boolean ready() {
        return readiness != null && readiness.ready;
    }
}
