package dev.sluice.controller.cache;

import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Workload;
import java.util.List;
import org.junit.jupiter.api.Test;

class WorkloadInternerTest {
    private final WorkloadInterner interner = new WorkloadInterner();

    private static Workload trial(String name) {
        return Json.decode(
                with(
                        workload("ns/" + name, "q", 0, podSet("main", 1, "cpu: 1")),
                        "/spec/podSets/0/template/spec/containers/0",
                        "args: [" + name + "]"),
                Workload.class);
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
