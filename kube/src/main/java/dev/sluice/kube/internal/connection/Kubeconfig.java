package dev.sluice.kube.internal.connection;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Yaml;
import io.fabric8.kubernetes.client.Config;
import io.vertx.core.net.ProxyOptions;
import java.io.File;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds and merges kubeconfig files as kubectl does. The first file that has a name gives its whole entry. */
public final class Kubeconfig {
    private static final int MAX_FILE_BYTES = 3 << 20;

    private final List<Fields> files;
    private final Map<String, String> environment;

    Kubeconfig(List<Fields> files, Map<String, String> environment) {
        this.files = files;
        this.environment = environment;
    }

    private static Fields read(Path path) {
        return new Fields(
                InvalidInputException.at(path.toString(), () -> Yaml.parse(Yaml.readText(path, MAX_FILE_BYTES))),
                path,
                "");
    }

    /** With no {@code file}, reads those of the environment, or else takes the pod's service account. */
    public static Connection connection(@Nullable Path file, @Nullable String chosen, Map<String, String> environment) {
        var merged = new Kubeconfig(
                (file == null ? pathsIn(environment) : List.of(file))
                        .stream().map(Kubeconfig::read).toList(),
                environment);
        String context = chosen != null ? chosen : merged.currentContext();
        if (!context.isEmpty()) {
            return merged.connectionOf(context);
        }
        if (file != null) {
            throw new InvalidInputException(
                    file + ": not a kubeconfig whose current-context names a context with a server");
        }
        if (!environment.containsKey("KUBERNETES_SERVICE_HOST") && !environment.containsKey("KUBERNETES_MASTER")) {
            throw new InvalidInputException(
                    merged.files.isEmpty()
                            ? "found no cluster. Set KUBECONFIG, or give --kubeconfig"
                            : "found no cluster: the kubeconfig has no current-context. Set one, or give --context");
        }
        Config pod = Config.autoConfigure(null);
        pod.setHttpProxy(null);
        pod.setHttpsProxy(null);
        return new Connection(
                pod,
                "",
                Proxies.fromEnvironment(URI.create(pod.getMasterUrl()), environment),
                Map.of(),
                Identities.NONE);
    }

    private static List<Path> pathsIn(Map<String, String> environment) {
        String listed = environment.getOrDefault("KUBECONFIG", "");
        return (listed.isEmpty()
                        ? Stream.of(Path.of(
                                environment.getOrDefault("HOME", System.getProperty("user.home")), ".kube", "config"))
                        : Arrays.stream(listed.split(File.pathSeparator))
                                .filter(entry -> !entry.isEmpty())
                                .map(Path::of))
                .filter(Files::exists)
                .distinct()
                .toList();
    }

    String currentContext() {
        return files.stream()
                .map(file -> file.text("current-context"))
                .filter(name -> !name.isEmpty())
                .findFirst()
                .orElse("");
    }

    private Optional<Fields> entry(String kind, String name) {
        for (Fields file : files) {
            List<Fields> named = file.sections(kind + "s").stream()
                    .filter(entry -> entry.node().path("name").asString("").equals(name))
                    .toList();
            file.require(named.size() <= 1, kind + "s", "has two entries named \"" + name + "\"");
            if (!named.isEmpty()) {
                return Optional.of(named.get(0).section(kind));
            }
        }
        return Optional.empty();
    }

    Connection connectionOf(String name) {
        Fields context = entry("context", name)
                .orElseThrow(() -> new InvalidInputException("the kubeconfig has no context \"" + name + "\""));
        Fields cluster = referredTo(context, "cluster");
        URI server = serverOf(cluster);
        Config config = Config.empty();
        config.setMasterUrl(server.toString());
        config.setNamespace(context.has("namespace") ? context.text("namespace") : null);
        config.setTlsServerName(cluster.text("tls-server-name"));
        String authority = cluster.pem("certificate-authority");
        boolean insecure = cluster.flag("insecure-skip-tls-verify");
        cluster.require(
                !insecure || authority.isEmpty(),
                "insecure-skip-tls-verify",
                "give either this or a certificate authority");
        cluster.require(
                authority.isEmpty() || authority.contains("-----BEGIN CERTIFICATE-----"),
                "certificate-authority",
                "holds no PEM certificate");
        if (authority.isEmpty() && !insecure) {
            authority = systemAuthority();
        }
        config.setTrustCerts(insecure);
        config.setDisableHostnameVerification(insecure);
        ProxyOptions proxy = cluster.has("proxy-url")
                ? InvalidInputException.at(
                        cluster.file() + ": " + cluster.place() + "proxy-url",
                        () -> Proxies.parse(cluster.text("proxy-url")))
                : Proxies.fromEnvironment(server, environment);
        boolean encrypted = server.getScheme().equals("https");
        if (!context.has("user")
                || (!encrypted && entry("user", context.text("user")).isEmpty())) {
            return new Connection(config, authority, proxy, Map.of(), Identities.NONE);
        }
        var user = new KubeconfigUser(referredTo(context, "user"));
        // Whoever is on the way could read a token that is sent in the clear.
        Identities identities = encrypted || (proxy == null && Proxies.isLoopback(server.getHost()))
                ? new Identities(user.source(
                        cluster, name, files.stream().map(Fields::file).toList()))
                : Identities.NONE;
        return new Connection(config, authority, proxy, user.impersonation(), identities);
    }

    /** Go's programs take this file in place of the system's CAs. Empty if there is none. */
    private String systemAuthority() {
        String file = environment.getOrDefault("SSL_CERT_FILE", "");
        return file.isEmpty() || !Files.exists(Path.of(file))
                ? ""
                : InvalidInputException.at("SSL_CERT_FILE", () -> Yaml.readText(Path.of(file), MAX_FILE_BYTES));
    }

    private Fields referredTo(Fields context, String kind) {
        return entry(kind, context.text(kind))
                .orElseThrow(() -> context.refusal(kind, "there is no " + kind + " \"" + context.text(kind) + "\""));
    }

    private static URI serverOf(Fields cluster) {
        String text = cluster.text("server").replaceFirst("[?#].*", "");
        try {
            var server = new URI(text.contains("://") ? text : "https://" + text);
            if (server.getHost() != null && server.getScheme().matches("https?")) {
                cluster.require(
                        server.getUserInfo() == null, "server", "must not name a user. Give that in the user's entry");
                return server;
            }
        } catch (URISyntaxException malformed) {
            // It gets the same words as any other that is no URL.
        }
        throw cluster.refusal("server", "must be a URL such as https://example.com:6443");
    }
}
