package dev.sluice.controller.internal.quota;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import java.util.Map;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * What a pod asks for, and what says whose quota that is. The pods of one pod set are alike in this, and share one.
 *
 * @param workload the Workload that it was released on, or the empty string
 * @param chain the same, but the first slice's name for an elastic job
 * @param runsUnder the subject that the webhook seated it under, or the empty string
 * @param selector its node selector, less the hostname
 * @param marked whether it comes from the template of a queued serving kind
 * @param cleansUp whether it says that it runs after its job
 */
public record PodProfile(
        String namespace,
        Meta.@Nullable Owner owner,
        String workload,
        String chain,
        String runsUnder,
        String podSet,
        String clusterQueue,
        Map<String, Quantity> requests,
        Map<String, String> selector,
        boolean gated,
        boolean marked,
        boolean cleansUp) {

    /** Null for a pod that is queued alone or in a group, and so has a reconciler of its own, and for one that no job can have. */
    public static @Nullable PodProfile of(
            JsonNode pod, Meta metadata, Map<String, Quantity> requests, Ownership ownership) {
        boolean seated = Pods.isSeated(metadata);
        String workload = metadata.annotation(Keys.WORKLOAD);
        if ((!seated && "true".equals(metadata.labels().get(Keys.MANAGED)) && ownership.needsQueue(metadata))
                || Pods.wasReleasedByRemoval(pod)
                || (workload.isEmpty() && ownership.kindOfOwner(metadata).isEmpty())) {
            return null;
        }
        SortedMap<String, String> selector = Json.textMap(pod.at("/spec/nodeSelector"));
        selector.remove(Keys.HOSTNAME);
        return new PodProfile(
                metadata.namespace().intern(),
                metadata.controller().map(PodProfile::interned).orElse(null),
                workload,
                metadata.annotations().getOrDefault(Keys.SLICE_NAME, workload),
                Pods.runsUnder(metadata).map(Key::name).orElse(""),
                seated
                        ? metadata.annotation(Keys.ROLE_HASH)
                        : metadata.labels().getOrDefault(Keys.POD_SET, "").intern(),
                metadata.labels().getOrDefault(Keys.CLUSTER_QUEUE_NAME, "").intern(),
                requests,
                Map.copyOf(selector),
                Pods.isGated(pod),
                metadata.annotations().containsKey(Keys.SUSPENDING_PARENT),
                ownership.knownKinds().stream().anyMatch(kind -> kind.outlivesQuota(metadata)));
    }

    private static Meta.Owner interned(Meta.Owner owner) {
        return new Meta.Owner(
                requireNonNullElse(owner.apiVersion(), "").intern(),
                owner.kind().intern(),
                owner.name(),
                owner.uid(),
                true);
    }

    /** An equal profile that keeps no copy of the names in its Workload. For a job of one pod, those are a third of its memory. */
    public PodProfile sharingNamesWith(Meta released) {
        return new PodProfile(
                namespace,
                released.controller().filter(job -> job.equals(owner)).orElse(owner),
                released.name(),
                chain.equals(workload) ? released.name() : chain,
                runsUnder,
                podSet,
                clusterQueue,
                requests,
                selector,
                gated,
                marked,
                cleansUp);
    }

    /** For a pod that has left its owner and lost its marks, and still counts under the subject of this name. */
    public PodProfile detachedUnder(String subject, Map<String, Quantity> present) {
        return new PodProfile(
                namespace,
                null,
                workload,
                subject,
                subject,
                podSet,
                clusterQueue,
                present,
                selector,
                gated,
                marked,
                cleansUp);
    }
}
