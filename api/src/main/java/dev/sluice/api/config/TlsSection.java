package dev.sluice.api.config;

import dev.sluice.api.internal.config.TlsSettings;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The configuration's {@code tls}, which is in Go's terms. */
final class TlsSection {
    /** Go does not let these be chosen, so a file that lists suites means those of TLS 1.2. */
    private static final List<String> OF_TLS_13 =
            List.of("TLS_AES_128_GCM_SHA256", "TLS_AES_256_GCM_SHA384", "TLS_CHACHA20_POLY1305_SHA256");

    private static final Pattern OF_TLS_12 = Pattern.compile(
            "TLS_(ECDHE_ECDSA|ECDHE_RSA|RSA)_WITH_AES_(128_GCM_SHA256|256_GCM_SHA384|128_CBC_SHA256|(128|256)_CBC_SHA)"
                    + "|TLS_ECDHE_(ECDSA|RSA)_WITH_CHACHA20_POLY1305_SHA256");

    /** By IANA's numbers. */
    private static final Map<Integer, String> GROUPS =
            Map.of(23, "secp256r1", 24, "secp384r1", 25, "secp521r1", 29, "x25519");

    private TlsSection() {}

    static TlsSettings read(Section tls) {
        boolean onlyNewest =
                tls.choice("minVersion", "VersionTLS12", "VersionTLS13").equals(Optional.of("VersionTLS13"));
        return new TlsSettings(
                onlyNewest ? List.of("TLSv1.3") : TlsSettings.DEFAULT.protocols(), cipherSuites(tls), groups(tls));
    }

    private static List<String> cipherSuites(Section tls) {
        List<String> named = tls.texts("cipherSuites").stream()
                .map(name -> name.endsWith("_POLY1305") ? name + "_SHA256" : name)
                .toList();
        Predicate<String> offered = OF_TLS_12.asMatchPredicate().or(OF_TLS_13::contains);
        List<String> lacking = named.stream().filter(offered.negate()).toList();
        tls.warnIf(!lacking.isEmpty(), "cipherSuites", "Sluice does not offer " + lacking);
        return named.isEmpty()
                ? named
                : Stream.concat(OF_TLS_13.stream(), named.stream().filter(offered))
                        .distinct()
                        .toList();
    }

    private static List<String> groups(Section tls) {
        List<Integer> named = tls.integers("curvePreferences");
        List<Integer> lacking =
                named.stream().filter(id -> !GROUPS.containsKey(id)).toList();
        tls.warnIf(!lacking.isEmpty(), "curvePreferences", "Sluice does not offer " + lacking);
        // Falling back to the JDK's list would offer just what the administrator has ruled out.
        tls.require(
                named.isEmpty() || lacking.size() < named.size(),
                "curvePreferences",
                "needs one of " + new TreeMap<>(GROUPS));
        return named.stream().flatMap(id -> Stream.ofNullable(GROUPS.get(id))).toList();
    }
}
