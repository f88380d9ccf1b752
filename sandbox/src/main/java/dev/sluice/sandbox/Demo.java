package dev.sluice.sandbox;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import java.io.PrintStream;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Shows who runs and who waits among the examples, each time that changes. */
final class Demo {
    static final String PENDING = "/apis/visibility.kueue.x-k8s.io/v1beta2/clusterqueues/demo/pendingworkloads";

    private static final String RUN_TIME = "sandbox.sluice.dev/run-time";

    /** These fill the queue. They run until the others have been shown waiting, so every run tells the same story. */
    private static final List<String> FIRST = List.of("train", "notebook");

    private static final int OTHERS = 4;

    private final ApiClient client;
    private final PrintStream out;
    private final Set<String> examples;
    private final long began = System.nanoTime();
    private String seen = "";
    private String shown = "";
    private boolean firstMayEnd;

    Demo(ApiClient client, PrintStream out, String jobsYaml) {
        this.client = client;
        this.out = out;
        examples = Yaml.parseAll(jobsYaml).stream()
                .map(job -> label(Json.text(job, "kind"), Key.of(job).name()))
                .collect(Collectors.toSet());
    }

    static String firstOf(String jobsYaml) {
        List<JsonNode> first =
                Yaml.parseAll(jobsYaml).stream().filter(Demo::isFirst).toList();
        first.forEach(
                job -> job.findParents(RUN_TIME).forEach(annotations -> ((ObjectNode) annotations).remove(RUN_TIME)));
        return first.stream().map(Yaml::write).collect(joining("---\n"));
    }

    static String restOf(String jobsYaml) {
        return Yaml.parseAll(jobsYaml).stream()
                .filter(job -> !isFirst(job))
                .map(Yaml::write)
                .collect(joining("---\n"));
    }

    private static boolean isFirst(JsonNode job) {
        return FIRST.contains(Key.of(job).name());
    }

    static boolean isFull(ApiClient client) {
        return client.list(Kind.WORKLOAD.type(), "default", "").stream()
                        .filter(workload ->
                                Json.decode(workload, Workload.class).is(Conditions.ADMITTED))
                        .count()
                == FIRST.size();
    }

    private void endTheFirst() {
        ObjectNode patch = Json.object();
        patch.withObject("/metadata/annotations").put(RUN_TIME, "2s");
        client.list(ResourceType.POD, "default", "").stream()
                .map(Meta::of)
                .filter(pod -> !pod.annotations().containsKey(RUN_TIME)
                        && FIRST.contains(pod.controller().map(Meta.Owner::name).orElse(pod.name())))
                .forEach(pod -> client.call(Request.mergePatch(ResourceType.POD.path(pod.key()), patch)));
    }

    /** Prints the state if it is new, and returns whether every example has finished. */
    boolean show() {
        List<Workload> workloads = Json.decodeAll(
                        client.call(Request.get(Kind.WORKLOAD.type().collection("")))
                                .path("items"),
                        Workload.class)
                .stream()
                .filter(workload -> examples.contains(label(workload.metadata())))
                .toList();
        List<String> running = workloads.stream()
                .filter(workload -> workload.live() && workload.is(Conditions.ADMITTED))
                .map(workload -> label(workload.metadata())
                        + flavorsOf(workload)
                        + (workload.status().clusterName() == null
                                ? ""
                                : " on " + workload.status().clusterName()))
                .toList();
        List<String> waiting = client.find(PENDING).stream()
                .flatMap(summary -> Stream.of("dispatched", "items")
                        .flatMap(list -> summary.path(list).valueStream()))
                .map(item -> "#" + item.path("positionInClusterQueue").intValue() + " " + label(Meta.of(item)))
                .toList();
        long finished = workloads.stream()
                .filter(workload -> workload.is(Conditions.FINISHED))
                .count();
        String state = "running: %-30s waiting: %-62s done: %d/%d"
                .formatted(list(running), list(waiting), finished, examples.size());
        // The two reads are not one snapshot, so a state counts only once it has been seen twice.
        boolean steady = state.equals(seen) && !(workloads.isEmpty() && shown.isEmpty());
        seen = state;
        if (steady && !state.equals(shown)) {
            shown = state;
            out.printf("%3ds  %s%n", Duration.ofNanos(System.nanoTime() - began).toSeconds(), state);
        }
        firstMayEnd |= steady && waiting.size() >= OTHERS;
        if (firstMayEnd) {
            endTheFirst();
        }
        return steady && finished == examples.size();
    }

    /** They are worth showing only if there are several. */
    private static String flavorsOf(Workload workload) {
        Set<String> flavors = workload.reservation().map(Admission::flavorNames).orElse(Set.of());
        return flavors.size() > 1 ? " (" + String.join("+", flavors) + ")" : "";
    }

    private static String list(List<String> names) {
        return names.isEmpty() ? "-" : String.join(", ", names);
    }

    private static String label(Meta workload) {
        return workload.ownerReferences().stream()
                .findFirst()
                .map(owner -> label(owner.kind(), owner.name()))
                .orElse(workload.name());
    }

    private static String label(String kind, String name) {
        return kind.toLowerCase(Locale.ROOT) + "/" + name;
    }
}
