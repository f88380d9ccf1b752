package dev.sluice.controller;

import static dev.sluice.api.JobManifests.statefulSet;
import static dev.sluice.api.JobManifests.taskRun;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.DeviceManifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.internal.feature.WebhookFacts;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.jobs.tekton.TaskPods;
import dev.sluice.jobs.tekton.TektonKind;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Plays the parts of Tekton and its resolvers on a {@link Rig}. */
final class TektonRig {
    static final String ASSISTANT = "pipeline.tekton.dev/affinity-assistant";

    final Rig rig = new Rig(configuration("resources: {" + DeviceManifests.MAPPINGS + "}"));

    /** The flavors "amd" and "arm" differ in the label "arch". Only pods that tolerate it get the flavor "gpu". */
    TektonRig(String groups) {
        rig.apply(
                Rig.namespace("ns"),
                flavor("f", ""),
                flavor("amd", "nodeLabels: {arch: amd}"),
                flavor("arm", "nodeLabels: {arch: arm}"),
                flavor("spot", "nodeLabels: {spot: 'true'}"),
                flavor("gpu", "nodeLabels: {gpu: 'true'}, nodeTaints: [{key: gpu, effect: NoSchedule}]"),
                clusterQueue("q", groups, ""),
                localQueue("ns/q", "q"));
    }

    String status(String run) {
        return Json.textAt(rig.get("pipelineruns", run), "/spec/status");
    }

    List<Workload> workloads(String run) {
        return rig.all("workloads").stream()
                .map(each -> Json.decode(each, Workload.class))
                .filter(each ->
                        each.metadata().controller().orElseThrow().name().equals(run))
                .toList();
    }

    /** Each pod set that has quota, as {@code NAME FLAVOR:RESOURCE=AMOUNT ...}. */
    List<String> reserved(String run) {
        return workloads(run).stream()
                .filter(Workload::live)
                .flatMap(each -> each.reservation().stream())
                .flatMap(admission -> admission.podSetAssignments().stream())
                .map(each -> new TreeMap<>(each.resourceUsage())
                        .entrySet().stream()
                                .map(usage -> " " + each.flavors().get(usage.getKey()) + ":" + usage)
                                .reduce(each.name(), String::concat))
                .toList();
    }

    String warnings() {
        return rig.flushed().stored.events.stream()
                .filter(event -> Json.text(event, "type").equals("Warning"))
                .map(event -> Json.text(event, "reason") + ": " + Json.text(event, "message"))
                .collect(joining("\n"));
    }

    /** Makes a TaskRun and its pod, both of the pod's name. */
    void startTask(String run, String task, ObjectNode pod) {
        ObjectNode parent = rig.get("pipelineruns", run);
        String name = Key.of(pod).name();
        ownedBy(
                label(pod, "tekton.dev/pipelineTask", task),
                rig.stored.put(ownedBy(taskRun("ns/" + name, ""), parent)));
        parent.withArray("/status/childReferences")
                .add(yaml("kind: TaskRun, name: " + name + ", pipelineTaskName: " + task));
        gate(pod, rig.stored.put(parent));
    }

    void startTask(String run, String task, String cpu) {
        startTask(run, task, pod("ns/" + run + "-" + task, "q", "cpu: " + cpu));
    }

    /** Makes the assistant's pod, again if it has gone. */
    void startAssistant(String run, String name) {
        ObjectNode parent = rig.get("pipelineruns", run);
        ObjectNode set = rig.get("statefulsets", name);
        ObjectNode pod = label(
                pod("ns/" + name, "q", "cpu: 50m, memory: 100Mi"), "app.kubernetes.io/component", "affinity-assistant");
        gate(ownedBy(pod, set != null ? set : rig.stored.put(ownedBy(statefulSet("ns/" + name, 1), parent))), parent);
    }

    private void gate(ObjectNode pod, JsonNode run) {
        Meta parent = Meta.of(run);
        if (TektonKind.PIPELINE_RUN.control(parent) == JobKind.Control.ENVELOPE) {
            Pods.seat(pod, new Ownership.Ancestor(TektonKind.PIPELINE_RUN, parent), new JobKind.Seat("", PodSet.MAIN));
        } else if (TaskPods.isOwnedBy(Meta.of(pod), ResourceType.TASK_RUN)) {
            JobKinds.POD.hold(annotate(
                    pod,
                    Keys.SUBMITTED_AT,
                    rig.after(Duration.ofMillis(1)).now().toString()));
        } else {
            prepare(JobKinds.POD, pod);
        }
        // Sluice watches no other pods.
        if (Meta.of(pod).labels().containsKey(Keys.MANAGED)) {
            rig.stored.put(pod);
        }
        rig.settle();
    }

    /** What the features make of a new object in the webhook. */
    Findings prepare(JobKind kind, ObjectNode object) {
        var findings = new Findings();
        rig.settle()
                .loop()
                .features()
                .forEach(feature -> feature.prepare(
                        kind,
                        "ns",
                        object,
                        new WebhookFacts() {
                            @Override
                            public Map<String, String> namespaceLabels(String namespace) {
                                return rig.cluster
                                        .namespaces
                                        .get(namespace)
                                        .metadata()
                                        .labels();
                            }

                            @Override
                            public Map<String, String> queueMarkers(Key localQueue) {
                                LocalQueue queue = rig.cluster.localQueues.get(localQueue);
                                return queue == null
                                        ? Map.of()
                                        : queue.metadata().annotations();
                            }

                            @Override
                            public Optional<Meta> find(JobKind owner, Key key, String uid) {
                                return Optional.ofNullable(
                                                rig.cluster.jobs(owner).get(key))
                                        .map(CachedJob::metadata);
                            }
                        },
                        findings));
        return findings;
    }

    void endTask(String pod) {
        rig.edit("pods", pod, "/status", "phase: Succeeded")
                .edit("taskruns", pod, "/status", "conditions: [{type: Succeeded, status: 'True'}]");
    }

    void endRun(String run) {
        rig.edit("pipelineruns", run, "/status", "conditions: [{type: Succeeded, status: 'True'}]");
    }

    String selectorOf(String pod) {
        return Json.textMap(rig.get("pods", pod).at("/spec/nodeSelector")).toString();
    }

    List<ObjectNode> unanswered() {
        return rig.all("resolutionrequests").stream()
                .filter(request -> !request.has("status"))
                .toList();
    }

    /** Answers the open requests whose parameters mention this text. */
    void resolve(String mentioned, String definition) {
        answer(
                mentioned,
                "data: '" + Base64.getEncoder().encodeToString(definition.getBytes(UTF_8))
                        + "', conditions: [{type: Succeeded, status: 'True'}]");
    }

    void failToResolve(String mentioned, String message) {
        answer(mentioned, "conditions: [{type: Succeeded, status: 'False', message: '" + message + "'}]");
    }

    private void answer(String mentioned, String status) {
        List<ObjectNode> requests = unanswered().stream()
                .filter(request -> request.path("spec").toString().contains(mentioned))
                .toList();
        assertThat(requests).as("open requests for %s", mentioned).isNotEmpty();
        requests.forEach(request -> rig.stored.put(with(request.deepCopy(), "/status", status)));
        rig.settle();
    }
}
