package dev.sluice.visibility.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import io.vertx.core.MultiMap;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import javax.naming.NamingException;
import javax.naming.directory.Attribute;
import javax.naming.ldap.LdapName;
import javax.naming.ldap.Rdn;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** The CAs and header names that the cluster publishes for aggregated servers. */
final class ClusterTrust {
    static final ClusterTrust NOBODY = new ClusterTrust(Json.object());

    private final @Nullable X509TrustManager proxies;
    private final @Nullable X509TrustManager clients;
    private final List<String> proxyNames;
    private final List<String> userHeaders;
    private final List<String> uidHeaders;
    private final List<String> groupHeaders;
    private final List<String> extraPrefixes;

    /** {@code data} is that of the ConfigMap {@code extension-apiserver-authentication}. */
    ClusterTrust(JsonNode data) {
        proxies = trustIn(Json.text(data, "requestheader-client-ca-file"));
        clients = trustIn(Json.text(data, "client-ca-file"));
        proxyNames = list(data, "requestheader-allowed-names");
        userHeaders = list(data, "requestheader-username-headers");
        uidHeaders = list(data, "requestheader-uid-headers");
        groupHeaders = list(data, "requestheader-group-headers");
        extraPrefixes = list(data, "requestheader-extra-headers-prefix");
    }

    private static List<String> list(JsonNode data, String key) {
        return Json.texts(Json.parse(Json.text(data, key).getBytes(UTF_8)));
    }

    private static @Nullable X509TrustManager trustIn(String pem) {
        if (pem.isBlank()) {
            return null;
        }
        try {
            KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
            store.load(null, null);
            for (var authority : CertificateFactory.getInstance("X.509")
                    .generateCertificates(new ByteArrayInputStream(pem.getBytes(UTF_8)))) {
                store.setCertificateEntry("ca" + store.size(), authority);
            }
            TrustManagerFactory factory = TrustManagerFactory.getInstance("PKIX");
            factory.init(store);
            return (X509TrustManager) factory.getTrustManagers()[0];
        } catch (GeneralSecurityException | IOException e) {
            throw new InvalidInputException("a CA is not readable: " + e.getMessage(), e);
        }
    }

    /** The caller, if its certificate says who that is. Headers count only from the front proxy. */
    Optional<User> identify(X509Certificate[] chain, MultiMap headers) {
        if (chain.length == 0) {
            return Optional.empty();
        }
        String name = subject(chain[0], "CN").stream().findFirst().orElse("");
        if ((proxyNames.isEmpty() || proxyNames.contains(name)) && signed(proxies, chain)) {
            String user = first(headers, userHeaders);
            if (!user.isEmpty()) {
                List<String> groups = groupHeaders.stream()
                        .flatMap(header -> headers.getAll(header).stream())
                        .map(ClusterTrust::utf8)
                        .toList();
                return Optional.of(new User(user, first(headers, uidHeaders), groups, extra(headers)));
            }
        }
        return !name.isEmpty() && signed(clients, chain)
                ? Optional.of(new User(name, "", subject(chain[0], "O"), Map.of()))
                : Optional.empty();
    }

    /** Also checks the dates, and that the certificate is one for clients. */
    private static boolean signed(@Nullable X509TrustManager authorities, X509Certificate[] chain) {
        try {
            if (authorities != null) {
                authorities.checkClientTrusted(chain, chain[0].getPublicKey().getAlgorithm());
            }
            return authorities != null;
        } catch (CertificateException untrusted) {
            return false;
        }
    }

    private static List<String> subject(X509Certificate certificate, String type) {
        var values = new ArrayList<String>();
        try {
            for (Rdn part : new LdapName(certificate.getSubjectX500Principal().getName()).getRdns()) {
                Attribute attribute = part.toAttributes().get(type);
                for (int i = 0; attribute != null && i < attribute.size(); i++) {
                    values.add(String.valueOf(attribute.get(i)));
                }
            }
            return values;
        } catch (NamingException malformed) {
            return List.of();
        }
    }

    private static String first(MultiMap headers, List<String> names) {
        return names.stream()
                .map(headers::get)
                .filter(value -> value != null && !value.isEmpty())
                .findFirst()
                .map(ClusterTrust::utf8)
                .orElse("");
    }

    /** The proxy sends UTF-8, which the HTTP layer hands over one byte to a character. */
    private static String utf8(String header) {
        return new String(header.getBytes(StandardCharsets.ISO_8859_1), UTF_8);
    }

    private Map<String, List<String>> extra(MultiMap headers) {
        var extra = new TreeMap<String, List<String>>();
        for (Map.Entry<String, String> header : headers) {
            for (String prefix : extraPrefixes) {
                if (header.getKey().regionMatches(true, 0, prefix, 0, prefix.length())) {
                    String key =
                            unescape(header.getKey().substring(prefix.length()).toLowerCase(Locale.ROOT));
                    extra.computeIfAbsent(key, absent -> new ArrayList<>()).add(utf8(header.getValue()));
                }
            }
        }
        return extra;
    }

    private static String unescape(String key) {
        try {
            return URLDecoder.decode(key.replace("+", "%2B"), UTF_8);
        } catch (IllegalArgumentException notEscaped) {
            return key;
        }
    }
}
