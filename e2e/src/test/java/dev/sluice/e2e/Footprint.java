package dev.sluice.e2e;

import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicReference;
import org.awaitility.Awaitility;

/** What a running process has taken of the machine. */
record Footprint(ProcessHandle process) {
    /** Without this JVM flag a full collection may leave dead space, which a histogram counts. */
    static final String EXACT_HISTOGRAMS = "-XX:MarkSweepAlwaysCompactCount=1";

    double cpuMillis() {
        return process.info().totalCpuDuration().orElseThrow().toMillis();
    }

    double residentMebibytes() {
        return column("rss") / 1024.0;
    }

    long threads() {
        return column("nlwp");
    }

    private long column(String name) {
        return Long.parseLong(Command.run("ps", "-o", name + "=", "-p", String.valueOf(process.pid()))
                .ok()
                .strip());
    }

    /** A JVM's live objects by class, after a full collection. The last word is their size in bytes. */
    String histogram() {
        return Command.run(
                        Path.of(System.getProperty("java.home"), "bin", "jcmd").toString(),
                        String.valueOf(process.pid()),
                        "GC.class_histogram")
                .ok()
                .strip();
    }

    static long bytesIn(String histogram) {
        return Long.parseLong(histogram.substring(histogram.lastIndexOf(' ') + 1));
    }

    /** Waits until it uses under 3% of a core. */
    void awaitRest() {
        var last = new AtomicReference<>(cpuMillis());
        Awaitility.await()
                .atMost(Load.PATIENCE)
                .pollInterval(Duration.ofSeconds(1))
                .until(() -> {
                    double now = cpuMillis();
                    return now - last.getAndSet(now) < 30;
                });
    }
}
