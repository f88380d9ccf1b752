package dev.sluice.controller;

import static dev.sluice.api.Manifests.activeCheck;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.JobManifests;
import dev.sluice.api.TopologyManifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.validation.Findings;
import dev.sluice.api.validation.Rules;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.scheduler.rules.Invariants;
import dev.sluice.scheduler.rules.RandomCluster;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** Runs the whole control loop through late watches, failing nodes, failed and lost writes, and restarts. */
class ControlLoopSimulationTest {
    private static final int STEPS = 400;

    private Random random;
    private RandomCluster draw;
    private Rig rig;
    private int reservations;
    private int forgeriesStopped;
    private final List<ObjectNode> nodes = new ArrayList<>();
    private final List<Request> late = new ArrayList<>();

    @Test
    void theInvariantsSurviveEveryFault() {
        RandomCluster.forEachSeed(60, this::simulate);
        assertThat(reservations).isPositive();
        assertThat(forgeriesStopped).isPositive();
    }

    private void simulate(long seed) {
        random = RandomCluster.random(seed);
        draw = new RandomCluster(random);
        rig = new Rig(draw.configuration());
        late.clear();
        RandomCluster.NAMESPACES.forEach(name -> rig.store(Rig.namespace(name)));
        draw.objects().forEach(rig::store);
        nodes.clear();
        if (seed % 3 == 0) {
            giveEveryFlavorNodes();
        }
        if (seed % 4 == 1) {
            rig.store(activeCheck("c", "example.com/c"));
            rig.all("clusterqueues")
                    .forEach(queue -> rig.store(with(
                            queue.deepCopy(), "/spec", "admissionChecksStrategy: {admissionChecks: [{name: c}]}")));
        }
        if (seed % 5 == 2) {
            rig.all("clusterqueues").forEach(queue -> rig.store(annotate(queue.deepCopy(), Keys.BACKFILL, "true")));
        }
        rig.settle().stored.inspector = this::inspect;
        for (int step = 0; step < STEPS; step++) {
            rig.tick(Duration.ofMillis(draw.oneOf(1, 1, 50, 700)));
            step();
            rig.pass();
        }
        quiesce();
        var invariants = new Invariants(rig.stored.byPath.values());
        invariants.checkLimits();
        invariants.checkSettled(rig::pending);
        assertThat(rig.loop().checkBooks()).isZero();
        // The operators here are slow at random, so a job that has stopped or ended may well have pods for a while.
        List<String> stopped = rig.stored.events.stream()
                .filter(event -> Json.text(event, "reason").equals("PodBeyondQuota"))
                .map(event -> Json.text(event, "message"))
                .toList();
        forgeriesStopped += stopped.size();
        assertThat(stopped).allMatch(message -> message.matches("Pod forged-.*|.*: its job has (no quota|ended)"));

        rig.sent.clear();
        rig.after(Duration.ofSeconds(5)).flushed();
        assertThat(rig.sent)
                .as("writes with no new input")
                .allMatch(request ->
                        request.path().contains("localqueues") && rig.configuration.admissionFairSharing() != null);
    }

    private void giveEveryFlavorNodes() {
        rig.store(TopologyManifests.topology("t", "rack host"));
        for (ObjectNode flavor : rig.all("resourceflavors")) {
            String name = Key.of(flavor).name();
            rig.store(with(with(flavor.deepCopy(), "/spec", "topologyName: t"), "/spec/nodeLabels", "pool: " + name));
            for (ObjectNode node :
                    TopologyManifests.nodes(name, "rack host", "r/Fa=2 r/Fb=3 s/Fc=4".replace("F", name))) {
                node.withObject("/metadata/labels").setAll(Json.objectAt(flavor, "/spec/nodeLabels"));
                nodes.add(with(label(node, "pool", name), "/status/allocatable", "memory: 1Ti, gpu: 9"));
            }
        }
        nodes.forEach(rig::store);
    }

