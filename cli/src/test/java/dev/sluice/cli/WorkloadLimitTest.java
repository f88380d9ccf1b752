package dev.sluice.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class WorkloadLimitTest {
    private static final Workload ANY = Json.decode(Yaml.parse("{metadata: {name: w}, spec: {}}"), Workload.class);

    /** Returns how many the namespace was allowed, of far more than any limit here. */
    private static long fill(WorkloadLimit limit, String namespace) {
        return IntStream.range(0, 5000)
                .takeWhile(i -> limit.refusal(namespace).isEmpty())
                .peek(i -> limit.changed(new Key(namespace, "w" + i), null, ANY))
                .count();
    }

    @Test
    void aTenantThatFillsTheHeapLeavesABoundedReserveToTheOthers() {
        var limit = WorkloadLimit.forHeap((48 << 20) + 2000 * (12 << 10));

        assertThat(fill(limit, "greedy")).isEqualTo(2000);
        assertThat(IntStream.range(0, 11).mapToObj(i -> fill(limit, "modest" + i)))
                .containsExactly(20L, 20L, 20L, 20L, 20L, 20L, 20L, 20L, 20L, 20L, 0L);
        assertThat(limit.refusal("modest10").orElseThrow()).startsWith("the cluster has 2200 Workloads");

        limit.changed(new Key("modest0", "w0"), ANY, null);
        assertThat(fill(limit, "greedy")).isZero();
        assertThat(fill(limit, "modest0")).isOne();
    }

    @Test
    void aLimitThatIsGivenHasNoReserveAndAnEditCountsForNothing() {
        var limit = WorkloadLimit.exactly(2000);
        limit.changed(new Key("greedy", "w"), ANY, ANY);

        assertThat(fill(limit, "greedy")).isEqualTo(2000);
        assertThat(fill(limit, "modest")).isZero();
    }
}
