package dev.sluice.controller.write;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PlanningQueueTest {
    @Test
    void newsTakesTurnsWithTheBacklogOfAStartAndEachSubjectIsPlannedOnce() {
        var queue = new PlanningQueue<String>(new Timers(InstantSource.fixed(Instant.EPOCH)), subject -> "ns");
        Stream.of("a", "b", "c", "d", "e").forEach(queue::mark);
        queue.deferAll();
        Stream.of("e", "new").forEach(queue::mark);
        assertThat(queue.isMarked("d")).isTrue();
        var planned = new ArrayList<String>();
        queue.drain(planned::add);
        assertThat(planned).containsExactly("a", "e", "b", "new", "c", "d");
        assertThat(queue.isEmpty()).isTrue();
    }
}
