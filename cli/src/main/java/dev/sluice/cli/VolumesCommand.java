package dev.sluice.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.launcher.client.Volumes;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "volumes",
        description = "Manage the volumes in which your tasks keep their files.",
        subcommands = {VolumesCommand.Create.class, VolumesCommand.Listing.class, VolumesCommand.Delete.class})
final class VolumesCommand {
    private VolumesCommand() {}

    @Command(name = "create", description = "Create one.")
    static final class Create extends QueryCommand {
        @Parameters(index = "0", paramLabel = "NAME", description = "What task files call it.")
        private String name = "";

        @Parameters(index = "1", paramLabel = "SIZE", description = "Such as 10Gi.")
        private String size = "";

        @Option(names = "--storage-class", paramLabel = "NAME", description = "Default: the cluster's.")
        private String storageClass = "";

        @Option(
                names = "--access-modes",
                paramLabel = "MODE",
                split = ",",
                description = "ReadWriteOnce, which is the default, ReadWriteMany or ReadOnlyMany.")
        private List<String> modes = new ArrayList<>();

        @Override
        Answer ask(Reader reader) {
            Volumes.Volume volume =
                    new Volumes(ClusterOptions.callerOf(reader)).create(name, size, storageClass, modes);
            return new Answer(Json.tree(volume), name + " created as " + volume.id() + "\n");
        }
    }

    @Command(name = "list", description = "List them, newest first.")
    static final class Listing extends QueryCommand {
        @Option(names = "--all-users", description = "List other users' volumes too.")
        private boolean allUsers;

        @Override
        Answer ask(Reader reader) {
            List<Volumes.Volume> volumes = new Volumes(ClusterOptions.callerOf(reader)).list(allUsers);
            var table = new TextTable(List.of("ID", "NAME", "SIZE", "STATUS", "AGE", "USER", "CLASS", "MODES", "CLAIM")
                    .subList(0, format == Format.wide ? 9 : allUsers ? 6 : 5));
            volumes.forEach(volume -> table.add(
                    volume.id(),
                    volume.name(),
                    volume.size(),
                    volume.status(),
                    JobsCommand.age(volume.createdAt()),
                    volume.user(),
                    volume.storageClass(),
                    String.join(",", volume.accessModes()),
                    volume.claim()));
            return new Answer(Json.object().set("items", Json.tree(volumes)), table.toString());
        }
    }

    @Command(name = "delete", description = "Delete one, with its data. It asks first.")
    static final class Delete implements Callable<Integer> {
        @Mixin
        private final ClusterOptions cluster = new ClusterOptions();

        @Parameters(paramLabel = "VOLUME", description = "Its id or name.")
        private String name = "";

        @Option(names = "--force", description = "Do not ask.")
        private boolean force;

        @Override
        public Integer call() throws IOException {
            var volumes = new Volumes(cluster.caller());
            Volumes.Volume volume = volumes.find(name);
            if (!force) {
                System.err.print("Delete the volume " + volume.name() + " and its data? [y/N] ");
                if (!requireNonNullElse(new BufferedReader(new InputStreamReader(System.in, UTF_8)).readLine(), "")
                        .strip()
                        .matches("(?i)y(es)?")) {
                    throw new InvalidInputException("nothing was deleted");
                }
            }
            volumes.delete(volume);
            System.out.println(volume.name() + " deleted. Its data goes once no job that used it is left.");
            return 0;
        }
    }
}
