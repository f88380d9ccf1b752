package dev.sluice.scheduler.queue;

import java.util.Map;

/** The active condition. Whether a queue can admit, as its {@code Active} condition says it. */
public record Activity(boolean active, String reason, String message) {
    static final Activity MISSING = new Activity(false, "Missing", "");

    /** {@code causes} maps reasons to their descriptions, which start with a verb. The first names the condition's reason. */
    static Activity of(Map<String, String> causes) {
        return causes.isEmpty()
                ? new Activity(true, "Ready", "Can admit new workloads")
                : new Activity(
                        false,
                        causes.keySet().iterator().next(),
                        "Can't admit new workloads: the ClusterQueue " + String.join(", and ", causes.values()) + ".");
    }

    public boolean stopped() {
        return reason.equals("Stopped");
    }

    public boolean terminating() {
        return reason.equals("Terminating");
    }
}
