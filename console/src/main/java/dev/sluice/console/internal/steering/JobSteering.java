package dev.sluice.console.internal.steering;

import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.Advice;
import dev.sluice.console.internal.lookup.FoundJob;
import dev.sluice.console.internal.lookup.JobFinder;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.RunKind;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.time.Duration;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.node.ObjectNode;

/**
 * Changes what becomes of a job, with the user's own rights. Each method returns once the change has taken effect. It
 * throws an {@link InvalidInputException} if the job cannot be changed so, and an {@link ApiException} for
 * {@link Advice} if the cluster refuses or does not follow.
 */
public record JobSteering(Reader reader, InstantSource clock) {
    private static final Duration PATIENCE = Duration.ofSeconds(20);
    private static final int MAX_CONFLICTS = 5;
    private static final String HOLDER_ROLE = "kueue-workload-holder-role";

    /**
     * Whoever may edit Workloads deactivates the job's, which its owner cannot undo. Anyone else annotates the job.
     * Holding one that has started throws its work away, so that needs {@code evict}.
     */
    public Answer hold(String job, boolean evict) {
        FoundJob found = open(job);
        refuseCopy(found, "Hold");
        if (!evict && found.unfinished().stream().anyMatch(JobSteering::runs)) {
            throw new InvalidInputException(found.name() + " has started. Add --evict to stop it and hold it");
        }
        if (found.unfinished().isEmpty() || !setActive(found.unfinished(), false, !evict)) {
            holdByAnnotation(found, evict);
        } else if (evict) {
            await(found, "hold", workload -> !workload.is(Conditions.ADMITTED) || workload.is(Conditions.EVICTED));
        }
        return answer(
                found,
                " held" + (found.goesOn() ? ", but not what it creates from now on" : ""),
                data -> data.put("held", true));
    }

    private void holdByAnnotation(FoundJob job, boolean evict) {
        Targets targets = targetsOf(job, "To hold it, ask an administrator for the role " + HOLDER_ROLE);
        if (targets.areAGroup() && job.unfinished().stream().anyMatch(JobSteering::runs)) {
            throw new InvalidInputException(
                    job.name() + " is of a pod group that has started, and its hold would go with"
                            + " its pods. Use `sluice cancel`, or ask an administrator for the role " + HOLDER_ROLE);
        }
        annotate(targets, evict ? Hold.EVICT : Hold.WAITING);
        List<Workload> settled =
                await(job, "hold", workload -> Hold.isOn(workload) ? !runs(workload) : !evict && runs(workload));
        if (settled.stream().anyMatch(JobSteering::runs)) {
            annotate(targets, Hold.NONE);
            throw new InvalidInputException(job.name() + " has just started. Add --evict to stop it and hold it");
        }
    }

    public Answer resume(String job) {
        FoundJob found = open(job);
        List<Workload> inactive = found.unfinished().stream()
                .filter(workload -> !workload.spec().active())
                .toList();
        if (!setActive(inactive, true, false)) {
            String cause = inactive.get(0)
                    .holding(Conditions.EVICTED)
                    .filter(evicted -> evicted.reason().startsWith("DeactivatedDueTo"))
                    .map(evicted -> "was stopped by a policy: " + TextTable.printable(evicted.message()))
                    .orElse("is held by an administrator");
            throw new ApiException(
                    403,
                    found.name() + " " + cause + ". Ask someone with the role " + HOLDER_ROLE
                            + " to resume it, or submit it again.");
        }
        boolean annotated = Hold.of(found.metadata()) != Hold.NONE
                || found.unfinished().stream().anyMatch(Hold::isOn);
        if (annotated) {
            Targets targets = Targets.of(reader, found);
            annotate(
                    targets.all().isEmpty() && found.type().equals(Kind.WORKLOAD.type())
                            ? new Targets(reader, found, List.of(new Targets.Target(found.type(), found.object())))
                            : targets.where(target -> Hold.of(target.metadata()) != Hold.NONE),
                    Hold.NONE);
            await(found, "resumption", workload -> !Hold.isOn(workload));
        }
        return answer(
                found,
                annotated || !inactive.isEmpty() ? " resumed" : " was not held",
                data -> data.put("held", false));
    }

