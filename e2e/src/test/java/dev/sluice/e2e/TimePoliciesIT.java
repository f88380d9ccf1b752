package dev.sluice.e2e;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.PolicyManifests.aging;
import static dev.sluice.api.PolicyManifests.budget;
import static dev.sluice.api.PolicyManifests.joining;
import static dev.sluice.api.PolicyManifests.reservation;
import static dev.sluice.e2e.Team.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.kube.Request;
import java.io.IOException;
import java.time.Instant;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Budgets, reservations, aging and learned backfill, as an administrator sets them up. */
class TimePoliciesIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.standard(given -> team = given);

    /** A budget would go on recording the other tests' usage. */
    @AfterEach
    void removePolicies() {
        team.kubectl("delete", "budgets,reservations", "--all").ok();
    }

    @Test
    void aBudgetIsSpentReportedAndKeptThroughACrash() throws IOException {
        team.withQueue("cpu=4", "");
        assertThat(team.tryToApply(budget("TEAM", "clusterQueue: TEAM, hours: {cpu: 1}, period: Daily, timeZone: Mars"))
                        .errors())
                .contains("is not a time zone");
        team.apply(
                budget("TEAM", "localQueue: TEAM/q, hours: {cpu: '0.003'}, period: Yearly, enforcement: Stop"),
                job("TEAM/j", "q", 4, "cpu: 1"));
        assertThat(team.expect("j", "QuotaReserved=False/BudgetExhausted")).contains("It resets at");
        team.expectRunningPods(0);
        eventually(() -> assertThat(team.kubectl("get", "budgets").ok()).containsPattern("1[0-9][0-9]% +Spent"));
        assertThat(team.kubectl("patch", "budget/TEAM", "--type=merge", "-p", "{\"spec\":{\"flavor\":\"other\"}}")
                        .errors())
                .contains("cannot change");
        team.expectMetrics("sluice_budget_limit_hours{budget=\"TEAM\",resource=\"cpu\"} 0.003");
        eventually(() -> {
            JsonNode usage = Json.parse(
                    team.sluice("usage", "--from", "2026", "-o", "json").ok().getBytes(UTF_8));
            assertThat(usage.at("/usage/0/hours").doubleValue(0))
                    .isCloseTo(
                            Double.parseDouble(team.get("budget/TEAM")
                                    .at("/status/usedHours/cpu")
                                    .asString()),
                            within(1e-4));
        });
        team.sandbox.restartSluice(() -> {});
        eventually(() -> assertThat(team.sluice("why", "j").ok())
                .contains("has spent its 0.003 hours of cpu", "judging by the queue's schedule, as of"));
        team.patch("budget/TEAM", "spec: {hours: {cpu: '100'}}");
        team.expectAdmitted("j");
    }

    @Test
    void aReservationEvictsABorrowerAndOpensForItsJob() {
        team.withQueue("cpu=2", "cohortName: TEAM-all")
                .apply(
                        clusterQueue("TEAM-other", "TEAM cpu=0", "cohortName: TEAM-all"),
                        localQueue("TEAM/other", "TEAM-other"),
                        job("TEAM/borrower", "other", 2, "cpu: 1"));
        assertThat(team.tryToApply(joining("TEAM", job("TEAM/member", "q", 2, "cpu: 1")))
                        .errors())
                .contains("Warning:", "no such Reservation yet");
        team.expectAdmitted("borrower");
        Function<String, ObjectNode> soon = spec -> reservation(
                "TEAM", "TEAM", "TEAM=2", Instant.now().plusSeconds(5), "duration: 1h, namespaces: [TEAM], " + spec);
        assertThat(team.tryToApply(soon.apply("")).errors()).contains("Set spec.evictBefore");
        assertThat(team.tryToApply(
                                soon.apply("evictBefore: 3s"),
                                reservation(
                                        "TEAM-2",
                                        "TEAM",
                                        "TEAM=1",
                                        Instant.now().plusSeconds(60),
                                        "duration: 1h"))
                        .errors())
                .contains("overbooked", team.own("together with TEAM"));
        team.expect("borrower", "Evicted=True/ReservationOpens");
        team.expectAdmitted("member");
        eventually(() -> assertThat(team.kubectl("get", "reservations").ok()).contains("Open"));
        assertThat(team.kubectl("label", "job/member", PolicyKeys.JOINS + "-").errors())
                .contains(PolicyKeys.JOINS);
        assertThat(team.kubectl(
                                "label",
                                "workload/" + team.workloadOf("member").key().name(),
                                PolicyKeys.JOINS + "-")
                        .errors())
                .contains("cannot change while");
        team.patch("reservation/TEAM", "spec: {duration: 1s}");
        team.expect("member", "Evicted=True/ReservationClosed");
        team.expectAdmitted("borrower");
    }

    @Test
    void anOldJobPassesAnUrgentOne() {
        team.withQueue("cpu=1", "")
                .apply(
                        aging(clusterQueue("TEAM", "TEAM cpu=1", ""), "1s", ""),
                        Team.priorityClass("TEAM", 2),
                        pod("TEAM/running", "q", "cpu: 1"),
                        pod("TEAM/old", "q", "cpu: 1"));
        eventually(() -> assertThat(team.sluice("pending").ok()).containsPattern(" 0\\+([3-9]|[0-9]{2}) "));
        team.apply(label(pod("TEAM/urgent", "q", "cpu: 1"), Keys.PRIORITY_CLASS, "TEAM"));
        team.expectWaiting("old", "urgent");
        team.kubectl("annotate", "clusterqueue/TEAM", PolicyKeys.AGING_MAX + "=1")
                .ok();
        team.expectWaiting("urgent", "old");
    }

    @Test
    void learnedRunTimesOrderTheQueueAndTheirEstimateHoldsTheRealStart() {
        team.withQueue("cpu=1", "")
                .kubectl("annotate", "clusterqueue/TEAM", Keys.BACKFILL + "=learned")
                .ok();
        team.apply(Team.lasting("5s", pod("TEAM/quick-1", "q", "cpu: 1"))).expect("quick-1", "Finished=True/Succeeded");
        team.apply(
                Team.lasting("8s", pod("TEAM/quick-2", "q", "cpu: 1")),
                pod("TEAM/unknown", "q", "cpu: 1"),
                pod("TEAM/quick-3", "q", "cpu: 1"));
        var estimate = new AtomicReference<JsonNode>();
        eventually(() -> {
            JsonNode first = team.sandbox
                    .api
                    .call(Request.get(team.own(Team.VISIBILITY + "v1beta2/clusterqueues/TEAM/pendingworkloads")))
                    .at("/items/0");
            assertThat(Json.textAt(first, "/metadata/ownerReferences/0/name")).isEqualTo("quick-3");
            assertThat(Json.textAt(first, "/estimatedStart/basis")).isEqualTo("History");
            estimate.set(first.path("estimatedStart"));
        });
        team.expectAdmitted("quick-3");
        assertThat(team.workloadOf("quick-3")
                        .condition("Admitted")
                        .orElseThrow()
                        .lastTransitionTime())
                .isBetween(
                        Instant.parse(Json.text(estimate.get(), "earliest")),
                        Instant.parse(Json.text(estimate.get(), "latest")));
    }
}
