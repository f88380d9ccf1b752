package dev.sluice.api.kueue;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.schema.DnsName;
import dev.sluice.api.schema.Keyed;
import dev.sluice.api.validation.SluiceAnnotations;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One job's request for quota, and what became of it. */
public record Workload(Meta metadata, Spec spec, WorkloadStatus status) implements Resource {
    public static final int MAX_POD_SETS = 18;

    public Workload {
        spec = spec == null ? Json.decode(Json.object(), Spec.class) : spec;
        status = status == null ? WorkloadStatus.EMPTY : status;
    }

    public record Spec(
            @JsonPropertyDescription("The groups of equal pods, which are admitted together or not at all.")
            @Size(min = 1, max = MAX_POD_SETS)
            @Keyed("name")
            List<PodSet> podSets,

            @JsonPropertyDescription("The LocalQueue in this namespace.") @DnsName @Nullable
            String queueName,

            @Nullable PriorityClassRef priorityClassRef,

            @JsonPropertyDescription("Higher goes first. Absent counts as 0.") @Nullable
            Integer priority,

            @JsonPropertyDescription("False evicts the workload and keeps it out of the queue.") @Default("true")
            Boolean active,

            @JsonPropertyDescription("The workload is deactivated once it has been admitted for this long in all.")
            @Min(1)
            @Nullable
            Integer maximumExecutionTimeSeconds,

            @Size(max = 8) @Keyed("name") List<PreemptionGate> preemptionGates) {
        public Spec {
            active = requireNonNullElse(active, true);
        }

        public Spec withPodSets(List<PodSet> others) {
            return new Spec(
                    others,
                    queueName,
                    priorityClassRef,
                    priority,
                    active,
                    maximumExecutionTimeSeconds,
                    preemptionGates);
        }
    }

    public record PriorityClassRef(
            @Required String group,
            @Required String kind,
            @Required @DnsName String name) {
        public static PriorityClassRef of(ResourceType type, String name) {
            return new PriorityClassRef(type.group(), type.kind(), name);
        }

        public boolean refersTo(ResourceType type) {
            return group.equals(type.group()) && kind.equals(type.kind());
        }
    }

    public record PreemptionGate(
            @Required @Size(min = 1, max = 63) String name) {}

    public Key localQueue() {
        return new Key(metadata.namespace(), requireNonNullElse(spec.queueName(), ""));
    }

    public int priority() {
        return requireNonNullElse(spec.priority(), 0);
    }

    public String priorityClassName() {
        return spec.priorityClassRef() == null ? "" : spec.priorityClassRef().name();
    }

    public Optional<Condition> condition(String type) {
        return Condition.find(status.conditions(), type);
    }

    /** The condition, if it is true. */
    public Optional<Condition> holding(String type) {
        return condition(type).filter(Condition::holds);
    }

    public boolean is(String type) {
        return holding(type).isPresent();
    }

    /** The admission, while {@code QuotaReserved} vouches for it. */
    public Optional<Admission> reservation() {
        return is(Conditions.QUOTA_RESERVED) ? Optional.ofNullable(status.admission()) : Optional.empty();
    }

    /** False once the workload has finished, or is deactivated or being deleted: it then neither holds nor seeks quota. */
    public boolean live() {
        return spec.active() && !metadata.deleting() && !is(Conditions.FINISHED);
    }

    /** How many pods of a pod set still need quota. */
    public int neededPods(PodSet podSet) {
        int reclaimable = status.reclaimablePods().stream()
                .filter(pods -> pods.name().equals(podSet.name()))
                .mapToInt(WorkloadStatus.ReclaimablePods::count)
                .sum();
        return Math.max(0, podSet.count() - reclaimable);
    }

    /** None if there is no pod set of that name. */
    public int neededPods(String podSet) {
        return spec.podSets().stream()
                .filter(each -> each.name().equals(podSet))
                .mapToInt(this::neededPods)
                .sum();
    }

    /** Whether the workload is the envelope of a Tekton run or an Argo workflow, and so describes no one pod. */
    public boolean standsForRun() {
        return metadata.controller()
                        .map(owner -> owner.is(ResourceType.PIPELINE_RUN)
                                || owner.is(ResourceType.TASK_RUN)
                                || owner.is(ResourceType.WORKFLOW))
                        .orElseGet(() -> metadata.annotations().containsKey(DispatchKeys.RUN))
                && spec.podSets().stream()
                        .anyMatch(podSet -> podSet.podSpec()
                                .at("/containers/0/resources/requests")
                                .has(Amounts.PODS_AT_ONCE));
    }

    /** The slice of an elastic job that this one is to replace. */
    public Optional<Key> replaces() {
        String target = metadata.annotation(Keys.SLICE_REPLACES);
        return target.isEmpty()
                ? Optional.empty()
                : Optional.of(new Key(metadata.namespace(), target.substring(target.indexOf('/') + 1)));
    }

    /** When the job reached the cluster, more finely than the creation time if the webhook has stamped it. */
    public Instant submittedAt() {
        return SluiceAnnotations.submittedAt(metadata).orElse(metadata.creationTimestamp());
    }

    /** The controllers that must let the workload go before it is tried. */
    public List<String> admissionGates() {
        return admissionGates(metadata);
    }

    public static List<String> admissionGates(Meta jobOrWorkload) {
        String gates = jobOrWorkload.annotations().get(Keys.ADMISSION_GATED_BY);
        return gates == null
                ? List.of()
                : Arrays.stream(gates.split(","))
                        .map(String::strip)
                        .filter(gate -> !gate.isEmpty())
                        .toList();
    }
}