    public Answer setPriority(String job, String priorityClass) {
        requireName(priorityClass, "WorkloadPriorityClass");
        FoundJob found = open(job);
        refuseCopy(found, "Change");
        Targets targets = labelledTargets(found, Keys.PRIORITY_CLASS);
        Predicate<Workload> hasAClass =
                workload -> Optional.ofNullable(workload.spec().priorityClassRef())
                        .filter(source -> source.refersTo(Kind.WORKLOAD_PRIORITY_CLASS.type()))
                        .isPresent();
        if (found.unfinished().stream()
                .anyMatch(workload -> workload.reservation().isPresent() && !hasAClass.test(workload))) {
            throw new InvalidInputException(
                    found.name() + " got its quota without a WorkloadPriorityClass, and cannot be"
                            + " given one now. Stop it with `sluice hold --evict` first");
        }
        targets.patch(patch -> patch.withObject("/metadata/labels").put(Keys.PRIORITY_CLASS, priorityClass));
        OptionalInt value = await(
                        found,
                        "priority class",
                        workload -> hasAClass.test(workload)
                                && workload.priorityClassName().equals(priorityClass))
                .stream()
                .mapToInt(Workload::priority)
                .max();
        return answer(
                found,
                " has the priority class " + priorityClass + (value.isPresent() ? " (" + value.getAsInt() + ")" : ""),
                data -> {
                    data.put("priorityClass", priorityClass);
                    value.ifPresent(priority -> data.put("priority", priority));
                });
    }

    /** It joins the other queue as if it were submitted now. */
    public Answer move(String job, String queue) {
        requireName(queue, "LocalQueue");
        FoundJob found = open(job);
        refuseCopy(found, "Move");
        Targets targets = labelledTargets(found, Keys.QUEUE_NAME)
                .where(target -> !Ownership.queueName(target.metadata()).equals(Optional.of(queue)));
        if (targets.all().isEmpty()) {
            return answer(found, " is in the queue " + queue + " already", data -> data.put("queue", queue));
        }
        if (found.unfinished().stream().anyMatch(workload -> workload.is(Conditions.ADMITTED))) {
            throw new InvalidInputException(
                    found.name() + " has started. Stop it with `sluice hold --evict`, then move it and resume it");
        }
        if (targets.all().stream()
                .anyMatch(target ->
                        !target.metadata().marker(Keys.PREBUILT_WORKLOAD).isEmpty())) {
            throw new InvalidInputException(found.name()
                    + " runs on a prebuilt Workload, which names the queue. Change that with `kubectl edit workload`");
        }
        if (reader.client()
                .find(Kind.LOCAL_QUEUE.type().path(new Key(reader.namespace(), queue)))
                .isEmpty()) {
            throw new InvalidInputException("the namespace " + reader.namespace() + " has no LocalQueue \"" + queue
                    + "\". `sluice queues` lists them");
        }
        targets.patch(patch -> {
            patch.withObject("/metadata/labels").put(Keys.QUEUE_NAME, queue);
            patch.withObject("/metadata/annotations")
                    .put(PolicyKeys.MOVED_AT, clock.instant().toString());
        });
        await(found, "move", workload -> workload.localQueue().name().equals(queue));
        return answer(found, " moved to the queue " + queue, data -> data.put("queue", queue));
    }

    /** A job that takes its time to stop is reported as still stopping, with {@code ended: false}. */
    public Answer cancel(String job) {
        FoundJob found = open(job);
        refuseCopy(found, "Cancel");
        boolean deleted = new Cancellation(reader).order(found);
        var finder = new JobFinder(reader);
        boolean ended = new Polling(clock, PATIENCE)
                .untilTrue(
                        () -> finder.again(found).filter(now -> !now.hasEnded()).isEmpty());
        return answer(
                found,
                ended
                        ? deleted ? " cancelled and deleted" : " cancelled"
                        : " is being cancelled, and has not ended yet. `sluice wait " + found.name()
                                + "` returns when it has",
                data -> data.put("cancelled", true).put("deleted", deleted).put("ended", ended));
    }

    private FoundJob open(String name) {
        FoundJob job = new JobFinder(reader).find(name);
        if (job.hasEnded()) {
            throw new InvalidInputException(job.name() + " has finished. To run it again, submit it again");
        }
        return job;
    }

    private static void requireName(String name, String kind) {
        if (!Names.isSubdomain(name) || !Names.isLabelValue(name)) {
            throw new InvalidInputException("\"" + TextTable.printable(name) + "\" is not the name of a " + kind
                    + ": use at most 63 lower-case letters, digits, dashes and dots");
        }
    }

    private static void refuseCopy(FoundJob job, String verb) {
        if (Stream.concat(Stream.of(job.metadata()), job.workloads().stream().map(Workload::metadata))
                .anyMatch(object -> object.labels().containsKey(DispatchKeys.ORIGIN))) {
            throw new InvalidInputException(
                    job.name() + " is a copy, which its manager would send again. " + verb + " it there");
        }
    }

