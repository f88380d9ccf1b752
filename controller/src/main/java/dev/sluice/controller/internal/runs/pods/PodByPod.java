package dev.sluice.controller.internal.runs.pods;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Index;
import dev.sluice.controller.internal.feature.JobHandler;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.feature.ManagedJob;
import dev.sluice.controller.internal.feature.WebhookFacts;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.controller.internal.runs.sizing.QueueOffer;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.jobs.tekton.TaskPods;
import dev.sluice.jobs.tekton.TektonKind;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import tools.jackson.databind.node.ObjectNode;

/**
 * Runs whose pods are queued one by one. An affinity assistant is charged to nobody, but it decides the node of every
 * task that shares its volume. So it stays gated until the first of them is admitted, and goes where that one does. The
 * others then get the same flavors.
 */
public final class PodByPod {
    public static final String RUN_LIMIT_WARNING = "The queue's limit on " + Amounts.PIPELINE_RUNS
            + " cannot hold for a run that is queued pod by pod, and its pods wait for ever if the queue covers nothing"
            + " else that they ask for. Annotate new runs or their LocalQueue with " + Keys.TEKTON_ADMISSION + ": "
            + Keys.WHOLE_RUN;

    private final Configuration configuration;
    private final Cluster cluster;
    private final LoopServices loop;

    /** The tasks' pods, by the assistant that they need. */
    private final Index<Key> tasks = new Index<>();

    public PodByPod(Configuration configuration, Cluster cluster, LoopServices loop) {
        this.configuration = configuration;
        this.cluster = cluster;
        this.loop = loop;
    }

    public void start() {
        cluster.jobs(JobKinds.POD).subscribe((key, before, after) -> {
            Optional.ofNullable(before).ifPresent(pod -> follow(pod.metadata(), false));
            Optional.ofNullable(after).ifPresent(pod -> follow(pod.metadata(), true));
        });
        cluster.workloads.subscribe((key, before, after) -> {
            if (before != null
                    && after != null
                    && before.condition(Conditions.QUOTA_RESERVED).isEmpty()) {
                after.condition(Conditions.QUOTA_RESERVED).ifPresent(verdict -> warn(after, verdict.holds()));
            }
        });
    }

    private void follow(Meta pod, boolean present) {
        String needed = Assistants.neededBy(pod);
        if (!needed.isEmpty() && !Pods.isSeated(pod)) {
            var assistant = new Key(pod.namespace(), needed);
            tasks.set(assistant, pod.key(), present);
            loop.jobs().replan(assistant);
        } else if (!Assistants.nameOf(pod).isEmpty()) {
            tasksOf(new Key(pod.namespace(), Assistants.nameOf(pod)))
                    .forEach(task -> loop.jobs().replan(JobWorkloads.keyOf(JobKinds.POD, task.metadata())));
        }
    }

    private Stream<CachedJob> tasksOf(Key assistant) {
        return tasks.get(assistant).stream()
                .flatMap(pod -> Stream.ofNullable(cluster.jobs(JobKinds.POD).get(pod)));
    }

    /** Once for each pod, at the queue's first verdict on it. */
    private void warn(Workload workload, boolean reserved) {
        workload.metadata()
                .controller()
                .filter(owner -> owner.is(ResourceType.POD))
                .map(owner ->
                        cluster.jobs(JobKinds.POD).get(new Key(workload.key().namespace(), owner.name())))
                .map(CachedJob::metadata)
                .filter(pod -> TaskPods.isOwnedBy(pod, ResourceType.TASK_RUN))
                .ifPresent(pod -> {
                    if (!reserved) {
                        loop.events().warning(ResourceType.POD, pod, "TektonTimeoutRunning", TaskPods.TIMEOUT_WARNING);
                    }
                    if (QueueOffer.forJob(cluster, pod).countsRuns()) {
                        loop.events().warning(ResourceType.POD, pod, "RunLimitNotEnforced", RUN_LIMIT_WARNING);
                    }
                });
    }

    /** Gates a new pod if it is an assistant, and its tasks' flavors will say where it must go. The webhook calls this. */
    public void gateIfAssistant(String namespace, ObjectNode created, WebhookFacts facts) {
        if (!Json.text(created.at("/metadata/labels"), "app.kubernetes.io/component")
                .equals("affinity-assistant")) {
            return;
        }
        Meta pod = Meta.of(created);
        Ownership ownership = cluster.ownership();
        Configuration.Jobs jobs = configuration.jobs();
        Map<String, String> labels = facts.namespaceLabels(namespace);
        if (!ownership.isEnabled(JobKinds.POD)
                || !jobs.namespaces().matches(labels)
                || !jobs.pods().namespaces().matches(labels)
                || !jobs.pods().pods().matches(pod.labels())
                || Ownership.queueName(pod)
                        .filter(queue -> QueueOffer.of(cluster, cluster.clusterQueueOf(new Key(namespace, queue)))
                                .steersPods())
                        .isEmpty()) {
            return;
        }
        List<Ownership.Ancestor> owners = ownership.ancestors(pod, namespace, facts);
        if (!owners.isEmpty()
                && TaskPods.isAssistant(
                        owners.get(0).kind().type(), owners.get(0).metadata())
                && ownership.topmostQueued(owners).isEmpty()) {
            Pods.gate(created, Keys.ADMISSION_GATE);
            created.withObject("/metadata/annotations")
                    .put(Keys.RUNS_UNDER, Assistants.nameOf(pod))
                    .put(Keys.SUSPENDING_PARENT, TektonKind.PIPELINE_RUN.framework());
        }
    }

    /** Returns whether these are the pods of an assistant of that name. */
    public boolean releaseAssistant(Key name, WorkloadPods pods) {
        if (pods.stream().noneMatch(pod -> Assistants.nameOf(pod.metadata).equals(name.name()))) {
            return false;
        }
        for (ManagedPod assistant :
                pods.stream().filter(pod -> pod.gated && pod.alive()).toList()) {
            // A task that runs already has the first claim.
            pods.order(
                    assistant,
                    tasksOf(name)
                            .sorted(Comparator.comparing((CachedJob task) -> Pods.isGated(task.json()))
                                    .thenComparing(task -> JobWorkloads.submittedAt(task.metadata())))
                            .flatMap(task -> following(assistant, task).stream())
                            .findFirst()
                            .orElse(ManagedPod.Order.WAIT));
        }
        return true;
    }

    private Optional<ManagedPod.Order> following(ManagedPod assistant, CachedJob task) {
        Workload workload = cluster.workloads.get(JobWorkloads.keyOf(JobKinds.POD, task.metadata()));
        if (workload == null || !Admissions.runs(workload)) {
            return Optional.empty();
        }
        var released = (ObjectNode) task.json();
        try {
            requireNonNull(Admissions.injections(workload, cluster).get(PodSet.MAIN))
                    .applyToPod(released);
        } catch (InvalidInputException toldToTheTask) {
            return Optional.empty();
        }
        return Optional.of(new ManagedPod.Order.Release(
                new Injection(1, Map.of(), "", List.of(Assistants.steering(assistant, released.path("spec")))),
                workload));
    }

    /** For a task's pod that needs an assistant. */
    public Optional<Function<ManagedJob, JobHandler>> handlerOf(CachedJob job) {
        return job.kind().equals(JobKinds.POD)
                        && !Assistants.neededBy(job.metadata()).isEmpty()
                        && job.metadata().marker(Keys.PREBUILT_WORKLOAD).isEmpty()
                ? Optional.of(pod -> new TaskPodHandler(cluster, loop, pod))
                : Optional.empty();
    }
}
