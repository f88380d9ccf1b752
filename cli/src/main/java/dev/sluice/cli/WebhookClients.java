package dev.sluice.cli;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Yaml;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.tls.Pem;
import io.vertx.core.http.ClientAuth;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.net.TrustOptions;
import io.vertx.ext.web.Router;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import javax.naming.InvalidNameException;
import javax.naming.ldap.LdapName;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that admit only the API server to the admission webhooks. It presents no certificate when it asks for a conversion. */
final class WebhookClients {
    @Option(
            names = "--webhook-client-ca",
            paramLabel = "FILE",
            description = "Answer admission reviews only to clients with a certificate from this CA.")
    private @Nullable Path authority;

    @Option(
            names = "--webhook-client-name",
            paramLabel = "NAME",
            description = "The common name that such a certificate must have. Default: any. May be repeated.")
    private List<String> names = new ArrayList<>();

    /** Reads the CA at once. */
    UnaryOperator<HttpServerOptions> tls() {
        Path file = authority;
        if (file == null) {
            if (!names.isEmpty()) {
                throw new InvalidInputException("--webhook-client-name needs --webhook-client-ca");
            }
            return UnaryOperator.identity();
        }
        TrustOptions trust = InvalidInputException.at(file.toString(), () -> Pem.trusting(Yaml.readText(file)));
        return tls ->
                new HttpServerOptions(tls).setClientAuth(ClientAuth.REQUEST).setTrustOptions(trust);
    }

    Router guard(Router webhook) {
        if (authority != null) {
            webhook.route().order(-1).handler(context -> {
                if (!context.normalizedPath().equals("/convert") && !isKnown(context.request())) {
                    throw new StatusException(401, "the API server's client certificate is required");
                }
                context.next();
            });
        }
        return webhook;
    }

    /** The handshake has refused any certificate that the CA did not sign. */
    private boolean isKnown(HttpServerRequest request) {
        try {
            var certificate =
                    (X509Certificate) request.connection().peerCertificates().get(0);
            return names.isEmpty()
                    || new LdapName(certificate.getSubjectX500Principal().getName())
                            .getRdns().stream()
                                    .anyMatch(part -> part.getType().equals("CN")
                                            && names.contains(String.valueOf(part.getValue())));
        } catch (SSLPeerUnverifiedException | InvalidNameException none) {
            return false;
        }
    }
}
