package dev.sluice.kube.internal.connection;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.tls.Pem;
import io.fabric8.kubernetes.client.Config;
import io.vertx.core.Vertx;
import io.vertx.core.http.UpgradeRejectedException;
import io.vertx.core.http.WebSocketClient;
import io.vertx.core.http.WebSocketClientOptions;
import io.vertx.core.http.WebSocketConnectOptions;
import io.vertx.core.net.PemTrustOptions;
import io.vertx.core.net.SocketAddress;
import java.io.IOException;
import java.net.URI;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reaches a pod's port through the API server and the kubelet, as {@code kubectl port-forward} does. It opens no local port. */
public final class PortForward {
    private static final String PROTOCOL = "v4.channel.k8s.io";

    private final Vertx vertx;
    private final Supplier<Connection> source;
    private @Nullable Connection connection;

    /** The connection is asked for at the first use, since that may run a credential plugin. */
    public PortForward(Vertx vertx, Supplier<Connection> source) {
        this.vertx = vertx;
        this.source = source;
    }

    private synchronized Connection connection() {
        if (connection == null) {
            connection = source.get();
        }
        return connection;
    }

    /** Blocks. */
    public PodSocket open(Key pod, int port) throws IOException {
        Connection cluster = connection();
        Identity identity = cluster.identities.current().join();
        URI server = URI.create(cluster.server());
        boolean encrypted = server.getScheme().equals("https");
        int serverPort = server.getPort() >= 0 ? server.getPort() : encrypted ? 443 : 80;
        WebSocketConnectOptions request = new WebSocketConnectOptions()
                .setHost(cluster.tlsName.isEmpty() ? server.getHost() : cluster.tlsName)
                .setPort(serverPort)
                .setSsl(encrypted)
                .setURI(server.getRawPath() + ResourceType.POD.path(pod) + "/portforward?ports=" + port)
                .addSubProtocol(PROTOCOL);
        if (!cluster.tlsName.isEmpty()) {
            request.setServer(SocketAddress.inetSocketAddress(serverPort, server.getHost()));
        }
        cluster.headers.forEach((name, values) -> values.forEach(value -> request.addHeader(name, value)));
        // In a pod, it is fabric8 that has read the service account's token.
        String token = requireNonNullElse(cluster.config.getAutoOAuthToken(), "");
        if (!identity.authorization().isEmpty()) {
            request.addHeader("Authorization", identity.authorization());
        } else if (!token.isEmpty()) {
            request.addHeader("Authorization", "Bearer " + token);
        }
        WebSocketClient client = vertx.createWebSocketClient(optionsOf(cluster, identity));
        var socket = new PodSocket(client);
        try {
            socket.connect(request);
            return socket;
        } catch (IOException e) {
            socket.close();
            if (e.getCause() instanceof UpgradeRejectedException refusal && refusal.getStatus() == 403) {
                throw new StatusException(
                        403,
                        "this needs the permission to get and create pods/portforward in the namespace "
                                + pod.namespace() + ", which launcher-user-role gives");
            }
            throw e;
        }
    }

    private static WebSocketClientOptions optionsOf(Connection cluster, Identity identity) {
        Config config = cluster.config;
        WebSocketClientOptions options = new WebSocketClientOptions()
                .setTrustAll(config.isTrustCerts())
                .setVerifyHost(!config.isDisableHostnameVerification())
                .setMaxFrameSize(PodSocket.MAX_FRAME_BYTES)
                .setMaxMessageSize(PodSocket.MAX_FRAME_BYTES)
                .setClosingTimeout(1);
        if (cluster.proxy != null) {
            options.setProxyOptions(cluster.proxy);
        }
        if (!cluster.authorityPem.isEmpty()) {
            options.setTrustOptions(Pem.trusting(cluster.authorityPem));
        } else if (config.getCaCertFile() != null) {
            options.setTrustOptions(new PemTrustOptions().addCertPath(config.getCaCertFile()));
        }
        if (!identity.certificatePem().isEmpty()) {
            options.setKeyCertOptions(Pem.presenting(identity.certificatePem(), identity.keyPem()));
        }
        return options;
    }
}
