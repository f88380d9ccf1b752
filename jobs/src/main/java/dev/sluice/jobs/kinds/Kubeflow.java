package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.jobs.Template;
import java.util.ArrayList;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** What Kubeflow's kinds have in common. */
final class Kubeflow {
    private Kubeflow() {}

    /** One for each replica type that the job has. */
    static List<Template> templates(JsonNode job, String specs, String... replicaTypes) {
        String priorityClass = Json.textAt(job, "/spec/runPolicy/schedulingPolicy/priorityClass");
        var templates = new ArrayList<Template>();
        for (String type : replicaTypes) {
            JsonNode replicas = job.at(specs).path(type);
            if (replicas.isObject()) {
                Template template = Template.at(
                                job, specs + "/" + type + "/template", type, Json.whole(replicas.path("replicas"), 1))
                        .rankedBy("training.kubeflow.org/replica-index");
                if (!priorityClass.isEmpty()) {
                    template.copy().withObject("/spec").put("priorityClassName", priorityClass);
                }
                templates.add(template);
            }
        }
        return templates;
    }

    static boolean hasActivePods(JsonNode job) {
        return JobConditions.isResumed(job)
                || job.at("/status/replicaStatuses")
                        .valueStream()
                        .anyMatch(replicas -> replicas.path("active").intValue(0) > 0);
    }
}
