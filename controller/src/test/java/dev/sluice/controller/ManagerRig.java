package dev.sluice.controller;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.object;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.kinds.JobKinds;
import java.net.URI;
import java.time.Duration;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import tools.jackson.databind.node.ObjectNode;

/** A manager and its workers, each a real control loop, on one thread and one clock. Every cluster has the queue "q". */
final class ManagerRig {
    static final String PREEMPTS = "preemption: {withinClusterQueue: LowerPriority}";

    final Rig rig;
    final Map<String, WorkerRig> workers = new LinkedHashMap<>();

    /** {@code settings} is the inside of {@code multiKueue}. The workers are "a", "b" and so on, each with 10 CPUs. */
    ManagerRig(String settings, int count, int managerCpus) {
        rig = new Rig(configuration("multiKueue: {" + settings + "}"));
        rig.connector =
                connection -> workers.get(URI.create(connection.server()).getHost());
        for (char letter = 'a'; letter < 'a' + count; letter++) {
            String name = String.valueOf(letter);
            workers.put(name, new WorkerRig(name, "f cpu=10", PREEMPTS));
            rig.store(secret(name, kubeconfig(name, "token: t")));
            rig.store(object(
                    Kind.MULTI_KUEUE_CLUSTER.type(), name, "clusterSource: {kubeConfig: {location: " + name + "}}"));
        }
        Stream.of(
                        Rig.namespace("ns"),
                        flavor("f", "nodeLabels: {pool: manager}"),
                        object(Kind.MULTI_KUEUE_CONFIG.type(), "all", "clusters: " + workers.keySet()),
                        object(
                                Kind.ADMISSION_CHECK.type(),
                                "mk",
                                "controllerName: " + DispatchKeys.CONTROLLER
                                        + ", parameters: {apiGroup: kueue.x-k8s.io, kind: MultiKueueConfig, name: all}"),
                        clusterQueue(
                                "q",
                                "f cpu=" + managerCpus,
                                "admissionChecksStrategy: {admissionChecks: [{name: mk}]}"),
                        localQueue("ns/q", "q"),
                        Kind.WORKLOAD_PRIORITY_CLASS.type().named(key("urgent")).put("value", 100))
                .forEach(rig::store);
        restart();
        after(2);
    }

    static ManagerRig ofTwo(String settings) {
        return new ManagerRig(settings, 2, 20);
    }

    static String kubeconfig(String host, String user) {
        return "{current-context: c, contexts: [{name: c, context: {cluster: c, user: u}}], clusters: [{name: c, cluster: {server: 'https://"
                + host + "'}}], users: [{name: u, user: {" + user + "}}]}";
    }

    static ObjectNode secret(String name, String kubeconfig) {
        return ResourceType.SECRET
                .named(key("sluice-system/" + name))
                .set(
                        "data",
                        Json.object()
                                .put("kubeconfig", Base64.getEncoder().encodeToString(kubeconfig.getBytes(UTF_8))));
    }

    WorkerRig worker(String name) {
        return workers.get(name);
    }

    void restart() {
        workers.values().forEach(WorkerRig::close);
        rig.restart();
    }

    /** Stores a job as it would be after the webhook. */
    ObjectNode store(ObjectNode job) {
        JobKinds.of(job).flatMap(JobKind::handover).ifPresent(handover -> handover.claim(job));
        return rig.store(job);
    }

    ManagerRig submit(ObjectNode... jobs) {
        for (ObjectNode job : jobs) {
            store(job);
            settle();
        }
        return this;
    }

    ManagerRig submit(String name, int cpus) {
        return submit(job("ns/" + name, "q", 1, "cpu: " + cpus));
    }

    /** Has a job of the worker's own take this much. */
    ManagerRig occupy(String worker, int cpus) {
        worker(worker).rig.store(job("ns/local", "q", 1, "cpu: " + cpus));
        return settle();
    }

    Stream<Rig> rigs() {
        return Stream.concat(Stream.of(rig), workers.values().stream().map(worker -> worker.rig));
    }

    /** One round, in which each request and event has this chance to get on. */
    void step(BooleanSupplier chance, BooleanSupplier lossy) {
        rigs().forEach(each -> {
            List.copyOf(each.inFlight).stream()
                    .filter(call -> chance.getAsBoolean())
                    .forEach(each::answer);
            for (String plural : List.copyOf(each.undelivered.keySet())) {
                while (each.undelivered.containsKey(plural) && chance.getAsBoolean()) {
                    each.deliver(plural);
                }
            }
            each.pass();
        });
        for (WorkerRig worker : workers.values()) {
            worker.runJobs();
            worker.exchange(chance, lossy);
        }
    }

    ManagerRig settle() {
        // Two quiet rounds, since a timer that is due at once runs in the next pass.
        for (int round = 0, quiet = 0; quiet < 2; round++) {
            assertThat(round)
                    .as(
                            "rounds with no new input, now %s and %s",
                            rig.inFlight,
                            workers.values().stream()
                                    .map(worker -> worker.inFlight)
                                    .toList())
                    .isLessThan(500);
            step(() -> true, () -> false);
            quiet = rig.isQuiet() && workers.values().stream().allMatch(WorkerRig::isQuiet) ? quiet + 1 : 0;
        }
        return this;
    }

    void tick(Duration time) {
        rigs().forEach(each -> each.tick(time));
    }

    ManagerRig after(int seconds) {
        for (int left = seconds; left > 0; left -= left > 20 ? 5 : 1) {
            tick(Duration.ofSeconds(left > 20 ? 5 : 1));
            settle();
        }
        return this;
    }

    String workerOf(String job) {
        return rig.workload(job).status().clusterName();
    }

    List<String> nominated(String job) {
        return rig.workload(job).status().nominatedClusterNames();
    }

    CheckState check(String job) {
        return rig.workload(job).status().admissionChecks().get(0);
    }

    /** The workers on which a Job has a pod. */
    List<String> runningOn(String job) {
        return workers.values().stream()
                .filter(worker -> worker.running().contains(job))
                .map(worker -> worker.name)
                .toList();
    }

    /** As {@code True/Reason}. */
    String condition(String plural, String name, String type) {
        Condition condition = Condition.find(
                        Json.decodeAll(rig.get(plural, name).at("/status/conditions"), Condition.class), type)
                .orElseThrow();
        return condition.status() + "/" + condition.reason();
    }
}
