package dev.sluice.certs;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Base64;
import java.util.Optional;
import java.util.SortedSet;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** What our TLS servers present. {@code authorityPem} is null when someone else manages it and publishes its CA. */
public record ServingCertificate(
        String chainPem, Credential credential, @Nullable String authorityPem) {
    private static final Logger LOG = LoggerFactory.getLogger(ServingCertificate.class);
    private static final int MAX_ATTEMPTS = 5;

    public static ServingCertificate fromDirectory(Path directory) {
        Function<String, String> read = name -> InvalidInputException.at(
                directory.resolve(name).toString(), () -> Yaml.readText(directory.resolve(name)));
        String chain = read.apply("tls.crt");
        String key = read.apply("tls.key");
        return new ServingCertificate(
                chain, InvalidInputException.at(directory.toString(), () -> Credential.parse(chain, key)), null);
    }

    /** Uses what the Secret holds, and replaces any part that is missing, broken, past its end or for other hosts. */
    public static ServingCertificate fromSecret(ApiClient client, Key secret, SortedSet<String> hosts, Instant now) {
        return of(soundSecret(client, secret, hosts, now, null));
    }

    static ServingCertificate of(JsonNode secret) {
        Credential server = read(secret, "tls").orElseThrow();
        return new ServingCertificate(server.certificatePem(), server, Rotation.bundleOf(secret));
    }

    static Credential newAuthority(Instant now) {
        return Credential.authority("sluice-ca-" + now.getEpochSecond(), now, Rotation.VALIDITY);
    }

    /**
     * Every write is conditional, so servers that start together agree on one CA.
     *
     * @param remembered the data to restore if the CA has gone, since running replicas still serve from it
     */
    static ObjectNode soundSecret(
            ApiClient client, Key secret, SortedSet<String> hosts, Instant now, @Nullable JsonNode remembered) {
        String path = ResourceType.SECRET.path(secret);
        for (int attempt = 1; ; attempt++) {
            Optional<JsonNode> stored = client.find(path);
            ObjectNode object = stored.map(JsonNode::deepCopy)
                    .map(ObjectNode.class::cast)
                    .orElseGet(() -> ResourceType.SECRET.named(secret));
            if (remembered != null && read(object, "ca").isEmpty()) {
                object.set("data", remembered.deepCopy());
            }
            Credential authority =
                    read(object, "ca").filter(ca -> ca.expiry().isAfter(now)).orElseGet(() -> newAuthority(now));
            if (read(object, "tls")
                    .filter(server -> authority.vouchesFor(server, hosts)
                            && server.expiry().isAfter(now))
                    .isEmpty()) {
                write(object, "ca", authority);
                write(object, "tls", authority.server(hosts, now));
            }
            if (stored.equals(Optional.of(object))) {
                return object;
            }
            Request request = stored.isPresent()
                    ? Request.put(path, object)
                    : Request.post(ResourceType.SECRET.collection(secret.namespace()), object);
            Reply reply = client.send(request).join();
            if (reply.ok()) {
                LOG.atInfo().addKeyValue("object", secret).log("Stored a serving certificate for {}", hosts);
                object.withObject("/metadata")
                        .put("resourceVersion", Json.textAt(reply.body(), "/metadata/resourceVersion"));
                return object;
            }
            if (reply.code() != 409 || attempt == MAX_ATTEMPTS) {
                throw new ApiException(request, reply);
            }
        }
    }

    static String entry(JsonNode secret, String key) {
        return new String(Base64.getMimeDecoder().decode(Json.text(secret.path("data"), key)), UTF_8);
    }

    static Optional<Credential> read(JsonNode secret, String name) {
        try {
            return Optional.of(Credential.parse(entry(secret, name + ".crt"), entry(secret, name + ".key")));
        } catch (InvalidInputException absentOrBroken) {
            return Optional.empty();
        }
    }

    static void write(ObjectNode secret, String name, Credential credential) {
        secret.withObjectProperty("data")
                .put(name + ".crt", base64(credential.certificatePem()))
                .put(name + ".key", base64(credential.keyPem()));
    }

    public static String base64(String pem) {
        return Base64.getEncoder().encodeToString(pem.getBytes(UTF_8));
    }
}
