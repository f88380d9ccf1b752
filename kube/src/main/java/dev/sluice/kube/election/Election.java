package dev.sluice.kube.election;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.MicroTime;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.kube.Watcher;
import dev.sluice.kube.internal.rivals.KueueNamespaces;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Elects one leader by a Lease, and nobody while Kueue holds its own. A leader's term ends by its own clock well before
 * the others may take the lease, whatever becomes of its requests. Give it a client of its own, so that no flood of
 * writes delays a renewal.
 */
public final class Election implements AutoCloseable {
    public static final ResourceType LEASE = new ResourceType("coordination.k8s.io", "v1", "Lease", "leases");

    private static final Logger LOG = LoggerFactory.getLogger(Election.class);
    private static final String HANDOVER = Keys.SLUICE_PREFIX + "handover";

    /** Called on the election's thread. */
    public interface Candidate {
        /** {@code handover} is what the last leader left, or empty if it did not resign. */
        void won(String handover);

        /** Stops writing, and returns what a successor must have seen; empty if that is not certain. */
        String resign();
    }

    private final ApiClient client;
    private final Configuration.Leadership terms;
    private final String identity;
    private final Candidate candidate;
    private final Supplier<Optional<String>> unfit;
    private final Semaphore news = new Semaphore(0);
    private final Rivals rivals;
    private final List<Watcher> watchers;
    private final Thread thread = new Thread(this::run, "election");
    private volatile boolean closed;
    private volatile boolean leading;
    private volatile long termEnds;
    private @Nullable ObjectNode held;
    private String seenVersion = "";
    private long expiry = System.nanoTime();
    private String lastProblem = "";

    /** No two live processes may have the same identity. One that restarts may keep it, and then need not wait. */
    public Election(ApiClient client, Configuration.Leadership terms, String identity, Candidate candidate) {
        this(client, terms, identity, candidate, new KueueNamespaces(List.of()), client.progress()::stall);
    }

    /** For as long as {@code unfit} gives a reason, this replica gives up the lease and does not stand. */
    public Election(
            ApiClient client,
            Configuration.Leadership terms,
            String identity,
            Candidate candidate,
            KueueNamespaces kueues,
            Supplier<Optional<String>> unfit) {
        this.unfit = unfit;
        this.client = client;
        this.terms = terms;
        this.identity = identity;
        this.candidate = candidate;
        rivals = new Rivals(terms.lease(), kueues, news::release);
        watchers = List.of(
                new Watcher(client, KueueNamespaces.WEBHOOKS.collection(""), Map.of(), kueues).emptyIfForbidden(),
                new Watcher(
                        client,
                        LEASE.collection(""),
                        Map.of("fieldSelector", "metadata.name=" + Rivals.KUEUES_LEASE),
                        rivals),
                Watcher.signalling(client, LEASE, terms.lease(), () -> {
                    if (!leading) {
                        news.release();
                    }
                }));
    }

    /** Stands once before it returns, so that a lone replica reads the cluster only once. */
    public void start() {
        watchers.forEach(Watcher::start);
        rivals.awaitList(terms.renewDeadline());
        step();
        thread.start();
    }

    /** Whether a write may be sent at this very moment. */
    public boolean holds() {
        return leading && System.nanoTime() - termEnds < 0;
    }

    public boolean kueueIsLive() {
        return rivals.live().isPresent();
    }

    private void run() {
        try {
            long began = System.nanoTime();
            while (!closed) {
                // An attempt that got no answer has used up its period, and the term has little time for the next.
                long wait = terms.retryPeriod().toNanos() - (System.nanoTime() - began);
                long untilExpiry = expiry - System.nanoTime();
                if (news.tryAcquire(
                        !leading && untilExpiry > 0 ? Math.min(wait, untilExpiry) : wait, TimeUnit.NANOSECONDS)) {
                    news.drainPermits();
                }
                began = System.nanoTime();
                step();
            }
        } catch (InterruptedException e) {
            thread.interrupt();
        }
    }

    private synchronized void step() {
        if (closed) {
            return;
        }
        if (leading && !holds()) {
            stepDown("its lease could not be renewed in time");
        }
        Optional<String> obstacle = rivals.live()
                .map(lease -> "Kueue holds the Lease " + lease)
                .or(() -> Optional.of("Kueue's Lease cannot be listed").filter(why -> !rivals.listed()))
                .or(unfit);
        if (obstacle.isPresent()) {
            release();
            report(obstacle.get());
        } else if (held == null || write(held).code() / 100 == 4) {
            stand();
        }
    }

