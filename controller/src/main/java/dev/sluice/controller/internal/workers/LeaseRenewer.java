package dev.sluice.controller.internal.workers;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.MicroTime;
import dev.sluice.api.internal.config.DispatchSettings;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/**
 * Keeps the manager's Lease on one worker, which also shows whether that answers. Each renewal is conditional, so at
 * most one can land after the last answer, and the Lease has run out by the time the worker is given up.
 */
final class LeaseRenewer {
    private static final Duration LONGEST_PERIOD = Duration.ofSeconds(5);
    private static final Duration TIME_TO_ANSWER = Duration.ofSeconds(10);

    private final Worker worker;
    private final DispatchSettings settings;
    private final LoopServices loop;
    private final BooleanSupplier leads;
    private final Runnable changed;
    private @Nullable Key lease;

    /** As last read or written. Null if it must be read. */
    private @Nullable ObjectNode stored;

    private @Nullable Object attempt;

    /** No renewal was sent after this. */
    Instant lastHeard;

    boolean stopsWhenCutOff = true;

    /** Why the worker would not stop its jobs, or the empty string if it would. */
    String whyUnenforced = "";

    LeaseRenewer(Worker worker, DispatchSettings settings, LoopServices loop, BooleanSupplier leads, Runnable changed) {
        this.worker = worker;
        this.settings = settings;
        this.loop = loop;
        this.leads = leads;
        this.changed = changed;
        lastHeard = loop.timers().now();
    }

    void start(String namespace) {
        lease = new Key(namespace, DispatchKeys.leaseName(settings.origin()));
        restart();
    }

    void restart() {
        stored = null;
        attempt = null;
        loop.timers().cancel(this);
        if (lease != null) {
            probe();
        }
    }

    void stop() {
        lease = null;
        restart();
    }

    private boolean mayRenew() {
        return leads.getAsBoolean() && !worker.hidesItsWorkloads();
    }

    private void probe() {
        if (stored != null && mayRenew()) {
            renew(stored);
            return;
        }
        Key name = requireNonNull(lease);
        send(Request.get(DispatchKeys.LEASE.path(name)), reply -> {
            if ((reply.ok() || reply.code() == 404) && mayRenew()) {
                renew(reply.ok() ? (ObjectNode) reply.body() : DispatchKeys.LEASE.named(name));
            } else {
                settle(reply);
            }
        });
    }

    private void renew(ObjectNode known) {
        lastHeard = loop.timers().now();
        ObjectNode next = known.deepCopy();
        next.withObject("/metadata/labels").put(DispatchKeys.ORIGIN, settings.origin());
        ObjectNode spec = next.putObject("spec")
                .put("holderIdentity", settings.origin())
                .put("renewTime", MicroTime.format(lastHeard));
        if (stopsWhenCutOff) {
            spec.put("leaseDurationSeconds", settings.leaseDuration().toSeconds());
        }
        Key name = requireNonNull(lease);
        send(
                Meta.of(known).uid().isEmpty()
                        ? Request.post(DispatchKeys.LEASE.collection(name.namespace()), next)
                        : Request.put(DispatchKeys.LEASE.path(name), next),
                this::settle);
    }

    private void send(Request request, Consumer<Reply> then) {
        var own = new Object();
        attempt = own;
        Consumer<Reply> once = reply -> {
            if (own.equals(attempt)) {
                attempt = null;
                then.accept(reply);
            }
        };
        loop.timers()
                .set(
                        this,
                        loop.timers().now().plus(TIME_TO_ANSWER),
                        () -> once.accept(Reply.none("no answer in " + TIME_TO_ANSWER.toSeconds() + " s")));
        Futures.logFailure(
                worker.send(request).thenAcceptAsync(once, loop.background().loop()));
    }

    private void settle(Reply reply) {
        stored = reply.ok() ? (ObjectNode) reply.body() : null;
        if (reply.ok() || reply.refused() || reply.code() == 404 || reply.code() == 409) {
            if (!worker.hidesItsWorkloads()) {
                lastHeard = loop.timers().now();
            }
            noteEnforcement(reply);
            worker.reach();
        } else if (reply.code() != 429) {
            worker.cutOff(Health.unreachable(Names.cut(reply.problem(), 500)));
        }
        Duration period = Collections.min(
                List.of(LONGEST_PERIOD, settings.workerLostTimeout().dividedBy(10)));
        loop.timers()
                .set(this, loop.timers().now().plus(reply.code() == 409 ? period.dividedBy(10) : period), this::probe);
    }

    private void noteEnforcement(Reply reply) {
        String why = !stopsWhenCutOff
                ? "Its annotation " + DispatchKeys.WHEN_CUT_OFF + " is " + DispatchKeys.CONTINUE
                : reply.code() == 409
                        ? whyUnenforced
                        : !reply.ok()
                                ? "This account cannot keep the Lease " + lease + " there: "
                                        + Names.cut(reply.problem(), 300)
                                : Meta.of(reply.body()).annotations().containsKey(DispatchKeys.ENFORCED)
                                        ? ""
                                        : "Nothing there follows the Lease " + lease
                                                + ". That takes Sluice, in that namespace";
        if (!why.equals(whyUnenforced)) {
            whyUnenforced = why;
            changed.run();
        }
    }
}
