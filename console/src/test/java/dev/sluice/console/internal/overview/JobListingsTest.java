package dev.sluice.console.internal.overview;

import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.json.Json;
import dev.sluice.console.Answer;
import dev.sluice.console.ScriptedCluster;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JobListingsTest {
    private static final JobListings.Selection ALL = new JobListings.Selection("", "", 100);
    private static final InstantSource NOON = InstantSource.fixed(Instant.parse("2030-01-01T12:00:00Z"));

    private final ScriptedCluster cluster = new ScriptedCluster().list("/localqueues", localQueue("team/q", "cq"));
    private final JobListings listings = new JobListings(cluster.reader("team"), false, NOON);

    @AfterEach
    void close() {
        cluster.close();
    }

    private void serve(String overview, String content) {
        cluster.serve("/namespaces/team/overviews/" + overview + "\\?.*", yaml("content: {" + content + "}"));
    }

    private static List<String> rowsOf(Answer answer) {
        return answer.text()
                .lines()
                .skip(1)
                .map(line -> line.strip().replaceAll(" {2,}", " | "))
                .toList();
    }

    @Test
    void aRunningJobHasItsEndAndWhatItUses() {
        serve("jobs", """
                total: 1, items: [{namespace: team, localQueue: q, job: job/a, priority: 5, state: Running, requests: {cpu: '2'},
                  startedAt: '2030-01-01T11:30:00Z', expectedEnd: '2030-01-01T14:00:00Z'}]""");
        assertThat(rowsOf(listings.running(ALL))).containsExactly("team | q | job/a | 5 | 30m | in 2h | cpu 2");
    }

    @Test
    void anEvictedRunIsNoPartOfTheWait() {
        serve("jobs", """
                total: 3, items: [{namespace: team, localQueue: q, job: "job/a\\e[2J", state: Failed, evictions: 1, earlierRunSeconds: 1200,
                  submittedAt: '2030-01-01T10:00:00Z', startedAt: '2030-01-01T11:00:00Z', endedAt: '2030-01-01T11:55:00Z'}]""");
        Answer history = listings.history(ALL, true);
        assertThat(rowsOf(history).get(0))
                .endsWith("Failed | 5m ago | 40m | 55m | 1")
                .doesNotContain("\u001b");
        assertThat(history.text()).endsWith("There are 2 more. --limit shows them.\n");
        assertThat(cluster.calls).singleElement().matches(call -> call.line().contains("state=Failed"));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "preemptor: {namespace: team, job: job/b}  | job/b",
                "preemptor: {namespace: other, job: job/b} | job/b in other",
                "byOtherNamespace: true                    | a job of another namespace"
            })
    void anEvictionNamesItsCauseAsFarAsTheServerDoes(String cause, String shown) {
        serve(
                "evictions",
                "total: 1, items: [{reason: Preempted, victim: {namespace: team, job: job/a}, " + cause + "}]");
        assertThat(rowsOf(listings.evictions(ALL))).singleElement().asString().endsWith("Preempted | " + shown);
    }

    @Test
    void aLongListIsFetchedInPages() {
        serve("jobs", "total: 5000, items: []");
        listings.running(new JobListings.Selection("", "", 2100));
        assertThat(cluster.calls)
                .map(ScriptedCluster.Call::line)
                .filteredOn(line -> line.contains("overviews"))
                .map(line -> line.replaceFirst(".*\\?(.*)&stage.*", "$1"))
                .containsExactly("limit=1000&offset=0", "limit=1000&offset=1000", "limit=100&offset=2000");
    }

    @Test
    void anEmptyListTellsAnIdleQueueFromAMistypedName() {
        serve("jobs", "total: 0, items: []");
        assertThat(listings.running(ALL).text()).isEqualTo("Nothing is running in the namespace team.\n");
        assertThatThrownBy(() -> listings.running(new JobListings.Selection("qq", "", 1)))
                .hasMessageContaining("there is no LocalQueue \"qq\"");
        cluster.list("/localqueues");
        assertThat(listings.running(ALL).text()).startsWith("There is no namespace team.");
        cluster.serve("/namespaces/team", Json.object());
        assertThat(listings.running(ALL).text()).startsWith("There is no LocalQueue in the namespace team");
    }
}
