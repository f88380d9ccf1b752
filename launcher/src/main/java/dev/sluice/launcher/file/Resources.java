package dev.sluice.launcher.file;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Names;
import dev.sluice.launcher.group.Marks;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.IntStream;

/** A task's {@code resources}. {@code shapes} are its alternatives, best first if {@code ranked}. */
public record Resources(
        Field field,
        List<Shape> shapes,
        boolean ranked,
        Map<String, String> labels,
        OptionalInt priority,
        List<Integer> ports,
        int maxRestarts,
        List<Integer> recoverOnExitCodes,
        String context) {
    private static final String CLOUD_ONLY =
            "accelerator_args autostop disk_size disk_tier ephemeral_storage instance_type local_disk max_hourly_cost region use_spot volumes zone";
    private static final String OF_A_SHAPE = "accelerators cpus image_id memory cloud infra network_tier " + CLOUD_ONLY;
    private static final int MAX_PORTS = 1000;
    private static final int MAX_SHAPES = 32;
    private static final int MAX_RESTARTS = 1_000_000;

    static Resources of(Field field, Remarks remarks) {
        field.only("any_of job_config job_recovery labels ordered ports priority priority_class " + OF_A_SHAPE);
        Field choices = field.get("ordered").or(field.get("any_of"));
        choices.require(
                field.get("ordered").isAbsent() || field.get("any_of").isAbsent(), "give this or any_of, not both");
        var shapes = new LinkedHashSet<Shape>();
        String context = context(field, remarks);
        for (Field choice : choices.items().isEmpty() ? List.of(field) : choices.items()) {
            if (!choices.items().isEmpty()) {
                choice.only(OF_A_SHAPE);
            }
            shapes.addAll(Shape.allOf(choice, field, remarks));
            context = context.isEmpty() ? context(choice, remarks) : context;
            field.require(shapes.size() <= MAX_SHAPES, "has more than " + MAX_SHAPES + " alternatives");
        }
        Field recovery = field.get("job_recovery").isMap()
                ? field.get("job_recovery").only("max_restarts_on_errors recover_on_exit_codes strategy")
                : Field.of(Json.object(), "");
        Field job = field.get("job_config").only("completions max_restarts");
        remarks.ignore(job, "completions");
        Field priority = field.get("priority");
        return new Resources(
                field,
                List.copyOf(shapes),
                !field.get("ordered").isAbsent() || field.get("accelerators").isList(),
                labels(field),
                priority.isAbsent() ? OptionalInt.empty() : OptionalInt.of(priority.whole(-1000, 1000, 0)),
                ports(field.get("ports")),
                recovery.get("max_restarts_on_errors")
                        .or(job.get("max_restarts"))
                        .whole(0, MAX_RESTARTS, 0),
                recovery.get("recover_on_exit_codes").items().stream()
                        .map(code -> code.whole(0, 255, 0))
                        .distinct()
                        .toList(),
                context);
    }

    /** Also notes what only a cloud could use. */
    private static String context(Field field, Remarks remarks) {
        remarks.ignore(field, CLOUD_ONLY);
        Field network = field.get("network_tier");
        if (!network.isAbsent() && !network.text().equalsIgnoreCase("standard")) {
            remarks.add(
                    network,
                    "Sluice sets up no fast network, so the nodes use the ordinary one. Ask for your cluster's device, such as rdma/ib, in config.kubernetes.pod_config");
        }
        String[] parts =
                field.get("infra").or(field.get("cloud")).text().strip().split("/", 2);
        if (!parts[0].matches("(?i)k8s|kubernetes|\\*|")) {
            remarks.ignore("the cloud " + parts[0]);
            return "";
        }
        return parts.length == 2 && !parts[1].equals("*") ? parts[1] : "";
    }

    private static Map<String, String> labels(Field field) {
        var labels = new TreeMap<String, String>();
        field.get("labels").entries().forEach((key, value) -> {
            value.require(
                    Names.isLabelKey(key) && Names.isLabelValue(value.text()),
                    "is not a Kubernetes label: a value has at most 63 letters, digits, dashes, dots and underscores");
            value.require(!key.startsWith(Marks.named("")), "is the launcher's own label");
            labels.put(key.equals("maxRunDurationSeconds") ? Keys.MAX_EXEC_TIME : key, value.text());
        });
        Field priorityClass = field.get("priority_class");
        if (!priorityClass.isAbsent()) {
            priorityClass.require(
                    Names.isSubdomain(priorityClass.text()) && Names.isLabelValue(priorityClass.text()),
                    "is not a WorkloadPriorityClass's name");
            labels.put(Keys.PRIORITY_CLASS, priorityClass.text());
        }
        field.get("priority")
                .require(
                        field.get("priority").isAbsent() || !labels.containsKey(Keys.PRIORITY_CLASS),
                        "give this or a priority class, not both");
        return labels;
    }

    private static List<Integer> ports(Field field) {
        var ports = new TreeSet<Integer>();
        for (Field item : field.items()) {
            for (String range : item.text().split(",", -1)) {
                item.require(
                        range.strip().matches("[0-9]{1,5}(-[0-9]{1,5})?"),
                        "\"" + range + "\" is not a port or a range such as 8000-8010");
                String[] ends = range.strip().split("-", -1);
                int first = Integer.parseInt(ends[0]);
                int last = Integer.parseInt(ends[ends.length - 1]);
                item.require(first > 0 && first <= last && last < 65_536, "ports go from 1 to 65535, lowest first");
                IntStream.rangeClosed(first, last).forEach(ports::add);
                item.require(ports.size() <= MAX_PORTS, "a task has at most " + MAX_PORTS + " ports");
            }
        }
        return List.copyOf(ports);
    }
}
