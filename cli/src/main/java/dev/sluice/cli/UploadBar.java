package dev.sluice.cli;

import dev.sluice.api.text.TextTable;
import dev.sluice.launcher.internal.upload.Archive;
import dev.sluice.launcher.internal.upload.Uploads;
import java.io.PrintStream;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;

/** Shows an upload's progress. On a terminal it redraws one line, and elsewhere it prints a line for each tenth. */
final class UploadBar implements Uploads.Listener {
    private static final int WIDTH = 30;
    /** Most reasons pass sooner than this. */
    private static final Duration WORTH_TELLING = Duration.ofSeconds(5);

    private final PrintStream out;
    private final boolean onTerminal;
    private final InstantSource clock;
    private boolean announced;
    private String reason = "";
    private Instant tellAt = Instant.MAX;
    private long step = -1;

    UploadBar(PrintStream out, boolean onTerminal, InstantSource clock) {
        this.out = out;
        this.onTerminal = onTerminal;
        this.clock = clock;
    }

    @Override
    public void waiting(String why) {
        if (!announced) {
            out.println("Starting a pod to keep the local files.");
            announced = true;
        }
        if (!why.equals(reason)) {
            reason = why;
            tellAt = clock.instant().plus(WORTH_TELLING);
        } else if (clock.instant().isAfter(tellAt)) {
            out.println("Still waiting for that pod: " + TextTable.printable(why));
            tellAt = Instant.MAX;
        }
    }

    @Override
    public void sent(long done, long total) {
        long reached = done * (onTerminal ? 200 : 10) / total;
        if (reached == step) {
            return;
        }
        step = reached;
        int filled = (int) (done * WIDTH / total);
        String bar = "Uploading [" + "#".repeat(filled) + "-".repeat(WIDTH - filled) + "] " + done * 100 / total + "%, "
                + Archive.size(done) + " of " + Archive.size(total);
        out.print(onTerminal ? "\r" + bar + "\033[K" + (done == total ? "\n" : "") : bar + "\n");
        out.flush();
    }
}
