package dev.sluice.launcher.group;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.kube.Request;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** One TaskGroup and its pods, with a false clock. It carries out each plan, and the test plays the kubelet. */
final class Stage {
    final ObjectNode json;
    final Map<String, ObjectNode> pods = new TreeMap<>();
    Instant now = Instant.parse("2026-01-01T00:00:00Z");
    Map<Integer, String> refusals = Map.of();

    /** Each task is the inside of a flow mapping. */
    Stage(String spec, String... tasks) {
        json = Yaml.parse(
                "{metadata: {name: g, namespace: ns, uid: 0123456789abcdef, annotations: {sluice.dev/submitted-at: '"
                        + now + "'}}, spec: {execution: Parallel}}");
        Manifests.with(json, "/spec", spec);
        for (String task : tasks) {
            json.withArray("/spec/tasks")
                    .add(Manifests.yaml("nodes: 1, template: {spec: {containers: [{name: c}]}}")
                            .setAll(Manifests.yaml(task)));
        }
        settle();
    }

    TaskGroup group() {
        return TaskGroup.of(json);
    }

    Stage settle() {
        for (int round = 0; round < 20; round++) {
            var plan = new GroupPlan(
                    group(),
                    pods.values().stream().map(Node::ofPod).toList(),
                    new GroupPlan.Surroundings(true, Optional.empty(), "g", refusals),
                    now);
            if (plan.newStatus().isEmpty() && (plan.steps().isEmpty() || !refusals.isEmpty())) {
                return this;
            }
            plan.newStatus().ifPresent(status -> json.set("status", Json.tree(status)));
            plan.steps().forEach(step -> carryOut(step.request()));
        }
        throw new AssertionError("the writes do not stop");
    }

    private void carryOut(Request request) {
        String name = request.path().substring(request.path().lastIndexOf('/') + 1);
        if (request.method().equals("POST")) {
            assertThat(group().status().active())
                    .as("active is stored before a pod is made")
                    .isTrue();
            if (refusals.isEmpty()) {
                pods.put(Key.of(request.body()).name(), (ObjectNode) request.body());
            }
        } else if (request.method().equals("DELETE")) {
            pods.get(name).withObject("/metadata").put("deletionTimestamp", now.toString());
        } else if (name.equals("g")) {
            json.withObject("/spec").setAll(Json.objectAt(request.body(), "/spec"));
        } else {
            pods.get(name)
                    .withObject("/metadata/annotations")
                    .setAll(Json.objectAt(request.body(), "/metadata/annotations"));
        }
    }

    Stage spec(String fields) {
        Manifests.with(json, "/spec", fields);
        return settle();
    }

    /** Reports for each pod whose name starts so. */
    Stage report(String pod, String status) {
        pods.forEach((name, object) -> {
            if (name.startsWith("g-" + pod)) {
                Manifests.with(
                        object,
                        "/status",
                        status + ", podIP: ip" + Node.ofPod(object).rank());
            }
        });
        return settle();
    }

    Stage run(String pod) {
        return report(pod, "phase: Running, containerStatuses: [{name: c, started: true}]");
    }

    Stage exit(String pod, int code, String message) {
        return report(
                pod,
                "phase: %s, containerStatuses: [{name: c, state: {terminated: {exitCode: %d, message: '%s'}}}]"
                        .formatted(code == 0 ? "Succeeded" : "Failed", code, message));
    }

    /** The kubelets stop what they have been told to. */
    Stage obey() {
        pods.values().removeIf(pod -> Meta.of(pod).deleting());
        pods.values().stream()
                .filter(pod -> !signal(pod, "halted").isEmpty())
                .forEach(pod -> Manifests.with(pod, "/status", "phase: Failed"));
        return settle();
    }

    static String signal(JsonNode pod, String name) {
        return Meta.of(pod).annotation(Marks.named(name));
    }

    Stage after(int seconds) {
        now = now.plusSeconds(seconds);
        return settle();
    }

    State state() {
        return group().status().state();
    }

    List<String> livePods() {
        return pods.values().stream()
                .map(Node::ofPod)
                .filter(node -> !node.hasEnded())
                .map(node -> node.metadata().name())
                .toList();
    }
}
