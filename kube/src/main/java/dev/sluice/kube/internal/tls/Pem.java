package dev.sluice.kube.internal.tls;

import dev.sluice.api.json.InvalidInputException;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.net.KeyCertOptions;
import io.vertx.core.net.PemTrustOptions;
import io.vertx.core.net.TrustOptions;
import io.vertx.core.net.impl.pkcs1.PrivateKeyParser;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.spec.KeySpec;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.net.ssl.KeyManagerFactory;

/** Reads PEM at once, so that a mistake is an {@link InvalidInputException} and not a failed handshake. Vert.x knows no Ed25519. */
public final class Pem {
    private static final Pattern KEY =
            Pattern.compile("-----BEGIN (RSA |EC |)PRIVATE KEY-----([A-Za-z0-9+/=\\s]+)-----END");

    private Pem() {}

    public static TrustOptions trusting(String authoritiesPem) {
        certificatesIn(authoritiesPem);
        return new PemTrustOptions().addCertValue(Buffer.buffer(authoritiesPem));
    }

    public static KeyCertOptions presenting(String chainPem, String keyPem) {
        Certificate[] chain = certificatesIn(chainPem);
        Matcher key = KEY.matcher(keyPem);
        if (!key.find()) {
            throw new InvalidInputException("there is no unencrypted private key in PEM form");
        }
        try {
            byte[] encoded = Base64.getMimeDecoder().decode(key.group(2));
            KeySpec spec = switch (key.group(1)) {
                case "RSA " -> PrivateKeyParser.getRSAKeySpec(encoded);
                case "EC " -> PrivateKeyParser.getECKeySpec(encoded);
                default -> new PKCS8EncodedKeySpec(encoded);
            };
            // It stays in memory, and the other format would spend a tenth of a second on encrypting it.
            KeyStore store = KeyStore.getInstance("JKS");
            char[] password = {};
            store.load(null, password);
            store.setKeyEntry(
                    "own",
                    KeyFactory.getInstance(chain[0].getPublicKey().getAlgorithm())
                            .generatePrivate(spec),
                    password,
                    chain);
            KeyManagerFactory managers = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
            managers.init(store, password);
            return KeyCertOptions.wrap(managers);
        } catch (GeneralSecurityException | IOException | RuntimeException e) {
            throw new InvalidInputException("the key is broken, or is not the certificate's: " + e.getMessage(), e);
        }
    }

    /** A file may hold its key too. */
    private static Certificate[] certificatesIn(String pem) {
        byte[] blocks = Pattern.compile("-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----")
                .matcher(pem)
                .results()
                .map(block -> block.group() + "\n")
                .collect(Collectors.joining())
                .getBytes(StandardCharsets.UTF_8);
        if (blocks.length == 0) {
            throw new InvalidInputException("there is no certificate in PEM form");
        }
        try {
            return CertificateFactory.getInstance("X.509")
                    .generateCertificates(new ByteArrayInputStream(blocks))
                    .toArray(Certificate[]::new);
        } catch (CertificateException e) {
            throw new InvalidInputException("a certificate is broken: " + e.getMessage(), e);
        }
    }
}
