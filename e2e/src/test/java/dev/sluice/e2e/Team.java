package dev.sluice.e2e;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.yaml;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.scheduler.rules.Invariants;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.awaitility.core.ThrowingRunnable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * One test's corner of a cluster. Writes go through kubectl. In manifests, arguments and paths, {@code TEAM} stands for
 * its name, which is also its namespace's and starts those of its cluster-wide objects.
 */
final class Team {
    static final Duration PATIENCE = Duration.ofSeconds(60);
    static final String VISIBILITY = "/apis/visibility.kueue.x-k8s.io/";

    final RunningSandbox sandbox;
    final String name;

    Team(RunningSandbox sandbox, String name) {
        this.sandbox = sandbox;
        this.name = name;
        addNamespace("TEAM");
    }

    void addNamespace(String namespace) {
        kubectl("create", "namespace", namespace).ok();
        eventually(
                () -> assertThat(sandbox.api.find(own("/api/v1/namespaces/" + namespace + "/serviceaccounts/default")))
                        .isPresent());
    }

    String own(String text) {
        return text.replace("TEAM", name);
    }

    Command kubectl(String... arguments) {
        return sandbox.kubectl(
                "",
                Stream.concat(Stream.of("-n", name), Arrays.stream(arguments).map(this::own))
                        .toList());
    }

    Command sluice(String... arguments) {
        return sandbox.run(
                "",
                Stream.of(
                                List.of(Archive.LAUNCHER.toString()),
                                List.of(arguments),
                                List.of(arguments).contains("-A") ? List.<String>of() : List.of("-n", name))
                        .flatMap(List::stream)
                        .toList());
    }

    Command tryToApply(JsonNode... objects) {
        return sandbox.kubectl(
                own(Arrays.stream(objects).map(Yaml::write).collect(joining("---\n"))), List.of("apply", "-f", "-"));
    }

    Team apply(JsonNode... objects) {
        tryToApply(objects).ok();
        return this;
    }

    /** A flavor and a ClusterQueue called TEAM, and a LocalQueue "q". */
    Team withQueue(String quotas, String spec) {
        return apply(flavor("TEAM", ""), clusterQueue("TEAM", "TEAM " + quotas, spec), localQueue("TEAM/q", "TEAM"));
    }

    static ObjectNode priorityClass(String name, int value) {
        return Kind.WORKLOAD_PRIORITY_CLASS.type().named(Key.of(name)).put("value", value);
    }

    /** Makes a pod, or a Job's pods, succeed after a while. */
    static ObjectNode lasting(String time, ObjectNode job) {
        annotate(
                job.at("/spec/template").isObject() ? job.withObject("/spec/template") : job,
                "sandbox.sluice.dev/run-time",
                time);
        return job;
    }

    void patch(String object, String fields) {
        kubectl("patch", object, "--type=merge", "-p", yaml(fields).toString()).ok();
    }

    void patchStatus(String object, String fields) {
        kubectl(
                        "patch",
                        object,
                        "--subresource=status",
                        "--type=merge",
                        "-p",
                        yaml("status: {" + fields + "}").toString())
                .ok();
    }

    JsonNode get(String object) {
        return Json.parse(kubectl("get", object, "-o", "json", "--show-managed-fields")
                .ok()
                .getBytes(UTF_8));
    }

    List<ObjectNode> list(ResourceType type, String namespace) {
        return sandbox.api.find(type.collection(own(namespace))).stream()
                .flatMap(list -> list.path("items").valueStream())
                .map(item -> ((ObjectNode) item).put("kind", type.kind()))
                .toList();
    }

    List<Workload> workloads() {
        return list(Kind.WORKLOAD.type(), name).stream()
                .map(object -> Json.decode(object, Workload.class))
                .toList();
    }

    private static String jobName(Meta workload) {
        return workload.ownerReferences().stream()
                .findFirst()
                .map(Meta.Owner::name)
                .orElse(workload.name());
    }

    Workload workloadOf(String job) {
        return workloads().stream()
                .filter(workload -> jobName(workload.metadata()).equals(job))
                .findFirst()
                .orElseThrow(() -> new AssertionError(job + " has no Workload"));
    }

    List<String> admitted() {
        return workloads().stream()
                .filter(workload -> workload.live() && workload.is("Admitted") && !workload.is("Evicted"))
                .map(workload -> jobName(workload.metadata()))
                .sorted()
                .toList();
    }

    void expectAdmitted(String... jobs) {
        eventually(() -> assertThat(admitted()).containsExactlyInAnyOrder(jobs));
    }

    /** Waits for a condition such as {@code Evicted=True/Preempted}, and returns its message. */
    String expect(String job, String condition) {
        Function<Condition, String> describe = each -> each.type() + "=" + each.status() + "/" + each.reason();
        var message = new AtomicReference<String>();
        eventually(() -> {
            List<Condition> conditions = workloadOf(job).status().conditions();
            assertThat(conditions).map(describe).contains(condition);
            conditions.stream()
                    .filter(each -> describe.apply(each).equals(condition))
                    .forEach(each -> message.set(each.message()));
        });
        return message.get();
    }

    void expectRunningPods(int count) {
        eventually(() -> assertThat(list(ResourceType.POD, name))
                .filteredOn(pod -> Json.textAt(pod, "/status/phase").equals("Running"))
                .hasSize(count));
    }

    List<ObjectNode> pods(Predicate<JsonNode> test) {
        return list(ResourceType.POD, name).stream().filter(test).toList();
    }

