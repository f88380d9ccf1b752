package dev.sluice.launcher.client;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.Map;
import org.bouncycastle.crypto.params.Ed25519PrivateKeyParameters;
import org.bouncycastle.crypto.util.OpenSSHPrivateKeyUtil;
import org.bouncycastle.crypto.util.OpenSSHPublicKeyUtil;

/** The key pair by which a job's nodes know each other, in OpenSSH's formats. {@code ssh.sh} reads the files. */
final class SshKeys {
    static final String PRIVATE = "ssh-key";
    static final String PUBLIC = "ssh-key.pub";

    private static final SecureRandom RANDOM = new SecureRandom();

    private SshKeys() {}

    static Map<String, byte[]> generate() {
        var key = new Ed25519PrivateKeyParameters(RANDOM);
        try {
            String secret = Base64.getMimeEncoder(70, new byte[] {'\n'})
                    .encodeToString(OpenSSHPrivateKeyUtil.encodePrivateKey(key));
            String open =
                    Base64.getEncoder().encodeToString(OpenSSHPublicKeyUtil.encodePublicKey(key.generatePublicKey()));
            return Map.of(
                    PRIVATE,
                    "-----BEGIN %1$s-----\n%2$s\n-----END %1$s-----\n"
                            .formatted("OPENSSH PRIVATE KEY", secret)
                            .getBytes(US_ASCII),
                    PUBLIC,
                    ("ssh-ed25519 " + open + "\n").getBytes(US_ASCII));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
