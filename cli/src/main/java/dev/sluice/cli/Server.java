package dev.sluice.cli;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.ServingCertificate;
import dev.sluice.certs.TrustKeeper;
import dev.sluice.controller.Controller;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Request;
import dev.sluice.kube.Watcher;
import dev.sluice.kube.election.Election;
import dev.sluice.kube.http.Http;
import dev.sluice.kube.internal.rivals.KueueNamespaces;
import dev.sluice.launcher.Launcher;
import dev.sluice.visibility.VisibilityApi;
import dev.sluice.visibility.access.Access;
import dev.sluice.webhook.Webhook;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.http.HttpVersion;
import io.vertx.ext.web.Router;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Wires the server together, starts its parts in the one order that cannot deadlock, and stops them in the reverse. */
final class Server {
    private static final Logger LOG = LoggerFactory.getLogger(Server.class);
    private static final Duration TIME_TO_DRAIN = Duration.ofSeconds(10);
    private static final Duration TIME_TO_HANG_UP = Duration.ofSeconds(2);

    record Limits(WorkloadLimit workloads, Duration selfCheckPeriod) {}

    /** Whom the administrator has vouched for. */
    record Peers(WebhookClients webhookClients, List<String> kueueNamespaces) {}

    private record Secured(HttpServer server, UnaryOperator<HttpServerOptions> extras) {}

    private volatile boolean draining;

    private final Configuration configuration;
    private final Limits limits;
    private final Peers peers;
    private final UnaryOperator<HttpServerOptions> webhookTls;
    private final Function<Vertx, ApiClient> clients;
    private final ApiClient client;
    private final Vertx vertx = Vertx.vertx();
    private final InstantSource clock = InstantSource.system();
    private final List<Secured> servers = new ArrayList<>();
    private volatile boolean serving;

    Server(Configuration configuration, Limits limits, Peers peers, Function<Vertx, ApiClient> clients) {
        this.peers = peers;
        webhookTls = peers.webhookClients.tls();
        this.configuration = configuration;
        this.limits = limits;
        this.clients = clients;
        // On one event loop, no message of a watch or a write has to cross threads on its way.
        client = clients.apply(withOneEventLoop());
    }

    private static Vertx withOneEventLoop() {
        return Vertx.vertx(new VertxOptions().setEventLoopPoolSize(1));
    }

