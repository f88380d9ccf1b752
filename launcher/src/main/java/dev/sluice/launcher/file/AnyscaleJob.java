package dev.sluice.launcher.file;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.text.Shell;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Turns Anyscale's job file into a task. It may have a task's keys too, since it has no way of its own to ask for resources here. */
final class AnyscaleJob {
    private static final Map<String, String> RENAMED = new TreeMap<>(Map.of(
            "entrypoint", "run",
            "env_vars", "envs",
            "image_uri", "resources.image_id",
            "max_retries", "resources.job_recovery.max_restarts_on_errors",
            "requirements", "setup",
            "timeout_s", "resources.labels.maxRunDurationSeconds",
            "working_dir", "workdir"));

    private static final String UNUSED = "cloud project project_id ray_version registry_login_secret tags";
    private static final Map<String, String> REFUSED = new TreeMap<>(Map.of(
            "containerfile", "Sluice builds no images. Build it, and give image_uri",
            "py_modules", "put the modules in working_dir, or list them in requirements",
            "runtime_env", "is of an older format. Give working_dir, env_vars and requirements at the top level"));

    private AnyscaleJob() {}

    static boolean describes(Field document) {
        return RENAMED.keySet().stream().anyMatch(document.entries()::containsKey);
    }

    static Field asTask(Field job, LocalFiles files, Remarks remarks) {
        REFUSED.forEach((key, advice) -> job.get(key).require(job.get(key).isAbsent(), advice));
        job.only(String.join(" ", RENAMED.keySet()) + " compute_config " + UNUSED + " " + Task.KEYS);
        remarks.ignore(job, UNUSED);
        if (!job.get("compute_config").isAbsent()) {
            remarks.add(
                    job.get("compute_config"),
                    "is ignored, since it names a cloud's machines. Give resources, or a ray_cluster in job_queue_spec");
        }
        Field folder = job.get("working_dir");
        folder.require(
                folder.isMap() || !folder.text().contains("://"),
                "must be a local folder, or {url, ref} for git. Sluice fetches no archives");
        job.get("timeout_s").whole(1, Integer.MAX_VALUE, 1);
        Field task = job;
        for (String key : (UNUSED + " compute_config").split(" ", -1)) {
            task = task.without(key);
        }
        for (Map.Entry<String, String> name : RENAMED.entrySet()) {
            Field value = job.get(name.getKey());
            task = task.without(name.getKey());
            if (!value.isAbsent()) {
                value.require(at(job, name.getValue()).isAbsent(), "give this or " + name.getValue() + ", not both");
                task = task.with(
                        name.getValue(), name.getKey().equals("requirements") ? installation(value, files) : value);
            }
        }
        return task;
    }

    private static Field at(Field document, String keys) {
        Field found = document;
        for (String key : keys.split("\\.", -1)) {
            found = found.get(key);
        }
        return found;
    }

    private static List<String> linesOf(Path file, Field place) {
        return InvalidInputException.at(place.place(), () -> Yaml.readText(file))
                .lines()
                .toList();
    }

    /** A list of packages, or the path of a local file of them. */
    private static Field installation(Field requirements, LocalFiles files) {
        List<String> lines = requirements.isList()
                ? requirements.items().stream().map(Field::text).toList()
                : linesOf(files.find(requirements.text(), requirements), requirements);
        return requirements.withText(
                lines.isEmpty()
                        ? ""
                        : "list=$(mktemp) && printf '%s\\n' "
                                + lines.stream().map(Shell::quoted).collect(joining(" "))
                                + " >\"$list\" && python3 -m pip install -r \"$list\"");
    }
}
