package dev.sluice.jobs.kinds;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.jobs.Template;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The driver's pod, or an executor's, as Spark builds it. A field outranks the same setting in {@code sparkConf}. */
record SparkRole(JsonNode job, String name) {
    static final String DRIVER = "driver";
    static final String EXECUTOR = "executor";

    private static final long MIB = 1 << 20;
    private static final Pattern SIZE = Pattern.compile("([0-9]{1,15})(?:([kmgtp])b?|(b))?");

    static List<SparkRole> both(JsonNode job) {
        return List.of(new SparkRole(job, DRIVER), new SparkRole(job, EXECUTOR));
    }

    static boolean allocatesDynamically(JsonNode job) {
        return job.at("/spec/dynamicAllocation/enabled").booleanValue(false)
                || isOn(job, "spark.dynamicAllocation.enabled");
    }

    static int executorsAtFirst(JsonNode job) {
        Optional<Integer> instances = count(job, "/spec/executor/instances", "spark.executor.instances");
        return allocatesDynamically(job)
                ? Stream.concat(
                                instances.stream(),
                                Stream.of("minExecutors", "initialExecutors")
                                        .flatMap(field -> count(
                                                job,
                                                "/spec/dynamicAllocation/" + field,
                                                "spark.dynamicAllocation." + field)
                                                .stream()))
                        .reduce(0, Math::max)
                : instances.orElse(1);
    }

    private static Optional<Integer> count(JsonNode job, String pointer, String key) {
        return setting(job, pointer, key).map(text -> {
            if (!text.matches("[0-9]{1,9}")) {
                throw invalid(pointer, key, text, "a whole number");
            }
            return Integer.valueOf(text);
        });
    }

    private static InvalidInputException invalid(String pointer, String key, String text, String wanted) {
        return new InvalidInputException("%s%s: \"%s\" is not %s"
                .formatted(
                        pointer.isEmpty() ? "" : pointer.substring(1).replace('/', '.') + " or ",
                        key,
                        Names.cut(text, 64),
                        wanted));
    }

    /** {@code pointer} is empty for a setting that has no field. */
    private static Optional<String> setting(JsonNode job, String pointer, String key) {
        return Stream.of(job.at(pointer), job.at("/spec/sparkConf").path(key))
                .filter(value -> value.isValueNode() && !value.isNull())
                .map(value -> value.asString("").strip())
                .filter(text -> !text.isEmpty())
                .findFirst();
    }

    private static boolean isOn(JsonNode job, String key) {
        return setting(job, "", key).filter("true"::equalsIgnoreCase).isPresent();
    }

    Template template() {
        JsonNode role = job.path("spec").path(name);
        ObjectNode template = Json.objectAt(role, "/template").deepCopy();
        ObjectNode spec = template.withObject("/spec");
        for (String map : List.of("labels", "annotations")) {
            Json.textMap(role.path(map))
                    .forEach((key, value) ->
                            template.withObject("/metadata/" + map).put(key, value));
        }
        nodeSelector(role)
                .forEach((key, value) -> spec.withObject("/nodeSelector").put(key, value));
        Stream.of("affinity", "priorityClassName")
                .filter(role::has)
                .forEach(field -> spec.set(field, role.path(field)));
        setRequests(ownContainer(spec).withObject("/resources"), role);
        Map.of("tolerations", "tolerations", "initContainers", "initContainers", "sidecars", "containers")
                .forEach((field, list) -> role.path(field)
                        .forEach(item -> spec.withArrayProperty(list).add(item)));
        return Template.of(
                "/spec/" + name + "/template", name, template, name.equals(DRIVER) ? 1 : executorsAtFirst(job));
    }

    private Map<String, String> nodeSelector(JsonNode role) {
        var selector = new TreeMap<String, String>();
        for (String prefix :
                List.of("spark.kubernetes.node.selector.", "spark.kubernetes." + name + ".node.selector.")) {
            Json.textMap(job.at("/spec/sparkConf")).forEach((key, value) -> {
                if (key.startsWith(prefix)) {
                    selector.put(key.substring(prefix.length()), value);
                }
            });
        }
        selector.putAll(Json.textMap(job.at("/spec/nodeSelector")));
        selector.putAll(Json.textMap(role.path("nodeSelector")));
        return selector;
    }

