package dev.sluice.launcher.jobqueue;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.meta.Key;
import dev.sluice.launcher.group.TaskGroup;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WaitingTest {
    @ParameterizedTest
    @CsvSource({"FIFO, j0 j1 j2 j3 j4", "LIFO, j4 j3 j2 j1 j0", "PRIORITY, j4 j2 j3 j1 j0"})
    void eachModeHasItsOrder(JobQueue.Mode mode, String order) {
        var waiting = new Waiting();
        List<String> priorities = List.of("null", "'18446744073709551616'", "'10'", "'10'", "'9'", "'0'");
        for (int i = 0; i < priorities.size(); i++) {
            waiting.update(TaskGroup.of(Manifests.yaml(
                    "metadata: {name: j%d, namespace: ns, annotations: {sluice.dev/submitted-at: '1970-01-01T00:00:00.%dZ'}}, spec: {jobQueue: {name: q, priority: %s}}, status: {state: %s}"
                            .formatted(i, i, priorities.get(i), i == 5 ? "CANCELLED" : "INIT"))));
        }
        assertThat(waiting.line(new Key("ns", "q"), mode))
                .map(JobQueue.Holder::name)
                .containsExactly(order.split(" ", -1));
        assertThat(waiting.line(new Key("other", "q"), mode)).isEmpty();
    }
}
