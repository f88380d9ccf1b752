package dev.sluice.jobs.kinds;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Template;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The pods that KubeRay makes from a cluster spec, wherever in an object that spec is. */
record RayClusterSpec(JsonNode job, String pointer) {
    static final String HEAD = "head";

    private static final JsonNode AUTOSCALER_SIZE =
            Yaml.parse("{requests: {cpu: 500m, memory: 512Mi}, limits: {cpu: 500m, memory: 512Mi}}");
    private static final JsonNode COLLECTOR_SIZE =
            Yaml.parse("{requests: {cpu: 50m, memory: 64Mi}, limits: {cpu: 200m, memory: 256Mi}}");

    private JsonNode spec() {
        return job.at(pointer);
    }

    /** The head, then each worker group. */
    List<Template> templates() {
        var templates = new ArrayList<Template>();
        templates.add(head());
        JsonNode groups = spec().path("workerGroupSpecs");
        for (int i = 0; i < groups.size(); i++) {
            JsonNode group = groups.path(i);
            Template workers = Template.at(
                    job, pointer + "/workerGroupSpecs/" + i + "/template", Json.text(group, "groupName"), pods(group));
            int hosts = Json.whole(group.path("numOfHosts"), 1);
            // A request records how many replicas there are, which an elastic cluster changes.
            templates.add(
                    hosts > 1 && !Meta.of(job).annotations().containsKey(Keys.ELASTIC)
                            ? workers.rankedBy(
                                    "ray.io/replica-host-index",
                                    "ray.io/worker-group-replica-index",
                                    pods(group) / hosts)
                            : workers);
        }
        JsonNode collector = spec().at("/historyServerOptions/collectorOptions");
        if (collector.isObject()) {
            templates.forEach(each -> addSidecar(each, "collector", collector, COLLECTOR_SIZE));
        }
        return templates;
    }

    private Template head() {
        Template head = Template.at(job, pointer + "/headGroupSpec/template", HEAD, 1);
        boolean faultTolerant = spec().has("gcsFaultToleranceOptions")
                || Json.text(job.at("/metadata/annotations"), "ray.io/ft-enabled")
                        .equalsIgnoreCase("true");
        if (faultTolerant && head.copy().at("/spec/containers/0") instanceof ObjectNode first) {
            // The Job that cleans up Redis runs on the head's quota.
            raiseRequest(first, "cpu", "200m");
            raiseRequest(first, "memory", "256Mi");
        }
        if (autoscales()) {
            addSidecar(head, "autoscaler", spec().path("autoscalerOptions"), AUTOSCALER_SIZE);
        }
        return head;
    }

    private void addSidecar(Template template, String name, JsonNode options, JsonNode usualSize) {
        if (template.copy().at("/spec/containers") instanceof ArrayNode containers) {
            JsonNode size = options.path("resources");
            containers
                    .addObject()
                    .put("name", name)
                    .put("image", headImage())
                    .set("resources", (size.isObject() ? size : usualSize).deepCopy());
        }
    }

    private boolean autoscales() {
        return spec().path("enableInTreeAutoscaling").booleanValue(false);
    }

    /** An autoscaler would outgrow a fixed quota, so its job is elastic whether or not it says so. */
    void markElasticIfAutoscaled(JsonNode old) {
        if (!old.isObject() && autoscales()) {
            job.withObject("/metadata/annotations").putIfAbsent(Keys.ELASTIC, Json.tree("true"));
        }
    }

    /** The mark makes a pod depend on the webhook, so a group that is added later cannot slip by while Sluice is down. */
    void markNewGroups(JsonNode old) {
        String chain = Json.text(old.at(pointer + "/headGroupSpec/template/metadata/annotations"), Keys.SLICE_NAME);
        if (!chain.isEmpty()) {
            Stream.concat(
                            Stream.of(spec().path("headGroupSpec")),
                            spec().path("workerGroupSpecs").valueStream())
                    .filter(group -> group.path("template").isObject())
                    .forEach(group ->
                            group.withObject("/template/metadata/annotations").put(Keys.SLICE_NAME, chain));
        }
    }

    /** Only heads and workers wait at a gate. The pod that cleans up Redis must run after the quota has gone. */
    static Optional<JobKind.Seat> seatOf(Meta pod) {
        return switch (pod.labels().getOrDefault("ray.io/node-type", "")) {
            case "head" -> JobKind.Seat.in(HEAD);
            case "worker" ->
                JobKind.Seat.in(pod.labels().getOrDefault("ray.io/group", "").toLowerCase(Locale.ROOT));
            default -> Optional.empty();
        };
    }

    static boolean isCleanup(Meta pod) {
        return "redis-cleanup".equals(pod.labels().get("ray.io/node-type"));
    }

    private static void raiseRequest(ObjectNode container, String resource, String floor) {
        Quantity limit = Quantity.parseAll(container.at("/resources/limits")).get(resource);
        Quantity request = Quantity.parseAll(container.at("/resources/requests"))
                .getOrDefault(resource, requireNonNullElse(limit, Quantity.ZERO));
        if (request.compareTo(Quantity.parse(floor)) < 0) {
            container.withObject("/resources/requests").put(resource, floor);
            if (limit != null) {
                container
                        .withObject("/resources/limits")
                        .put(resource, limit.max(Quantity.parse(floor)).toString());
            }
        }
    }

    /** KubeRay clamps the replicas, so {@code minReplicas: 4} alone runs four. */
    private static long pods(JsonNode group) {
        if (group.path("suspend").booleanValue(false)) {
            return 0;
        }
        long replicas = Math.min(
                Math.max(Json.whole(group.path("replicas"), 0), Json.whole(group.path("minReplicas"), 0)),
                Json.whole(group.path("maxReplicas"), Integer.MAX_VALUE));
        return Math.max(0, replicas) * Json.whole(group.path("numOfHosts"), 1);
    }

    String headImage() {
        return Json.textAt(spec(), "/headGroupSpec/template/spec/containers/0/image");
    }

    void validate(Findings findings) {
        findings.require(
                !autoscales() || Meta.of(job).annotation(Keys.ELASTIC).equals("true"),
                pointer.substring(1).replace('/', '.') + ".enableInTreeAutoscaling",
                "needs the annotation " + Keys.ELASTIC + ": \"true\", which can be set only at creation");
    }
}
