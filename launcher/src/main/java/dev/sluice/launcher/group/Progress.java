package dev.sluice.launcher.group;

import dev.sluice.api.json.Json;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** One task's entry in its group's status. Planning edits a copy. */
public final class Progress {
    public String name = "";
    public State state = State.INIT;
    public String message = "";

    /** Counts from 1. Each attempt has pods of its own. */
    public int attempt;
    /** The attempts that a program's error has cost. */
    public int restarts;
    /** The attempts lost to anything else. */
    public int recoveries;

    /** Whether the attempt may have pods that have not ended. */
    public boolean live;
    /** Whether all its pods have been seen, so that a missing one was lost. */
    public boolean launched;
    /** True once Pod Security has refused its pods as they were, so that they get what {@code restricted} asks for. */
    public @Nullable Boolean restricted;
    /** Set while the attempt is being stopped: the state that will follow. */
    public @Nullable State verdict;

    public @Nullable Integer exitCode;
    /** When the attempt began to stop, or ended. */
    public @Nullable Instant since;

    public @Nullable Instant notBefore;

    Progress copy() {
        return Json.decode(Json.tree(this), Progress.class);
    }
}
