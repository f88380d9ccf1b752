package dev.sluice.controller;

import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.ownedBy;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import io.micrometer.core.instrument.Counter;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import tools.jackson.databind.node.ObjectNode;

/** Plays the parts of the operators that make pods, on a {@link Rig}. */
final class JobRig {
    final Rig rig;

    JobRig(Rig rig) {
        this.rig = rig;
    }

    /** A pod as its owner would make it from the template at this pointer. */
    static ObjectNode podOf(ObjectNode owner, String pointer, String name) {
        ObjectNode pod = ResourceType.POD.named(key("ns/" + name));
        pod.set("spec", owner.at(pointer + "/spec").deepCopy());
        pod.withObject("/metadata")
                .setAll(Json.objectAt(owner, pointer + "/metadata").deepCopy());
        return ownedBy(pod, owner);
    }

    ObjectNode podOfJob(String job, String name) {
        return podOf(rig.get("jobs", job), "/spec/template", name);
    }

    /** Each is a second younger than the one before. */
    JobRig add(ObjectNode... pods) {
        for (ObjectNode pod : pods) {
            rig.tick(Duration.ofSeconds(1));
            rig.stored.put(pod);
        }
        rig.settle();
        return this;
    }

    JobRig start(String job, String... names) {
        return add(Arrays.stream(names).map(name -> podOfJob(job, name)).toArray(ObjectNode[]::new));
    }

    /** The child Job of a JobSet's first replicated Job. */
    ObjectNode childOf(String set, String name) {
        ObjectNode parent = rig.get("jobsets", set);
        ObjectNode child = ResourceType.JOB.named(key("ns/" + name));
        child.set("spec", parent.at("/spec/replicatedJobs/0/template/spec").deepCopy());
        return rig.stored.put(ownedBy(child, parent));
    }

    void remove(String plural, String name, String pointer, String... fields) {
        ObjectNode object = rig.get(plural, name);
        Json.objectAt(object, pointer).remove(List.of(fields));
        rig.stored.put(object);
        rig.settle();
    }

    void delete(String plural, String... names) {
        Arrays.stream(names).forEach(name -> rig.stored.delete(rig.get(plural, name)));
        rig.settle();
    }

    /** The pods that are alive once this many seconds have passed, one by one. */
    List<String> podsAfter(int seconds) {
        IntStream.range(0, seconds).forEach(i -> rig.after(Duration.ofSeconds(1)));
        return rig.releasedPods().stream()
                .filter(name -> !Meta.of(rig.get("pods", name)).deleting())
                .toList();
    }

    /** What the queue "q" has reserved of its first resource. */
    String charged() {
        return Json.textAt(rig.flushed().get("clusterqueues", "q"), "/status/flavorsReservation/0/resources/0/total");
    }

    List<String> warnings(String reason) {
        return rig.flushed().stored.events.stream()
                .filter(event -> Json.text(event, "reason").equals(reason))
                .map(event -> Json.text(event, "message"))
                .distinct()
                .toList();
    }

    double counted(String cause, String action) {
        return rig.meters.find("sluice_pods_beyond_quota").tags("cause", cause, "action", action).counters().stream()
                .mapToDouble(Counter::count)
                .sum();
    }
}
