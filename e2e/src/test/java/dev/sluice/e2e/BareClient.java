package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Request;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Makes only the writes that a job needs, with no queue, webhook or conversion: the API server's own limit. */
final class BareClient {
    private final Load load;
    private final ObjectNode admitted;

    /** It copies a Workload that the queue has admitted, and takes the queue's place. */
    BareClient(Load load) {
        this.load = load;
        admitted = (ObjectNode) load.sandbox
                .api
                .call(Request.get(Load.WORKLOAD.collection("ns") + "?limit=1"))
                .at("/items/0");
        assertThat(Load.isAdmitted(admitted)).isTrue();
        load.removeQueue();
    }

    private CompletableFuture<JsonNode> admit(int i) {
        ObjectNode workload = Load.WORKLOAD.named(new Key("ns", "bare" + i)).set("spec", admitted.path("spec"));
        // Switched off, so that the copies claim none of the nodes that the original has.
        workload.set("spec", workload.withObject("/spec").deepCopy().put("active", false));
        return load.post(Load.WORKLOAD, workload)
                .thenCompose(created ->
                        load.send(Request.putStatus(Load.WORKLOAD, Meta.of(created), admitted.path("status"))));
    }

    double workloadsPerSecond(int count) {
        return rate(count, this::admit);
    }

    double jobsPerSecond(int count) {
        return rate(
                count,
                i -> load.post(
                                ResourceType.JOB,
                                Manifests.with(Manifests.job("ns/bare" + i, "", 1, "cpu: 1"), "/spec", "suspend: true"))
                        .thenCompose(job -> admit(i).thenCompose(done -> load.send(Request.mergePatch(
                                ResourceType.JOB.path(Key.of(job)), Manifests.yaml("spec: {suspend: false}"))))));
    }

    private double rate(int count, IntFunction<CompletableFuture<JsonNode>> writes) {
        long began = System.nanoTime();
        load.repeat(count, writes);
        return count / ((System.nanoTime() - began) / 1e9);
    }
}
