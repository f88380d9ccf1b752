package dev.sluice.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import java.util.List;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Does once what cert-manager would do for the chart. The CRDs are the real ones. Its programs are Go modules that
 * have no published version, so they cannot be built.
 */
final class CertManagerStandIn {
    private static final String MODULE = "github.com/cert-manager/cert-manager@v1.21.3";
    private static final String INJECTED =
            "mutatingwebhookconfigurations,validatingwebhookconfigurations,apiservices,crds";

    private final RealNode node;

    CertManagerStandIn(RealNode node) {
        this.node = node;
        String source = Json.text(
                Json.parse(Command.run("go", "mod", "download", "-json", MODULE)
                        .ok()
                        .getBytes(UTF_8)),
                "Dir");
        for (String kind : List.of("certificates", "issuers")) {
            node.run("kubectl", "create", "-f", source + "/deploy/crds/cert-manager.io_" + kind + ".yaml")
                    .ok();
            // kubectl gives up at once on a CRD that has no conditions yet.
            Team.eventually(
                    () -> node.run("kubectl", "wait", "crd/" + kind + ".cert-manager.io", "--for=condition=Established")
                            .ok());
        }
    }

    private JsonNode get(String namespace, String what) {
        return Json.parse(node.run("kubectl", "get", "-n", namespace, what, "-o", "json")
                .ok()
                .getBytes(UTF_8));
    }

    /** Fills the Secret of a Certificate. Its CA is then in {@code issuer.crt}. */
    void fillSecret(String namespace, String name) {
        JsonNode spec = get(namespace, "certificate/" + name).path("spec");
        String names = spec.path("dnsNames")
                .valueStream()
                .map(host -> "DNS:" + host.asString())
                .collect(joining(","));
        // cert-manager's default is an RSA key in PKCS #1, and no subject.
        node.run("sh", "-ec", """
                openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=issuer -keyout issuer.key -out issuer.crt
                openssl genrsa -traditional -out issued.key 2048
                openssl req -x509 -key issued.key -subj / -CA issuer.crt -CAkey issuer.key -out issued.crt \\
                  -addext "subjectAltName=critical,$1" -addext basicConstraints=CA:FALSE
                """, "sh", names).ok();
        node.run(
                        "kubectl",
                        "create",
                        "secret",
                        "tls",
                        Json.text(spec, "secretName"),
                        "-n",
                        namespace,
                        "--cert=issued.crt",
                        "--key=issued.key")
                .ok();
    }

    /** Also publishes its CA wherever an annotation asks for it. */
    void issue(String namespace, String name) {
        fillSecret(namespace, name);
        String bundle = node.run("base64", "-w0", "issuer.crt").ok();
        List<JsonNode> asking = get(namespace, INJECTED)
                .path("items")
                .valueStream()
                .filter(object -> (namespace + "/" + name)
                        .equals(Meta.of(object).annotations().get("cert-manager.io/inject-ca-from")))
                .toList();
        assertThat(asking).isNotEmpty();
        for (JsonNode object : asking) {
            List<JsonNode> clients = object.has("webhooks")
                    ? object.findValues("clientConfig")
                    : List.of(object.at(
                            Json.text(object, "kind").equals("APIService")
                                    ? "/spec"
                                    : "/spec/conversion/webhook/clientConfig"));
            clients.stream()
                    .filter(JsonNode::isObject)
                    .forEach(client -> ((ObjectNode) client).put("caBundle", bundle));
            ((ObjectNode) object.path("metadata")).remove("resourceVersion");
            node.run(object.toString(), List.of("kubectl", "replace", "--field-manager=cainjector", "-f", "-"))
                    .ok();
        }
    }
}
