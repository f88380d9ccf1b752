package dev.sluice.controller;

import static dev.sluice.api.JobManifests.taskRun;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.kinds.JobKinds;
import java.util.Map;
import java.util.TreeMap;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Stands in for the controllers of Jobs, Ray clusters and Tekton runs, the garbage collector and kube-scheduler. It delivers nothing. */
final class SimulatedOperators {
    private final Rig rig;

    SimulatedOperators(Rig rig) {
        this.rig = rig;
    }

    /** Gives each job that runs the pods that it asks for, and deletes all others that have an owner. */
    void act() {
        var wanted = new TreeMap<Key, Runnable>();
        for (ObjectNode job : rig.all("jobs")) {
            boolean open = job.at("/status/conditions").isEmpty();
            boolean runs = open && !job.at("/spec/suspend").booleanValue();
            want(job, "/spec/template", "", runs ? job.at("/spec/parallelism").intValue() : 0, wanted);
            if (open) {
                rig.stored.put(with(job.deepCopy(), "/status", "active: " + (runs ? 1 : 0)));
            }
        }
        for (ObjectNode cluster : rig.all("rayclusters")) {
            boolean runs = !cluster.at("/spec/suspend").booleanValue();
            want(cluster, "/spec/headGroupSpec/template", "h", runs ? 1 : 0, wanted);
            want(
                    cluster,
                    "/spec/workerGroupSpecs/0/template",
                    "w",
                    runs ? cluster.at("/spec/workerGroupSpecs/0/replicas").intValue() : 0,
                    wanted);
            rig.stored.put(with(cluster.deepCopy(), "/status", "state: " + (runs ? "ready" : "suspended")));
        }
        rig.all("pipelineruns").forEach(run -> advance(run.deepCopy(), wanted));
        for (ObjectNode pod : rig.all("pods")) {
            if (Meta.of(pod).controller().isPresent() && wanted.remove(Key.of(pod)) == null) {
                rig.stored.delete(pod);
            } else if (!Pods.isGated(pod) && pod.at("/spec/nodeSelector").has(Keys.HOSTNAME)) {
                rig.stored.put(with(
                        pod.deepCopy(),
                        "/spec",
                        "nodeName: "
                                + pod.at("/spec/nodeSelector")
                                        .path(Keys.HOSTNAME)
                                        .asString()));
            }
        }
        wanted.values().forEach(Runnable::run);
    }

    private void want(ObjectNode job, String template, String role, int count, Map<Key, Runnable> wanted) {
        for (int i = 0; i < count; i++) {
            var name = key(Key.of(job) + "-" + role + i);
            wanted.put(
                    name,
                    () -> create(
                            with(
                                    JobRig.podOf(job, template, name.name()),
                                    "/metadata",
                                    "namespace: " + name.namespace()),
                            job));
        }
    }

    private void create(ObjectNode pod, JsonNode job) {
        JobKind kind = JobKinds.of(job).orElseThrow();
        kind.seatOf(Meta.of(job), Meta.of(pod))
                .or(() ->
                        JobKind.Seat.in(Meta.of(pod).labels().get(Keys.POD_SET)).filter(seat -> Pods.awaitsDomain(pod)))
                .ifPresent(seat -> Pods.seat(pod, new Ownership.Ancestor(kind, Meta.of(job)), seat));
        rig.stored.put(pod);
    }

    /** A run's tasks follow one another, and each ends with its pod. */
    private void advance(ObjectNode run, Map<Key, Runnable> wanted) {
        String order = Json.textAt(run, "/spec/status");
        if (order.endsWith("Pending") || !run.at("/status/conditions").isEmpty()) {
            return;
        }
        for (JsonNode task : order.isEmpty() ? run.at("/spec/pipelineSpec/tasks") : Json.array()) {
            String name = Key.of(run).name() + "-" + Json.text(task, "name");
            ObjectNode child = rig.get("taskruns", name);
            ObjectNode pod = rig.get("pods", name);
            if (child == null) {
                child = rig.stored.put(ownedBy(taskRun(Key.of(run).namespace() + "/" + name, ""), run));
                run.withArray("/status/childReferences")
                        .add(yaml("kind: TaskRun, name: " + name + ", pipelineTaskName: " + Json.text(task, "name")));
                rig.stored.put(run);
            } else if (pod != null && JobKinds.POD.ending(pod).isPresent()) {
                child = rig.stored.put(with(child, "/status", "conditions: [{type: Succeeded, status: 'True'}]"));
            }
            if (child.at("/status/conditions").isEmpty()) {
                ObjectNode next = ownedBy(
                        label(
                                pod(
                                        Key.of(child).toString(),
                                        "",
                                        "cpu: " + task.findValue("cpu").asString()),
                                "tekton.dev/pipelineTask",
                                Json.text(task, "name")),
                        child);
                wanted.put(Key.of(child), () -> create(next, run));
                return;
            }
        }
        rig.stored.put(with(
                run,
                "/status",
                "conditions: [{type: Succeeded, status: '" + (order.isEmpty() ? "True" : "False") + "'}]"));
    }
}
