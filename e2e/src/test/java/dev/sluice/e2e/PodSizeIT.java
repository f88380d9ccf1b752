package dev.sluice.e2e;

import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.podSpec;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.request.LimitRangeItem;
import dev.sluice.scheduler.rules.RandomCluster;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Draws pods, and compares what Sluice would charge for each with what a dry run makes of it. */
class PodSizeIT {
    private static final int NAMESPACES = 6;
    private static final int PODS = 60;

    private Team team;
    private Random random;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.standard(given -> team = given);

    @Test
    void ourSumsAndOurRefusalsAreTheApiServers() {
        long seed = Long.getLong("sluice.seed", 1);
        random = RandomCluster.random(seed);
        ObjectNode runtime = with(
                ResourceType.RUNTIME_CLASS.named(key(team.name)),
                "",
                "handler: h, overhead: {podFixed: {cpu: 250m, memory: 64Mi}}");
        team.apply(runtime);
        int accepted = 0;
        var differences = new ArrayList<String>();
        for (int i = 0; i < NAMESPACES; i++) {
            String namespace = team.name + i;
            team.addNamespace(namespace);
            List<LimitRangeItem> limits = i == 0 ? List.of() : limitRange(namespace);
            for (int n = 0; n < PODS; n++) {
                ObjectNode spec = spec();
                Demand ours = Demand.of(
                        Json.decode(
                                workload(
                                        namespace + "/w",
                                        "q",
                                        0,
                                        podSet("main", 1, "")
                                                .set("template", Json.object().set("spec", spec))),
                                Workload.class),
                        defaults(limits, runtime),
                        configuration(""));
                Reply reply = dryRun(namespace, spec);
                accepted += reply.ok() ? 1 : 0;
                Object theirs = reply.ok() ? schedulersSum(reply.body().path("spec")) : "refused";
                Object charged = ours.flaw() == null ? ours.podSets().get(0).perPod() : "refused";
                if (!theirs.equals(charged)) {
                    differences.add("%s under %s: %s %s, but the API server says %s %s"
                            .formatted(spec, limits, charged, ours.flaw(), theirs, reply.ok() ? "" : reply.problem()));
                }
            }
        }
        assertThat(differences).as("with -Dsluice.seed=%d", seed).isEmpty();
        assertThat(accepted).isBetween(NAMESPACES * PODS / 5, NAMESPACES * PODS * 4 / 5);
    }

    private Reply dryRun(String namespace, JsonNode spec) {
        return team.sandbox
                .api
                .send(Request.post(
                        ResourceType.POD.collection(namespace) + "?dryRun=All",
                        ResourceType.POD.named(new Key(namespace, "p")).set("spec", spec)))
                .join();
    }

    private static Demand.PodDefaults defaults(List<LimitRangeItem> limits, JsonNode runtime) {
        return new Demand.PodDefaults() {
            @Override
            public List<LimitRangeItem> limitRanges(String namespace) {
                return limits;
            }

            @Override
            public Map<String, Quantity> overhead(String runtimeClass) {
                return runtimeClass.isEmpty() ? Map.of() : Quantity.parseAll(runtime.at("/overhead/podFixed"));
            }
        };
    }

    /** Every one bounds ephemeral storage, so that a dry run shows when the API server has heard of it. */
    private List<LimitRangeItem> limitRange(String namespace) {
        List<String> container = List.of(
                "defaultRequest: {cpu: 200m}",
                "default: {cpu: 2, memory: 1Gi}",
                "min: {cpu: 200m}",
                "max: {cpu: 2}",
                "maxLimitRequestRatio: {cpu: 4}, default: {cpu: 1}");
        List<String> pod = List.of("", "", "max: {cpu: 6}", "min: {memory: 200Mi}", "maxLimitRequestRatio: {cpu: 3}");
        ObjectNode range = object(
                ResourceType.LIMIT_RANGE,
                namespace + "/r",
                "limits: [{type: Container, %s}, {type: Pod, %s}]"
                        .formatted(
                                container.get(Integer.parseInt(namespace.substring(team.name.length())) - 1),
                                pod.get(random.nextInt(pod.size()))));
        with(range, "/spec/limits/0/max", "ephemeral-storage: 1Gi");
        team.apply(range);
        Team.eventually(() -> assertThat(
                        dryRun(namespace, with(podSpec(""), "/containers/0/resources/limits", "ephemeral-storage: 2Gi"))
                                .ok())
                .isFalse());
        return Json.decodeAll(range.at("/spec/limits"), LimitRangeItem.class);
    }

    private ObjectNode spec() {
        ObjectNode spec = Json.object();
        IntStream.range(0, 1 + random.nextInt(2)).forEach(i -> container(spec.withArray("/containers"), "c" + i));
        IntStream.range(0, random.nextInt(4))
                .forEach(i -> with(
                        container(spec.withArray("/initContainers"), "i" + i),
                        "",
                        random.nextBoolean() ? "restartPolicy: Always" : ""));
        if (random.nextInt(3) == 0) {
            spec.set("resources", resources(4));
        }
        return random.nextInt(4) == 0 ? spec.put("runtimeClassName", team.name) : spec;
    }

    private ObjectNode container(ArrayNode list, String name) {
        return list.addObject().put("name", name).put("image", "busybox").set("resources", resources(1));
    }

    private ObjectNode resources(int scale) {
        ObjectNode resources = Json.object();
        for (String resource : List.of("cpu", "memory")) {
            String unit = resource.equals("cpu") ? "m" : "Mi";
            int request = scale * (100 + 100 * random.nextInt(6));
            if (random.nextBoolean()) {
                resources.withObject("/requests").put(resource, request + unit);
            }
            if (random.nextBoolean()) {
                resources.withObject("/limits").put(resource, request * (1 + random.nextInt(5)) + unit);
            }
        }
        return resources;
    }

    /** As Kubernetes documents it, for a pod whose defaults have all been filled in. */
    private static Map<String, Long> schedulersSum(JsonNode spec) {
        var sums = new TreeMap<String, Long>();
        for (String resource : List.of("cpu", "memory", "ephemeral-storage")) {
            ToLongFunction<JsonNode> of = amounts ->
                    Amounts.of(resource, Quantity.parse(amounts.path(resource).asString("0")));
            long sidecars = 0;
            long peak = 0;
            for (JsonNode init : spec.path("initContainers")) {
                long own = of.applyAsLong(init.at("/resources/requests"));
                peak = Math.max(peak, sidecars + own);
                sidecars += init.has("restartPolicy") ? own : 0;
            }
            long containers = Math.max(
                    peak,
                    sidecars
                            + spec.path("containers")
                                    .valueStream()
                                    .mapToLong(each -> of.applyAsLong(each.at("/resources/requests")))
                                    .sum());
            sums.put(
                    resource,
                    (spec.at("/resources/requests").has(resource)
                                    ? of.applyAsLong(spec.at("/resources/requests"))
                                    : containers)
                            + of.applyAsLong(spec.path("overhead")));
        }
        sums.values().removeIf(amount -> amount == 0);
        return sums;
    }
}