    /** Returns only by failing. The API server may need our webhook to answer our own first list, so that serves first. */
    void run() {
        Configuration.Endpoints endpoints = configuration.endpoints();
        // What users set off has connections of its own, so that it delays no watch and no write.
        ApiClient forUsers = clients.apply(vertx);
        // A renewal of the lease must not wait behind users' requests on a busy event loop either.
        ApiClient forElection = clients.apply(withOneEventLoop());
        Supplier<Optional<String>> stall = () -> client.progress().stall().or(forElection.progress()::stall);
        if (endpoints.health() != null) {
            Http.listen(
                    vertx,
                    "health checks",
                    endpoints.health(),
                    Http.plain(),
                    new Probes(() -> serving, stall).router(vertx, endpoints));
        }
        var trust = new TrustKeeper(client, configuration, clock);
        var access = new Access(forUsers, clock);
        access.changed(client.call(Request.get(ResourceType.CONFIG_MAP.path(Access.TRUST))), false);
        var metrics = new MetricsRoute();
        var controller = new Controller(configuration, client, clock, metrics.meters);
        Configuration.Leadership terms = configuration.leadership();
        Election election = terms == null
                ? null
                : new Election(
                        forElection, terms, identity(), controller, new KueueNamespaces(peers.kueueNamespaces), stall);

        controller.cluster().workloads.subscribe(limits.workloads);
        var facts = new CachedFacts(
                controller, forUsers, access, limits.workloads, () -> election != null && election.kueueIsLive());
        listen(
                "the webhook",
                endpoints.webhook(),
                trust,
                webhookTls,
                peers.webhookClients.guard(Webhook.router(vertx, configuration, facts, clock)));
        listen(
                "the visibility API",
                endpoints.visibility(),
                trust,
                Http::askingForCertificates,
                VisibilityApi.router(
                        vertx,
                        access,
                        controller::view,
                        controller,
                        controller.remoteWorkloads(),
                        CachedClusterState.catalogOf(controller, clock),
                        clock));
        if (endpoints.metrics() != null) {
            listen(
                    "metrics",
                    endpoints.metrics(),
                    trust,
                    Http::askingForCertificates,
                    metrics.router(vertx, access, controller, trust));
        }
        trust.start(this::serve, controller.synced()::isDone, () -> dependents(controller.cluster()));
        serving = true;
        new Watcher(
                        client,
                        ResourceType.CONFIG_MAP.collection(Access.TRUST.namespace()),
                        Map.of("fieldSelector", "metadata.name=" + Access.TRUST.name()),
                        access)
                .start();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            serving = false;
            Optional.ofNullable(election).ifPresentOrElse(Election::close, controller::resign);
            trust.close();
            drain();
        }));
        if (election == null) {
            controller.won("");
        } else {
            election.start();
        }
        controller.start(election == null ? () -> true : election::holds, limits.selfCheckPeriod);
        if (configuration.jobs().frameworks().contains(JobKinds.TASK_GROUP.framework())) {
            new Launcher(
                            client,
                            () -> serving && controller.isLeading() && (election == null || election.holds()),
                            clock)
                    .start();
        }
        Futures.logFailure(controller
                .synced()
                .thenRun(() -> LOG.info(
                        "Sluice {} is {} on {}",
                        Sluice.version(),
                        controller.isLeading() ? "admitting workloads" : "standing by",
                        client.server())));
        controller.stopped().join();
    }

    /** The webhook's port is bound by now, so no other live process can have this. */
    private String identity() {
        String host;
        try {
            host = InetAddress.getLocalHost().toString();
        } catch (UnknownHostException e) {
            host = UUID.randomUUID().toString();
        }
        return host + ":" + configuration.endpoints().webhook().port();
    }

    private HttpServerOptions tls(ServingCertificate certificate) {
        return ServerTls.options(configuration.tls(), certificate);
    }

    private void listen(
            String purpose,
            Configuration.Address address,
            TrustKeeper trust,
            UnaryOperator<HttpServerOptions> extras,
            Router router) {
        router.route().order(Integer.MIN_VALUE).handler(context -> {
            if (draining && context.request().version() != HttpVersion.HTTP_2) {
                context.response().putHeader("Connection", "close");
            }
            context.next();
        });
        servers.add(
                new Secured(Http.listen(vertx, purpose, address, extras.apply(tls(trust.serving())), router), extras));
    }

    /** Vert.x forgets to ask for client certificates unless it is given all the options again. */
    private void serve(ServingCertificate certificate) {
        servers.forEach(each -> each.server
                .updateSSLOptions(each.extras.apply(tls(certificate)).getSslOptions(), true)
                .await());
    }

    /** The API server does not repeat a call on a connection that closes under it, so it is first asked to close them itself. */
    private void drain() {
        draining = true;
        // Only behind a Service has it another replica to go to.
        if (System.getenv("KUBERNETES_SERVICE_HOST") != null) {
            new CompletableFuture<Boolean>()
                    .completeOnTimeout(true, TIME_TO_HANG_UP.toMillis(), TimeUnit.MILLISECONDS)
                    .join();
        }
        servers.stream()
                .map(each -> each.server.shutdown(TIME_TO_DRAIN.toSeconds(), TimeUnit.SECONDS))
                .toList()
                .forEach(closing -> closing.await());
    }

    /** Where a job with no queue label is queued all the same. */
    private Optional<LabelSelector> dependents(Cluster cluster) {
        LabelSelector managed = configuration.jobs().namespaces();
        if (configuration.jobs().withoutQueueName()) {
            return Optional.of(managed);
        }
        List<String> names = cluster.namespaces.all().stream()
                .filter(namespace ->
                        cluster.localQueues.get(new Key(namespace.key().name(), Keys.DEFAULT_NAME)) != null
                                && managed.matches(namespace.metadata().labels()))
                .map(namespace -> namespace.key().name())
                .sorted()
                .toList();
        return names.isEmpty()
                ? Optional.empty()
                : Optional.of(new LabelSelector(
                        Map.of(), List.of(new LabelSelector.Requirement("kubernetes.io/metadata.name", "In", names))));
    }
}
