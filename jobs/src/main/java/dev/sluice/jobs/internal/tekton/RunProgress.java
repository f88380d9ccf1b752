package dev.sluice.jobs.internal.tekton;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;

/** How far a run has come, from its status and its children. */
public final class RunProgress {
    private final TektonLookup lookup;
    private final Meta run;
    private final boolean stopping;
    private final Set<String> skipped;
    private final Map<String, List<JsonNode>> children;

    RunProgress(JsonNode run, TektonLookup lookup) {
        this.lookup = lookup;
        this.run = Meta.of(run);
        stopping = isStopping(run);
        skipped = Set.copyOf(run.at("/status/skippedTasks")
                .valueStream()
                .map(task -> Json.text(task, "name"))
                .toList());
        children = run.at("/status/childReferences")
                .valueStream()
                .collect(Collectors.groupingBy(child -> Json.text(child, "pipelineTaskName")));
    }

    /** Whether it starts no more tasks but those under {@code finally}. */
    public static boolean isStopping(JsonNode run) {
        return Json.textAt(run, "/spec/status").endsWith("RunFinally");
    }

    /** How many of a top-level task's runs have yet to end. */
    long left(String task, boolean isFinal, long planned) {
        List<JsonNode> started = children.getOrDefault(task, List.of());
        long more = skipped.contains(task) || (stopping && !isFinal) ? 0 : Math.max(0, planned - started.size());
        return more + started.stream().filter(child -> !hasEnded(child)).count();
    }

    /** Tekton starts a retry in the write that records a failure, so a child that has ended has none left. */
    private boolean hasEnded(JsonNode child) {
        return lookup.find(
                        Json.text(child, "kind").equals("PipelineRun")
                                ? ResourceType.PIPELINE_RUN
                                : ResourceType.TASK_RUN,
                        new Key(run.namespace(), Json.text(child, "name")))
                .filter(found -> Meta.of(found)
                        .controller()
                        .filter(owner -> owner.uid().equals(run.uid()))
                        .isPresent())
                .flatMap(RunProgress::verdict)
                .isPresent();
    }

    /** The condition that says how a run has ended. */
    public static Optional<JsonNode> verdict(JsonNode run) {
        return run.at("/status/conditions")
                .valueStream()
                .filter(condition -> Json.text(condition, "type").equals("Succeeded")
                        && List.of("True", "False").contains(Json.text(condition, "status")))
                .findFirst();
    }
}