    private void stand() {
        held = null;
        Reply reply = send(Request.get(LEASE.path(terms.lease())));
        if (!reply.ok() && reply.code() != 404) {
            report(reply.problem());
            return;
        }
        ObjectNode lease = reply.ok() ? (ObjectNode) reply.body() : LEASE.named(terms.lease());
        String holder = Json.textAt(lease, "/spec/holderIdentity");
        // Clocks differ between machines, so a lease runs from when it was seen to change.
        String version = Json.textAt(lease, "/metadata/resourceVersion");
        if (!version.equals(seenVersion)) {
            seenVersion = version;
            // The holder of a lease that has been deleted may not know it yet.
            expiry = System.nanoTime()
                    + Duration.ofSeconds(lease.at("/spec/leaseDurationSeconds")
                                    .longValue(terms.leaseDuration().toSeconds()))
                            .toNanos();
        }
        if (!holder.equals(identity) && leading) {
            stepDown(holder.isEmpty() ? "its lease was deleted or cleared" : holder + " has its lease");
        }
        if (holder.equals(identity) || (holder.isEmpty() && reply.ok()) || System.nanoTime() - expiry >= 0) {
            acquire(lease, holder);
        } else {
            lastProblem = "";
        }
    }

    private void acquire(ObjectNode lease, String holder) {
        JsonNode handover = Json.objectAt(lease, "/metadata/annotations").remove(HANDOVER);
        if (!holder.equals(identity)) {
            lease.withObject("/spec")
                    .put("holderIdentity", identity)
                    .put("acquireTime", MicroTime.format(Instant.now()))
                    .put("leaseTransitions", lease.at("/spec/leaseTransitions").intValue(-1) + 1);
        }
        boolean newly = !leading;
        if (write(lease).ok() && newly) {
            leading = true;
            LOG.atInfo().addKeyValue("object", terms.lease()).log("Now leading as {}", identity);
            candidate.won(handover == null || !holder.isEmpty() ? "" : handover.asString(""));
        }
    }

    /** The term counts from before the request, since the others' clocks cannot start earlier. */
    private Reply write(ObjectNode lease) {
        long sent = System.nanoTime();
        lease.withObject("/spec")
                .put("leaseDurationSeconds", terms.leaseDuration().toSeconds())
                .put("renewTime", MicroTime.format(Instant.now()));
        Reply reply = send(
                lease.path("metadata").has("resourceVersion")
                        ? Request.put(LEASE.path(terms.lease()), lease)
                        : Request.post(LEASE.collection(terms.lease().namespace()), lease));
        if (leading && !holds()) {
            stepDown("its lease could not be renewed in time");
        } else if (reply.ok()) {
            held = (ObjectNode) reply.body();
            termEnds = sent + terms.renewDeadline().toNanos();
            lastProblem = "";
        } else if (reply.code() != 409) {
            report(reply.problem());
        }

        return reply;
    }

    private Reply send(Request request) {
        return client.send(request)
                .completeOnTimeout(
                        Reply.none("no answer in time"), terms.renewDeadline().toMillis() / 3, TimeUnit.MILLISECONDS)
                .join();
    }

    private void report(String problem) {
        if (!problem.equals(lastProblem)) {
            lastProblem = problem;
            LOG.atWarn()
                    .addKeyValue("object", terms.lease())
                    .log("Cannot {}: {}", leading ? "renew the lease" : "lead", problem);
        }
    }

    private void stepDown(String why) {
        leading = false;
        held = null;
        LOG.atWarn().addKeyValue("object", terms.lease()).log("No longer leading, because {}", why);
        candidate.resign();
    }

    private synchronized void release() {
        ObjectNode lease = held;
        if (leading) {
            String handover = candidate.resign();
            leading = false;
            held = null;
            if (lease != null) {
                lease.withObject("/spec").put("holderIdentity", "");
                lease.withObject("/metadata/annotations").put(HANDOVER, handover);
                send(Request.put(LEASE.path(terms.lease()), lease));
            }
        }
    }

    /** Hands the lease over. */
    @Override
    public synchronized void close() {
        closed = true;
        release();
        watchers.forEach(Watcher::close);
        news.release();
    }
}
