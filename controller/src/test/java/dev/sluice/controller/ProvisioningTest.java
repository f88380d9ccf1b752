package dev.sluice.controller;

import static dev.sluice.api.JobManifests.elasticJob;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.podSpec;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.provisioning.ProvisioningKeys;
import dev.sluice.api.internal.provisioning.StockOuts;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import java.time.Duration;
import java.time.temporal.ChronoField;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The test plays the autoscaler. */
class ProvisioningTest {
    private static final String REQUESTS = "provisioningrequests";
    private static final String CHECKS = "admissionChecksStrategy: {admissionChecks: [{name: c}]}";
    private static final String GPU = "x.io/gpu";

    private final Rig rig =
            Rig.withQueue("", "f cpu=9 x.io/gpu=9", CHECKS + ", preemption: {withinClusterQueue: LowerPriority}");

    @BeforeEach
    void installTheAutoscaler() {
        rig.unserved.clear();
        rig.relist(REQUESTS);
        configure("").apply(check("c", "cfg"));
    }

    private static ObjectNode check(String name, String config) {
        return object(
                Kind.ADMISSION_CHECK.type(),
                name,
                "controllerName: kueue.x-k8s.io/provisioning-request, parameters: {apiGroup: kueue.x-k8s.io, kind: ProvisioningRequestConfig, name: "
                        + config + "}");
    }

    private Rig configure(String fields) {
        return rig.apply(with(
                object(Kind.PROVISIONING_REQUEST_CONFIG.type(), "cfg", "provisioningClassName: atomic"),
                "/spec",
                fields));
    }

    private ObjectNode request() {
        assertThat(rig.all(REQUESTS)).hasSize(1);
        return rig.all(REQUESTS).get(0).deepCopy();
    }

    private List<Integer> counts() {
        return request().findValues("count").stream().map(JsonNode::intValue).toList();
    }

    private JsonNode template() {
        return rig.get("podtemplates", Json.textAt(request(), "/spec/podSets/0/podTemplateRef/name"))
                .path("template");
    }

    private String pool() {
        return Json.textAt(template(), "/spec/nodeSelector/pool");
    }

    private void report(String... conditions) {
        ObjectNode request = request();
        for (String type : conditions) {
            request.withArray("/status/conditions")
                    .add(yaml("type: %s, status: '%s', message: said %s"
                            .formatted(type.replace("!", ""), type.startsWith("!") ? "False" : "True", type)));
        }
        rig.stored.put(with(request, "/status/provisioningClassDetails", "Id: p7"));
        rig.settle();
    }

    private CheckState state(String job) {
        return rig.workload(job).status().admissionChecks().get(0);
    }

    private String activity() {
        return Json.textAt(rig.get("admissionchecks", "c"), "/status/conditions/0/reason");
    }

    private void threeFlavors(String spec) {
        rig.apply(
                flavor("g", "nodeLabels: {pool: g}"),
                flavor("h", "nodeLabels: {pool: h}"),
                annotate(
                        clusterQueue("q", "f cpu=2; g cpu=2; h cpu=2", spec),
                        ProvisioningKeys.ON_FAILURE,
                        "NextFlavor"));
    }

