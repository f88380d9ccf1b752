package dev.sluice.jobs;

import dev.sluice.api.internal.CanonicalJson;
import dev.sluice.api.internal.ReadinessTimeouts;
import dev.sluice.api.internal.WorkloadKeys;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.internal.provisioning.ProvisioningKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Layout;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.meta.Toleration;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.validation.SluiceAnnotations;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The Workload that stands for a job: its name, its content, and whether an existing one still matches. */
public final class JobWorkloads {
    /** The annotations that a Workload takes from its job, at any time. */
    public static final List<String> CARRIED =
            List.of(Keys.SWAP_ON_CORDON, Keys.EXPECTED_RUNTIME, ReadinessTimeouts.KEY, DispatchKeys.WORKERS);

    // The webhook stamps a job moments before the API server dates it. A stamp further off is not ours.
    private static final Duration STAMP_TOLERANCE = Duration.ofSeconds(30);

    private JobWorkloads() {}

    public static Key keyOf(JobKind kind, Meta job) {
        return keyOf(kind, job, "");
    }

    /** A part is named as if it were a job of its own. */
    public static Key keyOf(JobKind kind, Meta job, String part) {
        return WorkloadKeys.of(
                kind.type(), job.namespace(), part.isEmpty() ? job.name() : job.name() + "-" + part, job.uid());
    }

    public static Key keyOf(JobKind kind, String namespace, Meta.Owner job) {
        return WorkloadKeys.of(kind.type(), namespace, job.name(), job.uid());
    }

    /** {@code version} tells the slices of one job apart. */
    public static Key sliceKeyOf(JobKind kind, Meta job, String version) {
        return WorkloadKeys.of(kind.type(), job.namespace(), job.name(), job.uid() + "\n" + version);
    }

    /** A job that says when it was moved has its place from then on. */
    public static Instant submittedAt(Meta job) {
        Instant submitted = SluiceAnnotations.submittedAt(job)
                .filter(stamp ->
                        Duration.between(stamp, job.creationTimestamp()).abs().compareTo(STAMP_TOLERANCE) <= 0)
                .orElse(job.creationTimestamp());
        return SluiceAnnotations.movedAt(job).filter(submitted::isBefore).orElse(submitted);
    }

    public static @Nullable Integer maxExecutionSeconds(Meta job) {
        String text = job.labels().getOrDefault(Keys.MAX_EXEC_TIME, "");
        return text.matches("[1-9][0-9]{0,9}") && Long.parseLong(text) <= Integer.MAX_VALUE
                ? Integer.valueOf(text)
                : null;
    }

    public static ObjectNode compose(JobKind kind, Meta job, Workload.Spec spec, List<String> labelKeysToCopy) {
        ObjectNode workload = unowned(keyOf(kind, job), job, spec, labelKeysToCopy);
        adopt(workload, kind, job);
        return workload;
    }

    /** Makes the job the Workload's controller. */
    public static void adopt(ObjectNode workload, JobKind kind, Meta job) {
        workload.withObject("/metadata/labels").put(Keys.JOB_UID, job.uid());
        addOwner(workload, kind.type(), job).put("controller", true);
    }

    public static ObjectNode addOwner(ObjectNode workload, ResourceType type, Meta owner) {
        ObjectNode reference = Json.object(type.apiVersion(), type.kind())
                .put("name", owner.name())
                .put("uid", owner.uid());
        workload.withArray("/metadata/ownerReferences").add(reference);
        return reference;
    }

    public static ObjectNode unowned(Key name, Meta job, Workload.Spec spec, List<String> labelKeysToCopy) {
        ObjectNode workload = Kind.WORKLOAD.type().named(name);
        ObjectNode metadata = workload.withObjectProperty("metadata");
        ObjectNode labels = metadata.putObject("labels");
        Stream.concat(labelKeysToCopy.stream(), Stream.of(PolicyKeys.JOINS))
                .filter(job.labels()::containsKey)
                .forEach(key -> labels.put(key, job.labels().get(key)));

        ObjectNode annotations = metadata.putObject("annotations")
                .put(Keys.SUBMITTED_AT, submittedAt(job).toString());
        Stream.concat(Stream.of(Keys.ADMISSION_GATED_BY), CARRIED.stream())
                .filter(job.annotations()::containsKey)
                .forEach(key -> annotations.put(key, job.annotation(key)));
        ProvisioningKeys.parametersAmong(job.annotations()).forEach(key -> annotations.put(key, job.annotation(key)));

        return workload.set("spec", Json.tree(spec));
    }

