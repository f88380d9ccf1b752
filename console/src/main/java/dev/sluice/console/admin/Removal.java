package dev.sluice.console.admin;

import dev.sluice.api.conversion.Conversion;
import dev.sluice.api.internal.InstallationKeys;
import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.Registrations;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.Installed;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.internal.outage.PolicyHold;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.io.PrintStream;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Takes Sluice out of a cluster, in an order that leaves nothing waiting for it. No job or queue is deleted. */
public final class Removal {
    private static final String MANAGER = "sluice-uninstall";
    private static final ResourceType DEPLOYMENT = JobKinds.DEPLOYMENT.type();
    private static final Duration TIME_TO_STOP = Duration.ofSeconds(90);
    private static final int MAX_ATTEMPTS = 10;

    private final Reader reader;
    private final ApiClient client;
    private final boolean forReal;
    private final PrintStream out;

    /** Unless {@code forReal}, it only says what it would do. */
    public Removal(Reader reader, boolean forReal, PrintStream out) {
        this.reader = reader;
        this.forReal = forReal;
        this.out = out;
        client = reader.client();
    }

    public void run() throws InterruptedException {
        Installed sluice = Installed.in(client);
        if (forReal
                && client.find(DEPLOYMENT.path(sluice.server())).isEmpty()
                && LeaseRenewals.areSeen(() -> sluice.leases(client))) {
            throw new InvalidInputException(
                    "a Sluice that is not the Deployment " + sluice.server() + " still holds its Lease. Stop it first");
        }
        OutageKeys.parts().stream()
                .filter(type -> forReal || type.version().equals("v1"))
                .forEach(type -> delete(type, Key.of(OutageKeys.POLICY), true));
        // The APIServices go before the rest: while one is unavailable, no namespace can finish deleting.
        Stream.of("APIService", "MutatingWebhookConfiguration", "ValidatingWebhookConfiguration")
                .forEach(kind -> Registrations.ALL.forEach(
                        (name, type) -> delete(type, Key.of(name), type.kind().equals(kind))));
        delete(DEPLOYMENT, sluice.server(), true);
        if (forReal) {
            awaitTheEndOf(sluice);
        }
        Registrations.ALL.forEach((name, type) -> {
            if (type.kind().equals("CustomResourceDefinition")) {
                stopConverting(type, Key.of(name));
            }
        });
        for (Kind kind : Kind.values()) {
            forEach(
                    kind.type(),
                    "",
                    object -> edit(kind.type(), object, "Lift the finalizer of", Removal::liftFinalizers));
        }
        releasePods();
        kindsOf(sluice).adapters().stream()
                .filter(kind -> !kind.equals(JobKinds.POD))
                .forEach(kind -> forEach(kind.type(), Keys.QUEUE_NAME, job -> advise(kind, job)));
    }

    private static KindRegistry kindsOf(Installed sluice) {
        try {
            return sluice.file()
                    .map(file -> KindRegistry.of(file.configuration()))
                    .orElse(KindRegistry.BUILT_IN);
        } catch (InvalidInputException neverStarted) {
            return KindRegistry.BUILT_IN;
        }
    }

    /** Until then a replica could put back what is lifted next. */
    private void awaitTheEndOf(Installed sluice) throws InterruptedException {
        Instant deadline = Instant.now().plus(TIME_TO_STOP);
        while (Instant.now().isBefore(deadline)
                && (!reader.list(ResourceType.POD, sluice.namespace(), "app.kubernetes.io/name=sluice")
                                .isEmpty()
                        || LeaseRenewals.areSeen(() -> sluice.leases(client)))) {
            TimeUnit.SECONDS.sleep(1);
        }
    }

    /** The edit is then disowned, or a later installation's apply would conflict with it. */
    private void stopConverting(ResourceType type, Key name) {
        client.find(type.path(name)).ifPresent(crd -> edit(type, crd, "Stop converting", Conversion::serveOneVersion));
        client.find(type.path(name))
                .ifPresent(crd -> edit(type, crd, "", edited -> {
                    if (edited.at("/metadata/managedFields") instanceof ArrayNode managers) {
                        managers.removeIf(entry -> Json.text(entry, "manager").equals(MANAGER));
                    }
                }));
    }