    static boolean isRunning(JsonNode pod) {
        return Json.textAt(pod, "/status/phase").equals("Running");
    }

    static boolean isGated(JsonNode pod) {
        return !pod.at("/spec/schedulingGates").isEmpty();
    }

    /** Waits until the queue holds this much CPU, with so many pods running and so many gated. */
    void expectState(String cpu, int running, int gated) {
        eventually(() -> {
            List<ObjectNode> pods = list(ResourceType.POD, name);
            JsonNode queue =
                    sandbox.api.call(Request.get(Kind.CLUSTER_QUEUE.type().path(Key.of(name))));
            Quantity held = queue.at("/status/flavorsReservation")
                    .valueStream()
                    .map(flavor ->
                            Quantity.parse(flavor.at("/resources/0/total").asString("0")))
                    .reduce(Quantity.ZERO, Quantity::plus);
            assertThat(List.of(
                            held,
                            pods.stream().filter(Team::isRunning).count(),
                            pods.stream().filter(Team::isGated).count()))
                    .as("CPU held, pods running and pods gated")
                    .isEqualTo(List.of(Quantity.parse(cpu), (long) running, (long) gated));
        });
    }

    void finish(String... pods) {
        kubectl(Stream.concat(
                                Stream.of("annotate", "pods", "--overwrite"),
                                Stream.concat(Arrays.stream(pods), Stream.of("sandbox.sluice.dev/run-time=0s")))
                        .toArray(String[]::new))
                .ok();
    }

    /** Waits for an event of Sluice's, and returns its message. */
    String expectEvent(String reason) {
        eventually(() -> assertThat(events()).contains(reason));
        return list(ResourceType.EVENT, name).stream()
                .filter(event -> Json.text(event, "reason").equals(reason))
                .map(event -> Json.text(event, "message"))
                .collect(joining("\n"));
    }

    void expectAt(String object, String pointer, String value) {
        eventually(() -> assertThat(get(object).at(pointer).asString("")).isEqualTo(own(value)));
    }

    /** The jobs on a page that kubectl fetches through the aggregator. */
    List<String> page(String path) {
        return Json.parse(kubectl("get", "--raw", VISIBILITY + path).ok().getBytes(UTF_8))
                .path("items")
                .valueStream()
                .map(item -> jobName(Meta.of(item)))
                .toList();
    }

    void expectWaiting(String... jobs) {
        eventually(() ->
                assertThat(page("v1beta2/clusterqueues/TEAM/pendingworkloads")).containsExactly(jobs));
    }

    List<String> events() {
        return list(ResourceType.EVENT, name).stream()
                .filter(event -> Json.textAt(event, "/source/component").equals("sluice"))
                .map(event -> Json.text(event, "reason"))
                .toList();
    }

    /** Scrapes as Prometheus would, with a token that the shipped role allows. */
    String metrics() {
        return metrics(sandbox.configuration.endpoints().metrics());
    }

    String metrics(Configuration.Address address) {
        return metrics(address, address.host());
    }

    String metrics(Configuration.Address address, String hostHeader) {
        kubectl(
                "create",
                "clusterrolebinding",
                "TEAM-metrics",
                "--clusterrole=kueue-metrics-reader",
                "--serviceaccount=TEAM:default");
        Reply reply = sandbox.callSluice(
                address,
                "/metrics",
                Map.of(
                        "Host",
                        hostHeader,
                        "Authorization",
                        "Bearer " + kubectl("create", "token", "default").ok().strip()));
        assertThat(reply.code()).isEqualTo(200);
        return reply.body().stringValue().replace(name, "TEAM").replace(",replica_role=\"standalone\"", "");
    }

    void expectMetrics(String... lines) {
        eventually(() -> assertThat(
                        metrics().lines().filter(line -> !line.contains("_bucket") && !line.contains("\"team")))
                .contains(lines));
    }

    static void eventually(ThrowingRunnable assertion) {
        await().pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(150))
                .atMost(PATIENCE)
                .untilAsserted(assertion);
    }

    void checkInvariants() {
        eventually(() -> {
            var objects = new ArrayList<JsonNode>();
            Stream.concat(
                            Arrays.stream(Kind.values()).map(Kind::type),
                            Stream.concat(
                                    Stream.of(ResourceType.NODE),
                                    KindRegistry.of(sandbox.configuration).adapters().stream()
                                            .map(JobKind::type)))
                    .forEach(type -> list(type, "").stream()
                            .filter(object -> Key.of(object).toString().startsWith(name))
                            .forEach(objects::add));
            var invariants = new Invariants(objects);
            invariants.checkLimits();
            invariants.checkSettled(queue -> {
                Reply reply = sandbox.api
                        .send(Request.get(VISIBILITY + "v1beta2/clusterqueues/" + queue + "/pendingworkloads"))
                        .join();
                assertThat(reply.ok()).as(reply.problem()).isTrue();
                return reply.body().path("items").valueStream().map(Key::of).toList();
            });
        });
    }

    /** The token of a namespace's default account, which gets these ClusterRoles there. */
    String tokenOf(String namespace, String... roles) {
        for (String role : roles) {
            kubectl(
                            "-n",
                            namespace,
                            "create",
                            "rolebinding",
                            role,
                            "--clusterrole=" + role,
                            "--serviceaccount=" + namespace + ":default")
                    .ok();
        }
        return kubectl("-n", namespace, "create", "token", "default").ok().strip();
    }
}
