package dev.sluice.e2e;

import static dev.sluice.api.Manifests.label;

import dev.sluice.api.meta.ResourceType;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Objects that all fit, created as fast as the API server takes them.
 *
 * @param done whether one has got as far as the flood is timed to
 * @param objects makes one from its name and its number
 */
record Flood(
        Load load,
        String name,
        ResourceType type,
        Predicate<JsonNode> done,
        BiFunction<String, Integer, ObjectNode> objects) {
    private static final String CONVERSIONS = "apiserver_crd_conversion_webhook_duration_seconds_count";

    /** Returns the sustained rate, which like the costs includes the events and statuses that follow the last release. */
    double run(Scores scores, int warmUp, int count) throws InterruptedException {
        String queue = load.queue;
        scores.add(queue, name + ", cold: a second", warmUp / secondsFor("cold", warmUp));
        load.secondsToSettle();

        double conversions = load.count(CONVERSIONS);
        double own = load.footprint(queue).cpuMillis();
        double server = load.footprint("kube-apiserver").cpuMillis();
        long revision = load.revision();
        double burst = secondsFor("warm", count);
        double rate = scores.add(queue, name + ", sustained: a second", count / (burst + load.secondsToSettle()));
        scores.add(queue, name + ", as a burst: a second", count / burst);
        scores.add(queue, name + ": writes for each", (double) (load.revision() - revision) / count);
        scores.add(
                queue, name + ": own CPU for each, ms", (load.footprint(queue).cpuMillis() - own) / count);
        scores.add(
                queue,
                name + ": API server's CPU for each, ms",
                (load.footprint("kube-apiserver").cpuMillis() - server) / count);
        scores.add(queue, name + ": conversion calls for each", (load.count(CONVERSIONS) - conversions) / count);
        scores.add(
                queue,
                name + ": resident afterwards, MiB",
                load.footprint(queue).residentMebibytes());
        return rate;
    }

    private double secondsFor(String stage, int count) throws InterruptedException {
        String batch = type.plural() + "-" + stage;
        try (var tally = new Tally(load, type, batch, done)) {
            return tally.time(
                    count,
                    () -> load.create(type, count, i -> label(objects.apply("ns/" + batch + i, i), "batch", batch)));
        }
    }
}
