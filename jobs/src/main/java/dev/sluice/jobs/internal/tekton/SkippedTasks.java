package dev.sluice.jobs.internal.tekton;

import dev.sluice.api.json.Json;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;

/** The tasks of one pipeline that Tekton will skip whatever the others do. A task that is in doubt is taken to run. */
final class SkippedTasks {
    private enum Fate {
        MAY_RUN,
        /** Its guard is false. Tasks that only run after it still run. */
        GUARDED,
        /** Everything that waits for it is skipped too. */
        CUT_OFF
    }

    private final TaskOrder order;
    private final Params params;
    private final Map<Integer, Fate> fates = new HashMap<>();

    SkippedTasks(TaskOrder order, Params params) {
        this.order = order;
        this.params = params;
    }

    void judge(List<JsonNode> tasks, List<Matrix> matrices) {
        for (int task : order.graph.inOrder()) {
            Fate fate = Fate.MAY_RUN;
            if (order.graph.predecessorsOf(task).stream().anyMatch(earlier -> fates.get(earlier) == Fate.CUT_OFF)) {
                fate = Fate.CUT_OFF;
            } else if (isGuardedOff(tasks.get(task))) {
                fate = Fate.GUARDED;
            } else if (lacksResults(tasks.get(task))
                    || matrices.get(task).combinations().isEmpty()) {
                fate = Fate.CUT_OFF;
            }
            fates.put(task, fate);
        }
    }

    boolean contains(int task) {
        return fates.getOrDefault(task, Fate.MAY_RUN) != Fate.MAY_RUN;
    }

    boolean skipsFinal(JsonNode task, Matrix matrix) {
        return isGuardedOff(task) || lacksResults(task) || matrix.combinations().isEmpty();
    }

    private boolean lacksResults(JsonNode task) {
        return order.resultSourcesOf(task).stream().anyMatch(this::contains);
    }

    private boolean isGuardedOff(JsonNode task) {
        return task.path("when")
                .valueStream()
                .map(params::resolve)
                .filter(Params::isKnown)
                .anyMatch(guard -> {
                    boolean listed = Json.texts(guard.path("values"))
                            .contains(guard.path("input").asString(""));
                    return switch (Json.text(guard, "operator")) {
                        case "in" -> !listed;
                        case "notin" -> listed;
                        default -> false;
                    };
                });
    }
}
