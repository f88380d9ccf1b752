package dev.sluice.console;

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
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Finds the Workloads of a job that a user names as {@code NAME} or {@code KIND/NAME}. */
record JobFinder(Reader reader) {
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

    record Found(String name, ResourceType type, JsonNode object, List<Workload> workloads) {}

    Found find(String text) {
        if (reader.namespace.isEmpty()) {
            throw new InvalidInputException("a job is named within one namespace, so use -n and not -A");
        }
        int slash = text.indexOf('/');
        String qualified = text.substring(0, Math.max(0, slash)).toLowerCase(Locale.ROOT);
        String kind = qualified.replaceFirst("\\..*", "");
        var key = new Key(reader.namespace, text.substring(slash + 1));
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
        if (types.isEmpty() || !Names.isSubdomain(key.name())) {
            throw new InvalidInputException(
                    "\"" + text + "\" is not the name of a job, such as train, job/train or pipelinerun/build");
        }
        var replies = new LinkedHashMap<ResourceType, CompletableFuture<Reply>>();
        types.forEach(type -> replies.put(type, reader.client.send(Request.get(type.path(key)))));
        var matches = new LinkedHashMap<ResourceType, JsonNode>();
        replies.forEach((type, pending) -> {
            Reply reply = pending.join();
            if (reply.ok()) {
                matches.put(type, reply.body());
            } else if (reply.code() != 404 && (reply.code() != 403 || onlyType)) {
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
        if (matches.size() != 1) {
            throw new InvalidInputException(
                    matches.isEmpty()
                            ? "found no job \"" + text + "\" in the namespace " + key.namespace()
                            : "say which is meant: " + String.join(" or ", names));
        }
        Map.Entry<ResourceType, JsonNode> match = matches.entrySet().iterator().next();
        return new Found(
                names.get(0), match.getKey(), match.getValue(), workloadsOf(match.getKey(), match.getValue(), 0));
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
                        .flatMap(owner -> reader.jobTypes().stream()
                                .filter(owner::is)
                                .findFirst()
                                .map(owners -> follow(owners, owner.name(), depth)))
                        .orElse(found);
    }

    private List<Workload> follow(ResourceType type, String name, int depth) {
        return reader.client
                .find(type.path(new Key(reader.namespace, name)))
                .map(other -> workloadsOf(type, other, depth + 1))
                .orElse(List.of());
    }

    List<JsonNode> queuedChildren(ResourceType type, JsonNode job) {
        Meta metadata = Meta.of(job);
        if (KindRegistry.BUILT_IN.adapterOf(job).orElse(null) instanceof RunKind run) {
            return pods(run.podSelector(metadata));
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
                        reader.namespace,
                        "ray.io/originated-from-cr-name=" + metadata.name());
            default -> List.of();
        };
    }

    private List<JsonNode> pods(String selector) {
        return reader.list(
                ResourceType.POD, reader.namespace, Keys.MANAGED + (selector.isEmpty() ? "" : "," + selector));
    }

    private List<Workload> ownedBy(List<String> uids) {
        var workloads = new ArrayList<Workload>();
        for (int from = 0; from < uids.size(); from += UIDS_PER_REQUEST) {
            String some = String.join(",", uids.subList(from, Math.min(uids.size(), from + UIDS_PER_REQUEST)));
            reader.list(Kind.WORKLOAD.type(), reader.namespace, Keys.JOB_UID + " in (" + some + ")")
                    .forEach(json -> workloads.add(Json.decode(json, Workload.class)));
        }
        return workloads;
    }
}
