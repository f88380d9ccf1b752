package dev.sluice.console.internal.usage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.internal.policy.UsageRecord;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class UsageReportTest {
    private static UsageRecord record(String day, String namespace, String resource, String hours) {
        return new UsageRecord(
                Meta.of(Json.object()),
                LocalDate.parse(day),
                Instant.EPOCH,
                List.of(new UsageRecord.Entry("research", namespace, "q", "h100", Map.of(resource, hours))));
    }

    @Test
    void itSumsThePeriodsDaysByTheChosenColumns() {
        var report = new UsageReport(Days.parse("2027-02"), List.of(UsageReport.Column.queue), "");
        Stream.of(
                        record("2027-01-31", "a", "cpu", "100"),
                        record("2027-02-01", "a", "cpu", "1.5"),
                        record("2027-02-28", "b", "cpu", "2"),
                        record("2027-02-28", "b", "memory", "3221225472"),
                        record("2027-03-01", "a", "cpu", "100"))
                .forEach(report::add);
        assertThat(report.csv().lines())
                .containsExactly(
                        "clusterQueue,resource,hours,unit",
                        "research,cpu,3.500000,core-hours",
                        "research,memory,3.000000,GiB-hours");
        assertThat(Json.parse(report.json().getBytes(UTF_8))
                        .at("/usage/0/hours")
                        .doubleValue())
                .isEqualTo(3.5);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
            vision    | vision
            marketing-2 | marketing-2
            007       | '007
            1e5       | '1e5
            mar-1     | 'mar-1
            true      | 'true
            =A1       | '=A1
            @x,"y"    | "'@x,""y\"""
            """)
    void aNameStaysTextInASpreadsheet(String name, String cell) {
        var report =
                new UsageReport(Days.parse("2027"), List.of(UsageReport.Column.day, UsageReport.Column.namespace), "");
        report.add(record("2027-02-01", name, "cpu", "1"));
        assertThat(report.csv().lines().skip(1)).containsExactly("2027-02-01," + cell + ",cpu,1.000000,core-hours");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "March", "2027-13", "2027-02-30", "27-03"})
    void aPeriodThatIsNoneIsRefused(String text) {
        assertThatThrownBy(() -> Days.parse(text))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContaining("such as 2027-03-15");
    }
}
