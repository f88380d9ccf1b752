package dev.sluice.certs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.StringReader;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.SecureRandom;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.interfaces.EdECKey;
import java.security.spec.PKCS8EncodedKeySpec;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.Collection;
import java.util.Date;
import java.util.List;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x500.X500NameBuilder;
import org.bouncycastle.asn1.x500.style.BCStyle;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.ExtendedKeyUsage;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.asn1.x509.KeyPurposeId;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509ExtensionUtils;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.openssl.PEMKeyPair;
import org.bouncycastle.openssl.PEMParser;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.bouncycastle.util.IPAddress;
import org.jspecify.annotations.Nullable;

/** A certificate and its key. One that is a CA can issue others. */
public record Credential(X509Certificate certificate, PrivateKey key) {
    private static final SecureRandom RANDOM = new SecureRandom();
    // So that a peer whose clock is behind accepts a new certificate.
    private static final Duration BACKDATING = Duration.ofHours(1);

    private interface Extensions {
        void addTo(X509v3CertificateBuilder builder) throws IOException;
    }

    public static Credential authority(String name, Instant now, Duration validity) {
        return issue(
                null,
                name,
                List.of(),
                now,
                now.plus(validity),
                builder -> builder.addExtension(Extension.basicConstraints, true, new BasicConstraints(0))
                        .addExtension(
                                Extension.keyUsage,
                                true,
                                new KeyUsage(KeyUsage.keyCertSign | KeyUsage.digitalSignature)));
    }

    /** Issues a certificate for DNS names and IP addresses, valid for as long as this CA. */
    public Credential server(Collection<String> hosts, Instant now) {
        GeneralName[] names = hosts.stream()
                .map(host ->
                        new GeneralName(IPAddress.isValid(host) ? GeneralName.iPAddress : GeneralName.dNSName, host))
                .toArray(GeneralName[]::new);
        return issue(
                this,
                "sluice",
                List.of(),
                now,
                expiry(),
                builder -> leaf(builder, KeyPurposeId.id_kp_serverAuth)
                        .addExtension(Extension.subjectAlternativeName, false, new GeneralNames(names)));
    }

    /** Issues a certificate that Kubernetes reads as this user in these groups. */
    public Credential client(String user, List<String> groups, Instant now) {
        return issue(this, user, groups, now, expiry(), builder -> leaf(builder, KeyPurposeId.id_kp_clientAuth));
    }

    private static X509v3CertificateBuilder leaf(X509v3CertificateBuilder builder, KeyPurposeId purpose)
            throws IOException {
        return builder.addExtension(Extension.basicConstraints, true, new BasicConstraints(false))
                .addExtension(Extension.keyUsage, true, new KeyUsage(KeyUsage.digitalSignature))
                .addExtension(Extension.extendedKeyUsage, false, new ExtendedKeyUsage(purpose));
    }

    private static Credential issue(
            @Nullable Credential issuer,
            String name,
            List<String> groups,
            Instant now,
            Instant until,
            Extensions extensions) {
        try {
            KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
            generator.initialize(256, RANDOM);
            KeyPair pair = generator.generateKeyPair();
            var subjectBuilder = new X500NameBuilder();
            groups.forEach(group -> subjectBuilder.addRDN(BCStyle.O, group));
            X500Name subject = subjectBuilder.addRDN(BCStyle.CN, name).build();
            var builder = new JcaX509v3CertificateBuilder(
                    issuer == null
                            ? subject
                            : X500Name.getInstance(
                                    issuer.certificate.getSubjectX500Principal().getEncoded()),
                    new BigInteger(127, RANDOM).setBit(127),
                    Date.from(now.minus(BACKDATING)),
                    Date.from(until),
                    subject,
                    pair.getPublic());
            var identifiers = new JcaX509ExtensionUtils();
            builder.addExtension(
                    Extension.subjectKeyIdentifier, false, identifiers.createSubjectKeyIdentifier(pair.getPublic()));
            builder.addExtension(
                    Extension.authorityKeyIdentifier,
                    false,
                    identifiers.createAuthorityKeyIdentifier(
                            issuer == null ? pair.getPublic() : issuer.certificate.getPublicKey()));
            extensions.addTo(builder);
            PrivateKey signer = issuer == null ? pair.getPrivate() : issuer.key;
            return new Credential(
                    new JcaX509CertificateConverter()
                            .getCertificate(
                                    builder.build(new JcaContentSignerBuilder(algorithmOf(signer)).build(signer))),
                    pair.getPrivate());
        } catch (GeneralSecurityException | IOException | OperatorCreationException e) {
            throw new IllegalStateException("cannot issue a certificate for " + name, e);
        }
    }

