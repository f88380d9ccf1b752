package dev.sluice.launcher.file;

import dev.sluice.api.json.Json;
import dev.sluice.launcher.internal.flags.Overrides;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Lays a command line over a file's documents, so that a flag is checked as its field is. */
final class FlagOverlay {
    private static final String RESOURCES = "resources.";

    private FlagOverlay() {}

    static List<Field> apply(List<Field> documents, Overrides overrides) {
        var edited = new ArrayList<>(documents);
        for (Overrides.Flag flag : overrides.flags()) {
            Field value = Field.of(Json.tree(flag.value()), flag.name());
            value.require(
                    documents.size() == 1 || flag.field().equals("name"),
                    "is for a file of one task. Set " + flag.field() + " in the task that needs it");
            edited.set(0, withoutRivals(edited.get(0), flag.field()).with(flag.field(), value));
        }
        if (overrides.fillsVariables()) {
            edited.replaceAll(FlagOverlay::withPlaceholders);
        }
        return edited;
    }

    /** An alternative's own value would outrank the flag. */
    private static Field withoutRivals(Field task, String field) {
        Field edited = task;
        for (String list : field.startsWith(RESOURCES) ? List.of("any_of", "ordered") : List.<String>of()) {
            Field choices = task.get("resources").get(list);
            if (!choices.isAbsent()) {
                edited = edited.with(
                        RESOURCES + list,
                        choices.withItems(choices.items().stream()
                                .map(choice -> choice.without(field.substring(RESOURCES.length())))
                                .toList()));
            }
        }
        return edited;
    }

    private static Field withPlaceholders(Field task) {
        Field edited = task;
        for (String section : List.of("envs", "secrets")) {
            Map<String, Field> variables =
                    task.get(section).isMap() ? task.get(section).entries() : Map.of();
            for (Map.Entry<String, Field> variable : variables.entrySet()) {
                if (variable.getValue().isAbsent()) {
                    edited = edited.with(
                            section + "." + variable.getKey(),
                            variable.getValue().withText("unset"));
                }
            }
        }
        return edited;
    }
}