    /**
     * Whether the Workload still asks for what the job needs. Only what decides quota is compared, and by value, so
     * that a new image or an injected selector never restarts a job.
     *
     * @param started whether the job carries an admission, which may have cut its count
     */
    public static boolean matches(Workload workload, Meta job, List<PodSet> podSets, boolean started) {
        return hasSameTerms(workload, job) && matches(workload.spec().podSets(), podSets, started);
    }

    /** Whether a slice could become what an elastic job needs by its counts alone. Pod sets may come and go. */
    public static boolean canResize(Workload slice, Meta job, List<PodSet> podSets) {
        return hasSameTerms(slice, job)
                && podSets.stream()
                        .allMatch(now -> slice.spec().podSets().stream()
                                .filter(before -> before.name().equals(now.name()))
                                .allMatch(before -> size(before.podSpec()).equals(size(now.podSpec()))));
    }

    public static boolean hasSameTerms(Workload workload, Meta job) {
        return Objects.equals(workload.spec().maximumExecutionTimeSeconds(), maxExecutionSeconds(job))
                && Ownership.queueName(job)
                        .orElse("")
                        .equals(workload.localQueue().name());
    }

    public static boolean matches(List<PodSet> stored, List<PodSet> podSets, boolean started) {
        if (stored.size() != podSets.size()) {
            return false;
        }
        for (int i = 0; i < stored.size(); i++) {
            PodSet before = stored.get(i);
            PodSet now = podSets.get(i);
            boolean cut = started
                    && before.minCount() != null
                    && before.minCount().equals(now.minCount())
                    && now.count() <= before.count();
            if (!before.name().equals(now.name())
                    || !(cut
                            || (before.count().equals(now.count())
                                    && Objects.equals(before.minCount(), now.minCount())))
                    || !size(before.podSpec()).equals(size(now.podSpec()))
                    || !(started || placement(before).equals(placement(now)))) {
                return false;
            }
        }
        return true;
    }

    /** Everything in a pod spec that adds to its requests, in a form that compares by value. */
    public static List<Object> size(JsonNode podSpec) {
        var size = new ArrayList<Object>(
                List.of(Quantity.parseAll(podSpec.path("overhead")), Json.text(podSpec, "runtimeClassName")));
        for (Iterable<JsonNode> owners :
                List.of(podSpec.path("initContainers"), List.of(podSpec), podSpec.path("containers"))) {
            for (JsonNode owner : owners) {
                size.add(List.of(
                        Quantity.parseAll(owner.at("/resources/requests")),
                        Quantity.parseAll(owner.at("/resources/limits"))));
            }
        }
        podSpec.path("initContainers").forEach(init -> size.add(Json.text(init, "restartPolicy")));
        // Only if there are any, since the roles of stored pods are hashes of this list.
        if (!podSpec.path("resourceClaims").isEmpty()) {
            size.add(claims(podSpec));
        }
        return size;
    }

    private static List<String> claims(JsonNode podSpec) {
        return podSpec.path("resourceClaims")
                .valueStream()
                .map(claim ->
                        Json.text(claim, "resourceClaimTemplateName") + "/" + Json.text(claim, "resourceClaimName"))
                .sorted()
                .toList();
    }

    private static List<Object> placement(PodSet podSet) {
        JsonNode podSpec = podSet.podSpec();
        return List.of(
                Layout.of(podSet),
                Optional.ofNullable(podSet.group()),
                Json.textMap(podSpec.path("nodeSelector")),
                CanonicalJson.of(podSpec.at("/affinity/nodeAffinity")),
                Json.decodeAll(podSpec.path("tolerations"), Toleration.class));
    }
}
