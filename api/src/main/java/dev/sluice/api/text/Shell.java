package dev.sluice.api.text;

/** Keeps a user's text literal on its way to a container. */
public final class Shell {
    private Shell() {}

    public static String quoted(String word) {
        return "'" + word.replace("'", "'\\''") + "'";
    }

    /** Leaves a leading {@code ~} to the shell. */
    public static String path(String path) {
        return path.matches("(?s)~(/.*)?") ? "\"$HOME\"" + quoted(path.substring(1)) : quoted(path);
    }

    /** Kubernetes expands {@code $(NAME)} and {@code $$} in a container's variables. */
    public static String asVariable(String value) {
        return value.replace("$", "$$");
    }

    public static String fromVariable(String value) {
        return value.replace("$$", "$");
    }
}