    @Test
    void aJobStartsOnceItsNodesAreProvided() {
        configure(
                        "podSetUpdates: {nodeSelector: [{key: id, valueFromProvisioningClassDetail: Id}, {key: none, valueFromProvisioningClassDetail: Absent}]}")
                .apply(with(
                        job("ns/j", "q", 4, "cpu: 1"),
                        "/spec/template/spec/containers/0/resources",
                        "limits: {x.io/gpu: 1}"));
        String name = rig.workload("j").key().name() + "-c-1";
        assertThat(Key.of(request()).name()).isEqualTo(name);
        assertThat(counts()).containsExactly(4);
        assertThat(pool()).isEqualTo("f");
        assertThat(template().at("/spec/containers/0/resources/requests").propertyNames())
                .containsExactly("cpu", GPU);
        assertThat(Meta.of(rig.get("podtemplates", "ppt-" + name + "-main"))
                        .controller()
                        .orElseThrow()
                        .name())
                .isEqualTo(name);

        report("Accepted", "!Provisioned");
        assertThat(state("j").message()).isEqualTo("said !Provisioned");
        assertThat(rig.runs("j")).isFalse();

        rig.edit(REQUESTS, name, "/status/conditions/1", "status: 'True'");
        JsonNode started = rig.get("jobs", "j").at("/spec/template");
        assertThat(rig.runs("j")).isTrue();
        assertThat(Json.textMap(started.at("/spec/nodeSelector"))).isEqualTo(Map.of("pool", "f", "id", "p7"));
        assertThat(Json.textMap(started.at("/metadata/annotations")))
                .containsEntry(ProvisioningKeys.CONSUMES, name)
                .containsEntry(ProvisioningKeys.CLASS_NAME, "atomic");

        rig.edit("jobs", "j", "/status", "conditions: [{type: Complete, status: 'True'}]");
        assertThat(rig.all(REQUESTS)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"Failed", "BookingExpired"})
    void attemptsAreSpacedWithoutQuotaAndTheFourthFailureDeactivates(String failure) {
        rig.apply(job("ns/j", "q", 1, "cpu: 1"))
                .tick(Duration.ofNanos(1_000_000_000 - rig.now().get(ChronoField.NANO_OF_SECOND)));
        for (int attempt = 1; attempt <= 3; attempt++) {
            assertThat(Key.of(request()).name()).endsWith("-c-" + attempt);
            report(failure);
            rig.after(Duration.ofSeconds((30L << attempt) - 1));
            assertThat(rig.workload("j").reservation()).isEmpty();
            assertThat(rig.workload("j")
                            .condition("QuotaReserved")
                            .orElseThrow()
                            .message())
                    .contains("said " + failure);
            assertThat(rig.all(REQUESTS)).isEmpty();
            rig.after(Duration.ofSeconds(1));
        }
        report(failure);
        assertThat(rig.condition("j", "Evicted")).isEqualTo("True/DeactivatedDueToAdmissionCheck");
        assertThat(rig.all(REQUESTS)).isEmpty();

        rig.editWorkload("j", "/spec", "active: true");
        assertThat(Key.of(request()).name()).endsWith("-c-1");
    }

    @Test
    void withNoRetriesTheFirstFailureDeactivatesInTheAutoscalersWords() {
        configure("retryStrategy: {backoffLimitCount: 0}").apply(job("ns/j", "q", 1, "cpu: 1"));
        report("Failed");
        assertThat(rig.workload("j").spec().active()).isFalse();
        assertThat(rig.workload("j").condition("Evicted").orElseThrow().message())
                .endsWith("said Failed");
    }

    @Test
    void onlyPodSetsWithAManagedResourceAreAskedFor() {
        configure("managedResources: [x.io/gpu]")
                .apply(
                        workload("ns/w", "q", 0, podSet("launcher", 1, "cpu: 1"), podSet("workers", 8, "x.io/gpu: 1")),
                        job("ns/j", "q", 1, "cpu: 1"));
        assertThat(counts()).containsExactly(8);
        assertThat(rig.runs("j")).isTrue();
    }

    @Test
    void aPartialAdmissionAsksForWhatItWasGranted() {
        rig.apply(annotate(job("ns/j", "q", 10, "cpu: 1500m"), Keys.MIN_PARALLELISM, "2"));
        assertThat(counts()).containsExactly(6);
    }

    @Test
    void aRunningJobIgnoresAnExpiredBookingAndEveryEditButNotARevocation() {
        rig.apply(job("ns/j", "q", 1, "cpu: 1"));
        report("Provisioned");
        String uid = Meta.of(request()).uid();
        report("BookingExpired");
        configure("provisioningClassName: other").apply(flavor("f", "nodeLabels: {zone: z}"));
        rig.stored.delete(rig.get("provisioningrequestconfigs", "cfg"));
        rig.restart();
        assertThat(rig.settle().runs("j")).isTrue();
        assertThat(Meta.of(request()).uid()).isEqualTo(uid);

        report("CapacityRevoked");
        assertThat(rig.runs("j")).isFalse();
        assertThat(rig.workload("j").spec().active()).isFalse();
    }

