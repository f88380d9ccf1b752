package dev.sluice.sandbox.internal.operators;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Stands in for {@code spark-submit}, which creates a driver's pod, and for the driver, which creates its executors' pods. */
record SimulatedSpark(ApiClient client, Path home) {
    /** On a driver: the pod that it makes for each executor, and how many it wants. */
    private static final String EXECUTOR = "sandbox.sluice.dev/executor";

    private static final String EXECUTORS = "sandbox.sluice.dev/executors";
    private static final int MAX_EXECUTORS = 50;

    /** It hands its arguments over in a file, and waits for the answer. */
    private static final String SUBMIT = """
            #!/bin/sh
            call="$(dirname "$0")/../calls/$$"
            printf '%s\\0' "$@" >"$call.new" && mv "$call.new" "$call.args"
            for try in $(seq 300); do
              if [ -f "$call.answer" ]; then
                answer=$(cat "$call.answer"); rm "$call.answer"
                [ -z "$answer" ] && exit 0
                echo "$answer" >&2; exit 1
              fi
              sleep 0.1
            done
            exit 1
            """;

    void start() throws IOException {
        Files.createDirectories(home.resolve("calls"));
        Path submit =
                Files.writeString(Files.createDirectories(home.resolve("bin")).resolve("spark-submit"), SUBMIT);
        Files.setPosixFilePermissions(submit, PosixFilePermissions.fromString("rwxr-xr-x"));
        StandIn.repeat("spark", () -> {
            answerCalls();
            client.list(ResourceType.POD, "", "spark-role=driver")
                    .forEach(driver -> StandIn.attempt(() -> drive(driver)));
        });
    }

    private void answerCalls() {
        try (DirectoryStream<Path> calls = Files.newDirectoryStream(home.resolve("calls"), "*.args")) {
            for (Path call : calls) {
                String answer = submit(Files.readString(call).split("\0", -1));
                Files.move(
                        Files.writeString(call, answer), Path.of(call.toString().replaceFirst("args$", "answer")));
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Returns why it failed, or the empty string. */
    private String submit(String[] arguments) {
        var conf = new HashMap<String, String>();
        for (int i = 1; i < arguments.length; i++) {
            if (arguments[i - 1].equals("--conf")) {
                String[] entry = arguments[i].split("=", 2);
                conf.put(entry[0], entry[1]);
            }
        }
        try {
            String namespace = conf.getOrDefault("spark.kubernetes.namespace", "default");
            ObjectNode driver = podOf("driver", conf);
            driver.withObject("/metadata").put("name", conf.get("spark.kubernetes.driver.pod.name"));
            // Under dynamic allocation it behaves as if it always had work for more.
            String wanted = conf.getOrDefault(
                    "spark.dynamicAllocation.maxExecutors", conf.getOrDefault("spark.executor.instances", "1"));
            driver.withObject("/metadata/annotations")
                    .put(EXECUTOR, podOf("executor", conf).toString())
                    .put(EXECUTORS, wanted);
            client.call(Request.post(ResourceType.POD.collection(namespace), driver));
            return "";
        } catch (RuntimeException e) {
            return e.toString();
        }
    }

    private static ObjectNode podOf(String role, Map<String, String> conf) {
        String own = "spark.kubernetes." + role + ".";
        String file = conf.get(own + "podTemplateFile");
        ObjectNode pod = Json.object("v1", "Pod");
        if (file != null) {
            pod.setAll(Yaml.parse(Yaml.readText(Path.of(file))));
        }
        Map.of(
                        own + "label.",
                        "/metadata/labels",
                        own + "annotation.",
                        "/metadata/annotations",
                        own + "node.selector.",
                        "/spec/nodeSelector",
                        "spark.kubernetes.node.selector.",
                        "/spec/nodeSelector")
                .forEach((prefix, map) -> conf.forEach((key, value) -> {
                    if (key.startsWith(prefix)) {
                        pod.withObject(map).put(key.substring(prefix.length()), value);
                    }
                }));
        pod.withObject("/metadata/labels").put("spark-role", role);
        double factor = Double.parseDouble(conf.getOrDefault("spark.kubernetes.memoryOverheadFactor", "0.1"));
        long heap = mebibytes(conf.getOrDefault("spark." + role + ".memory", "1g"));
        String overhead = conf.get("spark." + role + ".memoryOverhead");
        pod.withObject("/spec")
                .put("restartPolicy", "Never")
                .putArray("containers")
                .addObject()
                .put("name", "spark-kubernetes-" + role)
                .put("image", "spark")
                .withObject("/resources/requests")
                .put(
                        "cpu",
                        conf.getOrDefault(own + "request.cores", conf.getOrDefault("spark." + role + ".cores", "1")))
                .put(
                        "memory",
                        heap + (overhead == null ? Math.max(384, (long) (heap * factor)) : mebibytes(overhead)) + "Mi");
        return pod;
    }

    private static long mebibytes(String size) {
        return Long.parseLong(size.replaceAll("\\D", ""))
                * (size.toLowerCase(Locale.ROOT).contains("g") ? 1024 : 1);
    }

    private void drive(JsonNode pod) {
        Meta driver = Meta.of(pod);
        String phase = Json.textAt(pod, "/status/phase");
        if (driver.annotation(EXECUTOR).isEmpty() || phase.equals("Pending")) {
            return;
        }
        int wanted = phase.equals("Running") && !driver.deleting()
                ? Math.min(MAX_EXECUTORS, Integer.parseInt(driver.annotation(EXECUTORS)))
                : 0;
        List<JsonNode> executors =
                client.list(ResourceType.POD, driver.namespace(), "spark-app-selector=" + driver.uid()).stream()
                        .filter(executor -> !Meta.of(executor).deleting())
                        .toList();
        executors.stream()
                .skip(wanted)
                .forEach(executor -> client.call(Request.deleteAnyVersion(ResourceType.POD, Meta.of(executor))));
        for (int i = executors.size(); i < wanted; i++) {
            ObjectNode executor = Yaml.parse(driver.annotation(EXECUTOR));
            executor.withObject("/metadata/labels").put("spark-app-selector", driver.uid());
            executor.withObject("/metadata")
                    .put("generateName", driver.name().replaceFirst("driver$", "exec-"))
                    .putArray("ownerReferences")
                    .add(Json.object("v1", "Pod")
                            .put("name", driver.name())
                            .put("uid", driver.uid())
                            .put("controller", true));
            client.call(Request.post(ResourceType.POD.collection(driver.namespace()), executor));
        }
    }
}
