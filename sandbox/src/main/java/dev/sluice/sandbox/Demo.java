package dev.sluice.sandbox;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import java.io.PrintStream;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;

/** Shows who runs and who waits among the examples, each time that changes. */
final class Demo {
    static final String PENDING = "/apis/visibility.kueue.x-k8s.io/v1beta2/clusterqueues/demo/pendingworkloads";

    private final ApiClient client;
    private final PrintStream out;
    private final Set<String> examples;
    private final long began = System.nanoTime();
    private String seen = "";
    private String shown = "";

    Demo(ApiClient client, PrintStream out, String jobsYaml) {
        this.client = client;
        this.out = out;
        examples = Yaml.parseAll(jobsYaml).stream()
                .map(job -> label(Json.text(job, "kind"), Key.of(job).name()))
                .collect(Collectors.toSet());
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
                .map(workload -> label(workload.metadata()) + flavorsOf(workload))
                .toList();
        List<String> waiting = client.find(PENDING).stream()
                .flatMap(summary -> summary.path("items").valueStream())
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
