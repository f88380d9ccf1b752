package dev.sluice.launcher.internal.upload;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.text.TextTable;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Request;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.connection.PodSocket;
import dev.sluice.kube.internal.connection.PortForward;
import dev.sluice.launcher.group.Marks;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.Duration;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * A pod that keeps a launch's large files on a volume, and hands them to its jobs' nodes. Only it mounts the volume, so
 * any storage will do, and nodes may be in any zone. Until a job owns it, it has a deadline that the client keeps
 * moving, so it also goes when the client is killed.
 */
public final class UploadServer {
    static final int PORT = 10080;

    private static final Duration GRACE = Duration.ofMinutes(10);
    private static final Duration RENEW_EVERY = Duration.ofMinutes(1);
    private static final Duration TIME_TO_START = Duration.ofMinutes(5);
    private static final Duration TIME_TO_ANSWER = Duration.ofSeconds(20);
    private static final Duration POLL = Duration.ofMillis(250);
    private static final int TRIES = 3;
    private static final int CHUNK_BYTES = 240 << 10;

    private final ApiClient client;
    private final PortForward ports;
    private final ServerSettings settings;
    private final Key key;
    private final String token;
    private final Instant begun = Instant.now();
    private Instant renewed = begun;
    private Consumer<String> waiting = why -> {};
    private @Nullable Meta job;
    private @Nullable Key pod;

    UploadServer(ApiClient client, PortForward ports, ServerSettings settings, String name, String token) {
        this.client = client;
        this.ports = ports;
        this.settings = settings;
        this.token = token;
        key = new Key(settings.localQueue().namespace(), name);
    }

    static String hostOf(String name) {
        return ServerObjects.HOSTNAME + "." + name;
    }

    void create(long bytes) {
        var objects = new ServerObjects(key, settings);
        ObjectNode manifest = objects.job(token, GRACE.toSeconds());
        String jobs = ResourceType.JOB.collection(key.namespace());
        // Where every Job is queued, it must be in a queue that exists and runs its jobs here.
        if (client.call(Request.post(jobs + "?dryRun=All", manifest))
                .at("/spec/suspend")
                .booleanValue(false)) {
            manifest.withObject("/metadata/labels")
                    .put(Keys.QUEUE_NAME, settings.localQueue().name());
        }
        Meta created = Meta.of(client.call(Request.post(jobs, manifest)));
        job = created;
        client.call(Request.post(ResourceType.CLAIM.collection(key.namespace()), objects.claim(created, bytes)));
        client.call(Request.post(ResourceType.SERVICE.collection(key.namespace()), objects.service(created)));
    }

    void awaitStart(Consumer<String> listener) {
        waiting = listener;
        Instant deadline = Instant.now().plus(TIME_TO_START);
        boolean ran = false;
        String why = "";
        while (Instant.now().isBefore(deadline)) {
            renew();
            List<JsonNode> pods =
                    client.list(ResourceType.POD, key.namespace(), Marks.UPLOAD_SERVER + "=" + key.name());
            Optional<JsonNode> running = pods.stream()
                    .filter(each -> Json.textAt(each, "/status/phase").equals("Running")
                            && !Meta.of(each).deleting())
                    .findFirst();
            if (running.isEmpty()) {
                why = obstacle(pods);
            } else {
                deadline = ran ? deadline : Instant.now().plus(TIME_TO_ANSWER);
                ran = true;
                pod = Key.of(running.get());
                try (PodSocket socket = ports.open(pod, PORT)) {
                    socket.write("GET /" + token + "/ HTTP/1.0\r\n\r\n");
                    if (socket.answer().code() == 204) {
                        return;
                    }
                    why = "another program has its port";
                } catch (IOException e) {
                    why = "it does not answer: " + e.getMessage();
                }
            }
            waiting.accept(why);
            LockSupport.parkNanos(POLL.toNanos());
        }
        throw failure("job/" + key.name() + ", which was to keep them, did not start: " + why
                + ". It needs a default StorageClass and the image " + settings.image()
                + ", unless the LocalQueue's annotations " + Marks.named("upload-storage-class") + " and "
                + Marks.named("upload-image") + " name others");
    }

    private String obstacle(List<JsonNode> pods) {
        if (pods.isEmpty()) {
            return client.call(Request.get(ResourceType.JOB.path(key)))
                            .at("/spec/suspend")
                            .booleanValue(false)
                    ? "it waits in its queue. See: sluice why job/" + key.name()
                    : "it has no pod yet. See: kubectl describe job/" + key.name();
        }
        return pods.stream()
                .flatMap(each -> Stream.of(
                        each.at("/status/containerStatuses/0/state/waiting/message"),
                        each.at("/status/containerStatuses/0/state/terminated/reason"),
                        each.at("/status/conditions/0/message")))
                .map(text -> text.asString(""))
                .filter(text -> !text.isEmpty())
                .findFirst()
                .orElse("its pod is starting");
    }

