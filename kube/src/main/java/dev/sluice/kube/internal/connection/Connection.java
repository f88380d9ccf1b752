package dev.sluice.kube.internal.connection;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import io.fabric8.kubernetes.client.Config;
import io.vertx.core.net.ProxyOptions;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** How to reach one cluster, and as whom. What is set here outranks fabric8's {@link Config}. */
public final class Connection {
    final Config config;
    /** The only CAs to trust. If it is empty, the configuration says. */
    final String authorityPem;

    final @Nullable ProxyOptions proxy;
    final Map<String, List<String>> headers;
    final Identities identities;
    final String tlsName;

    Connection(
            Config config,
            String authorityPem,
            @Nullable ProxyOptions proxy,
            Map<String, List<String>> headers,
            Identities identities) {
        this.config = config;
        this.authorityPem = authorityPem;
        this.proxy = proxy;
        this.headers = headers;
        this.identities = identities;
        tlsName = requireNonNullElse(config.getTlsServerName(), "");
        // fabric8 would only warn that it cannot honour it.
        config.setTlsServerName(null);
        // fabric8 would also repeat a POST whose reply was lost. Callers know better what is safe to repeat.
        config.setRequestRetryBackoffLimit(0);
        config.setUserAgent("sluice");
        matchKeyAlgorithm(config);
    }

    /** Leaves the credentials to fabric8. */
    public static Connection of(Config config) {
        return new Connection(config, "", null, Map.of(), Identities.NONE);
    }

    /** To the same cluster, with no credentials and acting as nobody. */
    public Connection anonymous() {
        Config bare = Config.empty();
        bare.setMasterUrl(config.getMasterUrl());
        bare.setNamespace(config.getNamespace());
        bare.setCaCertData(config.getCaCertData());
        bare.setCaCertFile(config.getCaCertFile());
        bare.setTrustCerts(config.isTrustCerts());
        bare.setDisableHostnameVerification(config.isDisableHostnameVerification());
        bare.setTlsServerName(tlsName);
        bare.setHttpsProxy(config.getHttpsProxy());
        bare.setNoProxy(config.getNoProxy());
        return new Connection(bare, authorityPem, proxy, Map.of(), Identities.NONE);
    }

    public String server() {
        return config.getMasterUrl().replaceAll("/$", "");
    }

    /** The PEM of the CAs that its kubeconfig names. Empty if it names none. */
    public String authority() {
        return authorityPem;
    }

    /** The name that the server's certificate must have, or the empty string for that of its URL. */
    public String tlsName() {
        return tlsName;
    }

    public String namespace() {
        return requireNonNullElse(config.getNamespace(), "default");
    }

    /** fabric8 takes every PKCS #8 key for RSA. The certificate says what it really is. */
    private static void matchKeyAlgorithm(Config config) {
        String data = requireNonNullElse(config.getClientCertData(), "");
        String file = requireNonNullElse(config.getClientCertFile(), "");
        if (data.isEmpty() && file.isEmpty()) {
            return;
        }
        try {
            byte[] pem = data.isEmpty()
                    ? Files.readAllBytes(Path.of(file))
                    : Base64.getMimeDecoder().decode(data);
            config.setClientKeyAlgo(CertificateFactory.getInstance("X.509")
                    .generateCertificate(new ByteArrayInputStream(pem))
                    .getPublicKey()
                    .getAlgorithm());
        } catch (CertificateException | IOException | IllegalArgumentException e) {
            throw new InvalidInputException("cannot read the client certificate: " + e, e);
        }
    }
}
