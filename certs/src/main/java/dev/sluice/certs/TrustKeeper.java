package dev.sluice.certs;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import dev.sluice.kube.Watcher;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SortedSet;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * The certificate reconciler. Keeps the serving certificate fresh, and the objects by which the API server calls Sluice
 * as they should be.
 */
public final class TrustKeeper implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(TrustKeeper.class);

    /** Every API server and replica hears of a change within this. */
    private static final Duration TIME_TO_SPREAD = Duration.ofSeconds(10);

    private static final Duration LONGEST_REST = Duration.ofHours(1);

    private final ApiClient client;
    private final Configuration configuration;
    private final InstantSource clock;
    private final Key secret;
    private final AtomicBoolean news = new AtomicBoolean(true);
    private final ScheduledExecutorService thread =
            Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "certificates"));
    private final List<Watcher> watchers = new ArrayList<>();
    private volatile ServingCertificate serving;
    private @Nullable JsonNode lastData;
    private Instant unchangedSince = Instant.MAX;
    private Instant nextLook = Instant.MIN;
    private Optional<LabelSelector> lastDependents = Optional.empty();
    private boolean knewDependents;
    private String lastProblem = "";

    /** Obtains the certificate. */
    public TrustKeeper(ApiClient client, Configuration configuration, InstantSource clock) {
        this.client = client;
        this.configuration = configuration;
        this.clock = clock;
        secret = new Key(configuration.namespace(), configuration.certificates().secretName());
        SortedSet<String> hosts = hostsOf(new Registrations(client));
        serving = managed()
                ? ServingCertificate.fromSecret(client, secret, hosts, clock.instant())
                : ServingCertificate.fromDirectory(configuration.certificates().directory());
    }

    private boolean managed() {
        return configuration.certificates().managed();
    }

    private SortedSet<String> hostsOf(Registrations registrations) {
        SortedSet<String> hosts = registrations.hosts();
        Stream.of(configuration.certificates().serviceName(), "sluice-metrics-service")
                .forEach(service -> hosts.add(service + "." + configuration.namespace() + ".svc"));
        return hosts;
    }

    public ServingCertificate serving() {
        return serving;
    }

    /**
     * Publishes the CA, and from then on follows every change.
     *
     * @param dependents the namespaces in which even unlabelled jobs are queued, if any; asked only once it is {@code known}
     */
    public void start(
            Consumer<ServingCertificate> serve, BooleanSupplier known, Supplier<Optional<LabelSelector>> dependents) {
        if (managed()) {
            reconcile(serve, object -> {});
            watchers.add(Watcher.signalling(client, ResourceType.SECRET, secret, () -> news.set(true)));
        }
        Registrations.ALL.forEach((name, type) -> {
            Watcher watcher = Watcher.signalling(client, type, Key.of(name), () -> news.set(true));
            watchers.add(name.equals(Registrations.OPTIONAL) ? watcher.quietIfForbidden() : watcher);
        });
        watchers.forEach(Watcher::start);
        var unused = thread.scheduleWithFixedDelay(() -> look(serve, known, dependents), 0, 500, TimeUnit.MILLISECONDS);
    }

    private void look(
            Consumer<ServingCertificate> serve, BooleanSupplier known, Supplier<Optional<LabelSelector>> dependents) {
        try {
            if (!managed()) {
                adopt(
                        ServingCertificate.fromDirectory(
                                configuration.certificates().directory()),
                        serve);
            }
            Optional<LabelSelector> latest = known.getAsBoolean() ? dependents.get() : lastDependents;
            if (news.getAndSet(false)
                    || !latest.equals(lastDependents)
                    || known.getAsBoolean() != knewDependents
                    || !clock.instant().isBefore(nextLook)) {
                nextLook = clock.instant().plusSeconds(5);
                lastDependents = latest;
                knewDependents = known.getAsBoolean() && latest.equals(dependents.get());
                reconcile(
                        serve,
                        knewDependents
                                ? object -> Registrations.requireFor(object, latest.orElse(null))
                                : object -> {});
            }
            lastProblem = "";
        } catch (RuntimeException e) {
            if (!String.valueOf(e.getMessage()).equals(lastProblem)) {
                lastProblem = String.valueOf(e.getMessage());
                LOG.warn("Cannot keep the certificates up to date, and will try again: {}", lastProblem);
            }
        }
    }

    private void adopt(ServingCertificate latest, Consumer<ServingCertificate> serve) {
        if (!latest.chainPem().equals(serving.chainPem())) {
            serve.accept(latest);
            LOG.info(
                    "Serving a new certificate, valid until {}",
                    latest.credential().expiry());
        }
        serving = latest;
    }

    /** The Secret is read after the registrations, whose writes are conditional, so no older bundle can replace a newer. */
    private void reconcile(Consumer<ServingCertificate> serve, Consumer<ObjectNode> change) {
        var registrations = new Registrations(client);
        Instant now = clock.instant();
        ObjectNode stored = managed()
                ? ServingCertificate.soundSecret(client, secret, hostsOf(registrations), now, lastData)
                : null;
        boolean changed = registrations.update(object -> {
            change.accept(object);
            if (stored != null) {
                Registrations.trust(object, Rotation.bundleOf(stored));
            }
        });
        nextLook = now.plus(LONGEST_REST);
        if (stored == null) {
            return;
        }
        adopt(ServingCertificate.of(stored), serve);
        unchangedSince = changed || !stored.path("data").equals(lastData) ? now : unchangedSince;
        lastData = stored.path("data").deepCopy();
        if (Rotation.isUnderWay(stored)) {
            nextLook = unchangedSince.plus(TIME_TO_SPREAD);
        }
        Rotation.advance(stored, hostsOf(registrations), now, !now.isBefore(unchangedSince.plus(TIME_TO_SPREAD)))
                .ifPresent(step -> {
                    nextLook = now.plusSeconds(5);
                    if (client.send(Request.put(ResourceType.SECRET.path(secret), stored))
                            .join()
                            .ok()) {
                        LOG.atInfo().addKeyValue("object", secret).log(step);
                    }
                });
    }

    @Override
    public void close() {
        thread.shutdown();
        watchers.forEach(Watcher::close);
    }
}
