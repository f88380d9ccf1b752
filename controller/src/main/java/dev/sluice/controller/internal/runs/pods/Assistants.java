package dev.sluice.controller.internal.runs.pods;

import dev.sluice.api.internal.PodSetAnnotations;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.meta.Toleration;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.internal.runs.sizing.QueueOffer;
import dev.sluice.jobs.tekton.TaskPods;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** How the pods of tasks and of affinity assistants find each other. A task's pod can run only on its assistant's node. */
final class Assistants {
    private static final String ANNOTATION = "pipeline.tekton.dev/affinity-assistant";

    /** The pod follows its StatefulSet at once. One that has not appeared by then was not gated by Sluice. */
    private static final Duration TIME_TO_APPEAR = Duration.ofSeconds(15);

    private record Wait(Key subject) {}

    private Assistants() {}

    /** The name of the assistant that a task's pod needs, or the empty string. */
    static String neededBy(Meta pod) {
        return TaskPods.isOwnedBy(pod, ResourceType.TASK_RUN) ? pod.annotation(ANNOTATION) : "";
    }

    /** The name of the assistant that this pod is, or the empty string. */
    static String nameOf(Meta pod) {
        return pod.controller()
                .filter(owner -> owner.is(ResourceType.STATEFUL_SET))
                .map(Meta.Owner::name)
                .orElse("");
    }

    static boolean isOne(ManagedPod pod) {
        return !nameOf(pod.metadata).isEmpty();
    }

    static Optional<Meta> statefulSetFor(Meta pod, Cluster cluster) {
        return cluster.jobKinds().stream()
                .filter(kind -> kind.type().equals(ResourceType.STATEFUL_SET))
                .findFirst()
                .map(kind -> cluster.jobs(kind).get(new Key(pod.namespace(), neededBy(pod))))
                .map(CachedJob::metadata);
    }

    /** For a task's pod whose assistant has no pod. If one may yet come, the subject is looked at again in time. */
    static boolean mayYetAppear(Meta pod, Key subject, Cluster cluster, LoopServices loop) {
        Instant deadline =
                statefulSetFor(pod, cluster).orElse(pod).creationTimestamp().plus(TIME_TO_APPEAR);
        boolean waits = loop.timers().now().isBefore(deadline);
        if (waits) {
            loop.timers().set(new Wait(subject), deadline, () -> loop.jobs().replan(subject));
        }
        return waits;
    }

    /** Sends an assistant to a node that suits the pods of this spec too. */
    static CheckState.PodSetUpdate steering(ManagedPod assistant, JsonNode podSpec) {
        SortedMap<String, String> selector = Json.textMap(podSpec.path("nodeSelector"));
        // A gated pod can only gain entries. A Workload of an earlier release may hold a variable as written.
        selector.entrySet()
                .removeIf(entry ->
                        assistant.ownSelector.containsKey(entry.getKey()) || !Names.isLabelValue(entry.getValue()));
        return new CheckState.PodSetUpdate(
                PodSet.MAIN,
                Map.of(),
                Map.of(),
                selector,
                Json.decodeAll(podSpec.path("tolerations"), Toleration.class));
    }

    /** Keeps a pod set to the flavors and the domain of a pod that has this selector. */
    static void keepBeside(ObjectNode template, Map<String, String> selector, QueueOffer queue) {
        selector.forEach((label, value) -> {
            JsonNode own = template.withObject("/spec/nodeSelector").putIfAbsent(label, Json.tree(value));
            if (own != null && !own.asString("").equals(value)) {
                throw new InvalidInputException("The pod needs a node whose " + label + " is " + own.asString("")
                        + ", but Tekton keeps it beside its volume's affinity assistant, on one where that is "
                        + value);
            }
        });
        template.withObject("/metadata/annotations")
                .put(PodSetAnnotations.FLAVORS, String.join(",", queue.flavorsBeside(selector)));
    }

    /** Whether pods that are released on this assignment can share a node with one that has this selector. */
    static boolean isBeside(Admission.Assignment assignment, Map<String, String> selector, QueueOffer queue) {
        return queue.flavorsBeside(selector).containsAll(assignment.flavors().values())
                && assignment.domains().stream()
                        .flatMap(where -> where.domains().stream().map(where::selectorOf))
                        .flatMap(labels -> labels.entrySet().stream())
                        .allMatch(label -> selector.getOrDefault(label.getKey(), label.getValue())
                                .equals(label.getValue()));
    }
}
