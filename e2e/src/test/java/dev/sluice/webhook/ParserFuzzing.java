package dev.sluice.webhook;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.rayJob;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.JobManifests;
import dev.sluice.api.TopologyManifests;
import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Durations;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.internal.envelope.RunShape;
import dev.sluice.jobs.internal.envelope.RunTooLargeException;
import dev.sluice.jobs.internal.tekton.EnvelopeCalculator;
import dev.sluice.jobs.internal.tekton.OwnDefinitionsOnly;
import dev.sluice.launcher.file.LocalFiles;
import dev.sluice.launcher.file.TaskFile;
import dev.sluice.launcher.file.Variables;
import dev.sluice.scheduler.request.Placement;
import dev.sluice.simulator.Trace;
import dev.sluice.visibility.PageRange;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** Jazzer's targets. Each may refuse its input with a reason, and must do nothing else but succeed. */
public final class ParserFuzzing {
    private static final Configuration CONFIGURATION = configuration("");
    private static final JobMutator MUTATOR = new JobMutator(
            CONFIGURATION,
            new ClusterFacts() {
                @Override
                public Map<String, String> namespaceLabels(String namespace) {
                    return Map.of();
                }

                @Override
                public boolean hasLocalQueue(Key key) {
                    return true;
                }

                @Override
                public boolean lacksLocalQueue(Key key) {
                    return false;
                }

                @Override
                public boolean hasWorkloadPriorityClass(String name) {
                    return false;
                }

                @Override
                public boolean isSluice(String username) {
                    return false;
                }

                @Override
                public Optional<Meta> find(JobKind kind, Key key, String uid) {
                    return Optional.empty();
                }
            },
            InstantSource.fixed(Instant.EPOCH));

    private static final List<ObjectNode> SEEDS = List.of(
            TopologyManifests.indexedJob("ns/j", 4, "required-topology=rack slice-required-topology=host slice-size=2"),
            JobManifests.groupPod("ns/p", "g", 2, "cpu: 1"),
            rayJob("ns/r", "q", "cpu: 1"),
            JobManifests.jobSet("ns/s"),
            JobManifests.leaderWorkerSet("ns/l", 2),
            JobManifests.whole(JobManifests.pipelineRun("ns/t", "a:1 b:2<a")),
            JobManifests.mpiJob("ns/m"),
            JobManifests.statefulSet("ns/w", 2),
            clusterQueue("q", "f cpu=1,borrow=1", "cohortName: c"),
            with(
                    workload("ns/w", "q", 1, TopologyManifests.gang("main", 2, "required: rack")),
                    "/status",
                    "admission: {clusterQueue: q, podSetAssignments: [{name: main, topologyAssignment: {levels: [a], slices: [{domainCount: 2, podCounts: {individual: [1, 1]}, valuesPerLevel: [{individual: {roots: [x, y]}}]}]}}]}"));

    private static final List<String> ODD_VALUES =
            List.of("null", "[]", "{}", "[null]", "[{}]", "\"\"", "-1", "0", "2147483647", "1e99", "true", "\"x\"");

    private static final Path FOLDER = Path.of("target", "fuzzing");
    static final LocalFiles NO_FILES = new LocalFiles(List.of(FOLDER), FOLDER);

    private ParserFuzzing() {}

    /** The first byte picks the parser, as a digit. */
    public static void fuzzerTestOneInput(byte[] input) {
        String text = input.length < 2 ? "" : new String(input, 1, input.length - 1, UTF_8);
        try {
            switch (input.length == 0 ? 0 : Math.floorMod(input[0] - '0', 10)) {
                case 0 ->
                    assertThat(Quantity.parse(Quantity.parse(text).toString()))
                            .isEqualByComparingTo(Quantity.parse(text));
                case 1 -> Durations.parse(text);
                case 2 -> assertThat(PageRange.parse(text, text).limit()).isBetween(0, 100_000);
                case 3 -> ConversionReviews.answer(Json.parse(text.getBytes(UTF_8)));
                case 4 -> review(damaged(input));
                case 5 -> answer(Review.parse(Json.parse(text.getBytes(UTF_8))));
                case 6 -> select(Yaml.parse(text));
                case 7 -> substitute(text.lines().toList());
                case 8 -> TaskFile.parse(text, "task.yaml", Variables.NONE, NO_FILES);
                default -> readTrace(text);
            }
        } catch (InvalidInputException refused) {
            assertThat(refused.reason()).isNotEmpty();
        }
    }

