package dev.sluice.sandbox.internal.operators;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.sandbox.internal.controlplane.ControlPlane;
import dev.sluice.sandbox.internal.process.Ports;
import dev.sluice.sandbox.internal.process.Processes;
import dev.sluice.sandbox.internal.process.Workspace;
import dev.sluice.sandbox.programs.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** What one operator is started with: its programs, its module's files, and the sandbox around it. */
public record OperatorHost(
        Programs programs,
        Path source,
        Workspace workspace,
        Processes processes,
        ControlPlane controlPlane,
        Ports ports,
        ApiClient client) {
    /** It always exists, and the webhooks of both Sluice and Kueue leave it out. */
    private static final String UNQUEUED_NAMESPACE = "kube-system";

    /** Every object in the files of a folder of the module that match a glob. */
    List<JsonNode> read(String folder, String glob) throws IOException {
        var files = new TreeSet<Path>();
        try (var matches = Files.newDirectoryStream(source.resolve(folder), glob)) {
            matches.forEach(files::add);
        }
        var objects = new ArrayList<JsonNode>();
        for (Path file : files) {
            objects.addAll(Yaml.parseAll(Files.readString(file)));
        }
        return objects;
    }

    /** Waits for the CRDs among them, since an operator exits if a kind that it watches is not served yet. */
    void install(String name, List<JsonNode> objects) throws IOException, InterruptedException {
        controlPlane.apply(
                name + "-install.json",
                Json.object("v1", "List")
                        .set("items", Json.array().addAll(objects))
                        .toString());
        for (JsonNode object : objects) {
            if (Json.text(object, "kind").equals("CustomResourceDefinition")) {
                String version = object.at("/spec/versions")
                        .valueStream()
                        .filter(each -> each.path("storage").booleanValue(false))
                        .map(each -> Json.text(each, "name"))
                        .findFirst()
                        .orElseThrow();
                String discovery = "/apis/" + Json.textAt(object, "/spec/group") + "/" + version;
                processes.waitUntil(
                        Key.of(object).name() + " is served",
                        () -> client.send(Request.get(discovery))
                                .join()
                                .body()
                                .path("resources")
                                .findValuesAsString("name")
                                .contains(Json.textAt(object, "/spec/names/plural")));
            }
        }
    }

    void run(String program, List<String> flags, Map<String, String> environment) throws IOException {
        var variables = new HashMap<>(environment);
        variables.put("KUBECONFIG", controlPlane.kubeconfig().toString());
        processes.start(
                program,
                Stream.concat(Stream.of(programs.path(program)), flags.stream()).toList(),
                variables);
    }

    /** Waits until the API server's answer to a dry run shows that the operator's webhook has seen it. */
    void awaitWebhook(ResourceType type, String spec, Predicate<Reply> judged)
            throws IOException, InterruptedException {
        ObjectNode probe = type.named(new Key(UNQUEUED_NAMESPACE, "probe")).set("spec", Yaml.parse(spec));
        processes.waitUntil(
                "the webhook for " + type.plural() + " answers",
                () -> judged.test(client.send(Request.post(type.collection(UNQUEUED_NAMESPACE) + "?dryRun=All", probe))
                        .join()));
    }

    /** For a webhook that insists on being called through a Service. */
    static JsonNode loopbackAlias(Key service) {
        return new ResourceType("", "v1", "Service", "services")
                .named(service)
                .set("spec", Json.object().put("type", "ExternalName").put("externalName", Ports.LOOPBACK));
    }

    static JsonNode namespace(String name) {
        return ResourceType.NAMESPACE.named(Key.of(name));
    }

    static boolean isDenial(Reply reply) {
        return reply.problem().contains("denied the request");
    }
}