    /** Returns the archive's SHA-256, on which both sides agree. */
    String put(String name, Archive archive, LongConsumer progress) {
        for (int tries = 1; ; tries++) {
            try (PodSocket socket = ports.open(requireNonNull(pod), PORT)) {
                socket.write("PUT /" + token + "/" + name + " HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n");
                MessageDigest digest = MessageDigest.getInstance("SHA-256");
                archive.write(
                        new DigestOutputStream(new BufferedOutputStream(new Chunks(socket), CHUNK_BYTES), digest),
                        Deflater.BEST_SPEED,
                        read -> {
                            renew();
                            progress.accept(read);
                        });
                PodSocket.Answer answer = socket.answer();
                String theirs = answer.body().toString();
                if (answer.code() != 200) {
                    throw failure("the volume " + key.name() + " did not take them: " + theirs);
                }
                if (!theirs.equals(HexFormat.of().formatHex(digest.digest()))) {
                    throw new IOException("they arrived damaged");
                }
                return theirs;
            } catch (IOException e) {
                if (tries == TRIES) {
                    throw failure(e.getMessage() + ". Launch again");
                }
                awaitStart(waiting);
            } catch (NoSuchAlgorithmException e) {
                throw new IllegalStateException(e);
            }
        }
    }

    private static StatusException failure(String cause) {
        return new StatusException(503, TextTable.printable("cannot upload the local files: " + cause));
    }

    /** A renewal that fails is made up for by the next. */
    private void renew() {
        Instant now = Instant.now();
        if (now.isAfter(renewed.plus(RENEW_EVERY))) {
            renewed = now;
            ObjectNode patch = Json.object();
            patch.putObject("spec")
                    .put(
                            "activeDeadlineSeconds",
                            Duration.between(begun, now).plus(GRACE).toSeconds());
            Futures.logFailure(client.send(Request.mergePatch(ResourceType.JOB.path(key), patch))
                    .thenAccept(reply -> {}));
        }
    }

    void addOwner(Meta group) {
        ObjectNode patch = Json.object();
        patch.putObject("spec").putNull("activeDeadlineSeconds");
        patch.withArray("/metadata/ownerReferences")
                .addObject()
                .put("apiVersion", ResourceType.TASK_GROUP.apiVersion())
                .put("kind", ResourceType.TASK_GROUP.kind())
                .put("name", group.name())
                .put("uid", group.uid());
        client.call(new Request("PATCH", ResourceType.JOB.path(key), "application/strategic-merge-patch+json", patch));
    }

    /** If this fails, the deadline does it. */
    void delete() {
        if (job != null) {
            client.send(Request.deleteAnyVersion(ResourceType.JOB, job)).join();
        }
    }

    /**
     * The write by which a group that has ended lets go of its server, which goes with the last of its owners. It fails if
     * another has done so since the server was read.
     */
    public static Optional<Request> release(JsonNode server, Meta group) {
        List<JsonNode> owners =
                server.at("/metadata/ownerReferences").valueStream().toList();
        List<JsonNode> others = owners.stream()
                .filter(owner -> !Json.text(owner, "uid").equals(group.uid()))
                .toList();
        if (others.size() == owners.size()) {
            return Optional.empty();
        }
        ObjectNode patch = Json.object();
        patch.withArray("/metadata/ownerReferences").addAll(others);
        return Optional.of(
                others.isEmpty()
                        ? Request.delete(ResourceType.JOB, Meta.of(server))
                        : Request.mergePatch(ResourceType.JOB, Meta.of(server), patch));
    }

    /** HTTP's framing for a body of unknown length. Closing it ends the body, and leaves the socket open. */
    private static final class Chunks extends OutputStream {
        private final PodSocket socket;

        Chunks(PodSocket socket) {
            this.socket = socket;
        }

        @Override
        public void write(int one) throws IOException {
            write(new byte[] {(byte) one});
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
            if (length > 0) {
                socket.write(Integer.toHexString(length) + "\r\n");
                socket.write(bytes, offset, length);
                socket.write("\r\n");
            }
        }

        @Override
        public void close() throws IOException {
            socket.write("0\r\n\r\n");
        }
    }
}
