package dev.sluice.jobs;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Puts an admission into a job's pod templates, and takes it out again. */
public final class Templates {
    private static final List<String> RESTORED = List.of(
            "/metadata/labels",
            "/metadata/annotations",
            "/spec/nodeSelector",
            "/spec/tolerations",
            "/spec/schedulingGates");

    private Templates() {}

    /** Whether the job still carries an admission. */
    public static boolean anyInjected(JsonNode job, List<Template> templates) {
        return templates.stream().anyMatch(template -> isInjected(job.at(template.pointer())));
    }

    private static boolean isInjected(JsonNode template) {
        return template.at("/metadata/labels").has(Keys.POD_SET);
    }

    public static void resume(ObjectNode job, List<Template> templates, Map<String, Injection> injections) {
        job.withObjectProperty("spec").put("suspend", false);
        for (Template template : templates) {
            if (!job.at(template.pointer()).isObject()) {
                // The operator would use a default template, which gives the injection nowhere to go.
                job.withObject(template.pointer()).setAll(template.copy());
            }
            requireNonNull(injections.get(template.podSet().name())).applyTo(job.withObject(template.pointer()));
        }
    }

    public static void restore(ObjectNode job, List<Template> templates, List<PodSet> original) {
        for (Template template : templates) {
            ObjectNode stored = Json.objectAt(job, template.pointer());
            if (isInjected(stored)) {
                original.stream()
                        .filter(podSet -> podSet.name().equals(template.podSet().name()))
                        .forEach(podSet -> RESTORED.forEach(pointer -> copy(podSet.template(), stored, pointer)));
                Injection.removeOwnKeys(stored);
            }
        }
    }

    private static void copy(JsonNode from, ObjectNode to, String pointer) {
        int slash = pointer.lastIndexOf('/');
        ObjectNode parent = to.withObject(pointer.substring(0, slash));
        if (from.at(pointer).isEmpty()) {
            parent.remove(pointer.substring(slash + 1));
        } else {
            parent.set(pointer.substring(slash + 1), from.at(pointer).deepCopy());
        }
    }
}
