package dev.sluice.jobs.internal;

import java.util.List;

/** How far one task of a run has come. The times are empty until they have come. */
public record TaskProgress(
        String name, String state, String startedAt, String endedAt, List<String> after, String message) {
    public static TaskProgress untimed(String name, String state, List<String> after, String message) {
        return new TaskProgress(name, state, "", "", after, message);
    }
}
