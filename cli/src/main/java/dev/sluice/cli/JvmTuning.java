package dev.sluice.cli;

import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import javax.management.JMException;
import javax.management.JMRuntimeException;
import javax.management.ObjectName;
import org.slf4j.LoggerFactory;

/**
 * Tunes the server's JVM by its diagnostic commands. Flags could do the same, but the one for the compiler prints a
 * notice into the log, and the one for memory stops an older JVM from starting.
 */
final class JvmTuning {
    private static final Duration TRIM_PERIOD = Duration.ofSeconds(5);

    private JvmTuning() {}

    static void start() {
        ScheduledExecutorService thread = Executors.newSingleThreadScheduledExecutor(task -> {
            var tuning = new Thread(task, "tuning");
            tuning.setDaemon(true);
            return tuning;
        });
        String directives = System.getProperty("sluice.compilerDirectives", "");
        if (!directives.isEmpty()) {
            thread.execute(() -> addDirectives(directives));
        }
        // The compilers free tens of megabytes that glibc would keep. On a JVM without the command, the failure ends
        // the series.
        var unused = thread.scheduleWithFixedDelay(
                () -> run("systemTrimNativeHeap"), TRIM_PERIOD.toSeconds(), TRIM_PERIOD.toSeconds(), TimeUnit.SECONDS);
    }

    private static void addDirectives(String file) {
        String outcome;
        try {
            outcome = run("compilerDirectivesAdd", file.contains("\"") ? "'" + file + "'" : '"' + file + '"');
        } catch (IllegalStateException e) {
            outcome = String.valueOf(e.getMessage());
        }
        if (!outcome.contains("directives added")) {
            LoggerFactory.getLogger(JvmTuning.class).warn("The JVM did not take {}: {}", file, outcome.strip());
        }
    }

    private static String run(String command, String... arguments) {
        boolean bare = arguments.length == 0;
        try {
            return String.valueOf(ManagementFactory.getPlatformMBeanServer()
                    .invoke(
                            new ObjectName("com.sun.management:type=DiagnosticCommand"),
                            command,
                            bare ? new Object[0] : new Object[] {arguments},
                            bare ? new String[0] : new String[] {String[].class.getName()}));
        } catch (JMException | JMRuntimeException e) {
            throw new IllegalStateException(e);
        }
    }
}
