package dev.sluice.controller.job;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadPriorityClass;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** Finds a job's priority. */
final class Priorities {
    record Priority(Workload.@Nullable PriorityClassRef source, int value) {}

    private final Cluster cluster;

    Priorities(Cluster cluster) {
        this.cluster = cluster;
    }

    /** A class that is named and does not exist is an {@link InvalidInputException}. */
    Priority of(Meta job, List<PodSet> podSets) {
        String label = job.labels().getOrDefault(Keys.PRIORITY_CLASS, "");
        if (!label.isEmpty()) {
            return priority(cluster.workloadPriorityClasses, label, WorkloadPriorityClass::value);
        }
        return podSets.stream()
                .map(podSet -> Json.text(podSet.podSpec(), "priorityClassName"))
                .filter(name -> !name.isEmpty())
                .findFirst()
                .or(() -> cluster.priorityClasses.all().stream()
                        .filter(Cluster.PriorityClass::globalDefault)
                        .min(Comparator.comparingInt(Cluster.PriorityClass::value))
                        .map(found -> found.key().name()))
                .map(name -> priority(cluster.priorityClasses, name, Cluster.PriorityClass::value))
                .orElse(new Priority(null, 0));
    }

    private static <T extends Resource> Priority priority(Store<T> classes, String name, ToIntFunction<T> value) {
        T found = classes.get(name);
        if (found == null) {
            throw new InvalidInputException(classes.type().kind() + " " + name + " doesn't exist");
        }
        return new Priority(Workload.PriorityClassRef.of(classes.type(), name), value.applyAsInt(found));
    }
}
