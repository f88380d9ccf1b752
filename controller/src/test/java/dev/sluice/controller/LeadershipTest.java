package dev.sluice.controller;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.CacheCheck;
import dev.sluice.kube.ScriptedApi;
import java.util.ArrayList;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ObjectNode;

/** Following, leading, and checking the books. */
class LeadershipTest {
    private final Rig rig = Rig.withQueue("", "f cpu=1", "preemption: {withinClusterQueue: LowerPriority}")
            .flushed();

    private static ObjectNode one(String name, int priority) {
        return workload("ns/" + name, "q", priority, podSet("main", 1, "cpu: 1"));
    }

    @Test
    void aFollowerWritesNothingShowsTheLineAndActsOnceItLeads() {
        rig.loop().setLeading(false);
        rig.sent.clear();
        rig.apply(job("ns/j", "q", 1, "cpu: 1"), one("w", 5)).flushed();
        assertThat(rig.sent).isEmpty();
        assertThat(rig.pending("q")).containsExactly(key("ns/w"));
        rig.loop().setLeading(true);
        assertThat(rig.settle().condition("w", "Admitted")).isEqualTo("True/Admitted");
        assertThat(rig.workload("j")).isNotNull();
    }

    @Test
    void aDeposedLeaderWithdrawsWhatItHadNotStored() {
        rig.apply(one("low", 1));
        rig.interceptor = request -> StoredObjects.reply(500, Json.object());
        rig.apply(one("high", 9)).loop().setLeading(false);
        rig.interceptor = request -> null;
        rig.stored.delete(rig.get("workloads", "high"));
        rig.flushed().loop().setLeading(true);
        assertThat(rig.flushed().condition("low", "Evicted")).isEmpty();
        assertThat(rig.loop().checkBooks()).isZero();
    }

    @Test
    void theSelfCheckRepairsACacheThatHasMissedEvents() {
        rig.apply(one("gone", 1), one("waits", 1));
        rig.stored.delete(rig.get("workloads", "gone"));
        rig.store(one("unseen", 0));
        rig.undelivered.clear();
        try (var api = new ScriptedApi()) {
            api.reply(
                            200,
                            with(Json.object(), "/metadata", "resourceVersion: '" + rig.stored.version() + "'")
                                    .set("items", Json.array().addAll(rig.all("workloads"))))
                    .reply(404, "{}")
                    .reply(200, rig.get("workloads", "unseen"));
            assertThat(new CacheCheck(rig.cluster.workloads, api.client).repairs(api.client))
                    .hasSize(2)
                    .allMatch(BooleanSupplier::getAsBoolean);
        }
        assertThat(rig.settle().condition("waits", "Admitted")).isEqualTo("True/Admitted");
        assertThat(rig.pending("q")).containsExactly(key("ns/unseen"));
    }

    @Test
    void aSecondListenerDoesNotDisconnectTheFirst() {
        var heard = new ArrayList<Key>();
        rig.cluster.workloads.subscribe((key, before, after) -> heard.add(key));
        assertThat(rig.apply(one("new", 1)).condition("new", "Admitted")).isEqualTo("True/Admitted");
        assertThat(heard).containsOnly(key("ns/new"));
    }

    @Test
    void theSelfCheckRepairsBooksThatHaveMissedTheCache() {
        rig.apply(one("gone", 1), one("waits", 1)).restart();
        // The loop subscribes in its first pass, so this listener goes first and keeps the deletion from it.
        rig.cluster.workloads.subscribe((key, before, after) -> requireNonNull(after));
        rig.settle().stored.delete(rig.get("workloads", "gone"));
        assertThatThrownBy(rig::settle).isInstanceOf(NullPointerException.class);
        assertThat(rig.settle().loop().checkBooks()).isEqualTo(1);
        assertThat(rig.settle().condition("waits", "Admitted")).isEqualTo("True/Admitted");
    }
}
