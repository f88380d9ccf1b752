package dev.sluice.console.admin;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.conversion.Conversion;
import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.Registrations;
import dev.sluice.console.Reader;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.internal.outage.PolicyHold;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.kube.election.Election;
import dev.sluice.kube.election.Rivals;
import java.io.PrintStream;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Takes Sluice out of a cluster, in an order that leaves nothing waiting for it. No job, queue or Workload is deleted. */
public final class Removal {
    private static final Key SERVER = new Key(ConfigurationFile.DEFAULT_NAMESPACE, "sluice");
    private static final ResourceType DEPLOYMENT = JobKinds.DEPLOYMENT.type();
    private static final int SECONDS_TO_STOP = 90;
    private static final int MAX_ATTEMPTS = 5;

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
        if (client.find(DEPLOYMENT.path(SERVER)).isEmpty() && isLed() && forReal) {
            throw new InvalidInputException(
                    "a Sluice that is not the Deployment " + SERVER + " still holds its Lease. Stop it first");
        }
        OutageKeys.parts().stream()
                .filter(type -> forReal || type.version().equals("v1"))
                .forEach(type -> delete(type, Key.of(OutageKeys.POLICY), true));
        // The APIServices go before the rest: while one is unavailable, no namespace can finish deleting.
        Stream.of("APIService", "MutatingWebhookConfiguration", "ValidatingWebhookConfiguration")
                .forEach(kind -> Registrations.ALL.forEach(
                        (name, type) -> delete(type, Key.of(name), type.kind().equals(kind))));
        delete(DEPLOYMENT, SERVER, true);
        for (int waited = 0; forReal && isLed() && waited < SECONDS_TO_STOP; waited++) {
            TimeUnit.SECONDS.sleep(1);
        }
        Registrations.ALL.forEach((name, type) -> {
            if (type.kind().equals("CustomResourceDefinition")) {
                client.find(type.path(Key.of(name)))
                        .ifPresent(crd -> edit(type, crd, "Stop converting", Conversion::serveOneVersion));
            }
        });
        for (Kind kind : Kind.values()) {
            forEach(
                    kind.type(),
                    "",
                    object -> edit(kind.type(), object, "Lift the finalizer of", Removal::liftFinalizers));
        }
        forEach(
                ResourceType.POD,
                "",
                pod -> edit(ResourceType.POD, pod, "Release", edited -> {
                    liftFinalizers(edited);
                    PolicyHold.unmark(edited);
                    if (Pods.isGated(edited)) {
                        Pods.ungate(edited);
                    }
                }));
        KindRegistry.BUILT_IN.adapters().stream()
                .filter(kind -> !kind.equals(JobKinds.POD))
                .forEach(kind -> forEach(kind.type(), Keys.QUEUE_NAME, job -> advise(kind, job)));
    }

    private boolean isLed() {
        return reader.list(Election.LEASE, SERVER.namespace(), "").stream()
                .anyMatch(lease -> Rivals.mayBeHeld(lease, Instant.now()));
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
        String path = type.path(Key.of(first));
        Optional<JsonNode> object = Optional.of(first);
        for (int attempt = 1; object.isPresent(); attempt++, object = client.find(path)) {
            ArrayNode patch = Patches.of(object.get(), change);
            if (!patch.isEmpty() && attempt == 1) {
                out.println(what + " " + type.kind() + " " + Key.of(first));
            }
            if (patch.isEmpty() || !forReal) {
                return;
            }
            Patches.guard(patch, object.get(), "/metadata/resourceVersion");
            Request request = Request.jsonPatch(path, patch);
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