    /** Reads the first certificate and its key, and checks that they belong together. */
    public static Credential parse(String certificatePem, String keyPem) {
        try (var parser = new PEMParser(new StringReader(keyPem))) {
            var certificate = (X509Certificate) CertificateFactory.getInstance("X.509")
                    .generateCertificate(new ByteArrayInputStream(certificatePem.getBytes(UTF_8)));
            for (Object block = parser.readObject(); block != null; block = parser.readObject()) {
                if ((block instanceof PEMKeyPair pair ? pair.getPrivateKeyInfo() : block)
                        instanceof PrivateKeyInfo info) {
                    PrivateKey key = KeyFactory.getInstance(
                                    certificate.getPublicKey().getAlgorithm())
                            .generatePrivate(new PKCS8EncodedKeySpec(info.getEncoded()));
                    return matched(certificate, key);
                }
            }
            throw new InvalidInputException("there is no unencrypted private key in PEM form");
        } catch (GeneralSecurityException | IOException e) {
            throw new InvalidInputException("not a PEM certificate and its key: " + e.getMessage(), e);
        }
    }

    /** A server accepts a key that is not the certificate's, and then fails every handshake. */
    private static Credential matched(X509Certificate certificate, PrivateKey key) throws GeneralSecurityException {
        Signature signature = Signature.getInstance(algorithmOf(key));
        signature.initSign(key);
        // Ed25519 verifies no empty message.
        signature.update((byte) 1);
        byte[] signed = signature.sign();
        signature.initVerify(certificate.getPublicKey());
        signature.update((byte) 1);
        if (!signature.verify(signed)) {
            throw new InvalidInputException("the key does not belong to the certificate");
        }
        return new Credential(certificate, key);
    }

    private static String algorithmOf(PrivateKey key) {
        if (key instanceof EdECKey edwards) {
            return edwards.getParams().getName();
        }
        return key.getAlgorithm().equals("RSA") ? "SHA256withRSA" : "SHA256withECDSA";
    }

    public Instant expiry() {
        return certificate.getNotAfter().toInstant();
    }

    /** Whether this CA signed the certificate, and it names all the hosts. */
    boolean vouchesFor(Credential server, Collection<String> hosts) {
        try {
            server.certificate.verify(certificate.getPublicKey());
            Collection<List<?>> names =
                    requireNonNullElse(server.certificate.getSubjectAlternativeNames(), List.<List<?>>of());
            return names.stream()
                    .map(name -> String.valueOf(name.get(1)))
                    .toList()
                    .containsAll(hosts);
        } catch (GeneralSecurityException notOurs) {
            return false;
        }
    }

    public String certificatePem() {
        try {
            return pem("CERTIFICATE", certificate.getEncoded());
        } catch (CertificateException e) {
            throw new IllegalStateException("cannot encode a certificate that was decoded", e);
        }
    }

    public String keyPem() {
        return pem("PRIVATE KEY", key.getEncoded());
    }

    public String publicKeyPem() {
        return pem("PUBLIC KEY", certificate.getPublicKey().getEncoded());
    }

    private static String pem(String label, byte[] der) {
        return "-----BEGIN " + label + "-----\n"
                + Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(der) + "\n-----END " + label + "-----\n";
    }

    @Override
    public String toString() {
        return certificate.getSubjectX500Principal().toString();
    }
}
