package dev.sluice.e2e;

import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.rayJob;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.net.PemTrustOptions;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** A sandbox started as a user would start it. Its folder stays under {@code target/}, for its logs. */
final class RunningSandbox implements AutoCloseable {
    private static final String RAY_MODULE = "github.com/ray-project/kuberay/ray-operator@v1.5.1";

    final Path folder;
    final Path kubectl;
    final ApiClient api;
    final Configuration configuration;
    private final Process process;
    private final Vertx vertx = Vertx.vertx();
    private final Map<String, Process> started = new LinkedHashMap<>();
    private final Map<Integer, RunningSandbox> workers = new HashMap<>();
    private boolean hasRay;

    RunningSandbox(String name, String configurationYaml, String... flags) throws IOException {
        folder = Files.createDirectories(Path.of("target", "sandboxes", name).toAbsolutePath());
        Files.deleteIfExists(folder.resolve("ready"));
        Files.deleteIfExists(folder.resolve("sluice.log"));
        Path log = folder.resolve("sandbox.log");
        process = new ProcessBuilder(Stream.concat(
                                Stream.of(
                                        Archive.LAUNCHER.toString(),
                                        "sandbox",
                                        "--empty",
                                        Archive.KUBERNETES,
                                        "--dir",
                                        folder.toString(),
                                        "--config",
                                        Files.writeString(folder.resolve("overlay.yaml"), configurationYaml)
                                                .toString()),
                                Arrays.stream(flags))
                        .toList())
                .redirectErrorStream(true)
                .redirectOutput(log.toFile())
                .start();
        Runtime.getRuntime().addShutdownHook(new Thread(process::destroy));
        System.out.println("Starting a sandbox. If it must build Kubernetes first, its progress is in " + log);
        await().atMost(Archive.FIRST_BUILD)
                .until(() -> !process.isAlive() || Files.readString(log).contains("kubectl get"));
        assertThat(folder.resolve("ready")).as(Files.readString(log)).exists();
        kubectl = Path.of(Pattern.compile("alias kubectl=(?:''\\\\'')?'?(/[^'\\n]+)")
                .matcher(Files.readString(log))
                .results()
                .findFirst()
                .orElseThrow()
                .group(1));
        api = ApiClient.connect(vertx, folder.resolve("kubeconfig"));
        configuration =
                ConfigurationFile.read(folder.resolve("sluice.yaml"), "").configuration();
    }

    private RunningSandbox(RunningSandbox manager, String name) {
        folder = manager.folder.resolve(name);
        process = manager.process;
        kubectl = manager.kubectl;
        api = ApiClient.connect(vertx, folder.resolve("kubeconfig"));
        configuration =
                ConfigurationFile.read(folder.resolve("sluice.yaml"), "").configuration();
    }

    /** One that {@code --workers} has started, from 1. It ends with this one. */
    RunningSandbox worker(int number) {
        return workers.computeIfAbsent(number, absent -> new RunningSandbox(this, "worker-" + number));
    }

    Command kubectl(String input, List<String> arguments) {
        // kubectl takes no flag before a plugin's name.
        Stream<String> flags = arguments.contains("sluice") && arguments.indexOf("sluice") < 2
                ? Stream.of()
                : Stream.of("--request-timeout=60s");
        return run(
                input,
                Stream.of(Stream.of(kubectl.toString()), flags, arguments.stream())
                        .flatMap(words -> words)
                        .toList());
    }

    Command run(String input, List<String> command) {
        return Command.run(
                Map.of(
                        "PATH",
                        Archive.LAUNCHER.getParent() + ":" + System.getenv("PATH"),
                        "KUBECONFIG",
                        folder.resolve("kubeconfig").toString(),
                        "KUBECACHEDIR",
                        folder.resolve("pki/cache").toString()),
                input,
                command);
    }

    /** Installs KubeRay's real CRDs, without its operator, under a Sluice that is already running. */
    void needRay() {
        if (!hasRay) {
            String module = Json.text(
                    Json.parse(Command.run("go", "mod", "download", "-json", RAY_MODULE)
                            .ok()
                            .getBytes(UTF_8)),
                    "Dir");
            kubectl("", List.of("apply", "--server-side", "-f", module + "/config/crd/bases"))
                    .ok();
            // The outage policy fails their creation until the API server has read their schemas.
            await().atMost(Team.PATIENCE)
                    .until(() -> Stream.of(
                                    rayJob("default/probe", "q", "cpu: 1"), rayCluster("default/probe", "q", "cpu: 1"))
                            .allMatch(
                                    probe -> kubectl(probe.toString(), List.of("create", "--dry-run=server", "-f", "-"))
                                                    .exitCode()
                                            == 0));
            hasRay = true;
        }
    }

