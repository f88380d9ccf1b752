package dev.sluice.sandbox.internal.kubelet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.sandbox.SandboxException;
import dev.sluice.sandbox.internal.process.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tools.jackson.databind.JsonNode;

/** A pod's volumes and variables, as folders and text. */
record PodFiles(ApiClient client, Workspace workspace, Path folder) {
    private static final Pattern REFERENCE = Pattern.compile("\\$\\$|\\$\\(([^)]*)\\)");
    private static final Pattern KEYED = Pattern.compile("metadata\\.(labels|annotations)\\['(.*)']");

    /** As Kubernetes treats a container's variables and arguments. */
    static String expand(String text, Map<String, String> variables) {
        return REFERENCE
                .matcher(text)
                .replaceAll(use -> Matcher.quoteReplacement(
                        use.group(1) == null ? "$" : variables.getOrDefault(use.group(1), use.group())));
    }

    Map<String, String> variables(JsonNode pod) {
        var variables = new LinkedHashMap<String, String>();
        for (JsonNode variable : pod.at("/spec/containers/0/env")) {
            JsonNode from = variable.path("valueFrom");
            JsonNode secret = from.path("secretKeyRef");
            JsonNode keyed = secret.isObject() ? secret : from.path("configMapKeyRef");
            variables.put(
                    Json.text(variable, "name"),
                    keyed.isObject()
                            ? new String(
                                    entry(
                                            data(pod, secret.isObject(), Json.text(keyed, "name")),
                                            Json.text(keyed, "key")),
                                    UTF_8)
                            : from.has("fieldRef")
                                    ? field(pod, from)
                                    : expand(Json.text(variable, "value"), variables));
        }
        return variables;
    }

    private static String field(JsonNode pod, JsonNode source) {
        String path = Json.textAt(source, "/fieldRef/fieldPath");
        Matcher keyed = KEYED.matcher(path);
        return keyed.matches()
                ? Json.text(pod.path("metadata").path(keyed.group(1)), keyed.group(2))
                : Json.textAt(pod, "/" + path.replace('.', '/'));
    }

    private JsonNode read(ResourceType type, JsonNode pod, String name) {
        return client.find(type.path(new Key(Key.of(pod).namespace(), name)))
                .orElseThrow(() -> new SandboxException(type.kind() + " \"" + name + "\" not found"));
    }

    private Map<String, byte[]> data(JsonNode pod, boolean secret, String name) {
        var data = new TreeMap<String, byte[]>();
        Json.textMap(read(secret ? ResourceType.SECRET : ResourceType.CONFIG_MAP, pod, name)
                        .path("data"))
                .forEach((key, text) ->
                        data.put(key, secret ? Base64.getDecoder().decode(text) : text.getBytes(UTF_8)));
        return data;
    }

    private static byte[] entry(Map<String, byte[]> data, String key) {
        return Optional.ofNullable(data.get(key)).orElseThrow(() -> new SandboxException("there is no key " + key));
    }

    /** The machine's path for each of the container's, parents first. Other kinds of volume are empty folders. */
    SortedMap<String, Path> mounts(JsonNode pod) throws IOException {
        var volumes = new HashMap<String, Path>();
        for (JsonNode volume : pod.at("/spec/volumes")) {
            Path path = volume.has("persistentVolumeClaim")
                    ? workspace
                            .file("volumes")
                            .resolve(Meta.of(read(
                                            ResourceType.CLAIM,
                                            pod,
                                            Json.textAt(volume, "/persistentVolumeClaim/claimName")))
                                    .uid())
                    : folderOf(volume);
            volumes.put(Json.text(volume, "name"), Files.createDirectories(path));
            JsonNode source = volume.has("secret") ? volume.path("secret") : volume.path("configMap");
            String name = Json.text(source, "secretName") + Json.text(source, "name");
            ResourceType type = volume.has("secret") ? ResourceType.SECRET : ResourceType.CONFIG_MAP;
            if (source.isObject()
                    && (!source.path("optional").booleanValue(false)
                            || client.find(type.path(new Key(Key.of(pod).namespace(), name)))
                                    .isPresent())) {
                Map<String, byte[]> data = data(pod, volume.has("secret"), name);
                for (String key : source.has("items") ? Set.<String>of() : data.keySet()) {
                    write(path.resolve(key), entry(data, key));
                }
                for (JsonNode item : source.path("items")) {
                    write(path.resolve(Json.text(item, "path")), entry(data, Json.text(item, "key")));
                }
            }
        }
        refresh(pod);
        var mounts = new TreeMap<String, Path>();
        for (JsonNode mount : pod.at("/spec/containers/0/volumeMounts")) {
            Path path = requireNonNull(volumes.get(Json.text(mount, "name"))).resolve(Json.text(mount, "subPath"));
            // There is no token to put there, and the path is the machine's own.
            if (!Json.text(mount, "name").startsWith("kube-api-access-")) {
                mounts.put(Json.text(mount, "mountPath"), Files.exists(path) ? path : Files.createDirectories(path));
            }
        }
        return mounts;
    }

    private Path folderOf(JsonNode volume) {
        return folder.resolve("volumes").resolve(Json.text(volume, "name"));
    }

    /** Brings the files that mirror the pod's own fields up to date. */
    void refresh(JsonNode pod) throws IOException {
        for (JsonNode volume : pod.at("/spec/volumes")) {
            for (JsonNode item : volume.at("/downwardAPI/items")) {
                write(
                        folderOf(volume).resolve(Json.text(item, "path")),
                        field(pod, item).getBytes(UTF_8));
            }
        }
    }

    /** A reader never sees half of it. */
    private void write(Path file, byte[] content) throws IOException {
        if (!Files.exists(file) || !Arrays.equals(Files.readAllBytes(file), content)) {
            Files.createDirectories(requireNonNull(file.getParent()));
            Files.move(Files.write(folder.resolve("partial"), content), file, StandardCopyOption.ATOMIC_MOVE);
        }
    }
}