    private void failOrRestoreNode(ObjectNode sound) {
        ObjectNode node = rig.get("nodes", Key.of(sound).name());
        if (node == null || random.nextBoolean()) {
            rig.store(sound);
        } else if (random.nextBoolean()) {
            rig.stored.delete(node);
        } else {
            rig.store(
                    random.nextBoolean()
                            ? with(node, "/spec", "unschedulable: true")
                            : with(node, "/status/conditions/0", "status: Unknown"));
        }
    }

    private void inspect(ObjectNode before, ObjectNode after) {
        if (!Json.text(after, "kind").equals("Workload")) {
            return;
        }
        // Sluice's own writes skip the webhook, so nothing else would notice one that breaks its rules.
        var findings = new Findings();
        Rules.check(
                Kind.WORKLOAD, after, before == null ? MissingNode.getInstance() : before, rig.configuration, findings);
        Workload workload = Json.decode(after, Workload.class);
        // Only Sluice may shrink a run's envelope in place.
        assertThat(findings.errors())
                .allMatch(error ->
                        workload.standsForRun() && error.startsWith("status.admission: can be set or cleared"));
        if (workload.is("QuotaReserved") && !Json.decode(before, Workload.class).is("QuotaReserved")) {
            reservations++;
            new Invariants(rig.stored.byPath.values()).checkRoomFor(workload);
        }
    }

    private void step() {
        int kind = random.nextInt(200);
        if (!nodes.isEmpty() && random.nextInt(15) == 0) {
            draw.pick(nodes).ifPresent(this::failOrRestoreNode);
        } else if (kind < 16) {
            submit();
        } else if (kind < 30) {
            actAsUser();
        } else if (kind < 45) {
            runOperators(false);
        } else if (kind < 120) {
            IntStream.range(0, 3)
                    .forEach(i ->
                            draw.pick(List.copyOf(rig.undelivered.keySet())).ifPresent(rig::deliver));
        } else if (kind < 193) {
            IntStream.range(0, 3).forEach(i -> draw.pick(rig.inFlight).ifPresent(this::answerOrFail));
        } else if (kind < 197) {
            draw.pick(late).filter(late::remove).ifPresent(rig.stored::handle);
        } else if (kind < 199) {
            rig.relist(draw.oneOf("workloads", "jobs", "pods", "rayclusters", "pipelineruns"));
        } else {
            // A dead process's requests land before its successor lists, or never.
            rig.inFlight.stream()
                    .filter(call -> random.nextBoolean())
                    .toList()
                    .forEach(call -> rig.stored.handle(call.request()));
            late.clear();
            rig.restart();
        }
    }

    private void submit() {
        ObjectNode workload = draw.workload();
        String name = Key.of(workload).toString();
        String queue = Json.textAt(workload, "/spec/queueName");
        if (random.nextInt(8) == 0) {
            Stream.of("-a", "-b")
                    .forEach(suffix -> rig.store(label(
                            JobManifests.groupPod(
                                    name + suffix, "g" + Key.of(workload).name(), 2, "cpu: 1"),
                            Keys.QUEUE_NAME,
                            queue)));
            return;
        }
        rig.store(draw.oneOf(
                workload,
                workload,
                label(JobManifests.elasticJob(name, draw.oneOf(1, 2)), Keys.QUEUE_NAME, queue),
                label(
                        job(name, queue, draw.oneOf(1, 2), "cpu: " + draw.oneOf(1, 2)),
                        Keys.MAX_EXEC_TIME,
                        draw.oneOf("100000", "200000")),
                rayCluster(name, queue, "cpu: 1"),
                label(JobManifests.whole(JobManifests.pipelineRun(name, "a:2 b:1<a")), Keys.QUEUE_NAME, queue),
                pod(name, queue, "cpu: 1")));
    }

