package dev.sluice.controller;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.api.Manifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.controller.write.Timers;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.controller.write.WriteQueue;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.kube.ScriptedApi;
import io.fabric8.mockwebserver.http.MockResponse;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.node.ObjectNode;

class WriteFaultsTest {
    private final Rig rig = Rig.withQueue("", "f cpu=1", "").flushed();

    private void submit(int workloads, String cpu) {
        IntStream.range(0, workloads)
                .forEach(i -> rig.store(Manifests.workload("ns/w" + i, "q", 0, podSet("main", 1, "cpu: " + cpu))));
        rig.deliverAll();
    }

    @Test
    void anAdmissionWithNoReplyKeepsItsQuotaEvenIfItLandsLate() {
        submit(1, "1");
        Rig.Call lost = rig.inFlight.remove(0);
        lost.reply().complete(Reply.none("timed out"));
        rig.apply(Manifests.workload("ns/rival", "q", 9, podSet("main", 1, "cpu: 1")));
        assertThat(rig.stored.handle(lost.request()).ok()).isTrue();
        assertThat(Stream.of("w0", "rival").map(name -> rig.flushed().condition(name, "QuotaReserved")))
                .containsExactly("True/QuotaReserved", "False/WaitingForQuota");
    }

    @Test
    void aConflictIsDecidedAgainFromTheNewObject() {
        submit(1, "1");
        rig.stored.put(with(rig.get("workloads", "w0"), "/spec/podSets/0", "count: 2"));
        assertThat(rig.settle().condition("w0", "QuotaReserved")).isEqualTo("False/ExceedsMaxQuota");
    }

    @Test
    void admissionsGoFirstAndWritesInFlightAreBounded() {
        IntStream.range(0, 50)
                .forEach(i -> rig.store(Manifests.workload("ns/large" + i, "q", 9, podSet("main", 1, "cpu: 9"))));
        submit(50, "1m");
        assertThat(rig.inFlight)
                .hasSize(WriteQueue.MAX_IN_FLIGHT)
                .filteredOn(call -> call.request().path().contains("large"))
                .hasSize(1);
    }

    @ParameterizedTest
    @CsvSource({"250, false", "300, true"})
    void eventsYieldToAFloodAndEachIsSentOrCountedAsShed(int jobs, boolean sheds) {
        Rig roomy = Rig.withQueue("", "f cpu=999", "").flushed();
        roomy.sent.clear();
        IntStream.range(0, jobs).forEach(i -> roomy.store(job("ns/j" + i, "q", 1, "cpu: 1")));
        roomy.deliverAll();
        Predicate<Request> isEvent = request -> request.path().endsWith("/events");
        Instant began = roomy.now();
        while (roomy.sent.stream()
                        .filter(request -> request.method().equals("PATCH")
                                && request.path().contains("/jobs/"))
                        .count()
                < jobs) {
            assertThat(roomy.now()).isBefore(began.plusSeconds(60));
            roomy.tick(Duration.ofMillis(50));
            List.copyOf(roomy.inFlight).forEach(roomy::answer);
            roomy.deliverAll();
        }
        assertThat(roomy.sent)
                .filteredOn(isEvent)
                .hasSizeBetween(1, (int) Duration.between(began, roomy.now()).toMillis() / 100);
        roomy.flushed().flushed();
        int shed = (int) roomy.meters.get("sluice_shed_events").counter().count();
        assertThat(shed > 0).isEqualTo(sheds);
        assertThat(roomy.sent).filteredOn(isEvent).hasSize(4 * jobs - shed);
    }

    @Test
    void aBatchOfManyQueuesIsFollowedByALongerPause() {
        IntStream.range(0, 30).forEach(i -> rig.store(Manifests.localQueue("ns/l" + i, "q")));
        rig.settle().after(Duration.ofSeconds(1));
        submit(1, "1");
        Supplier<Integer> admitted = () ->
                rig.get("localqueues", "q").at("/status/admittedWorkloads").intValue(0);
        rig.settle().flushed();
        assertThat(admitted.get()).isZero();
        rig.flushed();
        assertThat(admitted.get()).isOne();
    }

    @Test
    void anOutageIsMetWithFewRequests() {
        rig.interceptor = request -> StoredObjects.reply(503, Json.object());
        rig.sent.clear();
        submit(500, "1m");
        IntStream.range(0, 60).forEach(second -> rig.after(Duration.ofSeconds(1)));
        assertThat(rig.sent).hasSizeLessThan(60 * WriteQueue.MAX_IN_FLIGHT);
        rig.interceptor = request -> null;
        assertThat(rig.flushed().flushed().pending("q")).isEmpty();
        assertThat(rig.condition("w499", "Admitted")).isEqualTo("True/Admitted");
    }

