package dev.sluice.console.internal.lookup;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.overview.Overviews;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.internal.RunKind;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Finds the Workloads of a job that a user names as {@code NAME} or {@code KIND/NAME}. */
public record JobFinder(Reader reader) {
    private static final int UIDS_PER_REQUEST = 100;
    private static final Map<String, String> SHORT_NAMES = Map.of(
            "po",
            "pod",
            "deploy",
            "deployment",
            "sts",
            "statefulset",
            "lws",
            "leaderworkerset",
            "pr",
            "pipelinerun",
            "tr",
            "taskrun",
            "wl",
            "workload");

    public FoundJob find(String text) {
        if (reader.namespace().isEmpty()) {
            throw new InvalidInputException("a job is named within one namespace, so use -n and not -A");
        }
        int slash = text.indexOf('/');
        String qualified = text.substring(0, Math.max(0, slash)).toLowerCase(Locale.ROOT);
        String kind = qualified.replaceFirst("\\..*", "");
        var key = new Key(reader.namespace(), text.substring(slash + 1));
        List<ResourceType> types = Stream.concat(reader.jobTypes().stream(), Stream.of(Kind.WORKLOAD.type()))
                .filter(type -> kind.isEmpty()
                        || type.plural().equals(kind)
                        || type.kind().equalsIgnoreCase(SHORT_NAMES.getOrDefault(kind, kind)))
                .toList();
        // A declared kind may have the name of another.
        if (types.stream().anyMatch(type -> qualified.endsWith("." + type.group()))) {
            types = types.stream()
                    .filter(type -> qualified.endsWith("." + type.group()))
                    .toList();
        }
        boolean onlyType = types.size() == 1;
        boolean mayBeLaunched = types.contains(ResourceType.TASK_GROUP);
        if (types.isEmpty() || !Names.isSubdomain(key.name())) {
            return launched(key.name(), mayBeLaunched)
                    .orElseThrow(() -> new InvalidInputException("\"" + TextTable.printable(text)
                            + "\" is not the name of a job, such as train, job/train or pipelinerun/build"));
        }
        var replies = new LinkedHashMap<ResourceType, CompletableFuture<Reply>>();
        types.forEach(type -> replies.put(type, reader.client().send(Request.get(type.path(key)))));
        var matches = new LinkedHashMap<ResourceType, JsonNode>();
        // Whoever may read no kind of job here lacks a role, whatever the name.
        boolean mayReadNone =
                replies.values().stream().allMatch(pending -> pending.join().code() == 403);
        boolean podsAreHidden = replies.containsKey(ResourceType.POD)
                && replies.get(ResourceType.POD).join().code() == 403;
        replies.forEach((type, pending) -> {
            Reply reply = pending.join();
            if (reply.ok()) {
                matches.put(type, reply.body());
            } else if (reply.code() != 404
                    && (reply.code() != 403
                            || (mayReadNone && (onlyType ? !podsAreHidden : type.equals(ResourceType.JOB))))) {
                throw new ApiException(Request.get(type.path(key)), reply);
            }
        });
        // Operators give children their parent's name.
        Set<String> uids =
                matches.values().stream().map(object -> Meta.of(object).uid()).collect(Collectors.toSet());
        matches.values()
                .removeIf(object ->
                        Meta.of(object).ownerReferences().stream().anyMatch(owner -> uids.contains(owner.uid())));
        List<String> names = matches.keySet().stream()
                .map(type -> nameOf(type, matches.keySet()) + "/" + key.name())
                .toList();
        if (matches.isEmpty()) {
            return launched(key.name(), mayBeLaunched)
                    .or(() -> podsAreHidden ? workloadOfPod(key.name()) : Optional.empty())
                    .orElseThrow(() -> new InvalidInputException("found no job \"" + text + "\" in the namespace "
                            + key.namespace()
                            + ". `sluice pending`, `running` and `history` list them, and -n names another namespace"
                            + (podsAreHidden ? ". You may not read pods, so name a pod group as a whole" : "")));
        }
        if (matches.size() > 1) {
            throw new InvalidInputException("say which is meant: " + String.join(" or ", names));
        }
        Map.Entry<ResourceType, JsonNode> match = matches.entrySet().iterator().next();
        return found(names.get(0), match.getKey(), match.getValue());
    }

    private Optional<FoundJob> launched(String text, boolean possible) {
        return Optional.of(text)
                .filter(any -> possible)
                .flatMap(new LaunchedJobs(reader)::find)
                .map(group -> found(
                        FoundJob.nameOf(ResourceType.TASK_GROUP, Meta.of(group)), ResourceType.TASK_GROUP, group));
    }

    /** For a user who may read Workloads and no pods, as a team's usual role has it. */
    private Optional<FoundJob> workloadOfPod(String name) {
        var overviews = new Overviews(reader.client(), reader.namespace());
        return Stream.of("waiting", "running", "finished")
                .flatMap(stage -> overviews
                        .ifOffered(
                                "jobs",
                                Map.of(
                                        "stage",
                                        stage,
                                        "search",
                                        "pod/" + name.substring(0, Math.min(190, name.length())),
                                        "limit",
                                        "1000"))
                        .stream())
                .flatMap(page -> page.path("items").valueStream())
                .filter(job -> Json.text(job, "job").equals("pod/" + name))
                .flatMap(job -> reader
                        .client()
                        .find(Kind.WORKLOAD.type().path(new Key(reader.namespace(), Json.text(job, "workload"))))
                        .stream())
                .findFirst()
                .map(workload -> found("pod/" + name, Kind.WORKLOAD.type(), workload));
    }

