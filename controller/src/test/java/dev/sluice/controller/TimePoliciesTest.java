package dev.sluice.controller;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.PolicyManifests.aging;
import static dev.sluice.api.PolicyManifests.joining;
import static dev.sluice.api.PolicyManifests.reservation;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.forecast.WhatIf;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.node.ObjectNode;

class TimePoliciesTest {
    private static final String COMPLETE = "conditions: [{type: Complete, status: 'True'}]";

    private final Rig rig = Rig.withQueue("", "f cpu=2", "");

    private List<String> order() {
        return rig.pending("q").stream().map(Key::name).toList();
    }

    private static ObjectNode waiter(String name, int priority) {
        return workload("ns/" + name, "q", priority, podSet("main", 2, "cpu: 1"));
    }

    @Test
    void aJobJoinsByItsLabelAndLeavesWithItsWindow() {
        rig.apply(
                reservation(
                        "r",
                        "q",
                        "f=2",
                        Instant.parse("2026-01-01T01:00:00Z"),
                        "duration: 1h, namespaces: [ns], evictBefore: 5m"),
                joining("r", job("ns/member", "q", 2, "cpu: 1")),
                job("ns/outsider", "q", 1, "cpu: 1"));
        assertThat(rig.condition("member", "QuotaReserved")).isEqualTo("False/WaitingForReservation");
        assertThat(rig.after(Duration.ofMinutes(55)).condition("outsider", "Evicted"))
                .isEqualTo("True/ReservationOpens");
        assertThat(rig.after(Duration.ofMinutes(5)).runs("member")).isTrue();
        rig.restart();
        assertThat(rig.flushed().get("reservations", "r").at("/status/state").asString())
                .isEqualTo("Open");
        assertThat(List.of(rig.runs("member"), rig.runs("outsider"))).containsExactly(true, false);
        assertThat(rig.loop().checkBooks()).isZero();
        assertThat(rig.after(Duration.ofHours(1)).condition("member", "Evicted"))
                .isEqualTo("True/ReservationClosed");
        assertThat(rig.flushed().get("reservations", "r").at("/status/state").asString())
                .isEqualTo("Ended");
        assertThat(rig.edit("jobs", "outsider", "/status", COMPLETE).runs("member"))
                .isFalse();
        removeLabel("member", PolicyKeys.JOINS);
        assertThat(rig.runs("member")).isTrue();
    }

    @Test
    void aLoweredQuotaLeavesTheOlderReservationInForce() {
        Instant start = Instant.parse("2026-01-01T01:00:00Z");
        rig.apply(reservation("z-older", "q", "f=1", start, "duration: 1h"))
                .after(Duration.ofSeconds(5))
                .apply(reservation("newer", "q", "f=1", start, "duration: 1h"), clusterQueue("q", "f cpu=1", ""))
                .flushed();
        assertThat(rig.get("reservations", "z-older").at("/status/state").asString())
                .isEqualTo("Scheduled");
        assertThat(rig.get("reservations", "newer").at("/status/message").asString())
                .contains("together with z-older", "has a quota of 1");
    }

    @Test
    void agingCostsNoWriteAndTimeOnHoldDoesNotCount() {
        rig.apply(aging(clusterQueue("q", "f cpu=2", ""), "1h", "100"), waiter("running", 0), waiter("old", 0))
                .flushed()
                .flushed();
        rig.sent.clear();
        assertThat(rig.after(Duration.ofMinutes(150)).sent).isEmpty();
        for (int hold = 0; hold < 2; hold++) {
            rig.editWorkload("old", "/spec", "active: false")
                    .after(Duration.ofDays(1))
                    .editWorkload("old", "/spec", "active: true")
                    .after(Duration.ofHours(1));
        }
        rig.edit("clusterqueues", "q", "/spec", "stopPolicy: Hold")
                .flushed()
                .after(Duration.ofDays(1))
                .edit("clusterqueues", "q", "/spec", "stopPolicy: None");
        rig.apply(waiter("four", 4), waiter("five", 5));
        assertThat(order()).containsExactly("five", "old", "four");
        rig.restart();
        rig.settle();
        assertThat(order()).containsExactly("five", "old", "four");
        rig.sent.clear();
        assertThat(rig.flushed().flushed().after(Duration.ofDays(30)).flushed().sent)
                .noneMatch(request -> request.path().contains("/workloads"));
        assertThat(order()).as("once each has all its points").containsExactly("five", "four", "old");
    }

