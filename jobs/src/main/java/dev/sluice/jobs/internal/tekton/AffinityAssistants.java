package dev.sluice.jobs.internal.tekton;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.ResourceType;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** The pods by which Tekton keeps the tasks that share a volume on one node. */
final class AffinityAssistants {
    static final JsonNode POD = Yaml.parse("containers: [{resources: {limits: {cpu: 50m, memory: 100Mi}}}]");

    private static final String WHOLE_RUN = "the run";
    private static final Pattern WORKSPACE = Pattern.compile("\\$\\(workspaces\\.([-\\w]{1,253}+)\\.");

    private final boolean perRun;
    private final Map<String, String> byWorkspace = new LinkedHashMap<>();

    AffinityAssistants(JsonNode run, ResourceType type, TektonLookup lookup) {
        String mode = type.equals(ResourceType.TASK_RUN)
                ? "disabled"
                : lookup.setting(TektonLookup.FEATURE_FLAGS, "coschedule");
        perRun = mode.equals("pipelineruns") || mode.equals("isolate-pipelinerun");
        if (!perRun && !mode.equals("disabled")) {
            run.at("/spec/workspaces")
                    .valueStream()
                    .filter(workspace -> workspace.has("persistentVolumeClaim") || workspace.has("volumeClaimTemplate"))
                    .forEach(workspace -> byWorkspace.put(
                            Json.text(workspace, "name"),
                            workspace.at("/persistentVolumeClaim/claimName").isString()
                                    ? "the claim " + Json.textAt(workspace, "/persistentVolumeClaim/claimName")
                                    : "the workspace " + Json.text(workspace, "name")));
        }
    }

    /** Each is named for what it stands for. */
    Set<String> all() {
        return perRun ? Set.of(WHOLE_RUN) : new LinkedHashSet<>(byWorkspace.values());
    }

    /** The one that a top-level task needs, or the empty string. Tekton allows a task only one. */
    String of(JsonNode task) {
        if (perRun || byWorkspace.isEmpty()) {
            return perRun ? WHOLE_RUN : "";
        }
        return Stream.concat(
                        task.path("workspaces")
                                .valueStream()
                                .map(binding -> binding.path("workspace").asString(Json.text(binding, "name"))),
                        // An inline task also gets the workspaces that it only mentions.
                        WORKSPACE
                                .matcher(task.path("taskSpec").toString())
                                .results()
                                .map(found -> found.group(1)))
                .filter(byWorkspace::containsKey)
                .findFirst()
                .map(byWorkspace::get)
                .orElse("");
    }
}