    /** Kills Sluice with no warning, does something while it is down, and starts it with {@code sluice serve}. */
    void restartSluice(Runnable meanwhile) throws IOException {
        ProcessHandle old = process("sluice");
        old.destroyForcibly();
        old.onExit().join();
        meanwhile.run();
        int logStart = log().length();
        start(
                "sluice",
                Archive.LAUNCHER.toString(),
                "serve",
                "--kubeconfig=" + folder.resolve("sluice.kubeconfig"),
                "--config=" + folder.resolve("sluice.yaml"));
        await().atMost(Team.PATIENCE)
                .untilAsserted(() -> assertThat(log().substring(logStart)).contains("is admitting workloads"));
    }

    ProcessHandle process(String name) {
        return started.containsKey(name)
                ? started.get(name).toHandle()
                : ProcessHandle.of(Long.parseLong(
                                Yaml.readText(folder.resolve(name + ".pid")).strip()))
                        .orElseThrow();
    }

    /** With SIGTERM, unless it has stopped already. */
    void stop(String name) {
        if (started.containsKey(name) || Files.exists(folder.resolve(name + ".pid"))) {
            ProcessHandle running = process(name);
            running.destroy();
            running.onExit().join();
        }
    }

    Process start(String name, String... command) throws IOException {
        Process fresh = new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.appendTo(
                        folder.resolve(name + ".log").toFile()))
                .start();
        Runtime.getRuntime().addShutdownHook(new Thread(fresh::destroy));
        started.put(name, fresh);
        return fresh;
    }

    /** By the command that the sandbox prints when its queue exits. Each variable is {@code NAME=value}, as a shell takes it. */
    void startAgain(String name, String... variables) throws IOException {
        Path log = folder.resolve("sandbox.log");
        await().atMost(Team.PATIENCE).until(() -> Files.readString(log).matches("(?s).*To start it again:\\n.*\\n"));
        start(
                name,
                "sh",
                "-c",
                "exec env " + String.join(" ", variables) + " "
                        + Files.readString(log).replaceFirst("(?s).*To start it again:\\n *([^\\n]*).*", "$1"));
    }

    String log() {
        try {
            return Files.exists(folder.resolve("sluice.log")) ? Files.readString(folder.resolve("sluice.log")) : "";
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Calls one of Sluice's own ports, trusting the CA in its Secret. */
    Reply callSluice(Configuration.Address address, String path, Map<String, String> headers) {
        JsonNode secret = api.call(Request.get(ResourceType.SECRET.path(
                new Key("sluice-system", configuration.certificates().secretName()))));
        var options = new HttpClientOptions()
                .setSsl(!address.equals(configuration.endpoints().health()))
                .setTrustOptions(new PemTrustOptions()
                        .addCertValue(
                                Buffer.buffer(Base64.getDecoder().decode(Json.text(secret.path("data"), "ca.crt")))));
        var client = vertx.createHttpClient(options);
        Reply reply = client.request(HttpMethod.GET, address.port(), address.host(), path)
                .compose(request -> {
                    request.headers().addAll(headers);
                    return request.send()
                            .compose(response -> response.body()
                                    .map(body -> new Reply(
                                            response.statusCode(), Json.tree(body.toString()), Duration.ZERO)));
                })
                .await();
        client.close().await();
        return reply;
    }

    @Override
    public void close() throws IOException {
        List<ProcessHandle> children = process.descendants().toList();
        List<RunningSandbox> all =
                Stream.concat(workers.values().stream(), Stream.of(this)).toList();
        for (RunningSandbox each : all) {
            each.api.close();
            each.vertx.close().await();
        }
        Stream.concat(all.stream().flatMap(each -> each.started.values().stream()), Stream.of(process))
                .forEach(each -> {
                    each.destroy();
                    each.onExit().join();
                });
        assertThat(children).as("processes left after SIGTERM").noneMatch(ProcessHandle::isAlive);
    }
}