    private static boolean runs(Workload workload) {
        return workload.spec().active() && workload.is(Conditions.ADMITTED) && !workload.is(Conditions.EVICTED);
    }

    private Targets targetsOf(FoundJob job, String ifItHasNoJob) {
        if (job.workloads().isEmpty() && !job.mayGetAWorkload()) {
            throw new InvalidInputException(
                    job.name()
                            + (Ownership.queueName(job.metadata()).isEmpty()
                                    ? " is not queued. Submit it again with the label " + Keys.QUEUE_NAME
                                    : " needs no quota of its own, so no queue decides when it starts. `sluice cancel` can end it"));
        }
        Targets targets = Targets.of(reader, job);
        if (targets.all().isEmpty()) {
            throw new InvalidInputException(job.name()
                    + (job.goesOn()
                            ? " is queued through what it creates, and none of that waits now. " + howToQueueWhole(job)
                            : " has no job that Sluice manages. " + ifItHasNoJob));
        }
        return targets;
    }

    private static String howToQueueWhole(FoundJob job) {
        return job.kind().orElse(null) instanceof RunKind run
                ? "To steer the next run as one, " + run.howToAdmitWhole()
                : "Try again when something does";
    }

    private Targets labelledTargets(FoundJob job, String label) {
        if (job.goesOn()) {
            throw new InvalidInputException(job.name() + " is queued through what it creates. Name one of those, as"
                    + " `sluice pending` shows them. "
                    + (job.kind().orElse(null) instanceof RunKind
                            ? howToQueueWhole(job)
                            : "Or change its own label " + label + ", which replaces them all"));
        }
        return targetsOf(job, "Change it with `kubectl edit workload`");
    }

    private static void annotate(Targets targets, Hold hold) {
        targets.patch(patch ->
                patch.withObject("/metadata/annotations").put(Hold.KEY, hold == Hold.NONE ? null : hold.value()));
    }

    /** False if the user may not edit Workloads. */
    private boolean setActive(List<Workload> workloads, boolean active, boolean onlyIfWaiting) {
        for (Workload workload : workloads) {
            Reply reply = patchActive(workload, active, onlyIfWaiting);
            if (reply.code() == 403) {
                return false;
            }
        }
        return true;
    }

    private Reply patchActive(Workload workload, boolean active, boolean onlyIfWaiting) {
        String path = Kind.WORKLOAD.type().path(workload.key());
        Workload current = workload;
        for (int attempt = 1; ; attempt++) {
            ObjectNode patch = Json.object().set("spec", Json.object().put("active", active));
            // The precondition keeps a job that starts just now from being stopped unasked.
            Request request = onlyIfWaiting
                    ? Request.mergePatch(Kind.WORKLOAD.type(), current.metadata(), patch)
                    : Request.mergePatch(path, patch);
            Reply reply = reader.client().send(request).join();
            if (reply.ok()
                    || (reply.code() == 403 && Advice.denialIn(reply.problem()).isEmpty())) {
                return reply;
            }
            if (reply.code() != 409 || attempt == MAX_CONFLICTS) {
                throw new ApiException(request, reply);
            }
            current = Json.decode(reader.client().call(Request.get(path)), Workload.class);
            if (runs(current)) {
                throw new InvalidInputException("it has just started. Add --evict to stop it and hold it");
            }
        }
    }

    /** Returns the job's unfinished Workloads, once all pass the test. */
    private List<Workload> await(FoundJob job, String change, Predicate<Workload> test) {
        var finder = new JobFinder(reader);
        // A job that goes on has other Workloads by and by, which the change was not meant for.
        Set<Key> meant = job.unfinished().stream().map(Workload::key).collect(Collectors.toSet());
        return new Polling(clock, PATIENCE)
                .until(() -> Optional.of(finder.again(job).stream()
                                .flatMap(now -> now.unfinished().stream())
                                .filter(workload -> !job.goesOn() || meant.contains(workload.key()))
                                .toList())
                        .filter(workloads -> workloads.stream().allMatch(test)))
                .orElseThrow(() -> new ApiException(
                        504,
                        "the " + change + " is stored on " + job.name() + ", but has not taken effect after "
                                + PATIENCE.toSeconds() + "s. It still may. Look at `kubectl describe " + job.name()
                                + "`, and run `sluice doctor`."));
    }

    private static Answer answer(FoundJob job, String outcome, Consumer<ObjectNode> facts) {
        ObjectNode data = Json.object().put("job", job.name());
        facts.accept(data);
        return new Answer(data, job.name() + outcome + "\n");
    }
}
