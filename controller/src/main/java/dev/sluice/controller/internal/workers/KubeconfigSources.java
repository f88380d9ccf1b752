package dev.sluice.controller.internal.workers;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.multicluster.MultiKueueCluster;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.kube.internal.connection.Connection;
import dev.sluice.kube.internal.connection.WorkerKubeconfig;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** Finds the kubeconfig that a MultiKueueCluster names. */
final class KubeconfigSources {
    static final Path FOLDER = Path.of("/etc/multikueue/kubeconfigs");

    private static final String UNREADABLE = "BadKubeConfig";

    record Secret(Meta metadata, String kubeconfig) implements Resource {
        /** Nothing else of a Secret is kept. */
        static Secret of(JsonNode json) {
            return new Secret(Meta.of(json).slim(Map.of()), Json.text(json.path("data"), DispatchKeys.KUBECONFIG));
        }

        @Override
        public String toString() {
            return "Secret " + key();
        }
    }

    /** Either the content in base64, or why there is none. */
    record Source(String content, @Nullable Health problem) {
        static Source lacking(String reason, String message) {
            return new Source("", new Health(reason, message));
        }

        @Override
        public String toString() {
            return "a kubeconfig";
        }
    }

    /** Either a link and the namespace for its Lease, or why there is none. */
    record Opened(
            @Nullable WorkerLink link,
            String namespace,
            @Nullable Health problem) {}

    final Store<Secret> secrets;

    private final String namespace;
    private final WorkerLink.Connector connector;

    KubeconfigSources(String namespace, Cluster cluster, WorkerLink.Connector connector) {
        this.namespace = namespace;
        this.connector = connector;
        secrets = cluster.watchIn(namespace, ResourceType.SECRET, Map.of(), Secret::of);
    }

    /** It may read a file, so the control thread does not call it. */
    Source of(MultiKueueCluster worker) {
        MultiKueueCluster.KubeConfig given = worker.kubeConfig().orElse(null);
        if (given == null) {
            return Source.lacking(
                    "MultiKueueClusterProfileFeatureDisabled", "Sluice reaches workers by kubeconfig only");
        }
        if (given.locationType() == MultiKueueCluster.LocationType.Path) {
            return fromFile(given.location(), FOLDER);
        }
        var name = new Key(namespace, given.location());
        Secret secret = secrets.get(name);
        return secret != null && !secret.kubeconfig.isEmpty()
                ? new Source(secret.kubeconfig, null)
                : Source.lacking(
                        UNREADABLE,
                        "The Secret " + name
                                + (secret == null ? " doesn't exist" : " has no key " + DispatchKeys.KUBECONFIG));
    }

    /** Whether a file exists elsewhere is not given away either. */
    static Source fromFile(String location, Path folder) {
        Source outside = Source.lacking(
                UNREADABLE,
                "The location must be the absolute path of a file under " + folder + ", with its links resolved");
        try {
            Path named = Path.of(location);
            if (!named.isAbsolute() || !named.normalize().startsWith(folder)) {
                return outside;
            }
            Path file = named.normalize().toRealPath();
            if (!file.startsWith(folder.toRealPath()) || !Files.isRegularFile(file)) {
                return outside;
            }
            return new Source(
                    Base64.getEncoder().encodeToString(Yaml.readText(file).getBytes(UTF_8)), null);
        } catch (IOException | InvalidPathException absent) {
            return outside;
        } catch (InvalidInputException e) {
            return Source.lacking(UNREADABLE, location + ": " + e.reason());
        }
    }

    /** It parses keys and starts a thread, so the control thread does not call it. */
    Opened open(Source source) {
        if (source.problem != null) {
            return new Opened(null, "", source.problem);
        }
        try {
            var kubeconfig = new WorkerKubeconfig(Base64.getDecoder().decode(source.content));
            Optional<String> danger = kubeconfig.danger();
            if (danger.isPresent()) {
                return new Opened(null, "", new Health("InsecureKubeConfig", danger.get()));
            }
            Connection connection = kubeconfig.connection();
            return new Opened(
                    connector.open(connection),
                    connection.namespace().equals("default") ? namespace : connection.namespace(),
                    null);
        } catch (InvalidInputException e) {
            return new Opened(null, "", new Health(UNREADABLE, e.reason()));
        } catch (RuntimeException mayQuoteAKey) {
            return new Opened(
                    null,
                    "",
                    new Health(
                            "BadRestConfig",
                            "No client can be made from the kubeconfig: "
                                    + mayQuoteAKey.getClass().getSimpleName()));
        }
    }
}