    private void actAsUser() {
        switch (random.nextInt(9)) {
            case 8 ->
                draw.pick(rig.all("pods"))
                        .filter(pod -> Meta.of(pod).annotations().containsKey(Keys.WORKLOAD)
                                && !Meta.of(pod).labels().containsKey(Keys.MANAGED))
                        .ifPresent(this::forgePod);
            case 5, 6, 7 ->
                draw.pick(elasticJobs())
                        .ifPresent(job -> rig.stored.put(
                                with(job.deepCopy(), "/spec", "parallelism: " + draw.oneOf(1, 2, 3, 4))));
            case 0 ->
                draw.pick(rig.all(draw.oneOf("workloads", "jobs", "pods", "rayclusters", "pipelineruns")))
                        .ifPresent(rig.stored::delete);
            case 1 ->
                draw.pick(rig.all("jobs"))
                        .filter(job -> job.at("/status/active").intValue(0) > 0)
                        .ifPresent(job -> rig.stored.put(with(
                                job.deepCopy(),
                                "/status",
                                "active: 0, conditions: [{type: Complete, status: 'True'}]")));
            case 2 ->
                draw.pick(rig.all("pods"))
                        .filter(pod -> pod.at("/spec/schedulingGates").isEmpty())
                        .ifPresent(pod -> rig.stored.put(with(pod.deepCopy(), "/status", "phase: Succeeded")));
            case 3 ->
                draw.pick(rig.all("workloads"))
                        .ifPresent(workload ->
                                rig.stored.put(with(workload.deepCopy(), "/spec", "priority: " + random.nextInt(4))));
            default ->
                draw.pick(rig.all("workloads"))
                        .ifPresent(workload -> rig.stored.put(with(
                                workload.deepCopy(),
                                "/spec",
                                "active: " + (!workload.at("/status/admission").isObject() && random.nextBoolean()))));
        }
    }

    private List<ObjectNode> elasticJobs() {
        return rig.all("jobs").stream()
                .filter(job -> Meta.of(job).annotations().containsKey(Keys.ELASTIC))
                .toList();
    }

    private void runOperators(boolean kindly) {
        new SimulatedOperators(rig).act();
        for (ObjectNode workload : rig.all("workloads")) {
            if (Json.textAt(workload, "/status/admissionChecks/0/state").equals("Pending")
                    && workload.at("/status/admission").isObject()) {
                rig.stored.put(with(
                        workload.deepCopy(),
                        "/status/admissionChecks/0",
                        "state: " + (kindly ? "Ready" : draw.oneOf("Ready", "Ready", "Ready", "Pending", "Retry"))));
            }
        }
    }

    /** A pod that bears a job's marks and has no owner, as if the webhook had been passed by. */
    private void forgePod(ObjectNode original) {
        ObjectNode copy = original.deepCopy();
        copy.withObject("/metadata")
                .put("name", "forged-" + rig.stored.version())
                .remove(List.of("ownerReferences", "finalizers", "deletionTimestamp"));
        rig.stored.put(copy.without("status"));
    }

    private void answerOrFail(Rig.Call call) {
        int fault = random.nextInt(25);
        if (fault > 3) {
            rig.answer(call);
            return;
        }
        rig.inFlight.remove(call);
        if (fault == 0) {
            rig.stored.handle(call.request());
        } else if (fault == 1) {
            late.add(call.request());
        }
        call.reply()
                .complete(fault < 2 ? Reply.none("lost") : StoredObjects.reply(draw.oneOf(429, 500), Json.object()));
    }

    /** Long enough for every back-off, protection and stuck victim's time to pass. */
    /** Events are paced, so they can go on after the last change of an object. */
    private List<?> whatChanges() {
        return List.of(rig.all("workloads"), rig.all("jobs"), rig.all("pods"), rig.stored.events.size());
    }

    private void quiesce() {
        late.forEach(rig.stored::handle);
        for (int calm = 0, rounds = 0; calm < 5; rounds++) {
            assertThat(rounds).as("rounds with no new input").isLessThan(300);
            List<?> before = whatChanges();
            rig.after(Duration.ofSeconds(20));
            runOperators(true);
            calm = before.equals(whatChanges()) ? calm + 1 : 0;
        }
        rig.flushed();
    }
}
