package dev.sluice.api.kueue;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.schema.DnsName;
import dev.sluice.api.schema.Keyed;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A pool of quota, with the policies by which it is handed out. */
public record ClusterQueue(
        Meta metadata, Spec spec, @Nullable Status status) implements Resource {
    public ClusterQueue {
        spec = spec == null ? Json.decode(Json.object(), Spec.class) : spec;
    }

    public enum QueueingStrategy {
        StrictFIFO,
        BestEffortFIFO
    }

    public record Spec(
            @Size(max = 16) List<ResourceGroup> resourceGroups,

            @JsonPropertyDescription("The cohort whose members lend unused quota to each other.") @DnsName @Nullable
            String cohortName,

            @JsonPropertyDescription(
                    "Whether a workload that does not fit blocks those behind it (StrictFIFO) or lets them pass.")
            @Default("BestEffortFIFO")
            QueueingStrategy queueingStrategy,

            @JsonPropertyDescription("The namespaces that may use this queue. Absent selects none; {} selects all.")
            @Nullable
            LabelSelector namespaceSelector,

            @Default("{}") FlavorFungibility flavorFungibility,
            @Default("{}") PreemptionPolicy preemption,
            @Nullable ChecksStrategy admissionChecksStrategy,

            @JsonPropertyDescription("Hold stops admissions. HoldAndDrain also evicts what is admitted.")
            @Default("None")
            StopPolicy stopPolicy,

            @Nullable FairSharing fairSharing,
            @Nullable AdmissionScope admissionScope) {
        public Spec {
            queueingStrategy = requireNonNullElse(queueingStrategy, QueueingStrategy.BestEffortFIFO);
            flavorFungibility = requireNonNullElse(flavorFungibility, FlavorFungibility.DEFAULT);
            preemption = requireNonNullElse(preemption, PreemptionPolicy.NEVER);
            stopPolicy = requireNonNullElse(stopPolicy, StopPolicy.None);
        }

        public List<String> flavorNames() {
            return resourceGroups.stream()
                    .flatMap(group -> group.flavors().stream())
                    .map(ResourceGroup.FlavorQuotas::name)
                    .toList();
        }

        /** The admission checks that a workload on these flavors must pass. */
        public List<String> checksFor(Collection<String> flavors) {
            return checkRules().stream()
                    .filter(rule -> rule.onFlavors().isEmpty() || !Collections.disjoint(rule.onFlavors(), flavors))
                    .map(CheckRule::name)
                    .toList();
        }

        public List<CheckRule> checkRules() {
            return admissionChecksStrategy == null ? List.of() : admissionChecksStrategy.admissionChecks();
        }
    }

    public record ChecksStrategy(
            @Required @Size(min = 1, max = 64) @Keyed("name")
            List<CheckRule> admissionChecks) {}

    public record CheckRule(
            @Required @Size(min = 1, max = 316) String name,

            @JsonPropertyDescription("The flavors that need this check. All of them if empty.")
            @Size(max = 64)
            @Keyed({})
            @DnsName
            List<String> onFlavors) {}

    public enum AdmissionMode {
        UsageBasedAdmissionFairSharing,
        NoAdmissionFairSharing
    }

    public record AdmissionScope(@Required AdmissionMode admissionMode) {}

    public record Status(
            @Size(max = 16) @Keyed("type") List<Condition> conditions,
            @Size(max = 64) @Keyed("name") List<FlavorUsage> flavorsReservation,
            @Size(max = 64) @Keyed("name") List<FlavorUsage> flavorsUsage,
            int pendingWorkloads,
            int reservingWorkloads,
            int admittedWorkloads,
            FairSharing.@Nullable Share fairSharing) {}

    public record FlavorUsage(
            @Required @DnsName String name,
            @Required @Size(max = 64) @Keyed("name") List<ResourceUsage> resources) {}

    public record ResourceUsage(
            @Required String name,
            @Nullable Quantity total,
            @Nullable Quantity borrowed) {}
}
