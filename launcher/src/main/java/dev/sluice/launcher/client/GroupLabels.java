package dev.sluice.launcher.client;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.kube.ApiException;
import dev.sluice.launcher.file.Field;
import dev.sluice.launcher.file.Resources;
import dev.sluice.launcher.file.TaskFile;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** The labels of a file's TaskGroup, which its tasks give between them. */
record GroupLabels(Caller caller, TaskFile file) {
    Map<String, String> all() {
        var labels = new TreeMap<String, String>();
        for (TaskFile.Member member : file.members()) {
            Resources resources = member.task().resources();
            var own = new TreeMap<>(resources.labels());
            resources
                    .priority()
                    .ifPresent(priority -> classFor(priority, resources.field())
                            .ifPresent(name -> own.put(Keys.PRIORITY_CLASS, name)));
            own.forEach((key, value) -> {
                String earlier = labels.putIfAbsent(key, value);
                resources
                        .field()
                        .require(
                                earlier == null || earlier.equals(value) || !key.startsWith(Kind.GROUP + "/"),
                                "all tasks of a file are queued as one, and an earlier one has " + key + ": "
                                        + earlier);
            });
        }
        return labels;
    }

    /** A free number would let anyone outrank every class. So it picks the highest class that is not above it, where having none counts as 0. */
    private Optional<String> classFor(int priority, Field place) {
        var classes = new TreeMap<>(Map.of(0, ""));
        try {
            caller.client()
                    .forEach(
                            Kind.WORKLOAD_PRIORITY_CLASS.type(),
                            "",
                            "",
                            found -> classes.put(
                                    found.path("value").intValue(0),
                                    Key.of(found).name()));
        } catch (ApiException e) {
            throw place.refusal("priority needs the list of WorkloadPriorityClasses, so give priority_class instead: "
                    + e.getMessage());
        }
        Map.Entry<Integer, String> nearest = requireNonNullElse(classes.floorEntry(priority), classes.firstEntry());
        if (nearest.getKey() != priority) {
            file.remarks()
                    .add(
                            place,
                            "no WorkloadPriorityClass has the priority " + priority + ", so it is " + nearest.getKey());
        }
        return Optional.of(nearest.getValue()).filter(name -> !name.isEmpty());
    }
}
