package dev.sluice.api;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import tools.jackson.databind.node.ObjectNode;

/** Builders for nodes and topology requests. Levels read like {@code block rack host}, where {@code host} is the hostname. */
public final class TopologyManifests {
    /** The reference cluster: two blocks, three racks. */
    public static final String K = "b1/r1/h1=5 b1/r1/h2=3 b1/r1/h3=2 b1/r2/h4=4 b1/r2/h5=3 b2/r3/h6=6 b2/r3/h7=1";

    public static final String K_LEVELS = "block rack host";

    private TopologyManifests() {}

    public static String levelLabel(String level) {
        return level.equals("host") ? Keys.HOSTNAME : level;
    }

    public static ObjectNode topology(String name, String levels) {
        ObjectNode topology = object(Kind.TOPOLOGY.type(), name, "");
        for (String level : levels.split(" ", -1)) {
            topology.withArray("/spec/levels").addObject().put("nodeLabel", levelLabel(level));
        }
        return topology;
    }

    /** Ready nodes with the label {@code pool}. Each reads like {@code b1/r1/h1=5}: its path, ending in its name, and its CPUs. */
    public static List<ObjectNode> nodes(String pool, String levels, String text) {
        String[] labels = levels.split(" ", -1);
        return Arrays.stream(text.split(" ", -1))
                .map(entry -> {
                    String[] path = entry.substring(0, entry.indexOf('=')).split("/", -1);
                    String name = path[path.length - 1];
                    ObjectNode node =
                            label(label(ResourceType.NODE.named(Key.of(name)), "pool", pool), Keys.HOSTNAME, name);
                    IntStream.range(0, labels.length).forEach(i -> label(node, levelLabel(labels[i]), path[i]));
                    return with(
                            node,
                            "/status",
                            "conditions: [{type: Ready, status: 'True'}], allocatable: {pods: '110', cpu: '%s'}"
                                    .formatted(entry.substring(entry.indexOf('=') + 1)));
                })
                .toList();
    }

    /** A pod set of a Workload, whose pods ask for one CPU each. */
    public static ObjectNode gang(String name, int pods, String request) {
        ObjectNode podSet = podSet(name, pods, "cpu: 1");
        return request.isEmpty()
                ? podSet
                : podSet.set("topologyRequest", yaml(request.replaceAll("\\bhost\\b", Keys.HOSTNAME)));
    }

    /** Annotates a pod template. Requests read like {@code required-topology=rack slice-size=2}. */
    public static ObjectNode asking(ObjectNode job, String templatePointer, String requests) {
        for (String request : requests.split(" ", -1)) {
            if (!request.isEmpty()) {
                String[] parts = request.split("=", 2);
                annotate(
                        job.withObject(templatePointer),
                        parts[0].contains("/") ? parts[0] : "kueue.x-k8s.io/podset-" + parts[0],
                        levelLabel(parts[1]));
            }
        }
        return job;
    }

    public static ObjectNode indexedJob(String name, int pods, String requests) {
        return asking(
                with(job(name, "q", pods, "cpu: 1"), "/spec", "completionMode: Indexed"), "/spec/template", requests);
    }

    /** So many Jobs of so many pods, in one pod set called main. */
    public static ObjectNode gangOfJobs(String name, int jobs, int pods, String requests) {
        ObjectNode jobSet = JobManifests.jobSet(name);
        ObjectNode entry = jobSet.withObject("/spec")
                .putArray("replicatedJobs")
                .addObject()
                .put("name", "main")
                .put("replicas", jobs);
        entry.putObject("template").set("spec", indexedJob(name, pods, requests).get("spec"));
        return jobSet;
    }

    /** As {@code h1 3, h2 1}. */
    public static String describe(TopologyDomains where) {
        return where.domains().stream()
                .map(share -> String.join("/", share.values()) + " " + share.count())
                .collect(Collectors.joining(", "));
    }

    public static String placeOf(Workload workload, String podSet) {
        return workload.reservation()
                .flatMap(admission -> admission.assignment(podSet))
                .flatMap(Admission.Assignment::domains)
                .map(TopologyManifests::describe)
                .orElse("");
    }
}
