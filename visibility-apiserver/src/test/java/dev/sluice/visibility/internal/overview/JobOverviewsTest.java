package dev.sluice.visibility.internal.overview;

import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.visibility.internal.overview.StoredObjects.asking;
import static dev.sluice.visibility.internal.overview.StoredObjects.workloadOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.Manifests;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.kube.http.StatusException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class JobOverviewsTest {
    private static final String RESERVED = "QuotaReserved=True/QuotaReserved@10";
    private static final String ADMITTED = "Admitted=True/Admitted@10";

    private final StoredObjects cluster = new StoredObjects()
            .add(LocalQueue.class, localQueue("a/q", "shared"), localQueue("b/q", "shared"))
            .add(ClusterQueue.class, Manifests.clusterQueue("shared", "f cpu=4", ""));

    private JsonNode job(String scope, String name) {
        Key key = Manifests.key(name);
        return cluster.overviews.job(asking(scope, "namespace=" + key.namespace() + "&name=" + key.name()));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ''                | ''                                                                              | Waiting
            ''                | QuotaReserved=False/WaitingForQuota@1                                           | Waiting
            ''                | QuotaReserved=False/ExceedsMaxQuota@1                                           | Inadmissible
            ''                | QuotaReserved=False/Inadmissible@1                                              | Inadmissible
            ''                | Requeued=False/PodsReadyTimeout@1                                               | Blocked
            'queueName: typo' | ''                                                                              | Blocked
            'active: false'   | ''                                                                              | Held
            ''                | QuotaReserved=True/R@1                                                          | Reserved
            ''                | QuotaReserved=True/R@1 Admitted=True/R@1                                        | Running
            'active: false'   | QuotaReserved=True/R@1 Admitted=True/R@1                                        | Stopping
            ''                | QuotaReserved=True/R@1 Admitted=True/R@1 Evicted=True/Preempted@2               | Stopping
            ''                | QuotaReserved=True/R@1 Admitted=True/R@1 Finished=True/Succeeded@2              | Succeeded
            'active: false'   | Finished=True/FailedToStart@2                                                   | Failed
            ''                | Finished=True/WorkloadSliceReplaced@2                                           | Replaced
            """)
    void aStateIsReadFromTheWorkload(String spec, String conditions, String state) {
        cluster.add(
                Workload.class,
                with(
                        workloadOf("a/x", 0, 0, conditions.isEmpty() ? new String[0] : conditions.split(" ", -1)),
                        "/spec",
                        spec));
        assertThat(Json.text(job("a", "a/x"), "state")).isEqualTo(state);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            '' | ''                             | urgent train tune other
            a  | ''                             | urgent train tune
            a  | namespace=b                    | urgent train tune
            '' | namespace=b                    | other
            '' | sort=name                      | other train tune urgent
            '' | sort=-name                     | urgent tune train other
            '' | sort=submitted&offset=1&limit=2 | urgent tune
            '' | search=JOB/T                   | train tune
            '' | search= shared  ain            | train
            '' | search=.*                      | ''
            '' | kind=rayjob                    | ''
            '' | clusterQueue=shared&limit=1    | urgent
            '' | localQueue=elsewhere           | ''
            '' | offset=2147483647              | ''
            '' | stage=running                  | runs
            '' | stage=finished                 | failed done
            '' | stage=finished&state=succeeded | done
            """)
    void jobsAreSearchedSortedAndPaged(String scope, String query, String names) {
        cluster.add(
                Workload.class,
                workloadOf("a/train", 0, 1),
                workloadOf("a/tune", 0, 2),
                workloadOf("a/urgent", 9, 3),
                workloadOf("b/other", 0, 4),
                workloadOf("a/runs", 0, 0, RESERVED, ADMITTED),
                workloadOf("a/done", 0, 0, "Finished=True/Succeeded@20"),
                workloadOf("a/failed", 0, 0, "Finished=True/Failed@30"));
        assertThat(String.join(" ", cluster.names(scope, query))).isEqualTo(names);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            sort=size     | sort: "size" is not one of usual, name, queue, state, priority, submitted, started, ended
            stage=done    | stage: "done" is not one of waiting, running, finished
            state=Running | state: give only states of the stage waiting, which are Waiting, Inadmissible, Blocked, Held, Reserved
            limit=1001    | limit: must be a whole number from 0 to 1000
            offset=-1     | offset: must be a whole number from 0 to 2147483647
            """)
    void aBadParameterIsNamed(String query, String message) {
        assertThatThrownBy(() -> cluster.names("", query))
                .isInstanceOf(InvalidInputException.class)
                .hasMessage(message);
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void anIndexThatFollowsChangesEqualsOneMadeAfresh(long seed) {
        var random = new Random(seed);
        List<String> queries = List.of(
                "",
                "stage=running&sort=-name",
                "stage=finished",
                "search=1&sort=state",
                "clusterQueue=shared&state=Waiting");
        String[][] conditions = {{}, {RESERVED}, {RESERVED, ADMITTED}, {"Finished=True/Failed@20"}};
        for (int step = 0; step < 400; step++) {
            String name = (random.nextBoolean() ? "a/w" : "b/w") + random.nextInt(20);
            switch (random.nextInt(20)) {
                case 0 -> cluster.delete(LocalQueue.class, "a/q");
                case 1 -> cluster.add(LocalQueue.class, localQueue("a/q", random.nextBoolean() ? "shared" : "own"));
                case 2 -> cluster.delete(ClusterQueue.class, "own");
                case 3 -> cluster.add(ClusterQueue.class, Manifests.clusterQueue("own", "f cpu=4", ""));
                case 4, 5, 6 -> cluster.delete(Workload.class, name);
                default ->
                    cluster.add(
                            Workload.class,
                            workloadOf(name, random.nextInt(3), random.nextInt(9), conditions[random.nextInt(4)]));
            }
            String query = queries.get(random.nextInt(queries.size()));
            List<String> followed = cluster.names("", query);
            if (step % 20 == 19) {
                cluster.now = cluster.now.plus(JobCatalog.LONGEST_IDLE);
                cluster.catalog.dropIndexes();
                assertThat(followed).as("seed %d, step %d", seed, step).isEqualTo(cluster.names("", query));
            }
        }
    }

    @Test
    void aRefreshLooksAtNoMoreWorkloadsInALargeClusterThanInASmallOne() {
        var lookups = new ArrayList<Integer>();
        int made = 0;
        for (int size : new int[] {100, 3000}) {
            for (; made < size; made++) {
                cluster.add(Workload.class, workloadOf("a/w" + made, 0, made));
            }
            cluster.names("", "search=w");
            cluster.add(Workload.class, workloadOf("a/w7", size, 7));
            cluster.lookups = 0;
            assertThat(cluster.names("", "search=w")).hasSize(50).startsWith("w7", "w0");
            lookups.add(cluster.lookups);
        }
        assertThat(lookups.get(1)).isEqualTo(lookups.get(0));

        cluster.now = cluster.now.plus(JobCatalog.LONGEST_IDLE);
        cluster.catalog.dropIndexes();
        cluster.names("", "search=w");
        assertThat(cluster.lookups).as("once the idle index has gone").isGreaterThan(3000);
    }

    @Test
    void aReaderThatHasFallenBehindTheLogStartsAfresh() {
        cluster.names("", "");
        cluster.add(Workload.class, workloadOf("a/early", 0, 0));
        for (int i = 0; i < JobCatalog.LOGGED_CHANGES; i++) {
            cluster.catalog.workloadChanged(new Key("b", "busy"), null, null);
        }
        assertThat(cluster.names("", "")).containsExactly("early");
    }

    @Test
    void aDeletedJobStaysInTheHistory() {
        cluster.add(
                Workload.class,
                workloadOf("a/done", 0, 0, RESERVED, ADMITTED, "Finished=True/Succeeded@20"),
                workloadOf("a/dropped", 0, 0));
        cluster.now = StoredObjects.START.plusSeconds(99);
        cluster.delete(Workload.class, "a/done");
        cluster.delete(Workload.class, "a/dropped");
        assertThat(cluster.overviews.jobs(asking("a", "stage=finished")).path("items"))
                .map(row -> String.join(
                        " ",
                        Json.text(row, "job"),
                        Json.text(row, "state"),
                        Json.text(row, "endedAt"),
                        Json.textAt(row, "/requests/cpu"),
                        row.path("deleted").toString()))
                .containsExactly(
                        "job/dropped Deleted 2026-01-01T00:01:39Z 2 true",
                        "job/done Succeeded 2026-01-01T00:00:20Z 2 true");
        assertThat(cluster.names("b", "stage=finished")).isEmpty();
    }

    @Test
    void aBusyNamespaceForgetsItsOwnItemsAndNoOthers() {
        var recent = new RecentItems<Integer>(6);
        recent.add("quiet", -1);
        recent.add("quiet", -2);
        IntStream.range(0, 100).forEach(i -> recent.add("busy", i));
        assertThat(recent.add("new", -3)).contains(96);
        assertThat(recent.of("")).containsExactlyInAnyOrder(-1, -2, -3, 97, 98, 99);
    }

    private void preempt(String victim, String preemptor, int second) {
        cluster.add(
                Workload.class,
                workloadOf(victim, 0, 0, RESERVED, "Admitted=True/Admitted@" + (second - 5)),
                workloadOf(
                        victim,
                        0,
                        0,
                        RESERVED,
                        ADMITTED,
                        "Evicted=True/Preempted@" + second + ": Preempted to accommodate a workload (UID: uid-"
                                + preemptor + ", JobUID: j) due to x"),
                workloadOf(victim, 0, 0, "Evicted=True/Preempted@" + second));
    }

    @Test
    void everyEvictionIsKeptAndAMemberLearnsOnlyOfPreemptorsInTheirNamespace() {
        cluster.add(Workload.class, workloadOf("a/mine", 9, 0), workloadOf("b/secret", 9, 0));
        preempt("a/low", "a/mine", 20);
        preempt("a/low", "b/secret", 40);
        cluster.delete(Workload.class, "b/secret");
        Function<JsonNode, String> who = item -> Json.text(item, "startedAt").substring(17)
                + Json.text(item, "at").substring(17)
                + Json.textAt(item, "/preemptor/job");

        assertThat(job("", "a/low").path("pastEvictions"))
                .map(who)
                .containsExactly("35Z40Zjob/secret", "15Z20Zjob/mine");
        JsonNode own = job("a", "a/low").path("pastEvictions");
        assertThat(own).map(who).containsExactly("35Z40Z", "15Z20Zjob/mine");
        assertThat(own.at("/0/byOtherNamespace").booleanValue()).isTrue();
        assertThat(cluster.overviews
                        .evictions(asking("b", "clusterQueue=shared"))
                        .path("items"))
                .isEmpty();
        assertThat(cluster.overviews
                        .evictions(asking("", "clusterQueue=shared"))
                        .path("total")
                        .intValue())
                .isEqualTo(2);
        assertThatThrownBy(() -> job("b", "a/low")).isInstanceOf(StatusException.class);
    }

    @ParameterizedTest
    @CsvSource({"Preempted, 1", "Deactivated, 0"})
    void afterARestartOnlyAnEvictionThatWasCountedIsRecalled(String reason, int recalled) {
        ObjectNode stored = workloadOf("a/x", 0, 0, "Evicted=True/" + reason + "@5");
        cluster.add(
                Workload.class,
                with(
                        stored,
                        "/status/schedulingStats",
                        "evictions: [{reason: Preempted, underlyingCause: '', count: 1}]"));
        assertThat(job("a", "a/x").path("pastEvictions")).hasSize(recalled);
    }

    @Test
    void holdingAJobThatWaitsIsNoEviction() {
        cluster.add(Workload.class, workloadOf("a/x", 0, 0), workloadOf("a/x", 0, 0, "Evicted=True/Deactivated@5"));
        assertThat(job("a", "a/x").path("pastEvictions")).isEmpty();
    }

    @Test
    void aJobWithNoWorkloadIsListedForItsNamespaceAlone() {
        cluster.unqueued.add(
                new ClusterState.UnqueuedJob(new Key("a", "lost"), "Job", "q", StoredObjects.START, "no such class"));
        assertThat(cluster.overviews.jobs(asking("a", "clusterQueue=shared")).path("unqueued"))
                .map(row -> Json.text(row, "job") + ": " + Json.text(row, "message"))
                .containsExactly("job/lost: no such class");
        assertThat(cluster.overviews.jobs(asking("b", "")).path("unqueued")).isEmpty();
        assertThat(cluster.overviews.jobs(asking("a", "state=Held")).path("unqueued"))
                .isEmpty();
    }
}
