package dev.sluice.controller.internal.runs.pods;

import dev.sluice.api.internal.PodSetAnnotations;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.JobHandler;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.feature.ManagedJob;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.internal.runs.sizing.QueueOffer;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.kinds.JobKinds;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** A task's pod that is queued alone. It starts only after its affinity assistant, and on the flavors of that. */
final class TaskPodHandler implements JobHandler {
    private final Cluster cluster;
    private final LoopServices loop;
    private final ManagedJob job;
    private final Meta pod;
    private final Key assistantName;
    private final @Nullable ManagedPod assistant;
    private final QueueOffer queue;

    TaskPodHandler(Cluster cluster, LoopServices loop, ManagedJob job) {
        this.cluster = cluster;
        this.loop = loop;
        this.job = job;
        pod = job.cached().metadata();
        assistantName = new Key(pod.namespace(), Assistants.neededBy(pod));
        assistant = loop.jobs().podsUnder(assistantName).stream()
                .filter(ManagedPod::alive)
                .findFirst()
                .orElse(null);
        queue = QueueOffer.forJob(cluster, pod);
    }

    private PodSet own() {
        return JobKinds.POD.templates(job.json()).get(0).podSet();
    }

    private Optional<Map<String, String>> assistantsSelector() {
        return Optional.ofNullable(assistant).filter(placed -> !placed.gated).map(ManagedPod::nodeSelector);
    }

    private PodSet wanted() {
        PodSet podSet = own();
        assistantsSelector()
                .ifPresent(selector -> Assistants.keepBeside((ObjectNode) podSet.template(), selector, queue));
        return podSet;
    }

    @Override
    public Optional<List<PodSet>> podSets() {
        return Optional.of(List.of(wanted()));
    }

    @Override
    public boolean matches(Workload stored) {
        if (!Pods.isGated(job.json())) {
            return JobWorkloads.matches(stored, pod, List.of(own()), true);
        }
        PodSet wanted;
        try {
            wanted = wanted();
        } catch (InvalidInputException cannotJoin) {
            return false;
        }
        Admission admission = stored.reservation().orElse(null);
        if (admission == null) {
            return JobWorkloads.matches(stored, pod, List.of(wanted), false)
                    && stored.spec()
                            .podSets()
                            .get(0)
                            .annotation(PodSetAnnotations.FLAVORS)
                            .equals(wanted.annotation(PodSetAnnotations.FLAVORS));
        }
        // Quota that was given before the assistant was placed is kept if it happens to suit.
        return Stream.of(own(), wanted).anyMatch(podSet -> JobWorkloads.matches(stored, pod, List.of(podSet), false))
                && assistantsSelector().stream()
                        .allMatch(selector -> admission.podSetAssignments().stream()
                                .allMatch(assignment -> Assistants.isBeside(assignment, selector, queue)));
    }

    @Override
    public boolean mayStart(Workload stored) {
        if (assistant == null) {
            return !queue.steersPods() || !Assistants.mayYetAppear(pod, job.subject(), cluster, loop);
        }
        if (assistant.gated) {
            loop.jobs().replan(assistantName);
        }
        return !assistant.gated;
    }
}
