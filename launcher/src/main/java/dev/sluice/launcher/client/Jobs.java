package dev.sluice.launcher.client;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Request;
import dev.sluice.launcher.group.Marks;
import dev.sluice.launcher.group.TaskGroup;
import dev.sluice.launcher.jobqueue.JobQueue;
import dev.sluice.launcher.jobqueue.Waiting;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/** A user's TaskGroups. */
public record Jobs(Caller caller) {
    public List<TaskGroup> list(boolean ofAllUsers) {
        return caller.list(ResourceType.TASK_GROUP, ofAllUsers).stream()
                .map(TaskGroup::of)
                .toList();
    }

    public Optional<TaskGroup> byId(String id) {
        return caller.findById(ResourceType.TASK_GROUP, id).map(TaskGroup::of);
    }

    /** By its id, its object's name, or the name in its file, of which the newest counts. */
    public TaskGroup find(String text, boolean ofAllUsers) {
        return byId(text)
                .or(() -> list(ofAllUsers).stream()
                        .filter(job -> List.of(job.id(), job.metadata().name(), job.title())
                                .contains(text))
                        .findFirst())
                .or(() -> Optional.of(text)
                        .filter(Names::isDnsLabel)
                        .flatMap(this::read)
                        .filter(job -> !job.metadata().labels().containsKey(Marks.USER)))
                .orElseThrow(() -> new InvalidInputException(
                        "you have no job \"" + text + "\" in the namespace " + caller.namespace()));
    }

    private Optional<TaskGroup> read(String name) {
        return caller.client()
                .find(ResourceType.TASK_GROUP.path(caller.key(name)))
                .map(TaskGroup::of);
    }

    /** Empty once it has been deleted. */
    public Optional<TaskGroup> refresh(TaskGroup job) {
        return read(job.metadata().name())
                .filter(fresh -> fresh.metadata().uid().equals(job.metadata().uid()));
    }

    public void stop(TaskGroup job) {
        if (!caller.owns(job.metadata()) && job.metadata().labels().containsKey(Marks.USER)) {
            caller.requireAllUsers("delete");
        }
        caller.client()
                .call(Request.mergePatch(
                        ResourceType.TASK_GROUP.path(job.metadata().key()),
                        Json.object().set("spec", Json.object().put("cancelled", true))));
    }

    /** Stops those that have not ended and pass the test, waiting ones first so that none takes a freed place. */
    public List<TaskGroup> stopAll(boolean ofAllUsers, Predicate<TaskGroup> test) {
        if (ofAllUsers) {
            caller.requireAllUsers("delete");
        }
        List<TaskGroup> open = list(ofAllUsers).stream()
                .filter(job -> !job.status().state().isFinal() && !job.spec().cancelled())
                .filter(test)
                .sorted(Comparator.comparing(job -> job.status().state()))
                .toList();
        open.forEach(this::stop);
        return open;
    }

    public void delete(TaskGroup job) {
        caller.client().call(Request.deleteAnyVersion(ResourceType.TASK_GROUP, job.metadata()));
    }

    public List<JobQueue> queues() {
        return caller.client().list(ResourceType.JOB_QUEUE, caller.namespace(), "").stream()
                .map(JobQueue::of)
                .toList();
    }

    public JobQueue queue(String name) {
        return queues().stream()
                .filter(queue -> queue.metadata().name().equals(name))
                .findFirst()
                .orElseThrow(() -> new InvalidInputException(
                        "the namespace " + caller.namespace() + " has no job queue \"" + name + "\""));
    }

    public void setStopped(JobQueue queue, boolean stopped) {
        caller.client()
                .call(Request.mergePatch(
                        ResourceType.JOB_QUEUE.path(queue.metadata().key()),
                        Json.object().set("spec", Json.object().put("stopped", stopped))));
    }

    /** Every user's jobs that have yet to get their turn, in the order in which they will. */
    public List<JobQueue.Holder> waitingIn(JobQueue queue) {
        var waiting = new Waiting();
        caller.client()
                .forEach(ResourceType.TASK_GROUP, caller.namespace(), "", other -> waiting.update(TaskGroup.of(other)));
        return waiting.line(queue.metadata().key(), queue.spec().mode()).stream()
                .filter(other -> !queue.status().running().contains(other))
                .toList();
    }

    /** Where a job stands in its JobQueue, in words. */
    public String placeInJobQueue(TaskGroup job) {
        JobQueue queue = queue(requireNonNull(job.spec().jobQueue()).name());
        long ahead = waitingIn(queue).stream()
                .takeWhile(other -> !other.uid().equals(job.metadata().uid()))
                .count();
        return "waits for its turn in the " + (queue.spec().stopped() ? "stopped " : "") + "job queue "
                + queue.metadata().name() + ", with " + queue.status().running().size() + " running and " + ahead
                + " ahead of it";
    }
}
