package dev.sluice.console;

import dev.sluice.api.config.Configuration;
import dev.sluice.console.internal.dashboard.DashboardServer;

/** Serves the dashboard on loopback, at a secret path, with its user's credentials. */
public final class Dashboard implements AutoCloseable {
    private static final String LOOPBACK = "127.0.0.1";

    private final DashboardServer server;

    /** Port 0 picks a free one. */
    public Dashboard(Reader reader, int port) {
        server = DashboardServer.forOwner(reader, new Configuration.Address(LOOPBACK, port));
    }

    public String url() {
        return "http://" + LOOPBACK + ":" + server.server().actualPort() + server.path();
    }

    @Override
    public void close() {
        server.close();
    }
}