    @Test
    void aConfiguredRateIsKept() {
        Rig limited = Rig.withQueue("clientConnection: {qps: 5, burst: 2}", "f cpu=99", "")
                .flushed()
                .flushed();
        limited.sent.clear();
        IntStream.range(0, 50).forEach(i -> limited.store(job("ns/j" + i, "q", 1, "cpu: 1")));
        limited.settle();
        IntStream.range(0, 40).forEach(step -> limited.after(Duration.ofMillis(100)));
        assertThat(limited.sent).hasSize(2 + 4 * 5);
    }

    @ParameterizedTest
    @CsvSource({"429, 3, PUT PUT", "500, 0, PUT GET PUT", "409, 0, PUT GET PUT"})
    void overRealHttpAFailedWriteIsRetriedInItsOwnWay(int code, int retryAfter, String methods) {
        var now = new AtomicReference<>(Instant.EPOCH);
        var tasks = new ConcurrentLinkedQueue<Runnable>();
        var timers = new Timers(now::get);
        Store<LocalQueue> store = new Cluster(List.of()).localQueues;
        ObjectNode queue = with(localQueue("ns/q", "q"), "/metadata", "uid: u, resourceVersion: '1'");
        store.read(queue);
        try (var api = new ScriptedApi()) {
            api.reply(new MockResponse().setResponseCode(code).addHeader("Retry-After", retryAfter));
            if (methods.contains("GET")) {
                api.reply(200, queue);
            }
            api.reply(
                    200,
                    with(
                            with(queue.deepCopy(), "/metadata", "resourceVersion: '2'"),
                            "/status",
                            "pendingWorkloads: 1"));
            var writes = new WriteQueue(
                    api.client::send,
                    tasks::add,
                    timers,
                    null,
                    new Meters(new SimpleMeterRegistry(), new SimpleMeterRegistry()));
            writes.mark(
                    key -> Optional.of(store.get(key))
                            .filter(stored -> stored.status() == null)
                            .map(stored -> Write.status(
                                    Urgency.ADMISSION, store, stored.metadata(), yaml("pendingWorkloads: 1"))),
                    key("ns/q"));
            await().pollInSameThread().pollInterval(Duration.ofMillis(5)).until(() -> {
                Stream.ofNullable(tasks.poll()).forEach(Runnable::run);
                timers.next().ifPresent(now::set);
                timers.runDue();
                writes.plan();
                writes.send();
                return store.get(key("ns/q")).status() != null;
            });
            assertThat(String.join(" ", api.methods())).isEqualTo(methods);
            assertThat(now.get()).isAfterOrEqualTo(Instant.ofEpochSecond(retryAfter));
        }
    }

    private static Reply tooLargeForEtcd() {
        return StoredObjects.reply(500, Json.object().put("message", "etcdserver: request is too large"));
    }

    private static boolean writesStatusOf(Request request, String name) {
        return request.path().matches(".*/workloads/.*" + name + ".*/status");
    }

    @Test
    void aWorkloadWithNoRoomForItsAdmissionIsSetAsideAndHoldsNoQuota() {
        rig.interceptor = request -> writesStatusOf(request, "large") ? tooLargeForEtcd() : null;

        rig.apply(Manifests.job("ns/large", "q", 1, "cpu: 1"), Manifests.job("ns/small", "q", 1, "cpu: 1"));

        assertThat(rig.runs("small")).isTrue();
        assertThat(new JobRig(rig).warnings("SetAside"))
                .singleElement()
                .asString()
                .contains("request is too large");
        new JobRig(rig).delete("jobs", "large");
        assertThat(rig.flushed().cluster.setAside.all()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aWorkloadWithNoRoomForItsEvictionOrItsEndStillGivesUpItsQuota(boolean ends) {
        rig.edit("clusterqueues", "q", "/spec", "preemption: {withinClusterQueue: LowerPriority}")
                .apply(Manifests.job("ns/large", "q", 1, "cpu: 1"));
        rig.interceptor = request -> writesStatusOf(request, "large") ? tooLargeForEtcd() : null;
        if (ends) {
            rig.edit("jobs", "large", "/status", "conditions: [{type: Complete, status: 'True'}]");
        }

        rig.apply(Manifests.workload("ns/next", "q", ends ? 0 : 9, podSet("main", 1, "cpu: 1")));

        assertThat(rig.flushed().condition("next", "Admitted")).startsWith("True");
        assertThat(rig.runs("large")).isEqualTo(ends);
    }

    @Test
    void aJobWhoseWorkloadIsTooLargeToStoreIsTold() {
        rig.interceptor = request -> request.path().endsWith("/workloads") ? tooLargeForEtcd() : null;

        rig.apply(Manifests.job("ns/large", "q", 1, "cpu: 1"));

        assertThat(new JobRig(rig).warnings("ErrWorkloadCompose"))
                .singleElement()
                .asString()
                .contains("too large");
    }
}
