package dev.sluice.jobs.kinds;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Layout;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.GroupRules;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobRules;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.TopologyRequests;
import dev.sluice.jobs.internal.handover.Handover;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** A plain pod, held by a scheduling gate. A pod cannot be held again, so stopping it deletes it. */
final class PodKind implements JobKind {

    private static final String TERMINATION_TARGET = "TerminationTarget";

    private final Handover handover;

    /** {@code isTask} picks the pods whose controller talks to them, and so needs them in its own cluster. */
    PodKind(Predicate<Meta> isTask) {
        handover = new PodHandover(isTask);
    }

    @Override
    public ResourceType type() {
        return ResourceType.POD;
    }

    @Override
    public String framework() {
        return "pod";
    }

    /** A LeaderWorkerSet's leader owns the StatefulSet of its workers. */
    @Override
    public boolean paysFor(ResourceType child) {
        return child.equals(ResourceType.STATEFUL_SET);
    }

    @Override
    public String watchSelector() {
        return Keys.MANAGED + "=true";
    }

    @Override
    public List<Template> templates(JsonNode pod) {
        ObjectNode template =
                Json.object().set("spec", Json.objectAt(pod, "/spec").deepCopy());
        Template plain = Template.of("", PodSet.MAIN, TopologyRequests.carry(pod, template), 1);
        String index =
                pod.at("/metadata/annotations").path(Keys.GROUP_POD_INDEX_LABEL).asString(Keys.GROUP_POD_INDEX);
        return List.of(pod.at("/metadata/labels").has(index) ? plain.rankedBy(index) : plain);
    }

    @Override
    public Optional<Ending> ending(JsonNode pod) {
        String phase = Json.textAt(pod, "/status/phase");
        return phase.equals("Succeeded") || phase.equals("Failed")
                ? Optional.of(new Ending(phase.equals("Succeeded"), Json.textAt(pod, "/status/message")))
                : Optional.empty();
    }

    @Override
    public boolean isActive(JsonNode pod) {
        return false;
    }

    @Override
    public boolean podsReady(JsonNode pod) {
        return JobConditions.holding(pod, "Ready").isPresent();
    }

    @Override
    public Optional<String> obstacleToHolding(JsonNode pod) {
        return Json.textAt(pod, "/spec/nodeName").isEmpty()
                ? Optional.empty()
                : Optional.of("spec.nodeName: a pod that names its node cannot be queued; use a nodeSelector");
    }

    @Override
    public void validate(JsonNode pod, JsonNode old, Findings findings) {
        GroupRules.check(Meta.of(pod), mayJoinAGroup(old) ? MissingNode.getInstance() : old, findings);
        findings.require(
                !old.isObject()
                        || !mayJoinAGroup(old)
                        || Meta.of(pod)
                                .annotation(Keys.RUNS_UNDER)
                                .equals(Meta.of(pod).marker(Keys.GROUP_NAME)),
                Keys.RUNS_UNDER,
                "cannot change");
        if (!old.at("/metadata/labels").has(Keys.MANAGED)) {
            return;
        }
        findings.require(
                Json.text(pod.at("/metadata/labels"), Keys.MANAGED).equals("true"),
                JobRules.label(Keys.MANAGED),
                "must stay true");
        findings.require(
                pod.at("/metadata/labels").has(Keys.QUEUE_NAME)
                        || !old.at("/metadata/labels").has(Keys.QUEUE_NAME),
                JobRules.label(Keys.QUEUE_NAME),
                "cannot be removed from a queued pod");
        findings.require(
                JobWorkloads.size(pod.path("spec")).equals(JobWorkloads.size(old.path("spec"))),
                "spec.containers",
                "a queued pod cannot be resized, since its quota is fixed");
    }

    @Override
    public boolean isHeld(JsonNode pod) {
        return Pods.isGated(pod);
    }

