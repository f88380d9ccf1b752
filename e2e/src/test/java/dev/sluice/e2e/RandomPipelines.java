package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.placing;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.jobs.internal.tekton.TektonLookup;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Draws PipelineRuns from a seed. Every task pod ends as {@link PipelineHistory} ends it. */
final class RandomPipelines {
    static final String ARCH = "kubernetes.io/arch";

    /** {@code foreseeable} is false if a matrix or a placement comes from a result. */
    record Drawn(ObjectNode run, boolean foreseeable, Set<String> features) {}

    private final Random random;
    private final DefinitionServer server;
    private final List<JsonNode> inCluster = new ArrayList<>();
    private Set<String> features;
    private int definitions;

    RandomPipelines(long seed, DefinitionServer server) {
        random = new Random(seed);
        this.server = server;
    }

    /** The Tasks and Pipelines that the runs so far name in their namespace. */
    List<JsonNode> inCluster() {
        return inCluster;
    }

    private boolean draws(String feature, int percent) {
        boolean drawn = random.nextInt(100) < percent;
        if (drawn) {
            features.add(feature);
        }
        return drawn;
    }

    Drawn next(String name) {
        features = new TreeSet<>();
        ObjectNode run = with(whole(pipelineRun("TEAM/" + name, "")), "/spec", "params: [{name: flag, value: 'yes'}]");
        ObjectNode pipeline = yaml("params: [{name: flag}, {name: arches, type: array, default: [amd64, arm64]}]");
        boolean claim = draws("claim", 25);
        if (claim) {
            with(run, "/spec", "workspaces: [{name: data, persistentVolumeClaim: {claimName: data}}]");
            with(pipeline, "", "workspaces: [{name: data}]");
        }
        var plain = new ArrayList<String>();
        int count = 2 + random.nextInt(3);
        for (int i = 0; i < count; i++) {
            ObjectNode task = pipeline.withArray("/tasks").addObject().put("name", "t" + i);
            IntStream.range(0, i)
                    .filter(earlier -> draws("runAfter", 35))
                    .forEach(earlier -> task.withArray("/runAfter").add("t" + earlier));
            if (draws("nested", 10)) {
                ObjectNode inner = Json.object();
                Stream.of("x", "y")
                        .forEach(each -> inner.withArray("/tasks")
                                .addObject()
                                .put("name", each)
                                .set("taskSpec", taskSpec()));
                task.set("pipelineSpec", inner);
                continue;
            }
            define(task);
            if (draws("when", 20)) {
                with(
                        task,
                        "",
                        "when: [{input: $(params.flag), operator: %s, values: ['yes']}]"
                                .formatted(random.nextBoolean() ? "in" : "notin"));
            }
            if (draws("retries", 12)) {
                task.put("retries", 1);
                run.withArray("/spec/taskRunSpecs")
                        .add(yaml("pipelineTaskName: t" + i + ", metadata: {labels: {fails-once: 'true'}}"));
            } else if (claim && random.nextBoolean()) {
                with(task, "", "workspaces: [{name: data}]");
                if (draws("placement beside a volume", 40)) {
                    placing(run, "t" + i, "nodeSelector: {" + ARCH + ": arm64}");
                }
            } else if (draws("placement", 50)) {
                place(run, task, plain);
            }
            if (!task.has("matrix")) {
                plain.add("t" + i);
            }
        }
        if (draws("finally", 35)) {
            define(pipeline.withArray("/finally").addObject().put("name", "last"));
        }
        if (draws("remote pipeline", 25)) {
            run.withObject("/spec")
                    .set(
                            "pipelineRef",
                            server.file(TektonLookup.PIPELINE
                                    .named(Key.of("p" + definitions++))
                                    .set("spec", pipeline)));
        } else {
            run.withObject("/spec").set("pipelineSpec", pipeline);
        }
        return new Drawn(run, features.stream().noneMatch(feature -> feature.endsWith("from a result")), features);
    }

    private void place(ObjectNode run, ObjectNode task, List<String> withResults) {
        placing(run, Json.text(task, "name"), "nodeSelector: {" + ARCH + ": $(params.arch)}");
        String results = withResults.isEmpty()
                ? ""
                : "$(tasks." + withResults.get(random.nextInt(withResults.size())) + ".results.";
        if (!results.isEmpty() && draws("matrix from a result", 30)) {
            with(task, "", "matrix: {params: [{name: arch, value: '" + results + "arches[*])'}]}");
        } else if (!results.isEmpty() && draws("placement from a result", 25)) {
            with(task, "", "params: [{name: arch, value: " + results + "arch)}]");
        } else if (draws("matrix", 45)) {
            with(task, "", "matrix: {params: [{name: arch, value: '$(params.arches[*])'}]}");
        } else if (random.nextBoolean()) {
            with(task, "", "params: [{name: arch, value: arm64}]");
        }
    }

    private ObjectNode taskSpec() {
        ObjectNode spec = yaml(
                "params: [{name: arch, type: string, default: amd64}], results: [{name: arch, type: string}, {name: arches, type: array}]");
        for (int step = 0; step <= random.nextInt(2); step++) {
            spec.withArray("/steps")
                    .add(yaml(
                            "name: s%d, image: busybox, script: 'true', computeResources: {requests: {cpu: %dm, memory: %dMi}}"
                                    .formatted(step, 100 + 100 * random.nextInt(5), 10 + random.nextInt(90))));
        }
        return with(spec, "", "workspaces: [{name: data, optional: true}]");
    }

    private void define(ObjectNode task) {
        ObjectNode definition =
                TektonLookup.TASK.named(Key.of("d" + definitions++)).set("spec", taskSpec());
        if (draws("http", 15)) {
            task.set("taskRef", server.file(definition));
        } else if (draws("bundles", 12)) {
            task.set("taskRef", server.bundled(definition));
        } else if (draws("git", 8)) {
            task.set("taskRef", server.committed(definition, random.nextBoolean()));
        } else if (draws("named", 15)) {
            task.putObject("taskRef").put("name", Key.of(definition).name());
            inCluster.add(with(definition, "/metadata", "namespace: TEAM"));
        } else {
            task.set("taskSpec", definition.path("spec"));
        }
    }
}
