package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.remote;
import static dev.sluice.api.Manifests.yaml;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerRequest;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Serves Tekton's definitions on loopback: as files, from a git repository, as bundles of a registry, and as a hub. */
final class DefinitionServer implements AutoCloseable {
    private static final String MANIFEST = "application/vnd.oci.image.manifest.v1+json";

    final String address;
    final List<String> requested = new CopyOnWriteArrayList<>();
    private final Vertx vertx = Vertx.vertx();
    private final Map<String, byte[]> files = new ConcurrentHashMap<>();
    private final Path repository;

    DefinitionServer(Path folder) {
        repository = folder;
        git("init", "--quiet", "--initial-branch=main");
        git("config", "uploadpack.allowAnySHA1InWant", "true");
        files.put("/v2/", new byte[0]);
        address = "127.0.0.1:"
                + vertx.createHttpServer()
                        .requestHandler(request ->
                                request.body().onSuccess(body -> vertx.executeBlocking(() -> answer(request, body))))
                        .listen(0, "127.0.0.1")
                        .await()
                        .actualPort();
    }

    private String git(String... arguments) {
        return Command.run(Stream.concat(
                                Stream.of(
                                        "git",
                                        "-C",
                                        repository.toString(),
                                        "-c",
                                        "user.name=tests",
                                        "-c",
                                        "user.email=tests@example.com",
                                        "-c",
                                        "commit.gpgsign=false"),
                                Arrays.stream(arguments))
                        .toArray(String[]::new))
                .ok()
                .strip();
    }

    /** The reference to a file, which need not be there yet. */
    ObjectNode fileReference(String name) {
        return remote("http", "url=http://" + address + "/" + name + ".yaml");
    }

    ObjectNode file(JsonNode definition) {
        files.put(
                "/" + Key.of(definition).name() + ".yaml",
                Yaml.write(definition).getBytes(UTF_8));
        return fileReference(Key.of(definition).name());
    }

    /** Commits it, and refers to it by that commit or else by the branch. */
    ObjectNode committed(JsonNode definition, boolean byCommit) {
        String path = Key.of(definition).name() + ".yaml";
        try {
            Files.writeString(repository.resolve(path), Yaml.write(definition));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        git("add", path);
        git("commit", "--quiet", "--allow-empty", "--message", path);
        return remote(
                "git",
                "url=http://" + address + "/repository.git",
                "pathInRepo=" + path,
                "revision=" + (byCommit ? git("rev-parse", "HEAD") : "main"));
    }

    /** An image of one layer, which is a tar of the definition. */
    ObjectNode bundled(JsonNode definition) {
        String name = Key.of(definition).name();
        String kind = Json.text(definition, "kind").toLowerCase(Locale.ROOT);
        byte[] layer;
        try {
            Path file = Files.writeString(repository.resolve(name), Yaml.write(definition));
            layer = output(List.of("tar", "-czf", "-", "-C", repository.toString(), name), new byte[0]);
            Files.delete(file);
        } catch (IOException | InterruptedException e) {
            throw new AssertionError(e);
        }
        ObjectNode manifest = Json.object().put("schemaVersion", 2).put("mediaType", MANIFEST);
        manifest.set("config", blob("application/vnd.oci.image.config.v1+json", "{}".getBytes(UTF_8)));
        manifest.putArray("layers")
                .add(blob("application/vnd.oci.image.layer.v1.tar+gzip", layer)
                        .set(
                                "annotations",
                                yaml(
                                        "dev.tekton.image.apiVersion: v1, dev.tekton.image.kind: %s, dev.tekton.image.name: %s"
                                                .formatted(kind, name))));
        byte[] bytes = Json.bytes(manifest);
        files.put("/v2/bundle/manifests/" + digest(bytes), bytes);
        return remote("bundles", "bundle=" + address + "/bundle@" + digest(bytes), "name=" + name, "kind=" + kind);
    }

    /** As Artifact Hub serves a Task. The hub resolver's configuration must name this server. */
    ObjectNode onHub(JsonNode task) {
        String name = Key.of(task).name();
        ObjectNode answer = yaml("available_versions: [{version: 0.1.0}]")
                .set("data", Json.object().put("manifestRaw", Yaml.write(task)));
        Stream.of("", "/0.1.0")
                .forEach(version ->
                        files.put("/api/v1/packages/tekton-task/tasks/" + name + version, Json.bytes(answer)));
        return remote("hub", "type=artifact", "catalog=tasks", "kind=task", "name=" + name, "version=0.1");
    }

    private ObjectNode blob(String type, byte[] bytes) {
        files.put("/v2/bundle/blobs/" + digest(bytes), bytes);
        return Json.object().put("mediaType", type).put("digest", digest(bytes)).put("size", bytes.length);
    }

    private static String digest(byte[] bytes) {
        try {
            return "sha256:"
                    + HexFormat.of()
                            .formatHex(MessageDigest.getInstance("SHA-256").digest(bytes));
        } catch (NoSuchAlgorithmException e) {
            throw new AssertionError(e);
        }
    }

    private Object answer(HttpServerRequest request, Buffer body) throws IOException, InterruptedException {
        String path = request.path();
        requested.add(path);
        var reply = Buffer.buffer();
        String type = path.contains("/manifests/") ? MANIFEST : "application/octet-stream";
        if (path.equals("/repository.git/info/refs")) {
            type = "application/x-git-upload-pack-advertisement";
            reply.appendString("001e# service=git-upload-pack\n0000")
                    .appendBytes(output(
                            List.of("git", "upload-pack", "--stateless-rpc", "--advertise-refs", repository.toString()),
                            new byte[0]));
        } else if (path.equals("/repository.git/git-upload-pack")) {
            type = "application/x-git-upload-pack-result";
            reply.appendBytes(
                    output(List.of("git", "upload-pack", "--stateless-rpc", repository.toString()), body.getBytes()));
        } else if (files.containsKey(path)) {
            reply.appendBytes(files.get(path));
        } else {
            request.response().setStatusCode(404);
        }
        return request.response().putHeader("Content-Type", type).end(reply);
    }

    private static byte[] output(List<String> command, byte[] input) throws IOException, InterruptedException {
        Process process = new ProcessBuilder(command)
                .redirectError(ProcessBuilder.Redirect.DISCARD)
                .start();
        try (OutputStream in = process.getOutputStream()) {
            in.write(input);
        }
        byte[] output = process.getInputStream().readAllBytes();
        process.waitFor();
        return output;
    }

    @Override
    public void close() {
        vertx.close().await();
    }
}
