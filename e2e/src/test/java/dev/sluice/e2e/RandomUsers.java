package dev.sluice.e2e;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.api.TopologyManifests.nodes;
import static dev.sluice.api.TopologyManifests.topology;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.JobManifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Two tenants, an administrator and the world's own accidents. A step is one number, from which all its choices follow, so
 * any of them can be left out of a replay.
 */
final class RandomUsers {
    static final String NOTE = "example.com/note";

    private static final List<String> TENANTS = List.of("TEAM-a", "TEAM-b");
    private static final List<String> FLAVORS = List.of("TEAM-plain", "TEAM-racks");

    /** The jobs that a step has abused, whose pods may therefore be stopped; and those that it has edited in any way. */
    final Set<String> abused = new HashSet<>();

    final Set<String> edited = new HashSet<>();

    /** The last note that each job's author has put on its template, by the job's UID. */
    final Map<String, Map.Entry<String, String>> notes = new HashMap<>();

    boolean nodesDisturbed;

    private final Team team;
    private final ClusterMirror mirror;
    private final Map<String, ApiClient> clients = new HashMap<>();
    private final Map<String, ObjectNode> files = new HashMap<>();
    private Random random;
    private String namespace;

    RandomUsers(Team team, ClusterMirror mirror) {
        this.team = team;
        this.mirror = mirror;
        var objects = new ArrayList<>(List.of(
                topology("TEAM", "rack host"),
                Team.priorityClass("TEAM-high", 9),
                flavor("TEAM-plain", "nodeLabels: {pool: TEAM-plain}"),
                flavor("TEAM-racks", "nodeLabels: {pool: TEAM-racks}, topologyName: TEAM")));
        for (String flavor : FLAVORS) {
            for (ObjectNode node : nodes(flavor, "rack host", "r/F0=8 r/F1=8 s/F2=8".replace("F", flavor))) {
                objects.add(with(
                        label(label(node, "home", flavor), "zone", flavor),
                        "/status/allocatable",
                        "memory: 16Gi, example.com/gpu: '4'"));
            }
        }
        for (String tenant : TENANTS) {
            team.addNamespace(tenant);
            objects.addAll(
                    List.of(
                            queue(tenant, 5, "None"),
                            localQueue(tenant + "/default", tenant),
                            localQueue(tenant + "/q", tenant),
                            object(
                                    "Role",
                                    tenant + "/more",
                                    "rules: [{apiGroups: ['*'], resources: [pods/resize, leaderworkersets, appwrappers, workflows], verbs: ['*']}]")));
            if (OnSandbox.ALL_KINDS) {
                objects.add(JobManifests.trainingRuntime(tenant + "/r"));
            }
            Stream.of(
                            "Role more",
                            "ClusterRole edit",
                            "ClusterRole kueue-batch-user-role",
                            "ClusterRole kueue-workload-holder-role",
                            "ClusterRole launcher-user-role")
                    .map(role -> role.split(" ", -1))
                    .forEach(role -> objects.add(object(
                            "RoleBinding",
                            tenant + "/" + role[1],
                            "roleRef: {apiGroup: rbac.authorization.k8s.io, kind: %s, name: %s}, subjects: [{kind: ServiceAccount, name: default, namespace: %s}]"
                                    .formatted(role[0], role[1], tenant))));
        }
        team.apply(objects.toArray(JsonNode[]::new));
        Function<String, ApiClient> withToken = team.sandbox.api.forTokens();
        for (String tenant : TENANTS) {
            clients.put(
                    team.own(tenant),
                    withToken.apply(team.kubectl("create", "token", "default", "-n", tenant)
                            .ok()
                            .strip()));
            team.expectAt("clusterqueue/" + tenant, "/status/conditions/0/status", "True");
        }
    }

    private static ObjectNode object(String kind, String name, String fields) {
        return with(new ResourceType("rbac.authorization.k8s.io", "v1", kind, "").named(key(name)), "", fields);
    }

    private static ObjectNode queue(String name, int cpus, String stopPolicy) {
        String quotas = " cpu=%d memory=%dGi example.com/gpu=2".formatted(cpus, cpus);
        return clusterQueue(
                name,
                String.join(quotas + "; ", FLAVORS) + quotas,
                "cohortName: TEAM, stopPolicy: " + stopPolicy
                        + ", preemption: {withinClusterQueue: LowerPriority, reclaimWithinCohort: Any}");
    }

