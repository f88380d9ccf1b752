package dev.sluice.controller.internal.workers;

import dev.sluice.api.kueue.Conditions;

/** Whether a worker can be used, in the words of its {@code Active} condition. */
public record Health(String reason, String message) {
    static final Health CONNECTED = new Health(Conditions.ACTIVE, "Connected");

    static Health unreachable(String why) {
        return new Health("ClientConnectionFailed", why);
    }

    public boolean active() {
        return equals(CONNECTED);
    }
}
