package dev.sluice.console.internal.steering;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.lookup.FoundJob;
import dev.sluice.console.internal.lookup.JobFinder;
import dev.sluice.console.internal.lookup.LaunchedJobs;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.UnsuspendedKind;
import dev.sluice.jobs.internal.RunKind;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.util.List;
import java.util.Locale;
import tools.jackson.databind.node.ObjectNode;

/** Ends a job in its kind's own way. A kind that has none is deleted. */
record Cancellation(Reader reader) {
    /** Returns whether that took a deletion. */
    boolean order(FoundJob job) {
        boolean isWorkload = job.type().equals(Kind.WORKLOAD.type());
        var named = new Targets.Target(job.type(), job.object());
        List<Targets.Target> targets =
                isWorkload || !named.group().isEmpty() ? Targets.of(reader, job).all() : List.of(named);
        if (targets.isEmpty()) {
            job.metadata().controller().ifPresent(owner -> refuseChild(job.name(), owner));
            targets = List.of(named);
        }
        List<Request> requests = targets.stream().map(this::requestFor).toList();
        for (Request request : requests) {
            Reply reply = reader.client().send(request).join();
            if (!reply.ok() && reply.code() != 404) {
                throw new ApiException(request, reply);
            }
        }
        return requests.get(0).method().equals("DELETE");
    }

    private Request requestFor(Targets.Target target) {
        Meta metadata = target.metadata();
        // A CronJob does not mind the loss of a Job, but these owners would make it again, or fail.
        metadata.controller()
                .filter(owner -> target.type().equals(ResourceType.POD)
                        || new JobFinder(reader).typeOf(owner).isPresent())
                .ifPresent(owner -> refuseChild(target.name(), owner));
        JobKind kind = KindRegistry.BUILT_IN.adapterOf(target.object()).orElse(null);
        if (kind instanceof UnsuspendedKind) {
            throw new InvalidInputException(
                    target.name() + " is a service, which has no end. Scale it to 0, or remove it with `kubectl delete "
                            + target.name() + "`");
        }
        ObjectNode patch;
        if (kind instanceof RunKind run) {
            patch = run.cancellation(target.object());
        } else if (target.type().equals(ResourceType.TASK_GROUP)) {
            if (!new LaunchedJobs(reader).mayCancel(metadata)) {
                throw new ApiException(
                        403,
                        target.name() + " is another user's. Ask them, or ask an administrator for the role"
                                + " launcher-all-users-role.");
            }
            patch = Json.object().set("spec", Json.object().put("cancelled", true));
        } else {
            return Request.deleteAnyVersion(target.type(), metadata);
        }
        patch.withObjectProperty("metadata").put("uid", metadata.uid());
        return Request.mergePatch(target.type().path(metadata.key()), patch);
    }

    private static void refuseChild(String name, Meta.Owner owner) {
        throw new InvalidInputException(TextTable.printable(name + " belongs to "
                + owner.kind().toLowerCase(Locale.ROOT) + "/" + owner.name() + ". Cancel or delete that instead"));
    }
}