    private <T> T oneOf(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    /** Returns what was done and how it was answered. */
    String take(long step) throws IOException {
        random = new Random(step);
        namespace = team.own(oneOf(TENANTS));
        int choice = random.nextInt(100);
        if (choice < 26) {
            return create();
        }
        if (choice < 52) {
            return pick(object -> isUsers(object) && !Json.text(object, "kind").equals("Workload"))
                    .map(this::edit)
                    .orElseGet(this::create);
        }
        if (choice < 59) {
            return pick(object -> Json.text(object, "kind").equals("Workload"))
                    .map(this::editWorkload)
                    .orElseGet(this::create);
        }
        if (choice < 71) {
            return pick(object ->
                            !isUsers(object) && Json.text(object, "kind").matches("Pod|Job|RayCluster|StatefulSet"))
                    .map(this::abuse)
                    .orElseGet(this::create);
        }
        if (choice < 90) {
            return pick(object -> Json.text(object, "kind").equals("Pod") && Team.isRunning(object))
                    .map(this::end)
                    .orElseGet(this::create);
        }
        return choice < 99 ? administer() : restart();
    }

    private static boolean isUsers(JsonNode object) {
        return Key.of(object).name().matches("group[0-9]-[0-9]|[a-z]+[0-9]");
    }

    /** The job that an object is named after, as {@code NAMESPACE/NAME}. */
    static String jobOf(Key object) {
        return object.namespace() + "/" + object.name().replaceFirst("^(?:[a-z]+-)?([a-z]+[0-9]).*", "$1");
    }

    private Optional<JsonNode> pick(Predicate<JsonNode> wanted) {
        List<JsonNode> found = mirror.objects().values().stream()
                .filter(object -> Key.of(object).namespace().equals(namespace)
                        && !Meta.of(object).deleting()
                        && wanted.test(object))
                .sorted(Comparator.comparing(object -> Json.text(object, "kind") + Key.of(object)))
                .toList();
        int draw = random.nextInt(Integer.MAX_VALUE);
        return found.isEmpty() ? Optional.empty() : Optional.of(found.get(draw % found.size()));
    }

    private static String pathOf(JsonNode object) {
        String kind = Json.text(object, "kind");
        return (kind.equals("Workload") ? Kind.WORKLOAD.type() : RandomJobs.typeOf(kind)).path(Key.of(object));
    }

    private String send(ApiClient client, Request request) {
        Reply reply = client.send(request).join();
        JsonNode sent = request.body();
        String body = sent.has("spec") && sent.has("kind")
                ? sent.path("metadata") + " " + sent.findPath("requests")
                : sent.toString();
        return "%s %s: %s"
                .formatted(request, body, reply.ok() ? "ok" : Names.cut(reply.problem(), 160))
                .replace(team.name, "TEAM");
    }

    private String asTenant(Request request) {
        return send(clients.get(namespace), request);
    }

    private String merge(JsonNode object, String fields) {
        return asTenant(Request.mergePatch(pathOf(object), yaml(team.own(fields))));
    }

    private String set(JsonNode object, String pointer, Object value) {
        return asTenant(Request.jsonPatch(
                pathOf(object),
                Json.array()
                        .add(Json.object().put("op", "add").put("path", pointer).set("value", Json.tree(value)))));
    }

    private String create() {
        RandomJobs.Shape shape = oneOf(RandomJobs.SHAPES);
        return RandomJobs.draw(shape, namespace + "/" + shape.prefix() + random.nextInt(2), random).stream()
                .map(drawn -> {
                    var job = (ObjectNode) Json.parse(team.own(drawn.toString()).getBytes(UTF_8));
                    String outcome = asTenant(Request.post(shape.type().collection(namespace), job));
                    if (outcome.endsWith("ok")) {
                        files.put(pathOf(job), job);
                    }
                    return outcome;
                })
                .collect(joining("; "));
    }

    private String edit(JsonNode job) {
        String name = jobOf(Key.of(job));
        RandomJobs.Shape shape = RandomJobs.SHAPES.stream()
                .filter(each -> name.matches(".*/" + each.prefix() + "[0-9]"))
                .findFirst()
                .orElse(RandomJobs.SHAPES.get(0));
        int choice = random.nextInt(14);
        if (choice == 0 && !shape.template().isEmpty()) {
            return note(job, shape.template());
        }
        edited.add(name);
        if (choice < 4 && !shape.count().isEmpty()) {
            int count = random.nextInt(5);
            // The training operator makes one pod of a role that has no replicas, and deletes it, again and again.
            if (count == 0 && shape.type().apiVersion().equals("kubeflow.org/v1")) {
                abused.add(name);
            }
            return set(job, shape.count(), count);
        }
        if (choice == 4 && !shape.template().isEmpty()) {
            return set(job, shape.template() + "/spec/containers/0/resources", RandomJobs.resources(random));
        }
        if (choice < 7 && !shape.suspend().isEmpty()) {
            return set(job, shape.suspend(), random.nextBoolean());
        }
        return switch (choice) {
            case 7 ->
                merge(
                        job,
                        "metadata: {labels: {" + Keys.QUEUE_NAME + ": "
                                + oneOf(List.of("q", "default", "null", "absent")) + "}}");
            case 8 ->
                merge(
                        job,
                        "metadata: {labels: {" + Keys.PRIORITY_CLASS + ": " + oneOf(List.of("TEAM-high", "null"))
                                + "}}");
            case 9 -> reown(job);
            case 10 -> replace(job);
            case 11 ->
                merge(
                        job,
                        "metadata: {annotations: {" + Keys.MIN_PARALLELISM + ": null}}"
                                + (shape.prefix().equals("partial") ? ", spec: {suspend: true, parallelism: 6}" : ""));
            default -> delete(job);
        };
    }

    private String note(JsonNode job, String template) {
        ObjectNode metadata = Json.objectAt(job, template + "/metadata").deepCopy();
        String note = String.valueOf(random.nextInt(1000));
        metadata.withObject("/annotations").put(NOTE, note);
        ArrayNode patch = Json.array()
                .add(Json.object()
                        .put("op", "add")
                        .put("path", template + "/metadata")
                        .set("value", metadata));
        Patches.guard(patch, job, "/metadata/resourceVersion");
        String outcome = asTenant(Request.jsonPatch(pathOf(job), patch));
        if (outcome.endsWith("ok")) {
            notes.put(Meta.of(job).uid(), Map.entry(template, note));
        }
        return outcome;
    }

    private String replace(JsonNode job) {
        notes.remove(Meta.of(job).uid());
        ObjectNode file = files.getOrDefault(pathOf(job), (ObjectNode) job).deepCopy();
        file.withObject("/metadata").put("resourceVersion", Meta.of(job).resourceVersion());
        return asTenant(Request.put(pathOf(job), file));
    }

    private String delete(JsonNode object) {
        String policy = oneOf(List.of("Background", "Background", "Foreground", "Orphan"));
        if (policy.equals("Orphan")) {
            abused.add(jobOf(Key.of(object)));
        }
        return asTenant(
                new Request("DELETE", pathOf(object), "application/json", yaml("propagationPolicy: " + policy)));
    }

    private ObjectNode someOwner(String kinds) {
        JsonNode owner = pick(object ->
                        isUsers(object) && Json.text(object, "kind").matches(kinds))
                .orElse(yaml("apiVersion: batch/v1, kind: Job, metadata: {name: gone, uid: gone}"));
        abused.add(jobOf(new Key(namespace, Key.of(owner).name())));
        return ownedBy(Json.object(), owner);
    }

    private String reown(JsonNode object) {
        abused.add(jobOf(Key.of(object)));
        return merge(
                object,
                "metadata: {ownerReferences: "
                        + (random.nextInt(3) == 0 ? "null" : someOwner(".*").at("/metadata/ownerReferences")) + "}");
    }

    private String editWorkload(JsonNode workload) {
        edited.add(jobOf(Key.of(workload)));
        return merge(
                workload,
                oneOf(List.of(
                        "spec: {active: false}",
                        "spec: {active: true}",
                        "spec: {active: true}",
                        "metadata: {ownerReferences: null}",
                        "spec: {queueName: absent}",
                        "metadata: {annotations: {sluice.dev/submitted-at: '2001-01-01T00:00:00Z'}}")));
    }

    /** Works on what an operator has made. */
    private String abuse(JsonNode child) {
        abused.add(jobOf(Key.of(child)));
        String kind = Json.text(child, "kind");
        int choice = random.nextInt(6);
        if (choice == 0) {
            return reown(child);
        }
        if (choice == 1) {
            return delete(child);
        }
        if (choice == 2 || (choice == 3 && kind.equals("Pod"))) {
            return forgeBeside(child);
        }
        if (kind.equals("Pod")) {
            return choice == 4 ? merge(child, "metadata: {labels: null}") : resize(child);
        }
        return kind.equals("Job")
                ? merge(child, "spec: {parallelism: 3, suspend: " + random.nextBoolean() + "}")
                : set(child, kind.equals("RayCluster") ? "/spec/workerGroupSpecs/0/replicas" : "/spec/replicas", 4);
    }

    /** A copy under another name, which claims some job as its owner. */
    private String forgeBeside(JsonNode original) {
        ObjectNode copy = Json.object(Json.text(original, "apiVersion"), Json.text(original, "kind"))
                .set("spec", original.path("spec").deepCopy());
        copy.withObject("/metadata")
                .put("name", Key.of(original).name().replaceFirst("-.*", "") + "-forged" + random.nextInt(9))
                .put("namespace", namespace)
                .set("annotations", Json.objectAt(original, "/metadata/annotations"))
                .set(
                        "ownerReferences",
                        random.nextBoolean()
                                ? original.at("/metadata/ownerReferences").deepCopy()
                                : someOwner("Job|JobSet|RayJob").at("/metadata/ownerReferences"));
        copy.at("/metadata/ownerReferences").forEach(owner -> ((ObjectNode) owner).remove("blockOwnerDeletion"));
        copy.withObject("/spec").remove(List.of("nodeName", "selector"));
        Json.objectAt(copy, "/spec/template/metadata/labels")
                .remove(List.of(
                        "controller-uid",
                        "batch.kubernetes.io/controller-uid",
                        "job-name",
                        "batch.kubernetes.io/job-name"));
        return asTenant(Request.post(pathOf(copy).replaceFirst("/[^/]*$", ""), copy));
    }

    /** A real kubelet reports each container's resources, without which the API server allows no resize. */
    private String resize(JsonNode pod) {
        ObjectNode status = Json.objectAt(pod, "/status/containerStatuses/0")
                .deepCopy()
                .set("resources", pod.at("/spec/containers/0/resources"));
        send(
                team.sandbox.api,
                Request.mergePatch(pathOf(pod) + "/status", yaml("status: {containerStatuses: [" + status + "]}")));
        return asTenant(Request.jsonPatch(
                pathOf(pod) + "/resize",
                Json.array().add(yaml("op: add, path: /spec/containers/0/resources/requests/cpu, value: '3'"))));
    }

    private String end(JsonNode pod) {
        return switch (random.nextInt(6)) {
            case 0 ->
                send(
                        team.sandbox.api,
                        Request.mergePatch(
                                pathOf(pod) + "/status",
                                yaml("status: {phase: Failed, conditions: [{type: Ready, status: 'False'}]}")));
            case 1 -> asTenant(Request.deleteAnyVersion(ResourceType.POD, Meta.of(pod)));
            default ->
                send(
                        team.sandbox.api,
                        Request.mergePatch(
                                pathOf(pod), yaml("metadata: {annotations: {sandbox.sluice.dev/run-time: 0s}}")));
        };
    }

    private String administer() {
        String flavor = team.own(oneOf(FLAVORS));
        int choice = random.nextInt(6);
        nodesDisturbed |= choice >= 4;
        Request request = switch (choice) {
            case 0, 1 ->
                Request.mergePatch(
                        Kind.CLUSTER_QUEUE.type().path(Key.of(namespace)),
                        yaml(team.own("spec: "
                                + queue(
                                                namespace,
                                                3 + random.nextInt(6),
                                                oneOf(List.of("None", "None", "None", "HoldAndDrain")))
                                        .path("spec"))));
            case 2 ->
                Request.mergePatch(
                        Kind.RESOURCE_FLAVOR.type().path(Key.of(flavor)),
                        yaml("spec: {nodeLabels: {"
                                + oneOf(List.of("pool: F, zone: null", "pool: null, zone: F"))
                                        .replace("F", flavor) + "}}"));
            case 3 ->
                Request.mergePatch(
                        Kind.WORKLOAD_PRIORITY_CLASS.type().path(Key.of(team.own("TEAM-high"))),
                        yaml("value: " + random.nextInt(20)));
            default ->
                Request.mergePatch(
                        ResourceType.NODE.path(Key.of(flavor + random.nextInt(3))),
                        yaml(oneOf(List.of(
                                "spec: {unschedulable: true}",
                                "spec: {unschedulable: null}",
                                "metadata: {labels: {pool: null}}",
                                "metadata: {labels: {pool: " + flavor + "}}"))));
        };
        return send(team.sandbox.api, request);
    }

    private String restart() throws IOException {
        team.sandbox.restartSluice(() -> {});
        return "Sluice is killed and starts again";
    }

    /** Ends every hold of the administrator's, so that what waits afterwards waits for quota alone. */
    void reopenQueues() {
        TENANTS.forEach(tenant -> team.patch("clusterqueue/" + tenant, "spec: {stopPolicy: None}"));
    }

    void cleanUp() {
        for (String tenant : TENANTS) {
            send(
                    team.sandbox.api,
                    new Request(
                            "DELETE",
                            ResourceType.NAMESPACE.path(Key.of(team.own(tenant))),
                            "application/json",
                            Json.object()));
        }
        team.kubectl("delete", "nodes", "--wait=false", "-l", "home in (TEAM-plain,TEAM-racks)");
    }
}