    private FoundJob found(String name, ResourceType type, JsonNode object) {
        return new FoundJob(name, type, object, workloadsOf(type, object, 0));
    }

    /** As it is now. Empty once it has been deleted, even if another has its name. */
    public Optional<FoundJob> again(FoundJob job) {
        return reader.client()
                .find(job.type().path(job.metadata().key()))
                .filter(object -> Meta.of(object).uid().equals(job.metadata().uid()))
                .map(object -> found(job.name(), job.type(), object));
    }

    /** The object that an owner reference names, if it is of a kind that Sluice queues and still exists. */
    public Optional<FoundJob> owner(Meta.Owner owner) {
        return typeOf(owner)
                .flatMap(type -> reader.client()
                        .find(type.path(new Key(reader.namespace(), owner.name())))
                        .filter(object -> Meta.of(object).uid().equals(owner.uid()))
                        .map(object -> found(FoundJob.nameOf(type, Meta.of(object)), type, object)));
    }

    public Optional<ResourceType> typeOf(Meta.Owner owner) {
        return reader.jobTypes().stream().filter(owner::is).findFirst();
    }

    /** The pods of a group, which may name it in a label or in an annotation. */
    public List<JsonNode> podsOfGroup(String group) {
        return pods("").stream()
                .filter(pod -> Meta.of(pod).marker(Keys.GROUP_NAME).equals(group))
                .toList();
    }

    private static String nameOf(ResourceType type, Set<ResourceType> all) {
        boolean ambiguous =
                all.stream().filter(other -> other.kind().equals(type.kind())).count() > 1;
        return type.kind().toLowerCase(Locale.ROOT) + (ambiguous ? "." + type.group() : "");
    }

    /** Its own, or else those of what it creates, or else those of its owner. */
    private List<Workload> workloadsOf(ResourceType type, JsonNode job, int depth) {
        if (type.equals(Kind.WORKLOAD.type())) {
            return List.of(Json.decode(job, Workload.class));
        }
        Meta metadata = Meta.of(job);
        List<Workload> found = ownedBy(List.of(metadata.uid()));
        if (found.isEmpty()) {
            found = ownedBy(queuedChildren(type, job).stream()
                    .map(child -> Meta.of(child).uid())
                    .toList());
        }
        String group = metadata.marker(Keys.GROUP_NAME);
        if (found.isEmpty() && !group.isEmpty()) {
            found = follow(Kind.WORKLOAD.type(), group, depth);
        }
        // The Workloads of its siblings say nothing about a pod that is queued alone.
        boolean queuedAlone = type.equals(ResourceType.POD)
                && metadata.labels().containsKey(Keys.MANAGED)
                && !Pods.isSeated(metadata);
        return !found.isEmpty() || queuedAlone || depth >= Ownership.MAX_DEPTH
                ? found
                : metadata.controller()
                        .flatMap(owner -> typeOf(owner).map(owners -> follow(owners, owner.name(), depth)))
                        .orElse(found);
    }

    private List<Workload> follow(ResourceType type, String name, int depth) {
        return reader.client()
                .find(type.path(new Key(reader.namespace(), name)))
                .map(other -> workloadsOf(type, other, depth + 1))
                .orElse(List.of());
    }

    public List<JsonNode> queuedChildren(ResourceType type, JsonNode job) {
        Meta metadata = Meta.of(job);
        JobKind kind = KindRegistry.BUILT_IN.adapterOf(job).orElse(null);
        if (kind instanceof RunKind run) {
            // A whole run's pods have no Workloads, and its user may have no right to list them.
            return kind.control(metadata) == JobKind.Control.CHILDREN || kind.isExempt(job)
                    ? pods(run.podSelector(metadata))
                    : List.of();
        }
        return switch (type.kind()) {
            case "Deployment" ->
                pods("").stream()
                        .filter(pod -> Json.decode(job.at("/spec/selector"), LabelSelector.class)
                                .matches(Meta.of(pod).labels()))
                        .toList();
            case "RayService" ->
                reader.list(
                        ResourceType.RAY_CLUSTER,
                        reader.namespace(),
                        "ray.io/originated-from-cr-name=" + metadata.name());
            default -> List.of();
        };
    }

    private List<JsonNode> pods(String selector) {
        return reader.list(
                ResourceType.POD, reader.namespace(), Keys.MANAGED + (selector.isEmpty() ? "" : "," + selector));
    }

    private List<Workload> ownedBy(List<String> uids) {
        var workloads = new ArrayList<Workload>();
        for (int from = 0; from < uids.size(); from += UIDS_PER_REQUEST) {
            String some = String.join(",", uids.subList(from, Math.min(uids.size(), from + UIDS_PER_REQUEST)));
            reader.list(Kind.WORKLOAD.type(), reader.namespace(), Keys.JOB_UID + " in (" + some + ")")
                    .forEach(json -> workloads.add(Json.decode(json, Workload.class)));
        }
        return workloads;
    }
}
