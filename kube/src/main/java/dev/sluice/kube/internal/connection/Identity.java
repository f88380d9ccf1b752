package dev.sluice.kube.internal.connection;

import java.time.Instant;

/** What a client presents. Each text is empty if it has no such thing. */
record Identity(String authorization, String certificatePem, String keyPem, Instant expiry) {
    static final Identity NONE = new Identity("", "", "", Instant.MAX);

    static boolean isToken(String text) {
        return text.matches("[!-~]+");
    }

    Identity until(Instant time) {
        return new Identity(authorization, certificatePem, keyPem, time);
    }

    @Override
    public String toString() {
        return "an identity until " + expiry;
    }
}
