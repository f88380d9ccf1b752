package dev.sluice.certs;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Replaces the CA in three steps, each of which waits until the one before has reached everybody: trust the next CA too,
 * serve from it, and forget the old one. Any replica may take a step, since the Secret's version admits only one.
 */
final class Rotation {
    /** On the Secret, with any value, it starts a rotation. */
    static final String REQUEST = Keys.SLUICE_PREFIX + "rotate";

    static final Duration VALIDITY = Duration.ofDays(365);
    private static final Duration RENEW_BEFORE = Duration.ofDays(120);
    private static final String NEXT = "next-ca";
    private static final String PREVIOUS = "previous-ca.crt";

    private Rotation() {}

    static String bundleOf(JsonNode secret) {
        return Stream.of("ca.crt", NEXT + ".crt", PREVIOUS)
                .map(name -> ServingCertificate.entry(secret, name))
                .collect(Collectors.joining());
    }

    static boolean isUnderWay(JsonNode secret) {
        return secret.path("data").has(NEXT + ".crt") || secret.path("data").has(PREVIOUS);
    }

    /** Edits the Secret, and returns the step that it took, if any. {@code settled} says that the last one has spread. */
    static Optional<String> advance(ObjectNode secret, Collection<String> hosts, Instant now, boolean settled) {
        ObjectNode data = secret.withObjectProperty("data");
        if (!isUnderWay(secret)) {
            boolean asked = Json.objectAt(secret, "/metadata/annotations").remove(REQUEST) != null;
            if (!asked
                    && ServingCertificate.read(secret, "ca")
                            .orElseThrow()
                            .expiry()
                            .isAfter(now.plus(RENEW_BEFORE))) {
                return Optional.empty();
            }
            ServingCertificate.write(secret, NEXT, ServingCertificate.newAuthority(now));
            return Optional.of("Publishing the next CA beside the present one");
        }
        if (!settled) {
            return Optional.empty();
        }
        Optional<Credential> next = ServingCertificate.read(secret, NEXT);
        data.remove(List.of(NEXT + ".crt", NEXT + ".key", PREVIOUS));
        next.ifPresent(authority -> {
            data.set(PREVIOUS, data.get("ca.crt"));
            ServingCertificate.write(secret, "ca", authority);
            ServingCertificate.write(secret, "tls", authority.server(hosts, now));
        });
        return Optional.of(next.isPresent() ? "Serving from the next CA" : "Withdrawing the previous CA");
    }
}
