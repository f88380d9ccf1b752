package dev.sluice.launcher.file;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.Json;
import dev.sluice.api.text.Shell;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * One task of a file.
 *
 * @param entry the shell commands that fetch and enter its working folder, once its mounts are there
 * @param volumes the names of volumes, by their targets
 */
public record Task(
        Field field,
        String title,
        int nodes,
        String setup,
        String run,
        String entry,
        Variables variables,
        Resources resources,
        List<Mount> mounts,
        Map<String, Field> volumes,
        JsonNode podConfig) {
    static final String WORKDIR = "~/sky_workdir";
    private static final String NOT_BATCH =
            "api_server_access event_callback inputs managed_secrets outputs pool service";
    static final String KEYS =
            "config envs excludes file_mounts job_queue_config name num_nodes resources run secrets setup volumes workdir "
                    + NOT_BATCH;
    /** Scripts travel in a pod's annotations, of which Kubernetes takes 256 KiB. */
    private static final int MAX_SCRIPT_BYTES = 200 << 10;

    /** With no {@code files}, the task came over the network and may name nothing on this machine. */
    static Task of(Field field, Variables given, @Nullable LocalFiles files, Remarks remarks) {
        field.only(KEYS);
        remarks.ignore(field, NOT_BATCH);
        Variables variables = Variables.of(field, given);
        Resources resources = Resources.of(field.get("resources"), remarks);
        String setup = field.get("setup").text();
        String run = field.get("run").text();
        field.get("run")
                .require(
                        (setup + run).getBytes(UTF_8).length <= MAX_SCRIPT_BYTES,
                        "with setup, is larger than 200 KiB. Put the code in workdir");
        field.get("name").require(field.get("name").text().length() <= 256, "is longer than 256 characters");

        var mounts = new ArrayList<Mount>();
        Field workdir = field.get("workdir");
        String entry = workdir.isAbsent() ? "" : "cd " + WORKDIR + "\n";
        if (workdir.isMap()) {
            entry = checkout(workdir.only("ref url"));
        } else if (files == null) {
            entry = workdir.isAbsent()
                    ? ""
                    : "mkdir -p " + Shell.path(workdir.text()) + "\ncd " + Shell.path(workdir.text()) + "\n";
        } else if (!workdir.isAbsent()) {
            Path folder = files.find(workdir.text(), workdir);
            workdir.require(Files.isDirectory(folder), "must be a folder");
            mounts.add(Mount.workdir(
                    workdir,
                    folder,
                    field.get("excludes").items().stream().map(Field::text).toList()));
        }
        if (files != null) {
            field.get("file_mounts")
                    .entries()
                    .forEach((target, mount) -> mounts.add(Mount.of(target, mount, variables, files, remarks)));
        } else if (!field.get("file_mounts").entries().isEmpty()) {
            remarks.ignore("file_mounts");
        }
        if (entry.isEmpty() && mounts.stream().anyMatch(mount -> mount.target().startsWith(WORKDIR + "/"))) {
            entry = "cd " + WORKDIR + "\n";
        }
        var volumes = new LinkedHashMap<String, Field>();
        field.get("volumes")
                .entries()
                .forEach((target, name) -> volumes.put(Mount.target(variables.expand(target, name), name), name));
        return new Task(
                field,
                field.get("name").text(),
                field.get("num_nodes").whole(1, 1024, 1),
                setup,
                run,
                entry,
                variables,
                resources,
                mounts,
                volumes,
                podConfig(field.get("config"), remarks));
    }

    /** Into a folder that mounts may have filled already, so not a clone. */
    private static String checkout(Field workdir) {
        workdir.require(!workdir.get("url").text().isEmpty(), "needs a url");
        return "mkdir -p %s\ncd %s\ngit init -q\ngit fetch -q --depth 1 -- %s %s\ngit checkout -q FETCH_HEAD\n"
                .formatted(
                        WORKDIR,
                        WORKDIR,
                        Shell.quoted(workdir.get("url").text()),
                        Shell.quoted(
                                workdir.get("ref").isAbsent()
                                        ? "HEAD"
                                        : workdir.get("ref").text()));
    }

    private static JsonNode podConfig(Field config, Remarks remarks) {
        config.entries().keySet().stream()
                .filter(key -> !key.equals("kubernetes"))
                .forEach(key -> remarks.ignore("config." + key));
        config.get("kubernetes").entries().keySet().stream()
                .filter(key -> !key.equals("pod_config"))
                .forEach(key -> remarks.ignore("config.kubernetes." + key));
        Field pod = config.get("kubernetes").get("pod_config").only("metadata spec");
        ObjectNode patch = Json.object();
        pod.get("metadata")
                .only("annotations labels")
                .entries()
                .forEach((kind, map) -> map.entries()
                        .forEach((key, value) ->
                                patch.withObject("/metadata/" + kind).put(key, value.text())));
        Field spec = pod.get("spec");
        requireLists(spec, "containers initContainers volumes tolerations imagePullSecrets hostAliases");
        spec.get("containers").items().forEach(container -> requireLists(container, "env envFrom ports volumeMounts"));
        if (!spec.entries().isEmpty()) {
            patch.set("spec", spec.json());
        }
        return patch;
    }

    private static void requireLists(Field owner, String keys) {
        for (String key : keys.split(" ", -1)) {
            Field list = owner.get(key);
            list.require(list.isAbsent() || list.isList(), "must be a list, with a dash before each item");
        }
    }
}
