package dev.sluice.webhook;

import static dev.sluice.api.JobManifests.leaderWorkerSet;
import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.referring;
import static dev.sluice.api.JobManifests.remote;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.podSpec;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.kube.internal.connection.Kubeconfig;
import dev.sluice.launcher.file.TaskFile;
import dev.sluice.launcher.file.Variables;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.assertj.core.api.SoftAssertions;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.databind.util.RawValue;

/** Tries each limit on a size, in a process of its own, and prints a line for each. It exits with 1 if one does not hold. */
public final class LimitTrials {
    private static final Duration TIME_CAP = Duration.ofSeconds(10);
    /** For ten times the input. Tables that double leave a little more behind. */
    private static final double MOST_GROWTH = 12;

    private static final int REPEATS = 15;

    /**
     * @param input makes what reads an input of a size, and gives its refusal or the empty string
     * @param beyond a size past the limit
     */
    private record Limit(
            String name, int usual, int most, int beyond, String refusal, IntFunction<Supplier<String>> input) {}

    private record Cost(double nanos, double bytes) {}

    private LimitTrials() {}

    private static Limit ofJob(
            String name,
            int usual,
            int most,
            String refusal,
            Supplier<ObjectNode> job,
            BiConsumer<ObjectNode, Integer> addOne) {
        return ofObject(name, usual, most, most + 1, refusal, size -> {
            ObjectNode grown = job.get();
            IntStream.range(0, size).forEach(i -> addOne.accept(grown, i));
            return grown;
        });
    }

    private static Limit ofObject(
            String name, int usual, int most, int beyond, String refusal, IntFunction<ObjectNode> object) {
        return new Limit(name, usual, most, beyond, refusal, size -> {
            byte[] bytes = Json.bytes(object.apply(size));
            return () -> Json.textAt(ParserFuzzing.answerTo(Json.parse(bytes)), "/response/status/message");
        });
    }

    private static Limit ofText(
            String name,
            int usual,
            int most,
            int beyond,
            String refusal,
            IntFunction<String> text,
            Consumer<String> reader) {
        return new Limit(name, usual, most, beyond, refusal, size -> {
            String written = text.apply(size);
            return () -> {
                try {
                    reader.accept(written);
                    return "";
                } catch (InvalidInputException refused) {
                    return refused.reason();
                }
            };
        });
    }

    private static ObjectNode nestedJob(int levels) {
        return job("ns/j", "q", 1, "cpu: 1")
                .putRawValue("pad", new RawValue("[".repeat(levels - 1) + "]".repeat(levels - 1)));
    }

