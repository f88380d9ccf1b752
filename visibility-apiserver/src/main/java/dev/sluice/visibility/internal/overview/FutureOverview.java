package dev.sluice.visibility.internal.overview;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.forecast.Forecast;
import dev.sluice.scheduler.forecast.internal.QueuePlan;
import dev.sluice.scheduler.quota.Pair;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The overview {@code future}: what a queue runs until when, and what starts next, if nothing more arrives. */
record FutureOverview(ClusterState cluster, Supplier<Forecast> forecasts, InstantSource clock) {
    private static final int STEPS = 240;
    private static final int MAX_SECONDS = 31 * 24 * 3600;
    private static final Duration SHORTEST = Duration.ofMinutes(10);
    private static final Duration LONGEST_UNASKED = Duration.ofDays(7);

    /** Each run adds at its first step and takes off after its last, which costs the same for a run of any length. */
    private static final class Changes {
        final long[] underWay = new long[STEPS + 2];
        final long[] toCome = new long[STEPS + 2];
        final long[] inReservations = new long[STEPS + 2];

        static void add(long[] changes, int from, int to, long amount) {
            changes[from] += amount;
            changes[to] -= amount;
        }
    }

    ObjectNode of(Parameters parameters) {
        String localQueue = parameters.text("localQueue");
        QueuePlan plan = forecasts
                .get()
                .planOf(
                        localQueue.isEmpty()
                                ? parameters.required("clusterQueue")
                                : Optional.ofNullable(cluster.get(
                                                Kind.LOCAL_QUEUE,
                                                LocalQueue.class,
                                                new Key(parameters.namespace(), localQueue)))
                                        .map(queue -> queue.spec().clusterQueueName())
                                        .orElse(""));
        Instant now = clock.instant().truncatedTo(ChronoUnit.SECONDS);
        String namespace = parameters.namespace();
        List<QueuePlan.Run> runs = plan.runs().stream()
                .filter(run -> namespace.isEmpty()
                        || namespace.equals(run.ticket().key().namespace()))
                .filter(run -> localQueue.isEmpty()
                        || localQueue.equals(run.ticket().localQueue().name()))
                .toList();
        int asked = parameters.number("seconds", 0, MAX_SECONDS);
        long step = Math.max(1, ((asked > 0 ? asked : usualSpan(runs, now).toSeconds()) + STEPS - 1) / STEPS);
        ObjectNode answer =
                Json.object().put("stepSeconds", step).put("steps", STEPS).set("from", Json.tree(now));
        Optional.ofNullable(plan.completeUntil())
                .ifPresent(end -> answer.set("completeUntil", Json.tree(end.truncatedTo(ChronoUnit.SECONDS))));
        answer.set("series", series(runs, now, step));
        Function<QueuePlan.Run, Instant> end = run -> requireNonNullElse(run.end(), Instant.MAX);
        list(
                answer,
                "UnderWay",
                runs.stream()
                        .filter(QueuePlan.Run::underWay)
                        .sorted(Comparator.comparing(end)
                                .thenComparing(run -> run.ticket().key()))
                        .toList(),
                parameters.limit());
        list(answer, "ToCome", runs.stream().filter(run -> !run.underWay()).toList(), parameters.limit());
        return answer;
    }

    /** A little beyond the last start or end. */
    private static Duration usualSpan(List<QueuePlan.Run> runs, Instant now) {
        Duration span = runs.stream()
                .map(run -> Duration.between(now, requireNonNullElse(run.end(), run.start())))
                .max(Comparator.naturalOrder())
                .orElse(Duration.ZERO);
        return Collections.max(
                List.of(SHORTEST, Collections.min(List.of(LONGEST_UNASKED, span.plus(span.dividedBy(20))))));
    }

    private static ArrayNode series(List<QueuePlan.Run> runs, Instant now, long step) {
        ToIntFunction<Instant> firstStepFrom = time -> (int) Math.max(
                0, Math.min(STEPS + 1, Math.floorDiv(time.getEpochSecond() - now.getEpochSecond() + step - 1, step)));
        var changes = new TreeMap<Pair, Changes>();
        for (QueuePlan.Run run : runs) {
            int from = run.underWay() ? 0 : firstStepFrom.applyAsInt(run.start());
            // One that has outlasted its estimate is still there now.
            int to = Math.max(
                    run.underWay() ? 1 : 0, firstStepFrom.applyAsInt(requireNonNullElse(run.end(), Instant.MAX)));
            boolean joins = !run.ticket().standing().reservation().isEmpty();
            run.usage().amounts().forEach((pair, amount) -> {
                Changes all = changes.computeIfAbsent(pair, absent -> new Changes());
                Changes.add(run.underWay() ? all.underWay : all.toCome, from, to, amount);
                Changes.add(all.inReservations, from, to, joins ? amount : 0);
            });
        }
        ArrayNode series = Json.array();
        changes.forEach((pair, change) -> series.addObject()
                .put("flavor", pair.flavor())
                .put("resource", pair.resource())
                .set("underWay", Json.tree(sums(pair, change.underWay)))
                .set("toCome", Json.tree(sums(pair, change.toCome)))
                .set("inReservations", Json.tree(sums(pair, change.inReservations))));
        return series;
    }

    /** The amount in use at the start of each step, in cores, bytes or pieces. */
    private static double[] sums(Pair pair, long[] changes) {
        double[] sums = new double[STEPS + 1];
        long sum = 0;
        for (int i = 0; i < sums.length; i++) {
            sum += changes[i];
            sums[i] = Amounts.inNaturalUnits(pair.resource(), sum);
        }
        return sums;
    }

    private static void list(ObjectNode answer, String name, List<QueuePlan.Run> runs, int limit) {
        ArrayNode items = answer.put("total" + name, runs.size()).putArray("runs" + name);
        runs.stream().limit(limit).forEach(run -> {
            Key key = run.ticket().key();
            ObjectNode item = items.addObject()
                    .put("namespace", key.namespace())
                    .put("workload", key.name())
                    .put("job", JobSummary.jobOf(key, run.ticket().owners()))
                    .put("evicted", run.evicted())
                    .set("start", Json.tree(run.start().truncatedTo(ChronoUnit.SECONDS)))
                    .set("requests", Json.tree(run.usage().byResource()));
            Optional.ofNullable(run.end())
                    .ifPresent(end -> item.set("end", Json.tree(end.truncatedTo(ChronoUnit.SECONDS))));
        });
    }
}
