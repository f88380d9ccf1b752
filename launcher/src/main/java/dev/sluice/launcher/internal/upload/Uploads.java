package dev.sluice.launcher.internal.upload;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Meta;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.internal.connection.PortForward;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The local files of one launch. Each is read once, however many jobs use it. Those that are too large for a job's
 * Secret go to one {@link UploadServer}. Any thread may close it.
 */
public final class Uploads implements AutoCloseable {
    /** Hears how an upload goes. */
    public interface Listener {
        void waiting(String why);

        /** Both are bytes before compression. */
        void sent(long done, long total);
    }

    private final Map<List<Object>, Archive> archives = new HashMap<>();
    private final List<Archive> large = new ArrayList<>();
    private final Map<Archive, String> digests = new HashMap<>();
    private final String serverName = "upload-" + UUID.randomUUID().toString().substring(0, 8);
    private final String token = UUID.randomUUID().toString();
    private final @Nullable PortForward ports;
    private final @Nullable Listener listener;
    private @Nullable UploadServer server;
    private boolean isInUse;
    private boolean closed;

    public Uploads(PortForward ports, Listener listener) {
        this.ports = ports;
        this.listener = listener;
    }

    /** One that can measure any files, and send none that are large. */
    public Uploads() {
        ports = null;
        listener = null;
    }

    public Archive archiveOf(Path source, List<String> excludes) {
        return archives.computeIfAbsent(List.of(source, excludes), absent -> new Archive(source, excludes));
    }

    public String serverName() {
        return serverName;
    }

    /** Notes that it must be sent, and returns the name that it will have on the server. */
    public String reserve(Archive archive) {
        if (!large.contains(archive)) {
            large.add(archive);
        }
        return "large-" + large.indexOf(archive) + ".tgz";
    }

    /** What a node needs to fetch and check an archive that has been sent, as {@code download.sh} reads it. */
    public String sourceOf(Archive archive) {
        return String.join(" ", UploadServer.hostOf(serverName), "" + UploadServer.PORT, token, digests.get(archive))
                + "\n";
    }

    /** Sends all that has been reserved, unless that is done. */
    public void send(ApiClient client, ServerSettings settings) {
        if (digests.size() == large.size()) {
            return;
        }
        if (ports == null || listener == null) {
            throw new InvalidInputException(
                    "local files of more than 1 MB, compressed, need the command sluice launch");
        }
        var started = new UploadServer(client, ports, settings, serverName, token);
        uninterrupted(() -> {
            server = started;
            started.create(large.stream().mapToLong(Archive::room).sum());
            return started;
        });
        started.awaitStart(listener::waiting);
        long total = large.stream().mapToLong(Archive::bytes).sum();
        long done = 0;
        for (Archive archive : large) {
            long before = done;
            digests.put(archive, started.put(reserve(archive), archive, read -> listener.sent(before + read, total)));
            done += archive.bytes();
        }
    }

    /** Keeps the server for as long as this job needs it. */
    public synchronized void keepFor(Meta job) {
        if (server != null) {
            server.addOwner(job);
            isInUse = true;
        }
    }

    /** Closing waits for this work, so Ctrl-C leaves nothing half made. */
    public synchronized <T> T uninterrupted(Supplier<T> work) {
        if (closed) {
            throw new InvalidInputException("the launch was interrupted");
        }
        return work.get();
    }

    /** Removes the server if no job has come to use it. */
    @Override
    public synchronized void close() {
        if (!closed && server != null && !isInUse) {
            server.delete();
        }
        closed = true;
    }
}
