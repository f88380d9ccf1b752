package dev.sluice.controller;

import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.referring;
import static dev.sluice.api.JobManifests.remote;
import static dev.sluice.api.JobManifests.task;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.tekton.Envelope;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class RemoteDefinitionsTest {
    private static final String TASK = Yaml.write(task("t", "2"));
    private static final String SHA = "a".repeat(40);
    private static final String DIGEST = "sha256:" + "b".repeat(64);

    private final TektonRig tekton = new TektonRig("f cpu=40");
    private final Rig rig = tekton.rig;

    private static ObjectNode run(String name, JsonNode reference) {
        return referring(whole(pipelineRun(name, "")), "a", reference);
    }

    @Test
    void aPipelineItsTasksAndTheirStepActionsAreFetchedInRounds() {
        ObjectNode run = with(whole(pipelineRun("ns/r", "")), "/spec", "params: [{name: rev, value: v2}]");
        run.withObject("/spec")
                .set(
                        "pipelineRef",
                        remote("git", "pathInRepo=$(context.pipelineRun.name).yaml", "revision=$(params.rev)"));
        rig.apply(run);
        assertThat(tekton.unanswered()).singleElement().satisfies(request -> {
            assertThat(request.path("spec"))
                    .isEqualTo(yaml("params: [{name: pathInRepo, value: r.yaml}, {name: revision, value: v2}]"));
            assertThat(Meta.of(request).labels()).containsEntry("resolution.tekton.dev/type", "git");
            assertThat(Meta.of(request).ownerReferences()).map(Meta.Owner::name).containsExactly("r");
        });
        String task = "taskRef: " + remote("hub", "name=build", "version=$(params.version)");
        tekton.resolve(
                "r.yaml",
                "{kind: Pipeline, spec: {params: [{name: version, default: '0.9'}], tasks: [{name: a, %s}, {name: b, %<s}]}}"
                        .formatted(task));
        assertThat(tekton.unanswered()).hasSize(1);
        tekton.resolve(
                "0.9",
                "{apiVersion: tekton.dev/v1beta1, kind: Task, spec: {steps: [{name: s, ref: "
                        + remote("http", "url=action") + ", resources: {requests: {cpu: 2}}}]}}");
        assertThat(tekton.workloads("r")).isEmpty();
        tekton.resolve("action", "{kind: StepAction, spec: {image: i}}");
        assertThat(tekton.reserved("r")).containsExactly("main f:cpu=4");
        assertThat(tekton.status("r")).isEmpty();
    }

    @Test
    void aFailedReferenceKeepsTheRunPendingAndIsTriedAgainLessAndLessOften() {
        rig.apply(run("ns/r", remote("http", "url=t")), job("ns/later", "q", 1, "cpu: 1"));
        assertThat(rig.runs("later"))
                .as("a later job while the run's Task is fetched")
                .isTrue();
        int attempts = 0;
        for (int second = 0; second < 600; second++) {
            if (!tekton.unanswered().isEmpty()) {
                attempts++;
                tekton.failToResolve("t", "requested URL is not found");
            }
            rig.after(Duration.ofSeconds(1));
        }
        assertThat(attempts).isBetween(15, 30);
        assertThat(tekton.warnings())
                .isEqualTo("ErrWorkloadCompose: task a: the http resolver gave no Task: requested URL is not found");
        assertThat(tekton.status("r")).isEqualTo("PipelineRunPending");
        rig.after(Duration.ofMinutes(3));
        tekton.resolve("t", TASK);
        assertThat(tekton.reserved("r")).containsExactly("main f:cpu=2");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            <html>Sign in</html>          | it has no kind and spec
            {kind: Pipeline, spec: {}}    | it is a Pipeline
            {kind: Task, spec: [          | not valid YAML
            """)
    void anAnswerThatIsNoSuchDefinitionIsAskedForAgain(String answer, String cause) {
        rig.apply(run("ns/r", remote("git", "revision=" + SHA)));
        tekton.resolve(SHA, answer);
        assertThat(tekton.warnings()).contains(cause);
        rig.after(Duration.ofSeconds(3));
        tekton.resolve(SHA, TASK);
        assertThat(tekton.reserved("r")).containsExactly("main f:cpu=2");
    }

    static Stream<Arguments> references() {
        return Stream.of(
                argumentSet("a commit", remote("git", "revision=" + SHA), 1),
                argumentSet("a branch", remote("git", "revision=main"), 2),
                argumentSet("a short hash, which may be a branch", remote("git", "revision=abcdef1"), 2),
                argumentSet("a bundle by digest", remote("bundles", "bundle=r/t:1@" + DIGEST), 1),
                argumentSet("a bundle by tag", remote("bundles", "bundle=r/t:1"), 2),
                argumentSet("a file with a digest", remote("http", "url=u", "digest=" + DIGEST), 1),
                argumentSet("a file", remote("http", "url=u"), 2),
                argumentSet("a hub's version", remote("hub", "version=0.1"), 2));
    }

    @ParameterizedTest
    @MethodSource("references")
    void anAnswerIsSharedOnlyIfItCannotChangeAndTheSameRightsApply(JsonNode reference, int forTwoRuns) {
        rig.apply(run("ns/one", reference), run("ns/two", reference));
        assertThat(tekton.unanswered()).hasSize(forTwoRuns);
        rig.apply(
                Rig.namespace("other"),
                run("other/three", reference),
                with(run("ns/four", reference), "/spec", "taskRunTemplate: {serviceAccountName: guest}"));
        assertThat(tekton.unanswered()).hasSize(forTwoRuns + 2);
    }

    @Test
    void aWaitingRunKeepsItsWorkloadThroughARestartAndTheLossOfASharedAnswer() {
        rig.apply(job("ns/blocker", "q", 1, "cpu: 40"), run("ns/r", remote("git", "revision=" + SHA)));
        tekton.resolve(SHA, TASK);
        String uid = rig.workload("r").metadata().uid();
        rig.restart();
        assertThat(rig.settle().all("resolutionrequests")).hasSize(1);
        rig.stored.delete(rig.all("resolutionrequests").get(0));
        rig.settle().stored.delete(rig.get("jobs", "blocker"));
        rig.settle();
        assertThat(tekton.status("r")).as("until its size is known again").isEqualTo("PipelineRunPending");
        tekton.resolve(SHA, TASK);
        assertThat(tekton.status("r")).isEmpty();
        assertThat(rig.workload("r").metadata().uid()).isEqualTo(uid);
    }

    @Test
    void requestsInFlightAreBoundedForARunANamespaceAndTheCluster() {
        Function<String, ObjectNode> greedy = name -> {
            ObjectNode run = whole(pipelineRun(name, ""));
            IntStream.range(0, 30).forEach(i -> referring(run, "t" + i, remote("http", "url=u" + i)));
            return run;
        };
        rig.apply(greedy.apply("ns/r"));
        assertThat(tekton.unanswered()).hasSize(8);
        IntStream.range(0, 3).forEach(i -> rig.apply(greedy.apply("ns/r" + i)));
        assertThat(tekton.unanswered()).hasSize(16);
        IntStream.range(0, 12).forEach(i -> rig.apply(Rig.namespace("n" + i), greedy.apply("n" + i + "/s" + i)));
        for (int round = 0; round < 20 && !tekton.unanswered().isEmpty(); round++) {
            assertThat(tekton.unanswered()).hasSizeLessThanOrEqualTo(64);
            tekton.resolve("url", TASK);
        }
        assertThat(rig.all("workloads")).hasSize(16);
        assertThat(rig.all("resolutionrequests")).hasSize(16 * 30);
    }

    @Test
    void aResolverThatNeverAnswersAndAMissingPermissionAreBothNamed() {
        rig.apply(run("ns/silent", remote("custom", "url=t")));
        rig.interceptor =
                request -> request.method().equals("POST") && request.path().endsWith("/resolutionrequests")
                        ? StoredObjects.reply(403, yaml("message: it is forbidden"))
                        : null;
        rig.apply(run("ns/denied", remote("http", "url=t"))).after(Duration.ofMinutes(6));
        assertThat(tekton.warnings())
                .contains("has not answered for 5 minutes", "cannot create a ResolutionRequest: it is forbidden");
        rig.interceptor = request -> null;
        rig.after(Duration.ofMinutes(6));
        tekton.resolve("url", TASK);
        assertThat(List.of(tekton.status("silent"), tekton.status("denied"))).containsOnly("");
    }

    @Test
    void aRunThatGivesItsOwnSizeHasNothingFetched() {
        rig.apply(annotate(run("ns/r", remote("http", "url=t")), Envelope.REQUEST_PREFIX + "cpu", "3"));
        assertThat(tekton.reserved("r")).containsExactly("main f:cpu=3");
        assertThat(rig.all("resolutionrequests")).isEmpty();
    }

    @Test
    void aTrialFetchesNothing() {
        assertThatThrownBy(() -> rig.loop().whatIf(key("ns/q"), run("ns/r", remote("http", "url=t"))))
                .hasMessageContainingAll("http resolver", Envelope.REQUEST_PREFIX + "cpu");
        assertThat(rig.settle().all("resolutionrequests")).isEmpty();
    }

    @Test
    void theControlThreadMeasuresNoRunAndWaitsOnlyBrieflyForOne() {
        rig.workerRuns = false;
        rig.apply(whole(pipelineRun("ns/r", "a:1")), job("ns/later", "q", 1, "cpu: 1"));
        assertThat(rig.runs("later")).as("before the run that came first").isFalse();
        assertThat(rig.after(Duration.ofSeconds(4)).runs("later")).isTrue();
        assertThat(tekton.workloads("r")).isEmpty();
        rig.workerRuns = true;
        assertThat(rig.settle().condition("r", "Admitted")).isEqualTo("True/Admitted");
    }

    @Test
    void anEditedTaskHasOnlyTheRunsThatUseItMeasuredAgain() {
        rig.apply(task("ns/t", "50"), run("ns/user", yaml("name: t")), whole(pipelineRun("ns/other", "a:50")))
                .flushed();
        rig.workerRuns = false;
        rig.apply(task("ns/t", "60"));
        assertThat(rig.background).hasSize(1);
    }

    private static ObjectNode acrossNamespaces(String task) {
        return run("ns/r", remote("cluster", "kind=task", "namespace=catalog", "name=" + task));
    }

    @Test
    void aTrialTellsNothingOfANamespaceThatItsUserMayNotRead() {
        rig.apply(Rig.namespace("catalog"), task("catalog/there", "2"));

        assertThat(Stream.of("there", "absent")
                        .map(task -> catchThrowable(() -> rig.loop()
                                        .candidate(key("ns/q"), acrossNamespaces(task), (type, namespace) -> false))
                                .getMessage())
                        .distinct())
                .singleElement()
                .asString()
                .contains("unknown until it is created");
        assertThat(rig.loop()
                        .candidate(key("ns/q"), acrossNamespaces("there"), (type, namespace) -> true)
                        .demand()
                        .podSets()
                        .get(0)
                        .perPod())
                .containsEntry("cpu", 2000L);
    }

    @Test
    void whereTheClusterResolverLimitsNamespacesItIsTheOneToAnswer() {
        rig.apply(
                Rig.namespace("catalog"),
                task("catalog/there", "2"),
                ResourceType.CONFIG_MAP
                        .named(key("tekton-pipelines-resolvers/cluster-resolver-config"))
                        .set("data", yaml("blocked-namespaces: catalog")),
                acrossNamespaces("there"));

        assertThat(tekton.workloads("r")).isEmpty();
        assertThat(tekton.unanswered()).hasSize(1);
    }
}
