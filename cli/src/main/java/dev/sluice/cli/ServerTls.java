package dev.sluice.cli;

import dev.sluice.api.internal.config.TlsSettings;
import dev.sluice.certs.ServingCertificate;
import dev.sluice.kube.http.Http;
import io.vertx.core.http.HttpServerOptions;
import java.util.Set;

/** Applies the configuration's {@code tls}. */
final class ServerTls {
    private ServerTls() {}

    /** JDK 17 has one list of groups for the whole process, and reads it before the first handshake. */
    static void chooseGroups(TlsSettings settings) {
        if (!settings.groups().isEmpty()) {
            System.setProperty("jdk.tls.namedGroups", String.join(",", settings.groups()));
        }
    }

    static HttpServerOptions options(TlsSettings settings, ServingCertificate certificate) {
        HttpServerOptions options = Http.tls(
                        certificate.chainPem(), certificate.credential().keyPem())
                .setEnabledSecureTransportProtocols(Set.copyOf(settings.protocols()));
        settings.cipherSuites().forEach(options::addEnabledCipherSuite);
        return options;
    }
}
