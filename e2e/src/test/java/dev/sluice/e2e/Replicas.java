package dev.sluice.e2e;

import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.kube.Request;
import dev.sluice.kube.election.Election;
import dev.sluice.sandbox.internal.process.Ports;
import io.vertx.core.Vertx;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.stream.Stream;
import tools.jackson.databind.node.ObjectNode;

/** Replicas of Sluice in place of the sandbox's own, behind stand-ins for its Services. */
final class Replicas implements AutoCloseable {
    static final String SHORT_LEASE = "leaderElection: {leaseDuration: 5s, renewDeadline: 4s, retryPeriod: 500ms}";

    final class Replica {
        final Configuration.Endpoints endpoints;
        final Path log;
        private final Process process;
        private final Set<NetSocket> connections = ConcurrentHashMap.newKeySet();
        private volatile boolean inService;

        private Replica(String overlay, String javaOptions, List<String> flags) throws IOException {
            ObjectNode config = Yaml.parse(Yaml.readText(sandbox.folder.resolve("sluice.yaml")));
            Yaml.parse("{" + overlay + "}")
                    .properties()
                    .forEach(block -> config.withObject("/" + block.getKey()).setAll((ObjectNode) block.getValue()));
            config.withObject("/webhook").put("port", ports.pick());
            config.withObject("/visibilityServer").put("bindPort", ports.pick());
            config.withObject("/health").put("healthProbeBindAddress", "127.0.0.1:" + ports.pick());
            config.withObject("/metrics").put("bindAddress", "127.0.0.1:" + ports.pick());
            endpoints = ConfigurationFile.parse(config, ConfigurationFile.DEFAULT_NAMESPACE)
                    .configuration()
                    .endpoints();
            String name = "replica-" + endpoints.webhook().port();
            log = sandbox.folder.resolve(name + ".log");
            var builder = new ProcessBuilder(Stream.concat(
                                    Stream.of(
                                            Archive.LAUNCHER.toString(),
                                            "serve",
                                            "--kubeconfig=" + kubeconfig,
                                            "--config="
                                                    + Files.writeString(
                                                            sandbox.folder.resolve(name + ".yaml"),
                                                            Yaml.write(config))),
                                    flags.stream())
                            .toList())
                    .redirectErrorStream(true)
                    .redirectOutput(log.toFile());
            builder.environment().put("SLUICE_JAVA_OPTS", javaOptions);
            process = builder.start();
            Runtime.getRuntime().addShutdownHook(new Thread(process::destroyForcibly));
        }

        boolean isAlive() {
            return process.isAlive();
        }

        boolean isInService() {
            return inService;
        }

        Replica ready() {
            eventually(() -> assertThat(log).content().containsPattern("is admitting workloads|is standing by"));
            serve();
            return this;
        }

        /** Puts it behind the Services, ready or not. */
        void serve() {
            inService = true;
        }

        Footprint footprint() {
            return new Footprint(process.toHandle());
        }

        /** Returns once it has gone, and so has given up the lease. */
        void stop() {
            signal("TERM");
            process.onExit().join();
        }

        /** Takes it out of the Services first, as its probes or its deletion would. */
        void signal(String signal) {
            inService = signal.equals("CONT");
            if (signal.equals("STOP")) {
                connections.forEach(NetSocket::close);
            }
            Command.run("kill", "-" + signal, "" + process.pid()).ok();
        }
    }

    final FaultyProxy proxy;
    final List<Replica> all = new CopyOnWriteArrayList<>();
    private final RunningSandbox sandbox;
    private final Vertx vertx = Vertx.vertx();
    private final Ports ports = new Ports();
    private Path kubeconfig;
    private final AtomicInteger turn = new AtomicInteger();

    Replicas(RunningSandbox sandbox, long seed) throws IOException {
        this.sandbox = sandbox;
        sandbox.stop("sluice");
        proxy = new FaultyProxy(vertx, sandbox.folder, seed);
        kubeconfig = Files.writeString(
                sandbox.folder.resolve("proxy.kubeconfig"),
                "{current-context: c, contexts: [{name: c, context: {cluster: c, user: c}}], users: [{name: c, user: {token: none}}], clusters: [{name: c, cluster: {server: 'http://127.0.0.1:"
                        + proxy.port + "'}}]}");
        balance(Configuration.Endpoints::webhook);
        balance(Configuration.Endpoints::visibility);
    }

    /** Those that start from now on call the API server by this file, and not through the proxy. */
    Replicas calling(Path other) {
        kubeconfig = other;
        return this;
    }

    /** Kills them all, and returns once they have gone. */
    void killAll() {
        all.stream().filter(Replica::isAlive).forEach(replica -> {
            replica.signal("KILL");
            replica.process.onExit().join();
        });
    }

    private void balance(Function<Configuration.Endpoints, Configuration.Address> port) {
        NetClient client = vertx.createNetClient();
        vertx.createNetServer()
                .connectHandler(caller -> {
                    List<Replica> ready =
                            all.stream().filter(replica -> replica.inService).toList();
                    if (ready.isEmpty()) {
                        caller.close();
                        return;
                    }
                    Replica replica = ready.get(turn.getAndIncrement() % ready.size());
                    caller.pause();
                    replica.connections.add(caller);
                    client.connect(port.apply(replica.endpoints).port(), "127.0.0.1")
                            .onFailure(failure -> caller.close())
                            .onSuccess(server -> {
                                caller.pipeTo(server);
                                server.pipeTo(caller).onComplete(done -> replica.connections.remove(caller));
                            });
                })
                .listen(port.apply(sandbox.configuration.endpoints()).port(), "127.0.0.1")
                .await();
    }

    Replica start(String overlay, String javaOptions, String... flags) throws IOException {
        var replica = new Replica(overlay, javaOptions, List.of(flags));
        all.add(replica);
        return replica;
    }

    /** Two that start together. */
    Replicas two(String overlay) throws IOException {
        List.of(start(overlay, ""), start(overlay, "")).forEach(Replica::ready);
        leader();
        return this;
    }

    void closeIdleConnections() {
        all.forEach(replica -> replica.connections.forEach(NetSocket::close));
    }

    Replica leader() {
        var found = new AtomicReference<Replica>();
        eventually(() -> {
            String holder = Json.textAt(
                    sandbox.api
                            .send(Request.get(Election.LEASE.path(new Key("sluice-system", "sluice"))))
                            .join()
                            .body(),
                    "/spec/holderIdentity");
            found.set(all.stream()
                    .filter(replica -> replica.inService
                            && holder.endsWith(":" + replica.endpoints.webhook().port()))
                    .findFirst()
                    .orElse(null));
            assertThat(found.get()).as("the leader").isNotNull();
        });
        return found.get();
    }

    @Override
    public void close() {
        all.stream().filter(Replica::isInService).forEach(replica -> replica.process.destroy());
        all.forEach(replica -> replica.process
                .onExit()
                .completeOnTimeout(replica.process, 5, TimeUnit.SECONDS)
                .join()
                .destroyForcibly()
                .onExit()
                .join());
        vertx.close().await();
    }
}