    @ParameterizedTest
    @CsvSource({"null, '1,2,3'", "IdenticalPodTemplates, '3,3'", "IdenticalWorkloadSchedulingRequirements, 6"})
    void everyPodSetOfAMergedEntryGetsTheUpdates(String policy, String counts) {
        configure("podSetMergePolicy: " + policy)
                .apply(workload(
                        "ns/w",
                        "q",
                        0,
                        podSet("a", 1, "cpu: 1"),
                        podSet("b", 2, "cpu: 1000m"),
                        with(podSet("c", 3, "cpu: 1"), "/template/spec/containers/0", "image: other")));
        assertThat(counts()).map(String::valueOf).containsExactly(counts.split(","));
        report("Provisioned");
        assertThat(state("w").podSetUpdates())
                .map(CheckState.PodSetUpdate::name)
                .containsExactly("a", "b", "c");
    }

    @Test
    void aJobsParameterOverridesTheConfiguredOneAndOnlyAnEditReplacesTheRequest() {
        configure("parameters: {a: cfg, b: cfg}")
                .apply(annotate(job("ns/j", "q", 1, "cpu: 1"), "provreq.kueue.x-k8s.io/a", "job"));
        String uid = Meta.of(request()).uid();
        assertThat(Json.textMap(request().at("/spec/parameters"))).isEqualTo(Map.of("a", "job", "b", "cfg"));
        rig.restart();
        configure("parameters: {a: edited, b: cfg}");
        assertThat(Meta.of(request()).uid()).isEqualTo(uid);

        configure("parameters: {b: edited}");
        assertThat(Json.textMap(request().at("/spec/parameters"))).isEqualTo(Map.of("a", "job", "b", "edited"));
    }

    @Test
    void aLongNameKeepsItsAttemptAndAPlantedTemplateIsReplaced() {
        configure("retryStrategy: {backoffBaseSeconds: 0}")
                .apply(workload("ns/" + "w".repeat(238) + ".x" + "y".repeat(13), "q", 0, podSet("main", 1, "cpu: 1")));
        assertThat(Key.of(request()).name()).endsWith("-1").matches(Names::isSubdomain);
        rig.stored.delete(rig.all("workloads").get(0));
        rig.stored.delete(request());

        rig.apply(with(
                        new ResourceType("", "v1", "PodTemplate", "").named(key("ns/ppt-w-c-1-main")),
                        "/template",
                        "spec: " + podSpec("cpu: 99")))
                .apply(workload("ns/w", "q", 0, podSet("main", 1, "cpu: 1")));
        assertThat(template().at("/spec/containers/0/resources/requests/cpu").asString())
                .isEqualTo("1");
    }

    @Test
    void whatWasProvidedForOneReservationDoesNotCountForTheNext() {
        rig.apply(workload("ns/w", "q", 0, podSet("main", 1, "cpu: 9")));
        report("Provisioned");
        ObjectNode provided = request();
        rig.interceptor = request -> request.method().equals("DELETE") ? StoredObjects.reply(500, Json.object()) : null;
        rig.editWorkload("w", "/spec", "active: false").editWorkload("w", "/spec", "active: true");
        assertThat(request()).isEqualTo(provided);
        assertThat(rig.condition("w", "Admitted")).startsWith("False");

        rig.interceptor = request -> null;
        rig.after(Duration.ofMinutes(1));
        assertThat(request().has("status")).isFalse();
    }

    @Test
    void aRequestThatKueueMadeKeepsItsPlaceWithTheAutoscaler() {
        rig.apply(job("ns/j", "q", 2, "cpu: 1"));
        String uid = Meta.of(request()).uid();
        new JobRig(rig).remove(REQUESTS, Key.of(request()).name(), "/metadata", "annotations");
        report("Provisioned");
        assertThat(Meta.of(request()).uid()).isEqualTo(uid);
        assertThat(rig.runs("j")).isTrue();
    }

    @ParameterizedTest
    @CsvSource({"422, False", "403, True"})
    void aRefusedRequestIsExplainedAndOnlyAnInvalidOneCostsTheQuota(int code, String reserved) {
        rig.interceptor = request ->
                request.path().endsWith(REQUESTS) ? StoredObjects.reply(code, yaml("message: no way")) : null;
        rig.apply(job("ns/j", "q", 1, "cpu: 1")).flushed();
        assertThat(rig.condition("j", "QuotaReserved")).startsWith(reserved);
        assertThat(rig.workload("j").status().toString()).contains("no way");
        assertThat(new JobRig(rig).warnings("FailedCreate")).hasSize(1);

        rig.interceptor = request -> null;
        rig.after(Duration.ofMinutes(2));
        assertThat(counts()).containsExactly(1);
    }

