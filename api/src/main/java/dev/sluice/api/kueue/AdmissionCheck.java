package dev.sluice.api.kueue;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.provisioning.ProvisioningKeys;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.schema.DnsName;
import dev.sluice.api.schema.Keyed;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A test that an outside controller runs on a workload between reservation and admission. */
public record AdmissionCheck(
        Meta metadata, @Nullable Spec spec, @Nullable Status status) implements Resource {
    public record Spec(
            @JsonPropertyDescription("Names the controller that runs this check. It cannot change.")
            @Required
            @Size(min = 1, max = 253)
            String controllerName,

            @Nullable Parameters parameters) {}

    public record Parameters(
            @Required @DnsName String apiGroup,

            @Required @Size(max = 63) @io.fabric8.generator.annotation.Pattern("^(?i)[a-z]([-a-z0-9]*[a-z0-9])?$")
            String kind,

            @Required @DnsName(label = true) String name) {}

    public record Status(@Size(max = 16) @Keyed("type") List<Condition> conditions) {}

    public boolean provisionsNodes() {
        return spec != null && ProvisioningKeys.CONTROLLER.equals(spec.controllerName());
    }

    /** Whether it hands workloads to other clusters. */
    public boolean dispatches() {
        return spec != null && DispatchKeys.CONTROLLER.equals(spec.controllerName());
    }

    public boolean active() {
        return status != null
                && Condition.find(status.conditions(), Conditions.ACTIVE)
                        .filter(Condition::holds)
                        .isPresent();
    }
}
