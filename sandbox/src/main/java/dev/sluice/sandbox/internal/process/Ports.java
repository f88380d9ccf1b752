package dev.sluice.sandbox.internal.process;

import dev.sluice.sandbox.SandboxException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;

/** Picks free loopback ports. */
public final class Ports {
    public static final String LOOPBACK = "127.0.0.1";

    // Below the range from which the system gives out source ports, so that no connection takes one before it is bound.
    private static final int FIRST = 20_000;
    private static final int LAST = 32_000;
    private static final int MAX_ATTEMPTS = 1000;

    private final Set<Integer> taken = new HashSet<>();

    public int pick() {
        for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
            int port = ThreadLocalRandom.current().nextInt(FIRST, LAST);
            if (taken.add(port) && isFree(port)) {
                return port;
            }
        }
        throw new SandboxException("There is no free port on loopback between " + FIRST + " and " + LAST);
    }

    private static boolean isFree(int port) {
        try (var probe = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
            return probe.isBound();
        } catch (IOException inUse) {
            return false;
        }
    }
}