    @Test
    void learnedRunTimesOutliveTheirWorkloadsAndARestart() {
        rig.apply(annotate(clusterQueue("q", "f cpu=2", ""), Keys.BACKFILL, "learned"));
        for (String name : List.of("slow-1", "quick-1")) {
            rig.apply(job("ns/" + name, "q", 2, "cpu: 1"))
                    .after(Duration.ofMinutes(name.startsWith("slow") ? 30 : 1))
                    .edit("jobs", name, "/status", COMPLETE);
            rig.stored.delete(rig.get("jobs", name));
            rig.stored.delete(rig.get("workloads", rig.workload(name).key().name()));
        }
        rig.settle().after(Duration.ofMinutes(1)).after(Duration.ofMinutes(1));
        assertThat(rig.all("workloads")).isEmpty();
        rig.restart();
        rig.apply(waiter("running", 0))
                .apply(job("ns/slow-2", "q", 2, "cpu: 1"), job("ns/quick-2", "q", 2, "cpu: 1"))
                .flushed();
        assertThat(order())
                .containsExactly(
                        rig.workload("quick-2").key().name(),
                        rig.workload("slow-2").key().name());
        rig.sent.clear();
        assertThat(rig.after(Duration.ofMinutes(1)).after(Duration.ofMinutes(1)).sent)
                .noneMatch(request -> request.path().contains("runhistories"));
    }

    @Test
    void aTrialJoinsTheReservationThatItNames() {
        rig.apply(reservation("r", "q", "f=2", rig.now(), "duration: 1h, namespaces: [ns]"));
        Function<String, WhatIf> trial = name -> rig.loop()
                .whatIf(new Key("ns", "q"), joining(name, job("ns/j", "q", 1, "cpu: 1")))
                .get();
        assertThat(trial.apply("r").admission()).isNotNull();
        assertThat(trial.apply("typo").waitingFor().message()).contains("Reservation typo doesn't exist");
    }

    private void removeLabel(String job, String key) {
        ObjectNode stored = rig.get("jobs", job);
        stored.withObject("/metadata/labels").remove(key);
        rig.stored.put(stored);
        rig.settle();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"another queue", "a wrong reservation", "running, then resized", "running before the queue aged"
            })
    void aJobBanksNoPointsByBeingElsewhere(String where) {
        ObjectNode aged =
                aging(clusterQueue("q", "f cpu=2", "preemption: {withinClusterQueue: LowerPriority}"), "1h", "");
        rig.apply(where.endsWith("aged") ? clusterQueue("q", "f cpu=2", "") : aged);
        ObjectNode job = job("ns/j", where.endsWith("queue") ? "nowhere" : "q", 1, "cpu: 1");
        rig.apply(where.endsWith("reservation") ? joining("typo", job) : job)
                .after(Duration.ofDays(1))
                .apply(aged);
        if (where.endsWith("resized")) {
            rig.apply(workload("ns/beside", "q", 9, podSet("main", 1, "cpu: 1")))
                    .edit("jobs", "j", "/spec", "parallelism: 2, completions: 2");
        } else {
            rig.apply(waiter("running", 9)).edit("jobs", "j", "/metadata/labels", Keys.QUEUE_NAME + ": q");
            removeLabel("j", PolicyKeys.JOINS);
        }
        rig.apply(waiter("modest", 1));
        assertThat(order()).containsExactly("modest", rig.workload("j").key().name());
    }

    @Test
    void aLongRunThatIsDeletedIsLearnedAllTheSame() {
        rig.apply(annotate(clusterQueue("q", "f cpu=2", ""), Keys.BACKFILL, "learned"));
        rig.apply(job("ns/cheat-1", "q", 2, "cpu: 1"))
                .after(Duration.ofMinutes(1))
                .edit("jobs", "cheat-1", "/status", COMPLETE);
        rig.apply(job("ns/honest-1", "q", 2, "cpu: 1"))
                .after(Duration.ofMinutes(5))
                .edit("jobs", "honest-1", "/status", COMPLETE);
        rig.apply(job("ns/cheat-2", "q", 2, "cpu: 1")).after(Duration.ofHours(1));
        rig.stored.delete(rig.get("jobs", "cheat-2"));
        rig.stored.delete(rig.get("workloads", rig.workload("cheat-2").key().name()));
        rig.apply(waiter("running", 0))
                .apply(job("ns/cheat-3", "q", 2, "cpu: 1"), job("ns/honest-2", "q", 2, "cpu: 1"))
                .flushed();
        assertThat(order())
                .containsExactly(
                        rig.workload("honest-2").key().name(),
                        rig.workload("cheat-3").key().name());
    }
}
