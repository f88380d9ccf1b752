package dev.sluice.sandbox.internal.kubelet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Changes;
import dev.sluice.kube.Watcher;
import dev.sluice.kube.http.Http;
import dev.sluice.kube.http.StatusException;
import dev.sluice.sandbox.internal.process.Ports;
import dev.sluice.sandbox.internal.process.Workspace;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;

/** Stands in for every node's kubelet, for the pods that have one container with a command. KWOK simulates the others. */
public final class Kubelet implements AutoCloseable {
    /** The same test as {@link #runs}, in KWOK's language. */
    public static final String RUNS =
            "select((.spec.containers | length) == 1 and .spec.initContainers == null and .spec.containers[0].command != null) | .metadata.name";

    private static final Logger LOG = LoggerFactory.getLogger(Kubelet.class);
    private static final Duration TICK = Duration.ofMillis(50);

    private final ApiClient client;
    private final Workspace workspace;
    private final ScheduledThreadPoolExecutor thread =
            new ScheduledThreadPoolExecutor(1, new ThreadPoolExecutor.DiscardPolicy());
    private final Map<Key, PodRun> runs = new ConcurrentHashMap<>();
    private final List<Watcher> watchers;
    private final int port;
    private final ScheduledFuture<?> ticks;
    private int addresses;

    /** Unless it {@code executes}, it only forwards ports, to the stand-ins that listen at pods' addresses. */
    public Kubelet(ApiClient client, Workspace workspace, HttpServerOptions tls, boolean executes) {
        this.client = client;
        this.workspace = workspace;
        Router router = Http.router(client.vertx());
        router.get("/containerLogs/:namespace/:pod/:container").handler(context -> {
            PodRun run = runs.get(podIn(context));
            if (run == null) {
                throw new StatusException(404, "this pod is only simulated, and has no log");
            }
            new LogTail(run, context).send();
        });
        var forwarded = new ForwardedPort(client);
        router.route("/portForward/:namespace/:pod").handler(context -> forwarded.open(podIn(context), context));
        tls.addWebSocketSubProtocol(ForwardedPort.PROTOCOL);
        port = Http.listen(client.vertx(), "the pods' logs", new Configuration.Address(Ports.LOOPBACK, 0), tls, router)
                .actualPort();
        // Sandboxes share the machine's loopback, so each starts at addresses of its own.
        addresses = port * 60;
        watchers = !executes
                ? List.of()
                : List.of(
                        new Watcher(
                                client,
                                ResourceType.POD.collection(""),
                                Map.of("fieldSelector", "spec.nodeName!="),
                                new Changes((pod, gone) -> thread.execute(() -> podChanged(pod, gone)))),
                        new Watcher(
                                client,
                                ResourceType.CLAIM.collection(""),
                                Map.of(),
                                new Changes(new Provisioner(client, workspace)::claimChanged)));
        watchers.forEach(Watcher::start);
        ticks = thread.scheduleWithFixedDelay(this::tick, 0, TICK.toMillis(), TimeUnit.MILLISECONDS);
    }

    private static Key podIn(RoutingContext context) {
        return new Key(requireNonNull(context.pathParam("namespace")), requireNonNull(context.pathParam("pod")));
    }

    /** Below KWOK's, which start at 127.64. */
    private String nextAddress() {
        addresses++;
        return "127." + (1 + addresses / 64_000 % 63) + "." + (addresses / 250 % 256) + "." + (1 + addresses % 250);
    }

    public int port() {
        return port;
    }

    private static boolean runs(JsonNode pod) {
        return pod.at("/spec/containers").size() == 1
                && pod.at("/spec/initContainers").isEmpty()
                && pod.at("/spec/containers/0").has("command");
    }

    private void podChanged(JsonNode pod, boolean gone) {
        Key key = Key.of(pod);
        String uid = Meta.of(pod).uid();
        PodRun run = runs.get(key);
        try {
            if (run != null && (gone || !Meta.of(run.pod).uid().equals(uid))) {
                runs.remove(key);
                run.kill();
                Workspace.delete(run.files.folder());
            }
            if (!gone && runs(pod)) {
                runs.computeIfAbsent(
                                key,
                                absent -> new PodRun(
                                        pod,
                                        new PodFiles(
                                                client,
                                                workspace,
                                                workspace.file("pods").resolve(uid)),
                                        nextAddress()))
                        .pod = pod;
            }
            writeHosts(key.namespace());
        } catch (IOException e) {
            LOG.warn("Cannot keep the files of pod {}: {}", key, e.toString());
        }
    }

    private Path hostsOf(String namespace) {
        return workspace.file("pods").resolve(namespace + ".hosts");
    }

    /** In place of a cluster's DNS. It is written over in place, since containers have the file itself mounted. */
    private void writeHosts(String namespace) throws IOException {
        var hosts = new StringBuilder("127.0.0.1 localhost\n");
        runs.forEach((key, run) -> {
            if (key.namespace().equals(namespace) && run.pod.path("spec").has("subdomain") && !run.hasEnded()) {
                String name = Json.textAt(run.pod, "/spec/hostname") + "." + Json.textAt(run.pod, "/spec/subdomain");
                hosts.append("%1$s %2$s %2$s.%3$s %2$s.%3$s.svc %2$s.%3$s.svc.cluster.local\n"
                        .formatted(run.address, name, namespace));
            }
        });
        Files.createDirectories(workspace.file("pods"));
        try (var file = new RandomAccessFile(hostsOf(namespace).toFile(), "rw")) {
            file.write(hosts.toString().getBytes(UTF_8));
            file.setLength(file.getFilePointer());
        }
    }

    private void tick() {

        runs.forEach((key, run) -> {
            try {
                if (!run.isSettled()) {
                    run.step(hostsOf(key.namespace()));
                }
            } catch (ApiException passing) {
                LOG.debug("Will try pod {} again", key, passing);
            } catch (IOException | RuntimeException e) {
                LOG.warn("Cannot run pod {}: {}", key, e.toString());
            } catch (InterruptedException closing) {
                Thread.currentThread().interrupt();
            }
        });
    }

    @Override
    public void close() {
        watchers.forEach(Watcher::close);
        ticks.cancel(false);
        thread.shutdownNow();
        try {
            thread.awaitTermination(2, TimeUnit.SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        runs.values().forEach(PodRun::kill);
    }
}
