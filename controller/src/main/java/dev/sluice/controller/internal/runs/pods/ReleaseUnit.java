package dev.sluice.controller.internal.runs.pods;

import dev.sluice.api.internal.PodSetAnnotations;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.internal.runs.sizing.QueueOffer;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.TopologyRequests;
import dev.sluice.jobs.internal.envelope.NodeNeeds;
import dev.sluice.jobs.internal.envelope.RunShape;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Pods that are released together: a task's pod, and its assistant if that is still gated.
 *
 * @param beside the selector of a released pod whose node they must share, or null
 */
record ReleaseUnit(List<ManagedPod> pods, @Nullable Map<String, String> beside) {
    ManagedPod first() {
        return pods.get(0);
    }

    /** Why they can never go to the node that they must share, if so. */
    Optional<String> conflict(QueueOffer queue) {
        ObjectNode template = Json.object();
        template.withObject("/spec").set("nodeSelector", Json.tree(first().ownSelector));
        try {
            keepBeside(template, queue);
            return Optional.empty();
        } catch (InvalidInputException conflict) {
            return Optional.of(conflict.reason());
        }
    }

    boolean suits(Admission.Assignment assignment, QueueOffer queue, Cluster cluster) {
        return (beside == null || Assistants.isBeside(assignment, beside, queue))
                && (Assistants.isOne(first())
                        || assignment.flavors().values().stream()
                                .distinct()
                                .flatMap(name -> Stream.ofNullable(cluster.flavors.get(name)))
                                .allMatch(flavor -> first().placement()
                                        .objectionTo(flavor.key().name(), flavor.spec())
                                        .isEmpty()));
    }

    /** What an extra Workload asks for on their behalf. */
    PodSet podSet(JsonNode run, Workload envelope, QueueOffer queue) {
        var requests = new TreeMap<String, Long>();
        pods.forEach(each -> PodCharges.requestsOf(each).forEach((resource, amount) -> {
            if (!Assistants.isOne(each) || resource.equals(Amounts.PODS) || queue.covers(resource)) {
                requests.merge(resource, amount, Amounts::add);
            }
        }));
        ObjectNode spec =
                NodeNeeds.of(first().pod.json().path("spec"), List.of()).podSpec();
        spec.setAll(Json.objectAt(envelope.spec().podSets().get(0).template(), "/spec")
                .deepCopy()
                .retain("priorityClassName"));
        ObjectNode template = TopologyRequests.carry(run, RunShape.template(spec, requests));
        template.withObject("/metadata/annotations")
                .put(PodSetAnnotations.FOR_POD, first().metadata.name());
        keepBeside(template, queue);
        return Template.of("", PodSet.MAIN, template, 1).podSet();
    }

    private void keepBeside(ObjectNode template, QueueOffer queue) {
        if (beside != null) {
            Assistants.keepBeside(template, beside, queue);
        }
    }
}
