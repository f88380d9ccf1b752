package dev.sluice.kube.internal.connection;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.json.internal.Texts;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * The kubeconfig of a worker. Whoever may write its Secret must not gain Sluice's files or its right to run programs by
 * that, so everything is inline. Every entry is judged, in use or not, and no refusal quotes the content.
 */
public final class WorkerKubeconfig {
    private static final Path PLACE = Path.of("kubeconfig");

    private static final Map<String, String> USER_FIELDS = new TreeMap<>(Map.of(
            "exec", "would run a program",
            "auth-provider", "would run a plugin",
            "tokenFile", "would read a file. Give token",
            "client-certificate", "would read a file. Give client-certificate-data",
            "client-key", "would read a file. Give client-key-data",
            "username", "is basic authentication. Give a token or a certificate",
            "password", "is basic authentication. Give a token or a certificate"));

    private static final Map<String, String> CLUSTER_FIELDS = new TreeMap<>(Map.of(
            "certificate-authority", "would read a file. Give certificate-authority-data",
            "proxy-url", "would send the connection elsewhere"));

    private final Fields file;

    /** One that cannot be read is an {@link InvalidInputException}. */
    public WorkerKubeconfig(byte[] content) {
        try {
            file = new Fields(
                    Yaml.parse(Texts.decode(content).orElseThrow(() -> new InvalidInputException("not text"))),
                    PLACE,
                    "");
        } catch (InvalidInputException quotesTheContent) {
            throw new InvalidInputException("the kubeconfig is not one YAML or JSON document");
        }
    }

    /** Why it must not be used, if so. */
    public Optional<String> danger() {
        var dangers = new ArrayList<String>();
        for (Fields entry : file.sections("users")) {
            note(entry.section("user"), USER_FIELDS, dangers);
        }
        for (Fields entry : file.sections("clusters")) {
            Fields cluster = entry.section("cluster");
            note(cluster, CLUSTER_FIELDS, dangers);
            if (cluster.flag("insecure-skip-tls-verify")) {
                dangers.add(cluster.place() + "insecure-skip-tls-verify would trust any server");
            }
            if (!isSoundServer(cluster.text("server"))) {
                dangers.add(cluster.place() + "server must be an https URL with an IP address or a DNS name");
            }
        }
        return dangers.stream().findFirst();
    }

    private static void note(Fields section, Map<String, String> refused, List<String> dangers) {
        refused.forEach((field, why) -> {
            if (section.has(field)) {
                dangers.add(section.place() + field + " " + why);
            }
        });
    }

    private static boolean isSoundServer(String text) {
        try {
            var server = new URI(text);
            return "https".equals(server.getScheme()) && server.getHost() != null && server.getUserInfo() == null;
        } catch (URISyntaxException malformed) {
            return false;
        }
    }

    public Connection connection() {
        danger().ifPresent(why -> {
            throw new InvalidInputException(why);
        });
        var parsed = new Kubeconfig(List.of(file), System.getenv());
        file.require(!parsed.currentContext().isEmpty(), "current-context", "is required");
        return parsed.connectionOf(parsed.currentContext());
    }
}
