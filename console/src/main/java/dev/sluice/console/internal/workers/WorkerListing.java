package dev.sluice.console.internal.workers;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.multicluster.MultiKueueCluster;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Optional;
import java.util.TreeMap;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** A manager's workers and their health. */
public record WorkerListing(Reader reader, boolean wide) {
    public Answer list() {
        var running = new HashMap<String, Integer>();
        var waiting = new HashMap<String, Integer>();
        reader.client().scan(Kind.WORKLOAD.type(), "", "", json -> {
            Workload workload = Json.decode(((ObjectNode) json).without("spec"), Workload.class);
            if (!workload.is(Conditions.FINISHED)) {
                Optional.ofNullable(workload.status().clusterName())
                        .ifPresent(name -> running.merge(name, 1, Integer::sum));
                workload.status().nominatedClusterNames().forEach(name -> waiting.merge(name, 1, Integer::sum));
            }
        });
        return list(Json.object().set("running", Json.tree(running)).set("waiting", Json.tree(waiting)));
    }

    /** {@code counts} has the objects {@code running} and {@code waiting}, with a number for each worker. */
    public Answer list(JsonNode counts) {
        var table =
                new TextTable(List.of("NAME", "STATE", "SINCE", "RUNNING", "WAITING", "WHEN CUT OFF", "NOTE", "LABELS")
                        .subList(0, wide ? 8 : 7));
        ArrayNode items = Json.array();
        for (JsonNode json : reader.list(Kind.MULTI_KUEUE_CLUSTER.type(), "", "")) {
            MultiKueueCluster worker = Json.decode(json, MultiKueueCluster.class);
            String name = worker.key().name();
            Optional<Condition> active = Condition.find(worker.conditions(), Conditions.ACTIVE);
            boolean connected = active.filter(Condition::holds).isPresent();
            Optional<Condition> stops = Condition.find(worker.conditions(), DispatchKeys.STOPS_WHEN_CUT_OFF);
            ObjectNode item = items.addObject()
                    .put("name", name)
                    .put("connected", connected)
                    .put(
                            "state",
                            connected
                                    ? "Connected"
                                    : active.map(Condition::reason).orElse("Unknown"))
                    .put("running", counts.path("running").path(name).intValue(0))
                    .put("waiting", counts.path("waiting").path(name).intValue(0))
                    .put("stopsWhenCutOff", stops.filter(Condition::holds).isPresent())
                    .put(
                            "message",
                            worker.conditions().stream()
                                    .filter(condition -> !condition.holds()
                                            && (connected || condition.type().equals(Conditions.ACTIVE)))
                                    .map(Condition::message)
                                    .collect(joining(". ")))
                    .set("labels", Json.tree(worker.metadata().labels()));
            table.add(
                    name,
                    Json.text(item, "state"),
                    active.map(condition -> TextTable.duration(Math.max(
                                    0,
                                    Duration.between(condition.lastTransitionTime(), Instant.now())
                                            .toSeconds())))
                            .orElse(""),
                    item.path("running"),
                    item.path("waiting"),
                    stops.map(condition -> condition.holds() ? "jobs stop" : "jobs go on")
                            .orElse(""),
                    Json.text(item, "message"),
                    new TreeMap<>(worker.metadata().labels())
                            .entrySet().stream().map(Object::toString).collect(joining(",")));
        }
        return new Answer(
                Json.object().set("items", items),
                items.isEmpty() ? "There is no worker. \"sluice clusters add\" sets one up.\n" : table.toString());
    }
}
