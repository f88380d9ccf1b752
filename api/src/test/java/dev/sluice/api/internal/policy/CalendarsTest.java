package dev.sluice.api.internal.policy;

import static dev.sluice.api.PolicyManifests.budget;
import static dev.sluice.api.PolicyManifests.reservation;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.validation.internal.PolicyRules;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ObjectNode;

class CalendarsTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            2027-03-26T17:00:00Z | 2h  | Daily    | Europe/Berlin    | 03-26T17:00/03-26T19:00 03-27T17:00/03-27T19:00 03-28T16:00/03-28T18:00
            2027-03-27T01:30:00Z | 1h  | Daily    | Europe/Berlin    | 03-27T01:30/03-27T02:30 03-28T01:30/03-28T02:30 03-29T00:30/03-29T01:30
            2027-10-30T00:30:00Z | 1h  | Daily    | Europe/Berlin    | 10-30T00:30/10-30T01:30 10-31T00:30/10-31T01:30 11-01T01:30/11-01T02:30
            2027-10-31T01:30:00Z | 1h  | Daily    | Europe/Berlin    | 10-31T01:30/10-31T02:30 11-01T01:30/11-01T02:30 11-02T01:30/11-02T02:30
            2027-03-13T05:00:00Z | 24h | Daily    | America/New_York | 03-13T05:00/03-14T05:00 03-14T05:00/03-15T04:00 03-15T04:00/03-16T04:00
            2027-03-01T23:00:00Z | 2h  | Weekly   | America/New_York | 03-01T23:00/03-02T01:00 03-08T23:00/03-09T01:00 03-15T22:00/03-16T00:00
            2027-03-05T20:00:00Z | 1h  | Weekdays | Asia/Tokyo       | 03-07T20:00/03-07T21:00 03-08T20:00/03-08T21:00 03-09T20:00/03-09T21:00
            2027-03-05T20:00:00Z | 1h  | Weekends | UTC              | 03-06T20:00/03-06T21:00 03-07T20:00/03-07T21:00 03-13T20:00/03-13T21:00
            """)
    void windowsFollowTheZonesClocks(Instant start, String duration, String repeat, String zone, String expected) {
        Timetable timetable = PolicyRules.reservation(reservation(
                        "r",
                        "q",
                        "f=1",
                        start,
                        "duration: %s, repeat: %s, timeZone: %s".formatted(duration, repeat, zone)))
                .spec()
                .timetable();
        List<Timetable.Window> windows = timetable.from(Instant.EPOCH).limit(3).toList();
        assertThat(windows)
                .map(window -> window.opens().toString().substring(5, 16) + "/"
                        + window.closes().toString().substring(5, 16))
                .containsExactly(expected.split(" ", -1));
        assertThat(timetable.from(windows.get(1).closes().minusSeconds(1)).findFirst())
                .contains(windows.get(1));
        assertThat(timetable.from(windows.get(1).closes()).findFirst()).contains(windows.get(2));
    }

    @ParameterizedTest
    @CsvSource({
        "Daily, Europe/Berlin, 2027-03-28T12:00:00Z, 2027-03-27T23:00:00Z, 2027-03-28T22:00:00Z",
        "Daily, Europe/Berlin, 2027-10-31T12:00:00Z, 2027-10-30T22:00:00Z, 2027-10-31T23:00:00Z",
        "Daily, America/Havana, 2027-03-13T12:00:00Z, 2027-03-13T05:00:00Z, 2027-03-14T05:00:00Z",
        "Weekly, UTC, 2027-03-07T00:00:00Z, 2027-03-07T00:00:00Z, 2027-03-14T00:00:00Z",
        "Monthly, Asia/Tokyo, 2027-01-31T15:00:00Z, 2027-01-31T15:00:00Z, 2027-02-28T15:00:00Z",
        "Quarterly, UTC, 2027-12-31T23:59:59Z, 2027-10-01T00:00:00Z, 2028-01-01T00:00:00Z",
        "Yearly, America/New_York, 2028-01-01T04:00:00Z, 2027-01-01T05:00:00Z, 2028-01-01T05:00:00Z"
    })
    void aPeriodBeginsAtTheZonesMidnight(String period, String zone, Instant now, Instant last, Instant next) {
        Budget.Spec spec = PolicyRules.budget(
                        budget("b", "cohort: c, hours: {cpu: 1}, period: %s, timeZone: %s".formatted(period, zone)))
                .spec();
        assertThat(List.of(spec.lastReset(now), spec.nextReset(now))).containsExactly(last, next);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            hours: {cpu: 1}                                                | exactly one of
            cohort: c, clusterQueue: q, hours: {cpu: 1}                    | exactly one of
            localQueue: q, hours: {cpu: 1}                                 | spec.localQueue: must be NAMESPACE/NAME
            cohort: c                                                      | spec.hours: must name a resource
            cohort: c, hours: {cpu: -1}                                    | must not be negative
            cohort: c, hours: {cpu: 30m}                                   | is in hours
            cohort: c, hours: {cpu: 500h}                                  | is in hours
            cohort: c, hours: {cpu: 1}, period: Daily, halfLife: 1h        | cannot be given together
            cohort: c, hours: {cpu: 1}, halfLife: 7d                       | spec.halfLife: "7d" is not a duration
            cohort: c, hours: {cpu: 1}, halfLife: '0'                      | must be at least 1s
            cohort: c, hours: {cpu: 1}, period: Daily, timeZone: Berlin    | is not a time zone
            cohort: c, hours: {cpu: 1}, timeZone: UTC                      | needs a period
            cohort: c, hours: {cpu: 1}, period: monthly                    | must be one of [Daily
            """)
    void aBadBudgetIsRefusedWithItsCause(String spec, String cause) {
        assertThatThrownBy(() -> PolicyRules.budget(budget("b", spec)))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContaining(cause);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            repeat: Daily                                     | spec.duration: is required
            duration: 25h, repeat: Daily                      | must be at most 24h
            duration: 1h, start: tomorrow                     | must be an RFC 3339 time
            duration: 1h, timeZone: UTC                       | needs repeat
            duration: 1h, evictBefore: soon                   | spec.evictBefore
            duration: 1h, namespaces: [Vision]                | spec.namespaces[0]
            duration: 1h, resources: []                       | must not be empty
            duration: 1h, resources: [{flavor: f, name: cpu}] | spec.resources[0].amount: is required
            duration: 1h, resources: [{flavor: f, name: cpu, amount: 0}] | must be above 0
            duration: 1h, resources: [{flavor: f, name: cpu, amount: 1}, {flavor: f, name: cpu, amount: 1}] | twice
            """)
    void aBadReservationIsRefusedWithItsCause(String spec, String cause) {
        assertThatThrownBy(() -> PolicyRules.reservation(
                        reservation("r", "q", "f=1", Instant.parse("2027-01-01T00:00:00Z"), spec)))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContaining(cause);
    }

    @Test
    void eachNeedsAName() {
        ObjectNode nameless = budget("b", "cohort: c, hours: {cpu: 1}").putNull("metadata");
        assertThatThrownBy(() -> PolicyRules.budget(nameless)).hasMessageContaining("metadata.name: is required");
        assertThatThrownBy(() -> PolicyRules.reservation(nameless)).hasMessageContaining("metadata.name: is required");
    }
}