    private static Path file(String text) {
        try {
            return Files.writeString(
                    Files.createDirectories(Path.of("target", "limits")).resolve("file"), text);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String lines(int count, IntFunction<String> line) {
        return IntStream.range(0, count).mapToObj(line).collect(Collectors.joining("\n"));
    }

    private static List<Limit> ofJobs() {
        Supplier<ObjectNode> job = () -> job("ns/j", "q", 1, "");
        String pod = "/spec/template/spec";
        return List.of(
                ofJob(
                        "containers",
                        10,
                        999,
                        "at most 1000",
                        job,
                        (grown, i) -> grown.withArray(pod + "/initContainers")
                                .add(yaml("name: c" + i + ", resources: {requests: {cpu: 1}}"))),
                ofJob(
                        "resources of a pod",
                        10,
                        256,
                        "at most 256",
                        job,
                        (grown, i) -> grown.withObject(pod + "/containers/0/resources/limits")
                                .put("example.com/r" + i, 1)),
                ofJob(
                        "node constraints",
                        10,
                        1000,
                        "at most 1000",
                        job,
                        (grown, i) -> grown.withArray(pod + "/tolerations")
                                .addObject()
                                .put("key", "k" + i)),
                ofJob(
                        "affinity values",
                        100,
                        20_000,
                        "at most 20000",
                        () -> with(
                                job.get(),
                                pod + "/affinity/nodeAffinity/requiredDuringSchedulingIgnoredDuringExecution",
                                "nodeSelectorTerms: [{matchExpressions: [{key: k, operator: In}]}]"),
                        (grown, i) -> ((ObjectNode)
                                        grown.findValue("matchExpressions").get(0))
                                .withArrayProperty("values")
                                .add("n" + i)),
                ofObject("values of a job", 1000, 300_000, 320_000, "more than 24 MiB", size -> {
                    ObjectNode grown = job.get();
                    IntStream.range(0, size)
                            .forEach(i -> grown.withArray(pod + "/pad").addObject());
                    return grown;
                }),
                ofJob(
                        "pod sets",
                        1,
                        17,
                        "at most 18",
                        () -> with(rayCluster("ns/c", "q", ""), "/spec", "workerGroupSpecs: []"),
                        (grown, i) -> grown.withArray("/spec/workerGroupSpecs")
                                .add(yaml("groupName: g" + i + ", template: {spec: " + podSpec("") + "}"))),
                ofObject(
                        "replicas of a LeaderWorkerSet",
                        10,
                        10_000,
                        10_001,
                        "at most 10000",
                        size -> leaderWorkerSet("ns/l", size)));
    }

    private static List<Limit> ofRuns() {
        Supplier<ObjectNode> run = () -> whole(pipelineRun("ns/r", "a:1"));
        Supplier<ObjectNode> empty = () -> whole(pipelineRun("ns/r", ""));
        String tasks = "/spec/pipelineSpec/tasks";
        return List.of(
                ofObject(
                        "tasks",
                        30,
                        1000,
                        1001,
                        "1000 tasks",
                        size -> whole(pipelineRun(
                                "ns/r",
                                lines(size, i -> "t" + i + ":1" + (i == 0 ? "" : "<t" + (i - 1)))
                                        .replace('\n', ' ')))),
                ofJob(
                        "task runs",
                        30,
                        10_000,
                        "10000 task runs",
                        () -> with(run.get(), tasks + "/0", "matrix: {params: [{name: m}]}"),
                        (grown, i) -> Json.objectAt(grown, tasks + "/0/matrix/params/0")
                                .withArrayProperty("value")
                                .add("v" + i)),
                ofJob(
                        "dependencies",
                        30,
                        20_000,
                        "20000 dependencies",
                        () -> whole(pipelineRun("ns/r", "a:1 b:1")),
                        (grown, i) -> Json.objectAt(grown, tasks + "/1")
                                .withArrayProperty("runAfter")
                                .add("a")),
                ofObject("steps", 30, 19_000, 20_001, "20000 steps", size -> {
                    ObjectNode grown = run.get();
                    ArrayNode steps =
                            Json.objectAt(grown, tasks + "/0/taskSpec").putArray("steps");
                    IntStream.range(0, size).forEach(i -> steps.addObject().put("name", "s" + i));
                    return grown;
                }),
                ofObject(
                        "expanded parameters",
                        10,
                        800,
                        12_000,
                        "characters of expanded",
                        size -> with(
                                referring(empty.get(), "t", remote("git", "url=" + "$(params.p)".repeat(size))),
                                "/spec",
                                "params: [{name: p, value: " + "x".repeat(10_000) + "}]")),
                ofJob(
                        "resources of a run",
                        3,
                        30,
                        "32 distinct resources",
                        run,
                        (grown, i) -> Json.objectAt(grown, tasks + "/0/taskSpec/steps/0")
                                .withObject("/computeResources/requests")
                                .put("example.com/r" + i, 1)),
                ofJob(
                        "remote references",
                        10,
                        200,
                        "200 distinct remote",
                        empty,
                        (grown, i) -> referring(grown, "t" + i, remote("git", "url=u" + i))));
    }

    private static List<Limit> ofFiles() {
        String kubeconfig = "current-context: c\ncontexts: [{name: c, context: {cluster: k0}}]\nclusters:\n";
        return List.of(
                ofText(
                        "nesting",
                        15,
                        10_000,
                        3_000_000,
                        "10000 levels",
                        size -> "[".repeat(size) + "]".repeat(size),
                        text -> Json.parse(text.getBytes(UTF_8))),
                ofObject("nesting of a job", 15, 9000, 9001, "9000 levels", LimitTrials::nestedJob),
                ofText("a quantity", 4, 64, 3_000_000, "64 characters", "1"::repeat, Quantity::parse),
                ofText(
                        "a configuration",
                        100,
                        60_000,
                        200_000,
                        "1 MiB",
                        size -> "apiVersion: " + ConfigurationFile.API_VERSION
                                + "\nkind: Configuration\nintegrations:\n  labelKeysToCopy:\n"
                                + lines(size, i -> "  - key" + i),
                        text -> ConfigurationFile.read(file(text), "ns")),
                ofText(
                        "a kubeconfig",
                        20,
                        40_000,
                        70_000,
                        "3 MiB",
                        size -> kubeconfig
                                + lines(size, i -> "- {name: k" + i + ", cluster: {server: 'https://127.0.0.1'}}"),
                        text -> Kubeconfig.connection(file(text), null, Map.of())),
                ofText(
                        "values of a pod_config",
                        100,
                        19_000,
                        20_000,
                        "too large",
                        size -> "run: x\nconfig: {kubernetes: {pod_config: {spec: {pad: [" + "1, ".repeat(size)
                                + "]}}}}",
                        text -> TaskFile.parse(text, "task.yaml", Variables.NONE, ParserFuzzing.NO_FILES)),
                ofText(
                        "a task's scripts",
                        2000,
                        200 << 10,
                        (200 << 10) + 1,
                        "200 KiB",
                        size -> "run: " + "x".repeat(size),
                        text -> TaskFile.parse(text, "task.yaml", Variables.NONE, ParserFuzzing.NO_FILES)));
    }

    /** The least of several, since the first are spent on compiling. */
    private static Cost costOf(Supplier<String> reading) {
        var threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        var least = new Cost(Double.MAX_VALUE, Double.MAX_VALUE);
        for (int i = 0; i < REPEATS; i++) {
            long began = System.nanoTime();
            long allocated = threads.getCurrentThreadAllocatedBytes();
            String refusal = reading.get();
            least = new Cost(Math.min(least.nanos, (double) (System.nanoTime() - began)), Math.min(least.bytes, (double)
                    (threads.getCurrentThreadAllocatedBytes() - allocated)));
            assertThat(refusal).isEmpty();
        }
        return least;
    }

    private static long millisTo(Limit limit, int size, Consumer<String> check) {
        Supplier<String> reading = limit.input.apply(size);
        long began = System.nanoTime();
        check.accept(reading.get());
        Duration taken = Duration.ofNanos(System.nanoTime() - began);
        assertThat(taken).as(limit.name).isLessThan(TIME_CAP);
        return taken.toMillis();
    }

    public static void main(String[] arguments) {
        var all = new SoftAssertions();
        for (Limit limit :
                Stream.of(ofJobs(), ofRuns(), ofFiles()).flatMap(List::stream).toList()) {
            all.assertThatCode(() -> {
                        long atLimit = millisTo(
                                limit,
                                limit.most,
                                refusal -> assertThat(refusal).isEmpty());
                        long beyond = millisTo(
                                limit,
                                limit.beyond,
                                refusal -> assertThat(refusal).contains(limit.refusal));
                        Cost tenfold = costOf(limit.input.apply(10 * limit.usual));
                        Cost usual = costOf(limit.input.apply(limit.usual));
                        System.out.printf(
                                "%-30s %5d ms at the limit, %5d ms past it; tenfold: %4.1fx the time, %4.1fx the memory%n",
                                limit.name, atLimit, beyond, tenfold.nanos / usual.nanos, tenfold.bytes / usual.bytes);
                        assertThat(tenfold.bytes / usual.bytes).isLessThan(MOST_GROWTH);
                    })
                    .as(limit.name)
                    .doesNotThrowAnyException();
        }
        all.assertAll();
    }
}