    /** As a queue's selector of namespaces, and as a term of a pod's affinity. */
    private static void select(ObjectNode written) {
        LabelSelector selector = Json.decode(written, LabelSelector.class);
        new Findings().requireSelector(selector, "selector");
        selector.matches(Map.of("a", "b", "n", "2"));
        ObjectNode pod = Json.object();
        pod.withArray("/affinity/nodeAffinity/requiredDuringSchedulingIgnoredDuringExecution/nodeSelectorTerms")
                .add(written);
        Placement.of(pod).objectionToNode("node", Map.of("a", "b", "n", "2"), List.of());
    }

    /** The lines go to every place where Tekton's variables are substituted, and to the values of those. */
    private static void substitute(List<String> lines) {
        IntFunction<String> line = index -> lines.isEmpty() ? "" : lines.get(index % lines.size());
        ObjectNode run = JobManifests.referring(
                JobManifests.pipelineRun("ns/r", "t:1"),
                "u",
                JobManifests.remote("git").put("name", line.apply(0)));
        ArrayNode declared = run.withArray("/spec/pipelineSpec/params");
        declared.addObject().put("name", "a").put("default", line.apply(1));
        declared.addObject().put("name", "b").put("default", line.apply(0));
        declared.addObject()
                .put("name", "list")
                .putArray("default")
                .add(line.apply(2))
                .add(line.apply(3));
        declared.addObject().put("name", "map").putObject("default").put("key", line.apply(3));
        ObjectNode task = Json.objectAt(run, "/spec/pipelineSpec/tasks/0");
        task.withArray("/matrix/params").addObject().put("name", "m").put("value", line.apply(2));
        task.withArray("/when")
                .addObject()
                .put("input", line.apply(4))
                .put("operator", "in")
                .putArray("values")
                .add(line.apply(5));
        run.withObject("/spec/taskRunTemplate/podTemplate/nodeSelector").put(line.apply(3), line.apply(0));
        try {
            RunShape shape = EnvelopeCalculator.shapeOf(run, ResourceType.PIPELINE_RUN, new OwnDefinitionsOnly());
            assertThat(shape.peak(shape.groups()).values()).allMatch(amount -> amount > 0);
        } catch (RunTooLargeException refused) {
            assertThat(refused.reason()).contains("at most");
        }
    }

    static Trace readTrace(String text) {
        try {
            return Trace.read(Files.writeString(Files.createDirectories(FOLDER).resolve("trace"), text));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static ObjectNode answer(Review review) {
        return review.answer((edited, findings) -> MUTATOR.judge(review, edited, findings));
    }

    /** Random bytes are hardly ever an object, so the input says how to damage a real one. */
    private static ObjectNode damaged(byte[] input) {
        ObjectNode object = SEEDS.get(input.length < 2 ? 0 : Math.floorMod(input[1], SEEDS.size()))
                .deepCopy();
        for (int at = 2; at + 2 < Math.min(input.length, 14); at += 3) {
            var fields = new ArrayList<Map.Entry<ObjectNode, String>>();
            collect(object, fields);
            Map.Entry<ObjectNode, String> field =
                    fields.get(Math.floorMod(input[at] * 256 + input[at + 1], fields.size()));
            int choice = Math.floorMod(input[at + 2], ODD_VALUES.size() + 1);
            field.getKey()
                    .set(
                            field.getValue(),
                            choice < ODD_VALUES.size()
                                    ? Json.parse(ODD_VALUES.get(choice).getBytes(UTF_8))
                                    : Json.tree(new String(input, at, input.length - at, UTF_8)));
        }
        return object;
    }

    private static void collect(JsonNode node, List<Map.Entry<ObjectNode, String>> fields) {
        node.propertyNames().forEach(name -> fields.add(Map.entry((ObjectNode) node, name)));
        node.forEach(child -> collect(child, fields));
    }

    /** The webhook's answer to the object's creation. */
    static ObjectNode answerTo(JsonNode object) {
        return answer(new Review(
                "uid",
                ResourceType.groupOf(Json.text(object, "apiVersion")),
                Json.text(object, "kind"),
                "ns",
                "user",
                List.of(),
                object,
                MissingNode.getInstance()));
    }

    private static void review(ObjectNode object) {
        answerTo(object);
        ObjectNode conversion = Json.object("apiextensions.k8s.io/v1", "ConversionReview");
        conversion
                .putObject("request")
                .put("desiredAPIVersion", Kind.GROUP + "/" + Kind.V1BETA1)
                .putArray("objects")
                .add(object.deepCopy());
        ConversionReviews.answer(conversion);
    }
}
