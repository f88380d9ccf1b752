package dev.sluice.launcher.file;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Workload;
import dev.sluice.launcher.internal.flags.Overrides;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** A file in SkyPilot's format: one task, a parallel group or a serial pipeline. */
public record TaskFile(
        String title,
        boolean isGroup,
        List<Member> members,
        @Nullable QueueChoice jobQueue,
        Remarks remarks) {
    /** {@code name} is fit for a hostname. */
    public record Member(Task task, String name, String title, boolean auxiliary, int terminationDelaySeconds) {}

    private static final int MAX_STAGES = 64;
    private static final int MAX_NAME = 54;
    private static final String SPELLING = "[-A-Za-z0-9_]{1," + MAX_NAME + "}";
    private static final Pattern DELAY = Pattern.compile("([0-9]{1,7})([smhdw]?)");

    public static TaskFile read(Path file, Variables given) {
        return read(file, given, Overrides.NONE);
    }

    public static TaskFile read(Path file, Variables given, Overrides overrides) {
        return parse(
                InvalidInputException.at(file.toString(), () -> Yaml.readText(file)),
                file.toString(),
                given,
                LocalFiles.beside(file),
                overrides);
    }

    public static TaskFile parse(String text, String file, Variables given, LocalFiles files) {
        return parse(text, file, given, files, Overrides.NONE);
    }

    public static TaskFile parse(String text, String file, Variables given, LocalFiles files, Overrides overrides) {
        var remarks = new Remarks();
        List<Field> documents = Field.documents(text, file).stream()
                .map(each -> AnyscaleJob.describes(each) ? AnyscaleJob.asTask(each, files, remarks) : each)
                .toList();
        if (documents.isEmpty()) {
            throw new InvalidInputException(file + ": there is no task in the file");
        }
        return of(FlagOverlay.apply(documents, overrides), given, files, remarks);
    }

    /** A task that has no file. */
    public static TaskFile of(Overrides flags, Variables given) {
        return of(
                FlagOverlay.apply(List.of(Field.of(Json.object(), "the command line")), flags),
                given,
                LocalFiles.beside(Path.of("task")),
                new Remarks());
    }

    /** Whether a text is meant as a task file, be it right or wrong, and not as Kubernetes objects. */
    public static boolean resembles(String text) {
        try {
            List<Field> documents = Field.documents(text, "");
            List<String> known = List.of((Task.KEYS + " execution").split(" ", -1));
            return documents.stream()
                            .allMatch(each -> each.get("apiVersion").isAbsent()
                                    && each.get("kind").isAbsent())
                    && documents.stream()
                            .anyMatch(each -> AnyscaleJob.describes(each)
                                    || known.stream().anyMatch(each.entries()::containsKey));
        } catch (InvalidInputException unreadable) {
            return false;
        }
    }

    /** The body of a request. */
    public static TaskFile of(JsonNode task) {
        Field body = Field.of(task, "body");
        body.get("run").require(!body.get("run").isAbsent(), "is required");
        return of(List.of(body), Variables.NONE, null, new Remarks());
    }

    private static TaskFile of(List<Field> documents, Variables given, @Nullable LocalFiles files, Remarks remarks) {
        Field first = documents.get(0);
        Field execution = first.get("execution");
        execution.require(execution.text().matches("(?i)|serial|parallel"), "must be serial or parallel");
        boolean isGroup = execution.text().equalsIgnoreCase("parallel");
        boolean hasHeader = !execution.isAbsent()
                || (documents.size() > 1
                        && Set.of("name", "job_queue_config")
                                .containsAll(first.entries().keySet()));
        List<Field> bodies = documents.subList(hasHeader ? 1 : 0, documents.size());
        first.require(!bodies.isEmpty(), "no task follows this header");
        int most = isGroup ? Workload.MAX_POD_SETS : MAX_STAGES;
        first.require(
                bodies.size() <= most, "a " + (isGroup ? "group" : "pipeline") + " has at most " + most + " tasks");
        documents.stream()
                .skip(1)
                .map(later -> later.get("job_queue_config"))
                .forEach(config -> config.require(config.isAbsent(), "belongs in the first document"));
        if (hasHeader) {
            first.entries().forEach((key, value) -> {
                if (!key.matches("name|execution|job_queue_config")
                        && !(isGroup && key.matches("primary_tasks|termination_delay"))) {
                    remarks.add(value, "has no effect in this header");
                }
            });
        }
        List<Task> tasks = bodies.stream()
                .map(body -> Task.of(body, given, files, remarks))
                .toList();
        String title = first.get("name").text();
        first.get("name").require(title.length() <= 200, "is longer than 200 characters");
        List<Member> members =
                isGroup ? groupMembers(first, tasks, remarks) : stages(title.isBlank() ? "task" : title, tasks);
        Field queue = first.get("job_queue_config");
        return new TaskFile(title, isGroup, members, queue.isAbsent() ? null : QueueChoice.of(queue, files), remarks);
    }

    private static List<Member> stages(String job, List<Task> tasks) {
        var members = new ArrayList<Member>();
        var taken = new HashSet<String>();
        for (Task task : tasks) {
            String title =
                    !task.title().isBlank() ? task.title() : tasks.size() == 1 ? job : job + "-" + members.size();
            String name = dnsName(title);
            for (int suffix = members.size(); !taken.add(name); suffix++) {
                name = dnsName(title) + "-" + suffix;
            }
            members.add(new Member(task, name, title, false, 0));
        }
        return members;
    }

    private static List<Member> groupMembers(Field header, List<Task> tasks, Remarks remarks) {
        String rule = "a group and its tasks each need a name of at most " + MAX_NAME
                + " letters, digits, dashes and underscores";
        String group = header.get("name").text();
        header.get("name").require(group.matches(SPELLING), rule);
        List<String> titles = tasks.stream().map(Task::title).toList();
        List<Field> primaries = header.get("primary_tasks").items();
        primaries.forEach(primary ->
                primary.require(titles.contains(primary.text()), "there is no task \"" + primary.text() + "\""));
        Field delay = header.get("termination_delay");
        if (delay.isMap()) {
            delay.entries()
                    .forEach((name, value) ->
                            value.require(name.equals("default") || titles.contains(name), "there is no such task"));
        }
        var members = new LinkedHashMap<String, Member>();
        for (Task task : tasks) {
            Field field = task.field().get("name");
            field.require(task.title().matches(SPELLING), rule);
            String name = dnsName(task.title());
            field.require(!members.containsKey(name), "another task has the hostname " + name + "-0 already");
            if (!name.equalsIgnoreCase(task.title())) {
                remarks.add(field, "its hostnames start with " + name + "-");
            }
            if (Pattern.compile("-[0-9]+\\." + group + "\\b")
                    .matcher(
                            task.setup() + task.run() + task.variables().plain().values())
                    .find()) {
                remarks.add(
                        field,
                        "spells out the group's name in a hostname. Use $SKYPILOT_JOBGROUP_NAME, or a second run at the same time would call the first");
            }
            boolean auxiliary = !primaries.isEmpty()
                    && primaries.stream().noneMatch(primary -> primary.text().equals(task.title()));
            members.put(
                    name,
                    new Member(
                            task,
                            name,
                            task.title(),
                            auxiliary,
                            seconds(delay.isMap() ? delay.get(task.title()).or(delay.get("default")) : delay)));
        }
        return List.copyOf(members.values());
    }

    private static int seconds(Field delay) {
        Matcher parts =
                DELAY.matcher(delay.isAbsent() ? "0" : delay.text().strip().toLowerCase(Locale.ROOT));
        delay.require(parts.matches(), "must be a whole number with s, m, h, d or w, such as 30s");
        long unit = List.of(1, 60, 3600, 86_400, 604_800).get("smhdw".indexOf(parts.group(2)));
        return (int) Math.min(Integer.MAX_VALUE, unit * Long.parseLong(parts.group(1)));
    }

    /** It starts with a letter, and leaves room for a dash and an id. */
    public static String dnsName(String title) {
        // An accent may be saved as a character of its own, and the name must not depend on that.
        String name = Normalizer.normalize(title, Normalizer.Form.NFC)
                .toLowerCase(Locale.ROOT)
                .replaceAll("[^a-z0-9]+", "-")
                .replaceFirst("^-", "");
        name = name.matches("[a-z].*") ? name : "task-" + name;
        return name.substring(0, Math.min(name.length(), MAX_NAME)).replaceFirst("-$", "");
    }

    /** The kubeconfig's context that {@code infra} names, if any. */
    public Optional<String> context() {
        List<Resources> naming = members.stream()
                .map(member -> member.task.resources())
                .filter(resources -> !resources.context().isEmpty())
                .toList();
        naming.forEach(resources -> resources
                .field()
                .require(
                        resources.context().equals(naming.get(0).context()),
                        "all tasks of a file run on one cluster, and an earlier one names "
                                + naming.get(0).context()));
        return naming.stream().findFirst().map(Resources::context);
    }

    public TaskFile in(QueueChoice other) {
        return new TaskFile(title, isGroup, members, other, remarks);
    }
}
