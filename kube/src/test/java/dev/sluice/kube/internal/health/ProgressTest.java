package dev.sluice.kube.internal.health;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class ProgressTest {
    @Test
    void aPartIsStalledFromItsDeadlineUntilItReportsOrEnds() {
        var now = new AtomicLong(Long.MAX_VALUE - 1);
        var progress = new Progress(now::get);
        progress.report("loop", "the loop", Duration.ofSeconds(60));
        progress.report("watch", "a watch", Duration.ofSeconds(90));

        now.addAndGet(Duration.ofSeconds(60).toNanos());
        assertThat(progress.stall()).isEmpty();
        now.incrementAndGet();
        assertThat(progress.stall()).contains("the loop has made no progress for more than 60 s");
        progress.report("loop", "the loop", Duration.ofSeconds(60));
        assertThat(progress.stall()).isEmpty();
        now.addAndGet(Duration.ofSeconds(30).toNanos());
        assertThat(progress.stall()).get().asString().startsWith("a watch");
        progress.forget("watch");
        assertThat(progress.stall()).isEmpty();
    }
}