    @Override
    public void hold(ObjectNode pod) {
        Pods.gate(pod, Keys.ADMISSION_GATE);
        Meta metadata = Meta.of(pod);
        if (!metadata.finalizers().contains(Keys.MANAGED) && !metadata.deleting() && !Pods.isSeated(metadata)) {
            pod.withArray("/metadata/finalizers").add(Keys.MANAGED);
        }

        ObjectNode annotations = pod.withObject("/metadata/annotations");
        if (!annotations.has(Keys.ROLE_HASH)) {
            JsonNode spec = pod.path("spec");
            String role = List.of(
                            JobWorkloads.size(spec),
                            Json.textMap(spec.path("nodeSelector")),
                            spec.path("affinity"),
                            spec.path("tolerations"))
                    .toString();
            JsonNode topology = TopologyRequests.carry(pod, Json.object());
            role += topology.isEmpty() ? "" : topology.toString();
            annotations.put(Keys.ROLE_HASH, Names.digest("SHA-256", role).substring(0, 8));
        }
    }

    private static boolean mayJoinAGroup(JsonNode old) {
        return !old.isObject() || (Pods.isGated(old) && Pods.awaitsItsParent(Meta.of(old)));
    }

    /** The annotation tells a group's members from pods that carry its name but have a Workload each. */
    @Override
    public void prepare(ObjectNode pod, JsonNode old, Map<String, String> queueMarkers) {
        String group = Meta.of(pod).marker(Keys.GROUP_NAME);
        if (old.isObject()) {
            Pods.keepGates(pod, old);
        } else if (Layout.of(templates(pod).get(0).podSet()).explicit() && !Pods.awaitsDomain(pod)) {
            // One patch lifts both, but clients tell by the second that the pod is to be placed.
            Pods.gate(pod, Keys.ADMISSION_GATE);
            pod.withArray("/spec/schedulingGates").addObject().put("name", Keys.TOPOLOGY_GATE);
        }
        if (!group.isEmpty() && mayJoinAGroup(old)) {
            pod.withObject("/metadata/annotations").put(Keys.RUNS_UNDER, group).remove(Keys.SUSPENDING_PARENT);
        }
    }

    @Override
    public boolean canRestart(JsonNode pod) {
        return isHeld(pod) && !Meta.of(pod).deleting();
    }

    @Override
    public JobEdit start(JsonNode pod, Map<String, Injection> injections) {
        return JobEdit.exact(JobEdit.Target.OBJECT, pod, edited -> {
            requireNonNull(injections.get(PodSet.MAIN)).applyToPod(edited);
        });
    }

    @Override
    public Optional<JobEdit> stop(JsonNode pod, List<PodSet> original, StopCause cause) {
        if (Meta.of(pod).deleting() || (isHeld(pod) && !cause.reason().equals(StopCause.WORKLOAD_DELETED))) {
            return Optional.empty();
        }
        if (JobConditions.holding(pod, TERMINATION_TARGET).isPresent()) {
            return Optional.of(JobEdit.deletion());
        }
        return Optional.of(JobEdit.exact(
                JobEdit.Target.STATUS, pod, edited -> Pods.setCondition(edited, TERMINATION_TARGET, cause)));
    }

    @Override
    public Optional<JobEdit> letGo(JsonNode pod) {
        int index = Json.texts(pod.at("/metadata/finalizers")).indexOf(Keys.MANAGED);
        if (index < 0) {
            return Optional.empty();
        }
        // The kubelet writes status while a pod ends, so only the entry itself is tested.
        String pointer = "/metadata/finalizers/" + index;
        ArrayNode patch = Json.array().add(Json.object().put("op", "remove").put("path", pointer));
        Patches.guard(patch, pod, pointer);
        Patches.guard(patch, pod, "/metadata/uid");
        return Optional.of(new JobEdit(JobEdit.Target.OBJECT, patch));
    }

    @Override
    public Optional<Handover> handover() {
        return Optional.of(handover);
    }
}
