package dev.sluice.webhook;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.PolicyManifests.budget;
import static dev.sluice.api.PolicyManifests.reservation;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.webhook.internal.PolicyFacts;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

class PolicyGuardTest implements PolicyFacts {
    private static final Instant NOW = Instant.parse("2027-03-01T17:00:00Z");

    private final List<JsonNode> stored = new ArrayList<>(List.of(
            clusterQueue("q", "f cpu=16", "cohortName: c"),
            reservation("first", "q", "f=8", NOW.plusSeconds(3600), "duration: 2h")));
    private String shortfall;

    @Override
    public Optional<JsonNode> read(ResourceType type, Key key) {
        return readAll(type).stream()
                .filter(object -> Key.of(object).equals(key))
                .findFirst();
    }

    @Override
    public List<JsonNode> readAll(ResourceType type) {
        return stored.stream().filter(type::describes).toList();
    }

    @Override
    public Optional<String> shortfallOf(AdvanceReservation reservation) {
        return Optional.ofNullable(shortfall);
    }

    private Findings judge(ObjectNode object) {
        var findings = new Findings();
        var review = new Review(
                "", "sluice.dev", Json.text(object, "kind"), "", "", List.of(), object, MissingNode.getInstance());
        Review.collect(findings, () -> new PolicyGuard(this, () -> NOW).judge(review, object, findings));
        return findings;
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            second | f=12 | 2027-03-01T19:00:00Z | duration: 1h | at 2027-03-01T19:00:00Z, together with first, 20 cpu
            second | f=8  | 2027-03-01T19:00:00Z | duration: 1h | ''
            second | f=12 | 2027-03-01T20:00:00Z | duration: 1h | ''
            first  | f=16 | 2027-03-01T19:00:00Z | duration: 1h | ''
            second | f=12 | 2026-01-01T17:30:00Z | duration: 1h, repeat: Daily | together with first
            second | f=17 | 2030-01-01T00:00:00Z | duration: 1h | has a quota of 16
            second | g=1  | 2030-01-01T00:00:00Z | duration: 1h | has no quota of its own for cpu in flavor g
            second | f=1  | 2026-01-01T00:00:00Z | duration: 1h | has closed already
            second | f=1  | 2030-01-01T00:00:00Z | duration: 1h, clusterQueue: none | ClusterQueue none doesn't exist
            """)
    void overbookingIsRefused(String name, String amount, Instant start, String spec, String refusal) {
        List<String> errors = judge(reservation(name, "q", amount, start, spec)).errors();
        assertThat(errors).hasSize(refusal.isEmpty() ? 0 : 1).allMatch(error -> error.contains(refusal));
    }

    @Test
    void windowsThatMeetOnlyWhileOneZoneHasChangedItsClocksAreFound() {
        stored.add(reservation(
                "berlin",
                "q",
                "f=12",
                Instant.parse("2027-04-01T12:00:00Z"),
                "duration: 1h, repeat: Daily, timeZone: Europe/Berlin"));
        assertThat(judge(reservation(
                                "new-york",
                                "q",
                                "f=12",
                                Instant.parse("2027-04-01T13:00:00Z"),
                                "duration: 1h, repeat: Daily, timeZone: America/New_York"))
                        .errors())
                .singleElement()
                .asString()
                .contains("at 2027-10-31T13:00:00Z");
    }

    @ParameterizedTest
    @CsvSource({"ignoreRunning: false, 1, 0", "ignoreRunning: true, 0, 1", "evictBefore: 1m, 0, 0"})
    void runningWorkInTheWayNeedsADecision(String spec, int errors, int warnings) {
        shortfall = "running workloads hold it";
        Findings findings = judge(reservation("second", "q", "f=1", NOW, "duration: 1h, " + spec));
        assertThat(List.of(findings.errors().size(), findings.warnings().size()))
                .containsExactly(errors, warnings);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            cohort: c, hours: {cpu: 1}                  | ''
            cohort: d, hours: {cpu: 1}                  | nothing is in this cohort
            clusterQueue: none, hours: {cpu: 1}         | no such ClusterQueue
            localQueue: ns/none, hours: {cpu: 1}        | no such LocalQueue
            clusterQueue: q, hours: {gpu: 1}            | spec.hours[gpu]: counts nothing
            clusterQueue: q, flavor: g, hours: {cpu: 1} | in flavor g
            """)
    void aBudgetThatWouldCountNothingDrawsAWarning(String spec, String warning) {
        Findings findings = judge(budget("b", spec));
        assertThat(findings.errors()).isEmpty();
        assertThat(findings.warnings()).hasSize(warning.isEmpty() ? 0 : 1).allMatch(each -> each.contains(warning));
    }
}