    private void releasePods() {
        var released = new HashSet<String>();
        var dispatched = new HashSet<String>();
        forEach(Kind.WORKLOAD.type(), "", workload -> {
            if (workload.at("/status/clusterName").isString()) {
                Meta.of(workload).ownerReferences().forEach(owner -> dispatched.add(owner.uid()));
            }
        });
        forEach(ResourceType.POD, "", pod -> {
            // Its copy runs on a worker, or has ended there.
            if (dispatched.contains(Meta.of(pod).uid())) {
                edit(ResourceType.POD, pod, "Lift the finalizer of", Removal::liftFinalizers);
                return;
            }
            boolean leaves = Pods.isGated(pod) || Pods.wasReleasedByRemoval(pod);
            if (leaves) {
                released.add(Meta.of(pod).uid());
                var cause =
                        new JobKind.StopCause("Uninstalled", "Sluice was removed while the pod waited", Instant.now());
                edit(ResourceType.POD, "/status", pod, "", edited -> {
                    if (!Pods.wasReleasedByRemoval(edited)) {
                        Pods.setCondition(edited, InstallationKeys.RELEASED_BY_REMOVAL, cause);
                    }
                });
            }
            edit(ResourceType.POD, pod, "Release", edited -> {
                liftFinalizers(edited);
                PolicyHold.unmark(edited);
                if (leaves) {
                    Json.objectAt(edited, "/metadata/labels").remove(Keys.MANAGED);
                }
                if (Pods.isGated(edited)) {
                    Pods.ungate(edited);
                }
            });
        });
        // A later installation would give these quota, and never hear of their pods' end.
        forEach(Kind.WORKLOAD.type(), "", workload -> {
            List<String> pods = Meta.of(workload).ownerReferences().stream()
                    .filter(owner -> owner.is(ResourceType.POD))
                    .map(Meta.Owner::uid)
                    .toList();
            delete(Kind.WORKLOAD.type(), Key.of(workload), !pods.isEmpty() && released.containsAll(pods));
        });
    }

    private void forEach(ResourceType type, String selector, Consumer<JsonNode> action) {
        if (client.find(type.collection("") + "?limit=1").isPresent()) {
            reader.forEach(type, "", selector, action);
        }
    }

    private static void liftFinalizers(ObjectNode object) {
        if (object.at("/metadata/finalizers") instanceof ArrayNode finalizers) {
            finalizers.removeIf(
                    name -> List.of(Keys.MANAGED, Keys.IN_USE_FINALIZER).contains(name.asString("")));
        }
    }

    /** Starting every waiting job at once is the administrator's decision. */
    private void advise(JobKind kind, JsonNode job) {
        String name = kind.type().kind() + " " + Key.of(job);
        if (kind.ending(job).isEmpty() && kind.isHeld(job)) {
            out.println("Left suspended: " + name);
        } else if (kind.ending(job).isEmpty() && job.path("spec").toString().contains(Keys.TOPOLOGY_GATE)) {
            out.println("Left running: " + name
                    + ". Its template has a topology gate, so recreate it before it needs a new pod");
        }
    }

    private void delete(ResourceType type, Key key, boolean wanted) {
        if (wanted && client.find(type.path(key)).isPresent()) {
            out.println("Delete " + type.kind() + " " + key);
            if (forReal) {
                client.call(
                        new Request("DELETE", type.path(key), "application/json", Json.object("v1", "DeleteOptions")));
            }
        }
    }

    private void edit(ResourceType type, JsonNode first, String what, Consumer<ObjectNode> change) {
        edit(type, "", first, what, change);
    }

    /** An edit with an empty {@code what} is not worth telling. */
    private void edit(ResourceType type, String subresource, JsonNode first, String what, Consumer<ObjectNode> change) {
        String path = type.path(Key.of(first));
        Optional<JsonNode> object = Optional.of(first);
        for (int attempt = 1; object.isPresent(); attempt++, object = client.find(path)) {
            ArrayNode patch = Patches.of(object.get(), change);
            if (!patch.isEmpty() && attempt == 1 && !what.isEmpty()) {
                out.println(what + " " + type.kind() + " " + Key.of(first));
            }
            if (patch.isEmpty() || !forReal) {
                return;
            }
            Patches.guard(patch, object.get(), "/metadata/resourceVersion");
            Request request = Request.jsonPatch(path + subresource + "?fieldManager=" + MANAGER, patch);
            Reply reply = client.send(request).join();
            if (reply.ok()) {
                return;
            }
            if (attempt == MAX_ATTEMPTS) {
                throw new ApiException(request, reply);
            }
        }
    }
}
