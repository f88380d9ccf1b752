package dev.sluice.jobs;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.rayJob;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.jobs.kinds.JobKinds;
import io.fabric8.zjsonpatch.JsonPatch;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class JobKindsTest {
    private static final JobKind.StopCause EVICTED =
            new JobKind.StopCause("WorkloadEvictedDueToPreempted", "make way", Instant.EPOCH);
    private static final ResourceFlavor.Spec SPOT = Json.decode(
            yaml("nodeLabels: {pool: spot}, tolerations: [{key: spot, operator: Exists}]"), ResourceFlavor.Spec.class);

    private static JobKind kindOf(JsonNode job) {
        return JobKinds.ALL.stream()
                .filter(kind -> kind.type().kind().equals(Json.text(job, "kind")))
                .findFirst()
                .orElseThrow();
    }

    private static ObjectNode held(ObjectNode job) {
        kindOf(job).hold(with(job, "/metadata", "uid: u, generation: 1, resourceVersion: '1'"));
        return job;
    }

    private static Workload workloadOf(JsonNode job) {
        var spec = new Workload.Spec(podSets(job), "q", null, 0, true, null, List.of());
        return Json.decode(JobWorkloads.compose(kindOf(job), Meta.of(job), spec, List.of()), Workload.class);
    }

    private static List<PodSet> podSets(JsonNode job) {
        return kindOf(job).templates(job).stream().map(Template::podSet).toList();
    }

    private static ObjectNode started(JsonNode job, Integer count) {
        Workload workload = workloadOf(job);
        var admission = new Admission(
                "cq",
                podSets(job).stream()
                        .map(podSet -> new Admission.Assignment(
                                podSet.name(), Map.of("cpu", "spot"), Map.of(), count, null, null))
                        .toList());
        return (ObjectNode) JsonPatch.apply(
                kindOf(job)
                        .start(job, Injection.forAll(workload, admission, name -> SPOT))
                        .patch(),
                job);
    }

    private static JsonNode stopped(JsonNode job, List<PodSet> original, List<JobEdit.Target> writes) {
        Optional<JobEdit> edit = kindOf(job).stop(job, original, EVICTED);
        edit.ifPresent(next -> writes.add(next.target()));
        assertThat(writes).hasSizeLessThan(5);
        return edit.isEmpty() || edit.get().target() == JobEdit.Target.DELETION
                ? job
                : stopped(JsonPatch.apply(edit.get().patch(), job), original, writes);
    }

    static Stream<ObjectNode> suspendable() {
        return Stream.of(
                job("ns/j", "q", 2, "cpu: 1"), rayCluster("ns/j", "q", "cpu: 1"), rayJob("ns/j", "q", "cpu: 1"));
    }

    @ParameterizedTest
    @MethodSource("suspendable")
    void startingAndStoppingChangeOnlyWhatSluiceOwns(ObjectNode manifest) {
        JobKind kind = kindOf(manifest);
        String first = kind.templates(manifest).get(0).pointer();
        ObjectNode job = held(with(
                with(manifest, "/spec", "futureField: {keep: [1, null, {}]}"),
                first + "/spec",
                "nodeSelector: {zone: a}, futureField: 1"));

        ObjectNode running = started(job, null);
        assertThat(kind.isHeld(running)).isFalse();
        for (Template template : kind.templates(running)) {
            assertThat(Json.textMap(running.at(template.pointer() + "/spec/nodeSelector")))
                    .containsEntry("pool", "spot");
            assertThat(Json.textMap(running.at(template.pointer() + "/metadata/labels")))
                    .isEqualTo(Map.of(
                            Keys.POD_SET,
                            template.podSet().name(),
                            Keys.LOCAL_QUEUE_NAME,
                            "q",
                            Keys.CLUSTER_QUEUE_NAME,
                            "cq"));
        }
        assertThat(JobWorkloads.matches(workloadOf(job), Meta.of(job), podSets(running), true))
                .isTrue();
        assertThat(started(running, null)).as("starting twice").isEqualTo(running);

        JsonNode restored = stopped(running, podSets(job), new ArrayList<>());
        assertThat(kind.isHeld(restored)).isTrue();
        assertThat(restored.at("/spec/futureField")).isEqualTo(job.at("/spec/futureField"));
        assertThat(podSets(restored))
                .map(PodSet::podSpec)
                .isEqualTo(podSets(job).stream().map(PodSet::podSpec).toList());
        assertThat(Templates.anyInjected(restored, kind.templates(restored))).isFalse();
    }

    @Test
    void aJobStopsInThreeWritesAndKeepsItsGeneratedLabels() {
        ObjectNode job = held(annotate(
                with(job("ns/j", "q", 6, "cpu: 1"), "/spec/template/metadata/labels", "controller-uid: u, app: x"),
                Keys.MIN_PARALLELISM,
                "2"));
        ObjectNode running = with(started(job, 3), "/status", "startTime: '2026-01-01T00:00:00Z'");
        assertThat(running.at("/spec/parallelism").intValue()).isEqualTo(3);
        assertThat(JobWorkloads.matches(workloadOf(job), Meta.of(job), podSets(running), true))
                .isTrue();

        var writes = new ArrayList<JobEdit.Target>();
        assertThat(stopped(running, podSets(job), writes).path("spec")).isEqualTo(job.path("spec"));
        assertThat(writes).containsExactly(JobEdit.Target.OBJECT, JobEdit.Target.STATUS, JobEdit.Target.OBJECT);
    }

    @Test
    void aPodKeepsOtherGatesAndIsDeletedToStop() {
        ObjectNode pod = held(with(pod("ns/p", "q", "cpu: 1"), "/spec", "schedulingGates: [{name: example.com/mine}]"));
        assertThat(kindOf(pod).stop(pod, List.of(), EVICTED))
                .as("a gated pod is spared")
                .isEmpty();

        ObjectNode running = started(pod, null);
        assertThat(running.at("/spec/schedulingGates").findValuesAsString("name"))
                .containsExactly("example.com/mine");
        var writes = new ArrayList<JobEdit.Target>();
        assertThat(stopped(running, List.of(), writes)
                        .at("/status/conditions/0/reason")
                        .stringValue())
                .isEqualTo(EVICTED.reason());
        assertThat(writes).containsExactly(JobEdit.Target.STATUS, JobEdit.Target.DELETION);
    }

    @Test
    void aSelectorThatContradictsTheFlavorIsNamed() {
        ObjectNode job = held(with(job("ns/j", "q", 1, "cpu: 1"), "/spec/template/spec/nodeSelector", "pool: fast"));
        assertThatThrownBy(() -> started(job, null))
                .hasMessage("spec.nodeSelector: pool is \"fast\", but the admission needs \"spot\"");
    }

    static Stream<Arguments> sizes() {
        String workers = "/spec/rayClusterSpec/workerGroupSpecs/0";
        Supplier<ObjectNode> http = () -> with(rayJob("ns/j", "q", "cpu: 100m"), "/spec", "submissionMode: HTTPMode");
        return Stream.of(
                argumentSet(
                        "completions cap a Job",
                        with(job("ns/j", "q", 5, "cpu: 1"), "/spec", "completions: 2"),
                        "main 2x[1]"),
                argumentSet(
                        "the default submitter",
                        rayJob("ns/j", "q", "cpu: 1"),
                        "head 1x[1], workers 1x[1], submitter 1x[500m]"),
                argumentSet(
                        "a sidecar submitter",
                        with(rayJob("ns/j", "q", "cpu: 1"), "/spec", "submissionMode: SidecarMode"),
                        "head 1x[1, 500m], workers 1x[1]"),
                argumentSet(
                        "minReplicas raises replicas",
                        with(http.get(), workers, "replicas: 0, minReplicas: 4, numOfHosts: 2"),
                        "head 1x[100m], workers 8x[100m]"),
                argumentSet(
                        "maxReplicas lowers them",
                        with(http.get(), workers, "replicas: 9"),
                        "head 1x[100m], workers 4x[100m]"),
                argumentSet(
                        "a suspended group",
                        with(http.get(), workers, "suspend: true"),
                        "head 1x[100m], workers 0x[100m]"),
                argumentSet(
                        "a history collector in every pod of the cluster",
                        with(
                                rayJob("ns/j", "q", "cpu: 1"),
                                "/spec/rayClusterSpec",
                                "historyServerOptions: {collectorOptions: {}}"),
                        "head 1x[1, 50m], workers 1x[1, 50m], submitter 1x[500m]"),
                argumentSet(
                        "a collector of its own size, beside the autoscaler",
                        with(
                                http.get(),
                                "/spec/rayClusterSpec",
                                "enableInTreeAutoscaling: true, historyServerOptions: {collectorOptions: {resources: {requests: {cpu: 2}}}}"),
                        "head 1x[100m, 500m, 2], workers 1x[100m, 2]"),
                argumentSet(
                        "Redis clean-up",
                        with(http.get(), "/spec/rayClusterSpec", "gcsFaultToleranceOptions: {}"),
                        "head 1x[200m], workers 1x[100m]"));
    }

    @ParameterizedTest
    @MethodSource("sizes")
    void countsThePodsThatTheOperatorWillMake(ObjectNode job, String expected) {
        assertThat(podSets(job).stream()
                        .map(podSet -> podSet.name() + " " + podSet.count() + "x"
                                + podSet.podSpec()
                                        .path("containers")
                                        .valueStream()
                                        .map(container -> container
                                                .at("/resources/requests/cpu")
                                                .asString())
                                        .toList())
                        .collect(joining(", ")))
                .isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            NonIndexed | succeeded: 3                                          | 0
            NonIndexed | succeeded: 6                                          | 3
            Indexed    | completedIndexes: "0-3,7-20", failedIndexes: "5"      | 3
            """)
    void reclaimsPodsThatNoCompletionNeeds(String mode, String status, int reclaimable) {
        ObjectNode job = with(
                with(job("ns/j", "q", 5, "cpu: 2"), "/spec", "completions: 8, completionMode: " + mode),
                "/status",
                status);
        assertThat(kindOf(job).reclaimablePods(job).stream()
                        .mapToInt(WorkloadStatus.ReclaimablePods::count)
                        .sum())
                .isEqualTo(reclaimable);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /spec/template/spec/containers/0                    | image: newer | true
            /spec/template/spec/containers/0/resources/requests | cpu: 1000m   | true
            /spec/template/spec/containers/0/resources/requests | cpu: 2       | false
            /spec/template/spec/nodeSelector                    | zone: a      | false
            /spec                                               | parallelism: 1 | false
            /metadata/labels                                    | kueue.x-k8s.io/queue-name: other | false
            """)
    void onlyWhatDecidesQuotaBreaksTheMatch(String pointer, String edit, boolean matches) {
        ObjectNode job = held(job("ns/j", "q", 2, "cpu: 1"));
        ObjectNode edited = with(job.deepCopy(), pointer, edit);
        assertThat(JobWorkloads.matches(workloadOf(job), Meta.of(edited), podSets(edited), false))
                .isEqualTo(matches);
    }

    @Test
    void workloadsHaveKueuesNames() {
        ObjectNode job = with(job("ml/train", "q", 1, ""), "/metadata", "uid: 11111111-2222-3333-4444-555555555555");
        assertThat(workloadOf(job).key()).isEqualTo(key("ml/job-train-a24cf"));
        assertThat(workloadOf(pod("ml/" + "a".repeat(242) + ".b", "q", ""))
                        .key()
                        .name())
                .matches(Names::isSubdomain);
    }

    @Test
    void aForgedStampCannotJumpTheQueue() {
        ObjectNode job = with(job("ns/j", "q", 1, ""), "/metadata", "creationTimestamp: '2026-01-01T00:00:00Z'");
        assertThat(workloadOf(annotate(job, Keys.SUBMITTED_AT, "2026-01-01T00:00:00.25Z"))
                        .submittedAt())
                .isEqualTo("2026-01-01T00:00:00.25Z");
        assertThat(workloadOf(annotate(job, Keys.SUBMITTED_AT, "2020-01-01T00:00:00Z"))
                        .submittedAt())
                .isEqualTo("2026-01-01T00:00:00Z");
    }

    @Test
    void everyKindCanBeEnabledAndReachesTheWebhook() throws IOException {
        assertThat(JobKinds.ALL)
                .map(JobKind::framework)
                .containsExactlyInAnyOrderElementsOf(ConfigurationFile.FRAMEWORKS);
        JsonNode webhooks = Yaml.parseAll(Files.readString(Path.of("../deploy/manifests/webhooks.yaml")))
                .get(0)
                .path("webhooks");
        for (JsonNode webhook : List.of(webhooks.get(0), webhooks.get(1))) {
            assertThat(webhook.findValues("resources").stream().flatMap(list -> Json.texts(list).stream()))
                    .containsAll(JobKinds.ALL.stream()
                            .map(kind -> kind.type().plural())
                            .toList());
        }
    }
}
