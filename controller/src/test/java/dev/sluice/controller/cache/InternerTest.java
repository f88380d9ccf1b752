package dev.sluice.controller.cache;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Meta;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class InternerTest {
    private final Interner interner = new Interner();

    private static Workload trial(String name) {
        return Json.decode(
                with(
                        workload("ns/" + name, "q", 0, podSet("main", 1, "cpu: 1")),
                        "/spec/podSets/0/template/spec/containers/0",
                        "args: [" + name + "]"),
                Workload.class);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 2, SmallMap.MOST_KEYS, SmallMap.MOST_KEYS + 1})
    void aSharedWorkloadIsWrittenAsItWasAndItsCopiesCanBeEdited(int entries) {
        ObjectNode json = workload("ns/w", "q", 0, podSet("main", 1, "cpu: 1"));
        for (int i = entries; i > 0; i--) {
            json.withObject("/metadata/labels").put("k" + i, "v" + i);
            json.withObject("/spec/podSets/0/template/spec/nodeSelector").put("k" + i, "v" + i);
        }
        Workload plain = Json.decode(json, Workload.class);
        Workload shared = interner.share(Json.decode(json, Workload.class));
        assertThat(shared).isEqualTo(plain).hasSameHashCodeAs(plain);
        assertThat(Json.bytes(shared)).isEqualTo(Json.bytes(plain));
        Json.objectAt(shared.spec().podSets().get(0).podSpec().deepCopy(), "/containers/0")
                .put("image", "other");
        assertThat(plain).isEqualTo(shared);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aWorkloadSharesItsJobsNameAndUid(boolean started) {
        if (started) {
            interner.started();
        }
        ObjectNode job = with(job("ns/j", "q", 1, "cpu: 1"), "/metadata", "uid: u1");
        Meta ofJob = interner.shareJob(Meta.of(Json.parse(Json.bytes(job))), true);
        JsonNode owned = Json.parse(Json.bytes(ownedBy(workload("ns/w", "q", 0), job)));
        Meta.Owner owner = interner.share(Json.decode(owned, Workload.class))
                .metadata()
                .ownerReferences()
                .get(0);
        assertThat(owner.name()).isSameAs(ofJob.name());
        assertThat(owner.uid()).isSameAs(ofJob.uid());
    }

    @Test
    void anOwnerThatAFileNamesOnlyInPartIsKept() {
        Meta job = Meta.of(with(job("ns/j", "q", 1, "cpu: 1"), "/metadata", "ownerReferences: [{name: parent}]"));
        assertThat(interner.shareJob(job, true)).isEqualTo(job);
    }

    @Test
    void workloadsThatDifferInAnArgumentShareTheRestAndStayAsTheyWere() {
        Workload first = interner.share(trial("a"));
        Workload second = interner.share(trial("b"));
        assertThat(List.of(first, second)).containsExactly(trial("a"), trial("b"));
        String resources = "/containers/0/resources";
        assertThat(second.spec().podSets().get(0).podSpec().at(resources))
                .isNotEmpty()
                .isSameAs(first.spec().podSets().get(0).podSpec().at(resources));
    }
}
