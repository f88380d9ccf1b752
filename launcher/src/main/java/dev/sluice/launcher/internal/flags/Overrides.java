package dev.sluice.launcher.internal.flags;

import java.util.List;

/**
 * The flags that outrank a task file.
 *
 * @param fillsVariables whether a variable that the caller must give gets a placeholder, for a job that will not run
 */
public record Overrides(List<Flag> flags, boolean fillsVariables) {
    public static final Overrides NONE = new Overrides(List.of(), false);

    /** {@code field} is the path of keys that it sets, such as {@code resources.cpus}. */
    public record Flag(String name, String field, String value) {}
}
