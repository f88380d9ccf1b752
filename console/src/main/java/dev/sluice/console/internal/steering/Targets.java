package dev.sluice.console.internal.steering;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.Advice;
import dev.sluice.console.internal.lookup.FoundJob;
import dev.sluice.console.internal.lookup.JobFinder;
import dev.sluice.jobs.JobRules;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Predicate;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The objects whose labels and annotations steer a job: those that own its Workloads. */
record Targets(Reader reader, FoundJob job, List<Target> all) {
    record Target(ResourceType type, JsonNode object) {
        Meta metadata() {
            return Meta.of(object);
        }

        String name() {
            return FoundJob.nameOf(type, metadata());
        }

        String group() {
            return type.equals(ResourceType.POD) ? metadata().marker(Keys.GROUP_NAME) : "";
        }
    }

    /** None if its Workload has no job that Sluice manages. */
    static Targets of(Reader reader, FoundJob job) {
        try {
            return find(reader, job);
        } catch (ApiException e) {
            // The role that would let them read the pods would not be enough.
            if (e.code() == 403 && e.path().startsWith(ResourceType.POD.collection(reader.namespace()))) {
                throw new ApiException(
                        403,
                        job.name()
                                + " is steered through its pods, which you may not edit. Ask an administrator for the role edit in the namespace "
                                + reader.namespace() + ".");
            }
            throw e;
        }
    }

    private static Targets find(Reader reader, FoundJob job) {
        var finder = new JobFinder(reader);
        var found = new LinkedHashMap<String, Target>();
        Consumer<Target> add = target -> found.putIfAbsent(target.metadata().uid(), target);
        Consumer<String> addGroup = group -> finder.podsOfGroup(group).stream()
                .map(pod -> new Target(ResourceType.POD, pod))
                .forEach(add);
        var named = new Target(job.type(), job.object());
        if (job.goesOn()) {
            finder.queuedChildren(job.type(), job.object()).stream()
                    .map(child -> new Target(
                            job.type().kind().equals("RayService") ? ResourceType.RAY_CLUSTER : ResourceType.POD,
                            child))
                    .filter(child -> !child.metadata().deleting()
                            && !List.of("Succeeded", "Failed").contains(Json.textAt(child.object, "/status/phase")))
                    .forEach(add);
        } else if (job.unfinished().isEmpty() && !named.group().isEmpty()) {
            addGroup.accept(named.group());
        } else if (job.unfinished().isEmpty() && !job.type().equals(Kind.WORKLOAD.type())) {
            add.accept(named);
        }
        for (Workload workload : found.isEmpty() ? job.unfinished() : List.<Workload>of()) {
            Meta.Owner owner = workload.metadata().controller().orElse(null);
            if (owner == null) {
                if (workload.metadata().ownerReferences().stream().anyMatch(any -> any.is(ResourceType.POD))) {
                    addGroup.accept(workload.key().name());
                }
            } else if (owner.uid().equals(job.metadata().uid())) {
                add.accept(named);
            } else if (!found.containsKey(owner.uid())) {
                finder.owner(owner).ifPresent(other -> add.accept(new Target(other.type(), other.object())));
            }
        }
        return new Targets(reader, job, List.copyOf(found.values()));
    }

    Targets where(Predicate<Target> test) {
        return new Targets(reader, job, all.stream().filter(test).toList());
    }

    boolean areAGroup() {
        return all.stream().anyMatch(target -> !target.group().isEmpty());
    }

    /** Makes a merge patch of each, once a dry run has shown that all would take it. */
    void patch(Consumer<ObjectNode> edit) {
        for (String query : List.of("?dryRun=All", "")) {
            for (Target target : all) {
                ObjectNode patch = Json.object();
                edit.accept(patch);
                // The name may have passed to another job.
                patch.withObjectProperty("metadata")
                        .put("uid", target.metadata().uid());
                send(Request.mergePatch(target.type.path(target.metadata().key()) + query, patch), patch);
            }
        }
    }

    private void send(Request request, JsonNode patch) {
        var warnings = new CopyOnWriteArrayList<String>();
        Reply reply = reader.client().send(request, warnings::add).join();
        if (!reply.ok()) {
            Advice.denialIn(Json.text(reply.body(), "message")).ifPresent(why -> {
                throw new InvalidInputException(job.name() + " cannot be changed in that way: " + why);
            });
            throw new ApiException(request, reply);
        }
        if (warnings.stream().anyMatch(warning -> warning.contains(JobRules.NO_SUCH_CLASS))) {
            throw new InvalidInputException(JobRules.NO_SUCH_CLASS + " \""
                    + Json.text(patch.at("/metadata/labels"), Keys.PRIORITY_CLASS)
                    + "\". An administrator can list them with `kubectl get workloadpriorityclasses`");
        }
    }
}