    /** Spark takes the container of its own name, or else the first. */
    private ObjectNode ownContainer(ObjectNode spec) {
        String own = "spark-kubernetes-" + name;
        ArrayNode containers = spec.withArrayProperty("containers");
        JsonNode found = containers
                .valueStream()
                .filter(container -> Json.text(container, "name").equals(own))
                .findFirst()
                .orElse(containers.path(0));
        return (found instanceof ObjectNode container ? container : containers.addObject()).put("name", own);
    }

    private void setRequests(ObjectNode resources, JsonNode role) {
        String fields = "/spec/" + name + "/";
        String cpu = setting(job, fields + "coreRequest", "spark.kubernetes." + name + ".request.cores")
                .or(() -> setting(job, fields + "cores", "spark." + name + ".cores"))
                .orElse("1");
        resources.withObject("/requests").put(Amounts.CPU, cpu).put(Amounts.MEMORY, memoryInMib() + "Mi");
        Json.objectAt(resources, "/limits").remove(List.of(Amounts.CPU, Amounts.MEMORY));
        String gpu = "spark." + name + ".resource.gpu.";
        setting(job, "", gpu + "vendor")
                .ifPresent(vendor -> count(job, "", gpu + "amount")
                        .ifPresent(amount ->
                                resources.withObject("/limits").put(vendor + "/gpu", String.valueOf(amount))));
        if (role.at("/gpu/name").isString()) {
            resources
                    .withObject("/limits")
                    .put(
                            Json.textAt(role, "/gpu/name"),
                            role.at("/gpu/quantity").asString("0"));
        }
    }

    private long memoryInMib() {
        String fields = "/spec/" + name + "/";
        String keys = "spark." + name + ".";
        long heap = size(fields + "memory", keys + "memory", MIB).orElse(1024L);
        long overhead = size(fields + "memoryOverhead", keys + "memoryOverhead", MIB)
                .orElseGet(() -> Math.max(
                        (long) (overheadFactor() * heap),
                        size("", keys + "minMemoryOverhead", MIB).orElse(384L)));
        if (name.equals(DRIVER)) {
            return heap + overhead;
        }
        long offHeap = isOn(job, "spark.memory.offHeap.enabled")
                ? size("", "spark.memory.offHeap.size", 1).orElse(0L)
                : 0;
        long python = Json.textAt(job, "/spec/type").equals("Python")
                ? size("", "spark.executor.pyspark.memory", MIB).orElse(0L)
                : 0;
        return heap + overhead + offHeap + python;
    }

    private double overheadFactor() {
        String pointer = "/spec/memoryOverheadFactor";
        String key = "spark.kubernetes.memoryOverheadFactor";
        String text = setting(job, "", "spark." + name + ".memoryOverheadFactor")
                .or(() -> setting(job, pointer, key))
                .orElse(List.of("Python", "R").contains(Json.textAt(job, "/spec/type")) ? "0.4" : "0.1");
        if (!text.matches("[0-9]{0,3}\\.?[0-9]{1,17}")) {
            throw invalid(pointer, key, text, "a number such as 0.1");
        }
        return Math.min(1000, Double.parseDouble(text));
    }

    /** In MiB. Spark's units are Java's, so {@code 512m} is 512Mi. A bare number counts {@code bareUnit} bytes. */
    private Optional<Long> size(String pointer, String key, long bareUnit) {
        return setting(job, pointer, key).map(text -> {
            Matcher size = SIZE.matcher(text.toLowerCase(Locale.ROOT));
            if (!size.matches()) {
                throw invalid(pointer, key, text, "a size as Spark writes them, such as 512m or 4g");
            }
            long unit = size.group(2) != null
                    ? 1L << (10 * ("kmgtp".indexOf(size.group(2)) + 1))
                    : size.group(3) != null ? 1 : bareUnit;
            return Amounts.multiply(Long.parseLong(size.group(1)), unit) / MIB;
        });
    }
}
