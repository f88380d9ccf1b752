package dev.sluice.jobs.kinds;

import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.UnsuspendedKind;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A Deployment. It hands its queue and priority to its pods, and each of them is queued alone. */
final class DeploymentKind implements UnsuspendedKind {
    @Override
    public ResourceType type() {
        return new ResourceType("apps", "v1", "Deployment", "deployments");
    }

    @Override
    public String framework() {
        return "deployment";
    }

    @Override
    public Control control(Meta job) {
        return Control.CHILDREN;
    }

    @Override
    public void prepare(ObjectNode job, JsonNode old, Map<String, String> queueMarkers) {
        ObjectNode template = job.withObject("/spec/template");
        template.withObject("/metadata/annotations").put(Keys.SUSPENDING_PARENT, framework());
        Map<String, String> labels = Meta.of(job).labels();
        Map<String, String> before = Json.textMap(old.at("/metadata/labels"));
        for (String key : List.of(Keys.QUEUE_NAME, Keys.PRIORITY_CLASS, Keys.MAX_EXEC_TIME, PolicyKeys.JOINS)) {
            if (labels.containsKey(key)) {
                template.withObject("/metadata/labels").put(key, labels.get(key));
            } else if (Json.text(template.at("/metadata/labels"), key).equals(before.get(key))) {
                template.withObject("/metadata/labels").remove(key);
            }
        }
    }

    @Override
    public void validate(JsonNode job, JsonNode old, Findings findings) {
        ServingKind.checkQueue(job, old, findings);
    }
}