    @Test
    void aCheckSaysWhyItIsInactive() {
        assertThat(activity()).isEqualTo("Active");
        rig.unserved.add(REQUESTS);
        rig.relist(REQUESTS);
        rig.settle();
        assertThat(activity()).isEqualTo("ProvisioningRequestsNotServed");
        rig.edit("admissionchecks", "c", "/spec/parameters", "name: absent");
        assertThat(activity()).isEqualTo("BadParametersRef");
    }

    @Test
    void aSliceAsksForItsNewPodsAlone() {
        rig.apply(elasticJob("ns/j", 2));
        report("Provisioned");
        rig.edit("jobs", "j", "/spec", "parallelism: 5");
        assertThat(rig.all(REQUESTS))
                .map(request -> request.at("/spec/podSets/0/count").intValue())
                .containsExactlyInAnyOrder(2, 3);
    }

    @Test
    void aStockOutMovesTheJobThroughItsFlavorsAndTheLimitCountsRounds() {
        threeFlavors(CHECKS);
        configure("retryStrategy: {backoffLimitCount: 1}").apply(job("ns/j", "q", 1, "cpu: 1"));
        var tried = new ArrayList<String>();
        for (int i = 0; i < 6; i++) {
            // The autoscaler takes longer to fail than any flavor is left out for.
            rig.after(Duration.ofMinutes(10));
            tried.add(pool());
            rig.restart();
            report("Failed");
            assertThat(rig.all(REQUESTS)).hasSize(i % 3 == 2 ? 0 : 1);
        }
        assertThat(tried).containsExactly("f", "g", "h", "f", "g", "h");
        assertThat(rig.workload("j").spec().active()).isFalse();
        assertThat(rig.workload("j").metadata().annotations()).doesNotContainKey(StockOuts.KEY);
    }

    @Test
    void aJobThatMovesOnKeepsItsPlaceAndMayNeedNoCheckThere() {
        threeFlavors("admissionChecksStrategy: {admissionChecks: [{name: c, onFlavors: [f]}]}");
        rig.apply(job("ns/j", "q", 1, "cpu: 2"), job("ns/on-g", "q", 1, "cpu: 2"), job("ns/on-h", "q", 1, "cpu: 2"))
                .apply(with(job("ns/later", "q", 1, "cpu: 2"), "/spec/template/spec", "nodeSelector: {pool: g}"));
        report("Failed");
        rig.edit("jobs", "on-g", "/status", "conditions: [{type: Complete, status: 'True'}]");
        assertThat(Json.textAt(rig.get("jobs", "j"), "/spec/template/spec/nodeSelector/pool"))
                .isEqualTo("g");
    }

    @Test
    void aJobWhoseOtherFlavorsStayFullReturnsToTheFirst() {
        threeFlavors("admissionChecksStrategy: {admissionChecks: [{name: c, onFlavors: [f]}]}");
        configure("retryStrategy: {backoffLimitCount: 0}")
                .apply(
                        job("ns/j", "q", 1, "cpu: 2"),
                        job("ns/on-g", "q", 1, "cpu: 2"),
                        job("ns/on-h", "q", 1, "cpu: 2"));
        report("Failed");
        assertThat(rig.after(Duration.ofSeconds(59))
                        .workload("j")
                        .condition("QuotaReserved")
                        .orElseThrow()
                        .message())
                .contains("no nodes of flavor f");
        rig.after(Duration.ofSeconds(1));
        assertThat(pool()).isEqualTo("f");
    }

    @Test
    void aJobThatAcceptsNoOtherFlavorBacksOff() {
        threeFlavors(CHECKS);
        rig.apply(with(job("ns/j", "q", 1, "cpu: 1"), "/spec/template/spec", "nodeSelector: {pool: f}"));
        report("Failed");
        assertThat(rig.workload("j").status().requeueState().requeueAt())
                .isAfter(rig.now().plusSeconds(58));
    }
}
