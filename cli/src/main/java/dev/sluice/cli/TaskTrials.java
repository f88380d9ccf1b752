package dev.sluice.cli;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Manifest;
import dev.sluice.api.json.Yaml;
import dev.sluice.console.Reader;
import dev.sluice.launcher.client.Submission;
import dev.sluice.launcher.file.TaskFile;
import dev.sluice.launcher.file.Variables;
import dev.sluice.launcher.internal.flags.Overrides;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** Lets {@code try} take a task file. */
final class TaskTrials {
    private TaskTrials() {}

    /** False for a pipe, which can be read only once, and for a file that cannot be read. */
    static boolean isTaskFile(Path file) {
        try {
            return Files.isRegularFile(file) && TaskFile.resembles(Yaml.readText(file));
        } catch (InvalidInputException unreadable) {
            return false;
        }
    }

    /** The TaskGroup that {@code launch} would create. Nothing is created or uploaded, and no variable needs a value. */
    static List<Manifest> manifestsOf(Path file, Reader reader, @Nullable String queue) {
        TaskFile task = TaskFile.read(file, Variables.NONE, new Overrides(List.of(), true));
        var group = (ObjectNode) Submission.draft(ClusterOptions.callerOf(reader), task, queue);
        if (group.at("/spec/jobQueue/onRay").booleanValue(false)) {
            throw new InvalidInputException(
                    file
                            + ": this job runs on its job queue's Ray cluster, and needs no quota of its own. Try the cluster's manifest");
        }
        return List.of(new Manifest(group, file.toString()));
    }
}
