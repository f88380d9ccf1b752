package dev.sluice.controller;

import static dev.sluice.api.JobManifests.leaderWorkerSet;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.internal.isolation.SetAsideObjects;
import java.util.List;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** One small object that asks for many Workloads. */
class ReplicaBudgetTest {
    /** With these, a namespace has room for 127 replicas beside each job's first. */
    private static final String MEBIBYTE = "padding: " + "x".repeat((1 << 20) - 4000);

    private final Rig rig = Rig.withQueue("", "f cpu=4", "");

    /** The padding is outside the templates, so that the Workloads stay small. */
    private static ObjectNode costly(String name, int replicas) {
        return with(leaderWorkerSet("ns/" + name, replicas), "/spec", MEBIBYTE);
    }

    private List<ObjectNode> workloadsOf(String name) {
        return rig.all("workloads").stream()
                .filter(workload ->
                        Meta.of(workload).controller().orElseThrow().name().equals(name))
                .toList();
    }

    private List<String> admitted(String name) {
        return workloadsOf(name).stream()
                .filter(workload -> workload.at("/status/admission").isObject())
                .map(workload -> Meta.of(workload).uid())
                .toList();
    }

    private List<String> wanting() {
        return rig.cluster.setAside.all().stream()
                .filter(entry -> entry.cause() == SetAsideObjects.Cause.TOO_MANY_REPLICAS)
                .map(entry -> entry.object().name())
                .toList();
    }

    @Test
    void replicasPastTheBudgetWaitUntilTheNamespaceHasFewer() {
        rig.apply(costly("a", 120), costly("b", 20));
        rig.flushed();
        assertThat(workloadsOf("a")).hasSize(120);
        assertThat(workloadsOf("b")).hasSize(9);
        assertThat(wanting()).containsExactly("b");
        assertThat(rig.stored.events)
                .filteredOn(event -> Json.text(event, "reason").equals("SetAside"))
                .singleElement()
                .extracting(JsonNode::toString)
                .asString()
                .contains("more than 128 MiB");

        rig.edit("leaderworkersets", "a", "/spec", "replicas: 2");
        rig.flushed();

        assertThat(workloadsOf("a")).hasSize(2);
        assertThat(workloadsOf("b")).hasSize(20);
        assertThat(wanting()).isEmpty();
    }

    @Test
    void replicasThatHoldQuotaKeepItWhenARestartGivesTheBudgetToAnother() {
        rig.apply(costly("b", 3));
        rig.flushed();
        List<String> running = admitted("b");
        assertThat(running).hasSize(2);
        rig.apply(costly("a", 10_000));

        rig.restart();
        rig.flushed();

        assertThat(admitted("b")).isEqualTo(running);
        assertThat(workloadsOf("a")).hasSize(128);
        assertThat(wanting()).containsExactly("a", "b");
    }

    @Test
    void aJobOfAnotherNamespaceStartsWhileThousandsOfWorkloadsAreStillToBeCreated() {
        rig.apply(Rig.namespace("other"), localQueue("other/q", "q"));
        rig.store(with(leaderWorkerSet("ns/many", 2000), "/spec/leaderWorkerTemplate", "size: 9"));
        rig.deliverAll();
        rig.store(job("other/small", "q", 1, "cpu: 1"));

        for (int round = 0; round < 20; round++) {
            List.copyOf(rig.inFlight).forEach(rig::answer);
            rig.deliverAll();
        }

        assertThat(rig.runs("small")).isTrue();
        assertThat(workloadsOf("many")).hasSizeLessThan(400);
    }
}
