package dev.sluice.webhook;

import static dev.sluice.api.JobManifests.mpiJob;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.rayJob;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.JobManifests;
import dev.sluice.api.TopologyManifests;
import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.SluiceAnnotations;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.internal.outage.PolicyHold;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.http.Http;
import io.fabric8.zjsonpatch.JsonPatch;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class WebhookTest {
    private static final HttpClient CLIENT =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private static final ObjectNode QUEUED_JOB = with(job("ns/parent", "q", 1, ""), "/metadata", "uid: parent");
    private static final ObjectNode RAY_JOB = with(rayJob("ns/ray", "q", ""), "/metadata", "uid: ray");
    private static final ObjectNode SUBMITTER =
            ownedBy(with(job("ns/submitter", "", 1, ""), "/metadata", "uid: submitter"), RAY_JOB);
    private static final ObjectNode UNQUEUED_JOB = with(job("ns/free", "", 1, ""), "/metadata", "uid: free");

    private static final List<ObjectNode> OWNERS = new CopyOnWriteArrayList<>();

    private static Vertx vertx;
    private static int port;

    /** The namespace "easy" has a default LocalQueue, and every namespace has "q", and "far", which sends its jobs to workers. */
    private static final class Facts implements ClusterFacts {
        @Override
        public Map<String, String> namespaceLabels(String namespace) {
            return Map.of("kubernetes.io/metadata.name", namespace);
        }

        @Override
        public boolean hasLocalQueue(Key key) {
            return key.name().equals("q") || dispatches(key) || key.equals(key("easy/default"));
        }

        @Override
        public boolean dispatches(Key key) {
            return key.name().equals("far");
        }

        @Override
        public boolean lacksLocalQueue(Key key) {
            return !hasLocalQueue(key);
        }

        @Override
        public boolean hasWorkloadPriorityClass(String name) {
            return true;
        }

        @Override
        public Map<String, String> queueMarkers(Key queue) {
            return queue.namespace().equals("easy") ? Map.of(Keys.TEKTON_ADMISSION, Keys.WHOLE_RUN) : Map.of();
        }

        @Override
        public Optional<JsonNode> releasedJob(JobKind kind, Key key) {
            return OWNERS.stream()
                    .filter(owner -> Key.of(owner).equals(key))
                    .map(JsonNode.class::cast)
                    .findFirst();
        }

        @Override
        public boolean kueueIsLive() {
            return true;
        }

        @Override
        public boolean isKueue(String username, List<String> groups) {
            return username.equals("kueue");
        }

        @Override
        public boolean isSluice(String username) {
            return username.equals("sluice");
        }

        @Override
        public Optional<Meta> find(JobKind kind, Key key, String uid) {
            return Stream.concat(Stream.of(QUEUED_JOB, RAY_JOB, SUBMITTER, UNQUEUED_JOB), OWNERS.stream())
                    .map(Meta::of)
                    .filter(owner -> owner.name().equals(key.name()))
                    .findFirst();
        }
    }

    @BeforeAll
    static void serve() {
        vertx = Vertx.vertx();
        Router router = Webhook.router(
                vertx, configuration(""), new Facts(), InstantSource.fixed(Instant.parse("2026-01-01T00:00:00Z")));
        port = Http.listen(vertx, "test", new Configuration.Address("127.0.0.1", 0), Http.plain(), router)
                .actualPort();
    }

    @AfterAll
    static void stop() {
        vertx.close().await();
    }

    private static HttpResponse<byte[]> post(String path, String type, byte[] body) throws Exception {
        return CLIENT.send(
                HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
                        .header("Content-Type", type)
                        .POST(HttpRequest.BodyPublishers.ofByteArray(body))
                        .build(),
                HttpResponse.BodyHandlers.ofByteArray());
    }

    private static JsonNode review(ObjectNode object, JsonNode old, String user) throws Exception {
        ObjectNode review = Json.object("admission.k8s.io/v1", "AdmissionReview");
        ObjectNode request = review.putObject("request")
                .put("uid", "call")
                .put("namespace", Key.of(object).namespace())
                .set("object", object)
                .set("oldObject", old);
        request.putObject("kind")
                .put("group", ResourceType.groupOf(Json.text(object, "apiVersion")))
                .put("kind", Json.text(object, "kind"));
        request.putObject("userInfo").put("username", user);
        HttpResponse<byte[]> reply = post("/mutate?timeout=10s", "application/json", Json.bytes(review));
        assertThat(reply.statusCode()).isEqualTo(200);
        JsonNode response = Json.parse(reply.body()).path("response");
        assertThat(Json.text(response, "uid")).isEqualTo("call");
        return response;
    }

    private static ObjectNode patched(ObjectNode object, JsonNode response) {
        assertThat(response.path("allowed").booleanValue())
                .as(response.toString())
                .isTrue();
        return (ObjectNode)
                JsonPatch.apply(Json.parse(Base64.getDecoder().decode(Json.text(response, "patch"))), object);
    }

    private static ObjectNode created(ObjectNode object) throws Exception {
        return patched(object, review(object, null, "user"));
    }

    @Test
    void gatesAPodOnceAndTouchesNothingElse() throws Exception {
        ObjectNode pod = with(pod("ns/p", "q", "cpu: 1"), "/spec", "futureField: {empty: {}, nothing: null}");
        ObjectNode twice = created(created(pod));
        assertThat(twice.path("spec"))
                .isEqualTo(with(pod, "/spec", "schedulingGates: [{name: kueue.x-k8s.io/admission}]")
                        .path("spec"));
        assertThat(Meta.of(twice).finalizers()).containsExactly(Keys.MANAGED);
        assertThat(Meta.of(twice).labels())
                .isEqualTo(Map.of(Keys.QUEUE_NAME, "q", Keys.MANAGED, "true", Keys.PRIORITY_CLASS, "default"));
    }

    static Stream<Arguments> held() {
        return Stream.of(
                argumentSet("by label", job("ns/j", "q", 1, ""), "q"),
                argumentSet("by the older annotation", annotate(job("ns/j", "", 1, ""), Keys.QUEUE_NAME, "q"), "q"),
                argumentSet("by the default queue", job("easy/j", "", 1, ""), "default"),
                argumentSet("a RayJob", rayJob("ns/j", "q", ""), "q"),
                argumentSet("a RayCluster", rayCluster("ns/j", "q", ""), "q"),
                argumentSet("a child of an unqueued owner", ownedBy(job("ns/j", "q", 1, ""), UNQUEUED_JOB), "q"));
    }

    @ParameterizedTest
    @MethodSource("held")
    void suspends(ObjectNode job, String queue) throws Exception {
        ObjectNode stored = created(job);
        assertThat(stored.at("/spec/suspend").booleanValue()).isTrue();
        assertThat(Meta.of(stored).labels()).containsEntry(Keys.QUEUE_NAME, queue);
    }

    static Stream<Arguments> managers() {
        ObjectNode far = job("ns/j", "far", 1, "");
        return Stream.of(
                argumentSet("a queue with workers", far, DispatchKeys.CONTROLLER),
                argumentSet("a RayCluster", rayCluster("ns/j", "far", ""), DispatchKeys.CONTROLLER),
                argumentSet(
                        "the usual operator",
                        with(far.deepCopy(), "/spec", "managedBy: kubernetes.io/job-controller"),
                        DispatchKeys.CONTROLLER),
                argumentSet(
                        "a third controller",
                        with(far.deepCopy(), "/spec", "managedBy: example.com/own"),
                        "example.com/own"),
                argumentSet("a local queue", job("ns/j", "q", 1, ""), ""),
                argumentSet("a pod", pod("ns/p", "far", ""), ""));
    }

    @ParameterizedTest
    @MethodSource("managers")
    void keepsTheLocalOperatorOffAJobForAWorker(ObjectNode job, String manager) throws Exception {
        assertThat(Json.textAt(created(job), "/spec/managedBy")).isEqualTo(manager);
    }

    @Test
    void warnsOfAJobThatNothingWouldRun() throws Exception {
        ObjectNode job = with(job("ns/j", "q", 1, ""), "/spec", "managedBy: " + DispatchKeys.CONTROLLER);
        assertThat(review(job, null, "user").path("warnings").toString()).contains("sends no job to a worker");
    }

    @ParameterizedTest
    @CsvSource({"q, far", "far, q"})
    void refusesToMoveAJobBetweenThisClusterAndWorkers(String from, String to) throws Exception {
        ObjectNode old = created(job("ns/j", from, 1, ""));
        JsonNode response = review(label(old.deepCopy(), Keys.QUEUE_NAME, to), old, "user");
        assertThat(response.path("allowed").booleanValue()).isFalse();
        assertThat(Json.textAt(response, "/status/message")).contains("cannot move between");
    }

    static Stream<Arguments> leftAlone() {
        ObjectNode onExistingCluster = with(rayJob("ns/j", "q", ""), "/spec", "clusterSelector: {a: b}");
        onExistingCluster.withObject("/spec").remove("rayClusterSpec");
        return Stream.of(
                argumentSet("no queue", pod("ns/p", "", "")),
                argumentSet("a system namespace", pod("kube-system/p", "q", "")),
                argumentSet("a queued Job's pod", ownedBy(pod("ns/p", "q", ""), QUEUED_JOB)),
                argumentSet("a RayJob's cluster", ownedBy(rayCluster("ns/c", "q", ""), RAY_JOB)),
                argumentSet("a RayJob's grandchild", ownedBy(pod("ns/p", "q", ""), SUBMITTER)),
                argumentSet("a Job's pod beside a default queue", ownedBy(pod("easy/p", "", ""), UNQUEUED_JOB)),
                argumentSet("a bound pod beside a default queue", with(pod("easy/p", "", ""), "/spec", "nodeName: n")),
                argumentSet("a RayJob on an existing cluster", onExistingCluster));
    }

    @ParameterizedTest
    @MethodSource("leftAlone")
    void sendsNoPatchAtAll(ObjectNode job) throws Exception {
        JsonNode response = review(job, null, "user");
        assertThat(response.path("allowed").booleanValue()).isTrue();
        assertThat(response.propertyNames()).doesNotContain("patch", "patchType");
    }

    private static ObjectNode gang(String requests) {
        return TopologyManifests.indexedJob("ns/j", 4, requests);
    }

    @Test
    void warnsOfATopologyRequestThatIsNotOnTheTemplate() throws Exception {
        assertThat(Json.texts(review(annotate(gang(""), Keys.REQUIRED_TOPOLOGY, "rack"), null, "user")
                        .path("warnings")))
                .singleElement()
                .asString()
                .contains("put it on the pod template");
    }

    @Test
    void aPodThatWaitsForADomainIsSeatedUnlessItCleansUpAfterRay() throws Exception {
        ObjectNode pod = label(
                with(pod("ns/p", "", ""), "/spec", "schedulingGates: [{name: " + Keys.TOPOLOGY_GATE + "}]"),
                Keys.POD_SET,
                "head");
        ObjectNode seated = created(ownedBy(pod, RAY_JOB));
        assertThat(Meta.of(seated).annotations())
                .containsEntry(Keys.ROLE_HASH, "head")
                .containsKey(Keys.RUNS_UNDER);
        assertThat(seated.path("spec")).isEqualTo(pod.path("spec"));
        assertThat(created(label(pod, "ray.io/node-type", "redis-cleanup")).at("/spec/schedulingGates"))
                .isEmpty();
    }

    static Stream<Arguments> refused() {
        return Stream.of(
                Arguments.of(job("ns/j", "Not_A_Queue", 1, ""), "metadata.labels[kueue.x-k8s.io/queue-name]"),
                Arguments.of(
                        label(job("ns/j", "q", 1, ""), Keys.MAX_EXEC_TIME, "0"), "must be a positive whole number"),
                Arguments.of(
                        annotate(job("ns/j", "q", 2, ""), Keys.MIN_PARALLELISM, "2"),
                        "must be a whole number from 1 to 1"),
                Arguments.of(
                        label(pod("ns/p", "q", ""), Keys.GROUP_NAME, "g"),
                        "pod-group-total-count]: must be the number of pods"),
                Arguments.of(annotate(pod("ns/p", "q", ""), Keys.GROUP_TOTAL, "2"), "pod-group-name]: is required"),
                Arguments.of(
                        label(JobManifests.pipelineRun("ns/r", "a:1"), Keys.TEKTON_ADMISSION, "whole"),
                        "must be PipelineRun or Pod"),
                Arguments.of(
                        with(
                                JobManifests.jobSet("ns/j"),
                                "/spec",
                                "replicatedJobs: "
                                        + IntStream.range(0, 19)
                                                .mapToObj(i -> "{name: j" + i + "}")
                                                .toList()),
                        "needs 19 pod sets"),
                Arguments.of(annotate(job("ns/j", "q", 2, ""), "sluice.dev/typo", "x"), "no such annotation"),
                Arguments.of(with(pod("ns/p", "q", ""), "/spec", "nodeName: n"), "spec.nodeName"),
                Arguments.of(gang("required-topology=rack preferred-topology=rack"), "only one of these"),
                Arguments.of(gang("required-topology=rack unconstrained-topology=true"), "only one of these"),
                Arguments.of(gang("unconstrained-topology=yes"), "must be true or false"),
                Arguments.of(gang("required-topology="), "is not a node label's key"),
                Arguments.of(
                        annotate(gang("slice-required-topology=rack slice-size=3"), Keys.ELASTIC, "true"),
                        "3 does not divide its 4 pods"),
                Arguments.of(gang("slice-required-topology=rack slice-size=0"), "must be a positive whole number"),
                Arguments.of(gang("slice-size=2"), "must be given together"),
                Arguments.of(
                        gang("slice-required-topology-constraints=[{"), "podset-slice-required-topology-constraints"),
                Arguments.of(gang("slice-required-topology-constraints=[{\"size\":2}]"), "must be a JSON list"),
                Arguments.of(
                        gang(
                                "slice-required-topology-constraints=[{\"topology\":\"a\",\"size\":4},{\"topology\":\"b\",\"size\":3}]"),
                        "does not divide the one before it"),
                Arguments.of(gang("required-topology=rack group-name=g"), "needs exactly two pod sets"),
                Arguments.of(gang("sluice.dev/placement=even"), "must be Balanced"),
                Arguments.of(gang("sluice.dev/swap-on-cordon=on"), "must be true or false"),
                Arguments.of(
                        ownedBy(pod("ns/p", "q", ""), with(job("ns/gone", "q", 1, ""), "/metadata", "uid: gone")),
                        "Job gone does not exist"),
                Arguments.of(
                        with(rayJob("ns/j", "q", ""), "/spec", "shutdownAfterJobFinishes: false"),
                        "spec.shutdownAfterJobFinishes"),
                Arguments.of(
                        annotate(
                                with(rayCluster("ns/j", "q", ""), "/spec", "enableInTreeAutoscaling: true"),
                                Keys.ELASTIC,
                                "false"),
                        "spec.enableInTreeAutoscaling"),
                Arguments.of(
                        with(rayCluster("ns/j", "q", ""), "/spec/workerGroupSpecs/0", "groupName: head"),
                        "spec.workerGroupSpecs[0].template: its pod set's name \"head\" is taken"),
                Arguments.of(
                        with(mpiJob("ns/j"), "/spec/mpiReplicaSpecs/Worker", "replicas: 0"),
                        "Worker.replicas: must be at least 1"),
                Arguments.of(
                        with(mpiJob("ns/j"), "/spec/mpiReplicaSpecs/Launcher", "replicas: 2"),
                        "Launcher.replicas: must be 1"),
                Arguments.of(rayCluster("ns/j", "q", "cpu: many"), "\"many\" is not a quantity"),
                Arguments.of(rayCluster("ns/j", "q", "").put("spec", "text"), "wrong type"));
    }

    @ParameterizedTest(name = "{1}")
    @MethodSource("refused")
    void refusesWithTheCause(ObjectNode job, String cause) throws Exception {
        JsonNode response = review(job, null, "user");
        assertThat(response.path("allowed").booleanValue()).isFalse();
        assertThat(Json.textAt(response, "/status/message")).contains(cause);
    }

    @Test
    void warnsOfAMissingQueue() throws Exception {
        assertThat(Json.texts(review(job("ns/j", "absent", 1, ""), null, "user").path("warnings")))
                .singleElement()
                .asString()
                .contains("no LocalQueue \"absent\"");
    }

    @Test
    void stampsRiseEvenWhenTheClockDoesNot() throws Exception {
        Instant first = SluiceAnnotations.submittedAt(Meta.of(created(job("ns/a", "q", 1, ""))))
                .orElseThrow();
        ObjectNode forged = annotate(workload("ns/b", "q", 0), Keys.SUBMITTED_AT, "2000-01-01T00:00:00Z");
        assertThat(SluiceAnnotations.submittedAt(Meta.of(created(forged))).orElseThrow())
                .isAfter(first);
    }

    @Test
    void onlySluiceReleasesAHeldJob() throws Exception {
        ObjectNode waiting = created(job("ns/j", "q", 1, ""));
        ObjectNode released = with(waiting.deepCopy(), "/spec", "suspend: false");
        assertThat(patched(released, review(released, waiting, "user"))).isEqualTo(waiting);
        assertThat(review(released, waiting, "sluice").has("patch")).isFalse();
    }

    @Test
    void aRunningJobKeepsItsQueueAndAPodItsSize() throws Exception {
        ObjectNode running = job("ns/j", "q", 1, "");
        assertThat(Json.textAt(review(job("ns/j", "other", 1, ""), running, "user"), "/status/message"))
                .contains("cannot change while the job runs");
        ObjectNode pod = created(pod("ns/p", "q", "cpu: 1"));
        assertThat(Json.textAt(
                        review(with(pod.deepCopy(), "/spec/containers/0/resources/requests", "cpu: 2"), pod, "user"),
                        "/status/message"))
                .contains("cannot be resized");
    }

    @Test
    void aMoveIsDatedByTheWebhookAndCannotBeTakenBack() throws Exception {
        ObjectNode waiting = created(job("ns/j", "other", 1, ""));
        ObjectNode asked =
                annotate(label(waiting.deepCopy(), Keys.QUEUE_NAME, "q"), PolicyKeys.MOVED_AT, "2000-01-01T00:00:00Z");
        ObjectNode moved = patched(asked, review(asked, waiting, "user"));
        String stamp = Meta.of(moved).annotation(PolicyKeys.MOVED_AT);
        assertThat(Instant.parse(stamp)).isAfter(Instant.parse(Meta.of(waiting).annotation(Keys.SUBMITTED_AT)));
        for (ObjectNode edited : List.of(asked, label(waiting.deepCopy(), Keys.QUEUE_NAME, "q"))) {
            assertThat(Meta.of(patched(edited, review(edited, moved, "user"))).annotation(PolicyKeys.MOVED_AT))
                    .isEqualTo(stamp);
        }
    }

    @Test
    void aHoldTakesOnlyItsOwnValues() throws Exception {
        ObjectNode waiting = created(job("ns/j", "q", 1, ""));
        assertThat(refusalOf(annotate(waiting.deepCopy(), Hold.KEY, "yes"), waiting))
                .contains("must be true, evict or false");
    }

    private static String refusalOf(ObjectNode edited, JsonNode old) throws Exception {
        return Json.textAt(review(edited, old, "user"), "/status/message");
    }

    private static ObjectNode started(ObjectNode job) {
        var updates = List.of(new CheckState.PodSetUpdate("", Map.of(), Map.of(), Map.of("pool", "f"), List.of()));
        JobKind kind = JobKinds.of(job).orElseThrow();
        return (ObjectNode) JsonPatch.apply(
                kind.start(
                                job,
                                kind.templates(job).stream()
                                        .map(template -> template.podSet().name())
                                        .collect(Collectors.toMap(
                                                name -> name,
                                                name -> new Injection(1, Map.of(Keys.POD_SET, name), "w", updates))))
                        .patch(),
                job);
    }

    @Test
    void anOwnerTakesNoJobOutOfItsQueue() throws Exception {
        ObjectNode gone = with(job("easy/gone", "q", 1, ""), "/metadata", "uid: gone");
        ObjectNode waiting = created(job("easy/j", "", 1, ""));
        ObjectNode resumed = with(waiting.deepCopy(), "/spec", "suspend: false");
        resumed.withObject("/metadata").remove("labels");
        assertThat(refusalOf(ownedBy(job("easy/j", "", 1, ""), gone), null)).contains("Job gone does not exist");
        assertThat(refusalOf(ownedBy(resumed.deepCopy(), gone), waiting)).contains("the new owner does not exist");
        assertThat(refusalOf(ownedBy(resumed.deepCopy(), RAY_JOB), waiting))
                .contains("cannot be given to another queued job");
        ObjectNode underAJob = ownedBy(resumed, QUEUED_JOB);
        assertThat(patched(underAJob, review(underAJob, waiting, "user"))).isEqualTo(ownedBy(waiting, QUEUED_JOB));
    }

    @ParameterizedTest
    @CsvSource({
        "easy, ray, '', default",
        "easy, ray, free, default",
        "easy, gone, '', default",
        "easy, ray, ray, ",
        "easy, free, '', ",
        "ns, ray, '', "
    })
    void aChildThatLosesItsPayerJoinsTheDefaultQueueAndStaysHeld(String namespace, String from, String to, String queue)
            throws Exception {
        Map<String, ObjectNode> owners = Map.of(
                "ray",
                RAY_JOB,
                "free",
                UNQUEUED_JOB,
                "gone",
                with(job("ns/gone", "q", 1, ""), "/metadata", "uid: gone"));
        ObjectNode old =
                ownedBy(with(job(namespace + "/child", "", 1, ""), "/spec", "suspend: true"), owners.get(from));
        ObjectNode edited = with(job(namespace + "/child", "", 1, ""), "/spec", "suspend: false");
        JsonNode response = review(to.isEmpty() ? edited : ownedBy(edited, owners.get(to)), old, "user");
        ObjectNode stored = response.has("patch") ? patched(edited, response) : edited;
        assertThat(response.path("allowed").booleanValue()).isTrue();
        assertThat(Meta.of(stored).labels().get(Keys.QUEUE_NAME)).isEqualTo(queue);
        assertThat(stored.at("/spec/suspend").booleanValue()).isEqualTo(queue != null);
    }

    @Test
    void whatAnOwnerDoesNotPayForIsQueuedByItselfInTheSameQueue() throws Exception {
        ObjectNode driver = owner(created(pod("ns/driver", "q", "cpu: 1")));
        ObjectNode service = owner(created(JobManifests.deployment("easy/service", 1)));
        assertThat(Stream.of(
                        created(ownedBy(pod("ns/executor", "", "cpu: 1"), driver)),
                        created(ownedBy(job("ns/child", "", 1, ""), QUEUED_JOB)),
                        created(ownedBy(job("easy/forged", "", 1, ""), service))))
                .allMatch(child -> JobKinds.of(child).orElseThrow().isHeld(child))
                .map(child -> Meta.of(child).labels().get(Keys.QUEUE_NAME))
                .containsExactly("q", "q", "default");
    }

    @Test
    void aChildCannotOutgrowItsOwnerAndAJobCannotTurnExempt() throws Exception {
        ObjectNode parent = owner(rayJob("ns/fixed", "q", "cpu: 1"));
        ObjectNode child = ownedBy(rayCluster("ns/c", "q", "cpu: 1"), parent);
        assertThat(refusalOf(with(child.deepCopy(), "/spec/workerGroupSpecs/0", "replicas: 3"), child))
                .contains("runs on the quota of RayJob fixed");
        assertThat(refusalOf(with(child.deepCopy(), "/spec/workerGroupSpecs/0", "replicas: 0, minReplicas: 0"), child))
                .isEmpty();
        ObjectNode guest = with(parent.deepCopy(), "/spec", "clusterSelector: {a: b}");
        guest.withObject("/spec").remove("rayClusterSpec");
        assertThat(refusalOf(guest, parent)).contains("out of its queue");
    }

    @Test
    void aJobsPodKeepsItsMarksAndItsSizeAndACopyOfItLosesTheMarks() throws Exception {
        ObjectNode plain = ownedBy(pod("ns/p", "", "cpu: 2"), QUEUED_JOB);
        ObjectNode pod = label(annotate(plain.deepCopy(), Keys.WORKLOAD, "w"), Keys.POD_SET, "main");
        String requests = "/spec/containers/0/resources/requests";
        assertThat(refusalOf(with(pod.deepCopy(), requests, "cpu: 3"), pod)).contains("cannot be resized");
        assertThat(refusalOf(with(pod.deepCopy(), requests, "cpu: 1"), pod)).isEmpty();
        assertThat(patched(plain, review(plain, pod, "user"))).isEqualTo(pod);
        assertThat(Meta.of(created(annotate(pod("ns/copy", "", ""), Keys.WORKLOAD, "w")))
                        .annotations())
                .isEmpty();
    }

    @Test
    void aFileThatIsAppliedAgainKeepsItsDefaultsAndItsAdmission() throws Exception {
        ObjectNode file = rayCluster("easy/c", "", "cpu: 1");
        ObjectNode running = started(created(file));

        assertThat(with(patched(file, review(file, running, "user")), "/spec", "suspend: false"))
                .isEqualTo(running);
        assertThat(refusalOf(
                        with(running.deepCopy(), "/spec/headGroupSpec/template/spec/nodeSelector", "pool: g"), running))
                .contains("pool must stay \"f\"");
    }

    @Test
    void aDeploymentsPodsLoseTheLabelsThatItLoses() throws Exception {
        ObjectNode old = created(label(JobManifests.deployment("ns/d", 1), Keys.PRIORITY_CLASS, "high"));
        ObjectNode edited = old.deepCopy();
        edited.withObject("/metadata/labels").remove(Keys.PRIORITY_CLASS);
        assertThat(patched(edited, review(edited, old, "user"))
                        .at("/spec/template/metadata/labels")
                        .propertyNames())
                .containsExactly("app", Keys.QUEUE_NAME);
    }

    @Test
    void aWorkloadKeepsItsStampAndItsOwnerUntilThatGoes() throws Exception {
        ObjectNode old =
                annotate(ownedBy(workload("ns/w", "q", 0), QUEUED_JOB), Keys.SUBMITTED_AT, "2026-01-01T00:00:00Z");
        assertThat(refusalOf(annotate(old.deepCopy(), Keys.SUBMITTED_AT, "2001-01-01T00:00:00Z"), old))
                .contains("only Sluice can change it");
        assertThat(refusalOf(annotate(old.deepCopy(), Keys.SLICE_REPLACES, "ns/other"), old))
                .contains("only Sluice can change it");
        assertThat(refusalOf(with(old.deepCopy(), "/spec", "active: false"), old))
                .isEmpty();
        ObjectNode ownerless = with(old.deepCopy(), "/metadata", "ownerReferences: []");
        assertThat(refusalOf(ownerless, old)).contains("holds the quota of Job parent");
        assertThat(refusalOf(ownerless, with(old.deepCopy(), "/metadata/ownerReferences/0", "name: gone")))
                .isEmpty();
    }

    static Stream<Arguments> malformed() {
        return Stream.of(
                Arguments.of("/mutate", "application/json", "{nope".getBytes(UTF_8), 400),
                Arguments.of("/mutate", "application/json", new byte[0], 400),
                Arguments.of("/mutate", "application/json", "[".repeat(100_000).getBytes(UTF_8), 400),
                Arguments.of("/validate", "application/json", "{}".getBytes(UTF_8), 400),
                Arguments.of("/convert", "application/json", "[]".getBytes(UTF_8), 400),
                Arguments.of("/mutate", "text/plain", "{}".getBytes(UTF_8), 415),
                Arguments.of("/elsewhere", "application/json", "{}".getBytes(UTF_8), 404),
                Arguments.of("/mutate", "application/json", new byte[Webhook.MAX_REVIEW_BYTES + 1], 413));
    }

    @ParameterizedTest(name = "{index} {0} {3}")
    @MethodSource("malformed")
    void answersABadRequestWithAStatus(String path, String type, byte[] body, int code) throws Exception {
        HttpResponse<byte[]> reply = post(path, type, body);
        JsonNode status = Json.parse(reply.body());
        assertThat(List.of(reply.statusCode(), status.path("code").intValue(), Json.text(status, "kind")))
                .containsExactly(code, code, "Status");
    }

    private static ObjectNode owner(ObjectNode object) {
        OWNERS.add(with(object, "/metadata", "uid: " + Key.of(object).name()));
        return object;
    }

    @Test
    void holdsAWholeRunAndAddsNothingEmpty() throws Exception {
        ObjectNode run = JobManifests.pipelineRun("easy/r", "a:1");
        assertThat(created(run).path("spec"))
                .isEqualTo(with(run, "/spec", "status: PipelineRunPending").path("spec"));
        assertThat(created(annotate(JobManifests.pipelineRun("easy/r", "a:1"), Keys.TEKTON_ADMISSION, "Pod"))
                        .path("spec")
                        .has("status"))
                .isFalse();

        ObjectNode stored = created(JobManifests.pipelineRun("easy/r", "a:1"));
        assertThat(review(stored, stored, "tekton").propertyNames()).doesNotContain("patch", "patchType");
    }

    @Test
    void aPipelinesAnnotationCannotChangeTheModeOfARunThatHasStarted() throws Exception {
        ObjectNode old = created(JobManifests.pipelineRun("ns/r", "a:1"));
        ObjectNode edited = JobManifests.whole(old.deepCopy());
        assertThat(patched(edited, review(edited, old, "tekton"))).isEqualTo(old);
    }

    @ParameterizedTest
    @CsvSource({"easy, true, false", "ns, false, true"})
    void aRunsPodsAreSeatedOrQueuedAloneAndItsAssistantNeverAlone(
            String namespace, boolean seated, boolean assistantFree) throws Exception {
        ObjectNode run = owner(created(JobManifests.pipelineRun(namespace + "/run-" + namespace, "a:1")));
        ObjectNode taskRun = owner(ownedBy(JobManifests.taskRun(namespace + "/task-" + namespace, ""), run));
        ObjectNode assistant = owner(ownedBy(JobManifests.statefulSet(namespace + "/assistant-" + namespace, 1), run));
        assertThat(List.of(review(taskRun, null, "tekton"), review(assistant, null, "tekton")))
                .noneMatch(response -> response.has("patch"));

        ObjectNode pod = created(ownedBy(pod(namespace + "/p", "q", ""), taskRun));
        assertThat(Pods.isGated(pod)).isTrue();
        assertThat(Pods.isSeated(Meta.of(pod))).isEqualTo(seated);
        assertThat(!review(ownedBy(pod(namespace + "/a", "q", ""), assistant), null, "tekton")
                        .has("patch"))
                .isEqualTo(assistantFree);
    }

    @Test
    void aPodCannotSeatItself() throws Exception {
        ObjectNode forged = annotate(
                annotate(pod("ns/p", "q", ""), Keys.RUNS_UNDER, "job-parent-12345"),
                Keys.SUSPENDING_PARENT,
                "batch/job");
        assertThat(Pods.runsUnder(Meta.of(created(forged)))).isEmpty();
        assertThat(Pods.isSeated(Meta.of(
                        created(annotate(label(forged, Keys.GROUP_NAME, "job-parent-12345"), Keys.GROUP_TOTAL, "1")))))
                .isFalse();
    }

    @Test
    void aResumedChildOfAJobSetCarriesOnlyItsParentsSelectorAndJobSetsOwn() throws Exception {
        ObjectNode set = owner(with(
                JobManifests.jobSet("ns/set"),
                "/spec/replicatedJobs/0/template/spec/template/spec",
                "nodeSelector: {b: 'yes'}"));
        ObjectNode old = with(
                label(
                        ownedBy(job("ns/set-driver-0", "", 1, ""), set),
                        "jobset.sigs.k8s.io/replicatedjob-name",
                        "driver"),
                "/spec",
                "suspend: true");
        ObjectNode resumed = with(
                with(old.deepCopy(), "/spec", "suspend: false"),
                "/spec/template/spec",
                "nodeSelector: {a: 'yes', b: 'yes', alpha.jobset.sigs.k8s.io/namespaced-job: x}, tolerations: [{key: a}]");
        JsonNode spec = patched(resumed, review(resumed, old, "jobset")).at("/spec/template/spec");
        assertThat(spec.path("nodeSelector").propertyNames())
                .containsExactlyInAnyOrder("b", "alpha.jobset.sigs.k8s.io/namespaced-job");
        assertThat(spec.has("tolerations")).isFalse();
    }

    @Test
    void whileKueueIsLiveOnlyKueueReleasesAJob() throws Exception {
        ObjectNode held = created(job("ns/j", "q", 1, ""));
        ObjectNode released = with(held.deepCopy(), "/spec", "suspend: false");

        assertThat(review(released, held, "kueue").has("patch")).isFalse();
        assertThat(patched(released, review(released, held, "user"))).isEqualTo(held);
    }

    /** As the outage policy does. */
    private static ObjectNode heldByPolicy(ObjectNode written) {
        ObjectNode job = label(written.deepCopy(), OutageKeys.UNREVIEWED, OutageKeys.HELD);
        JobKind kind = JobKinds.of(job).orElseThrow();
        if (kind.equals(JobKinds.POD)) {
            Pods.gate(job, Keys.ADMISSION_GATE);
        } else {
            kind.hold(job);
        }
        return job;
    }

    private static ObjectNode takenUp(ObjectNode stored) throws Exception {
        ObjectNode asked = annotate(stored.deepCopy(), Keys.SUBMITTED_AT, "2025-12-31T23:59:59.000000007Z");
        PolicyHold.unmark(asked);
        return afterReview(asked, stored, "sluice");
    }

    private static ObjectNode afterReview(ObjectNode object, JsonNode old, String user) throws Exception {
        JsonNode response = review(object, old, user);
        return response.has("patch") || !response.path("allowed").booleanValue() ? patched(object, response) : object;
    }

    /** Less what differs by the moment, or says the same as its absence. */
    private static JsonNode essence(ObjectNode job) {
        Json.objectAt(job, "/metadata/annotations").remove(Keys.SUBMITTED_AT);
        job.withObject("/metadata")
                .properties()
                .removeIf(field ->
                        field.getValue().isContainer() && field.getValue().isEmpty());
        job.withObject("/spec")
                .properties()
                .removeIf(field ->
                        List.of("false", "[]").contains(field.getValue().toString()));
        return job;
    }

    static Stream<Arguments> submitted() {
        return Stream.of(
                argumentSet("a Job", job("ns/j", "q", 1, "")),
                argumentSet("a pod", pod("ns/p", "q", "cpu: 1")),
                argumentSet("a pod of a group", JobManifests.groupPod("ns/p", "g", 2, "cpu: 1")),
                argumentSet("a queued Job's pod", ownedBy(pod("ns/p", "q", ""), QUEUED_JOB)),
                argumentSet("a Job outside the managed namespaces", job("kube-system/j", "q", 1, "")),
                argumentSet("a PyTorchJob", JobManifests.pyTorchJob("ns/t")),
                argumentSet("a whole run", JobManifests.whole(JobManifests.pipelineRun("ns/r", "a:1"))),
                argumentSet("a run that is queued pod by pod", JobManifests.pipelineRun("ns/r", "a:1")));
    }

    @ParameterizedTest
    @MethodSource("submitted")
    void theOutagePolicyChangesNothingInTheEndWhetherTheWebhookAnswersAtOnceOrLater(ObjectNode written)
            throws Exception {
        JsonNode plain = essence(afterReview(written.deepCopy(), null, "user"));

        assertThat(essence(afterReview(heldByPolicy(written), null, "user"))).isEqualTo(plain);
        assertThat(essence(takenUp(heldByPolicy(written)))).isEqualTo(plain);
    }

    @Test
    void aLateReviewKeepsTheJobsPlaceOrStoresItsRefusal() throws Exception {
        ObjectNode good = takenUp(heldByPolicy(job("ns/j", "q", 1, "")));
        ObjectNode bad = takenUp(heldByPolicy(label(job("ns/j", "q", 1, ""), Keys.MAX_EXEC_TIME, "soon")));

        assertThat(Meta.of(good).annotation(Keys.SUBMITTED_AT)).endsWith("59.000000007Z");
        assertThat(Meta.of(bad).annotation(OutageKeys.REFUSAL)).contains("must be a positive whole number");
        assertThat(Meta.of(bad).labels()).containsKey(OutageKeys.UNREVIEWED);
        assertThat(bad.at("/spec/suspend").booleanValue()).isTrue();
    }

    @Test
    void aUserCanNeitherTakeThePolicysLabelOffNorPutItOn() throws Exception {
        ObjectNode marked = with(heldByPolicy(job("ns/j", "q", 1, "")), "/metadata", "resourceVersion: '7'");
        ObjectNode running = with(created(job("ns/j", "q", 1, "")), "/spec", "suspend: false");

        assertThat(afterReview(with(job("ns/j", "q", 1, ""), "/metadata", "resourceVersion: '7'"), marked, "user"))
                .isEqualTo(annotate(marked.deepCopy(), OutageKeys.FIRST_VERSION, "7"));
        assertThat(afterReview(label(running.deepCopy(), OutageKeys.UNREVIEWED, "held"), running, "user"))
                .isEqualTo(running);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /spec/template/spec/initContainers | 1000   | 1001 containers
            /spec/template/spec/tolerations    | 1001   | 1001 node selectors, tolerations and affinity rules
            /spec/pad                          | 330000 | more than 24 MiB
            """)
    void aJobPastALimitIsRefusedWithIt(String list, int count, String cause) throws Exception {
        ObjectNode job = job("ns/j", "q", 1, "");
        IntStream.range(0, count).forEach(i -> job.withArray(list).addObject());

        assertThat(refusalOf(job, null)).contains(cause);
    }

    @Test
    void aPriorityClassCannotBeEmptied() throws Exception {
        ObjectNode old = created(label(job("ns/j", "q", 1, ""), Keys.PRIORITY_CLASS, "high"));
        assertThat(Json.textAt(review(label(old.deepCopy(), Keys.PRIORITY_CLASS, ""), old, "user"), "/status/message"))
                .contains("priority-class]: cannot be removed");
    }

    private static ObjectNode ofAnotherController(String name) {
        return annotate(pod(name, "", "cpu: 1"), Keys.SUSPENDING_PARENT, "another-controller");
    }

    @ParameterizedTest
    @ValueSource(strings = {"ns/p", "easy/p"})
    void anotherControllersPodIsGatedAndJoinsAGroupLater(String name) throws Exception {
        ObjectNode gated = created(ofAnotherController(name));
        assertThat(Pods.isGated(gated)).isTrue();
        assertThat(Meta.of(gated).annotations()).containsKey(Keys.ROLE_HASH);
        assertThat(Meta.of(gated).labels()).doesNotContainKey(Keys.QUEUE_NAME);

        ObjectNode edit = annotate(
                label(label(gated.deepCopy(), Keys.QUEUE_NAME, "q"), Keys.GROUP_NAME, "g"), Keys.GROUP_TOTAL, "1");
        ObjectNode joined = patched(edit, review(edit, gated, "user"));
        assertThat(Pods.runsUnder(Meta.of(joined)).map(Key::name)).contains("g");
        assertThat(Pods.isSeated(Meta.of(joined))).isFalse();
        assertThat(Json.textAt(
                        review(label(joined.deepCopy(), Keys.GROUP_NAME, "h"), joined, "user"), "/status/message"))
                .contains("cannot change");
    }

    @Test
    void butItCannotTakeASeatUnderAJobOrLiftItsOwnGate() throws Exception {
        ObjectNode gated = created(ofAnotherController("easy/p"));
        assertThat(Json.textAt(
                        review(annotate(gated.deepCopy(), Keys.RUNS_UNDER, "job-j"), gated, "user"), "/status/message"))
                .contains("runs-under: cannot change");
        ObjectNode edit = with(gated.deepCopy(), "/spec", "schedulingGates: []");
        assertThat(Pods.isGated(patched(edit, review(edit, gated, "user")))).isTrue();
    }

    @Test
    void aPlainPodThatAsksForATopologyHasItsGate() throws Exception {
        ObjectNode pod = annotate(pod("ns/p", "q", "cpu: 1"), Keys.REQUIRED_TOPOLOGY, Keys.HOSTNAME);
        assertThat(created(created(pod)).at("/spec/schedulingGates").findValuesAsString("name"))
                .containsExactly(Keys.ADMISSION_GATE, Keys.TOPOLOGY_GATE);
    }
}
