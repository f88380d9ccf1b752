package dev.sluice.jobs.internal.tekton;

import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.jobs.internal.envelope.RunLookup;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** What the size of a Tekton run depends on too. */
public interface TektonLookup extends RunLookup {
    ResourceType TASK = new ResourceType("tekton.dev", "v1", "Task", "tasks");
    ResourceType PIPELINE = new ResourceType("tekton.dev", "v1", "Pipeline", "pipelines");
    ResourceType STEP_ACTION = new ResourceType("tekton.dev", "v1beta1", "StepAction", "stepactions");
    String DEFAULTS = "config-defaults";
    String FEATURE_FLAGS = "feature-flags";
    String CLUSTER_RESOLVER = "cluster-resolver-config";

    /** Whether the run's author may learn of such definitions in another namespace. If not, they count as remote. */
    default boolean mayRead(ResourceType type, String namespace) {
        return true;
    }

    /** Whether a definition of this type that {@link #find} lacks is known not to exist. */
    default boolean seesAll(ResourceType type) {
        return true;
    }

    /** The spec of a remote definition. Empty if there is no answer yet; a failure is an {@link InvalidInputException}. */
    default Optional<JsonNode> fetch(RemoteReference reference) {
        return Optional.empty();
    }

    /** An entry of one of Tekton's ConfigMaps, or the empty string. */
    String setting(String configMap, String key);

    /** The namespace's LimitRanges' default request for a container. */
    Map<String, Quantity> defaultRequest();

    Map<String, Quantity> minimumRequest();
}
