package dev.sluice.simulator;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.with;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Manifest;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.assertj.core.data.Offset;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.node.ObjectNode;

class SimulatorTest {
    /** On four CPUs: a small job, a large one that must wait for it, a short one that can pass, and a long one that must not. */
    private static final String CSV = "submit,runtime,limit,cpu\n0,100,100,2\n1,50,50,4\n2,20,30,2\n30,200,200,2\n";

    @TempDir
    Path folder;

    private Path file(String name, String text, Charset charset) throws IOException {
        return Files.writeString(folder.resolve(name), text, charset);
    }

    private static SetUp setUp(String name, List<Manifest> manifests, SetUp.Order order) {
        return new SetUp(
                name,
                configuration(""),
                new Schemas(Yaml.parseAll(Yaml.readText(Path.of("../deploy/manifests/crds.yaml")))),
                manifests,
                order);
    }

    private static Result replay(SetUp setUp, Path trace) {
        return Replay.of(
                setUp, new Replay.Options(trace == null ? null : Trace.read(trace), "", Duration.ofMinutes(10), true));
    }

    @ParameterizedTest
    @CsvSource({"StrictFIFO, 92, 148, 0.5964", "BestEffortFIFO, 57, 229, 0.75", "Backfill, 55, 120, 0.6"})
    void eachOrderGivesItsWaits(SetUp.Order order, long mean, long longest, double utilisation) throws IOException {
        Result.OfQueue queue = replay(setUp("s", SetUp.singleQueue(4), order), file("t.csv", CSV, UTF_8))
                .queues()
                .get(0);
        assertThat(List.of(queue.waitSeconds().mean(), queue.waitSeconds().longest()))
                .containsExactly(mean, longest);
        assertThat(queue.utilisation().get("cpu")).isCloseTo(utilisation, Offset.offset(0.005));
    }

    static Stream<Arguments> sameTrace() {
        String swf =
                "; Version: 2.2\n1 0 0 100 2 -1 -1 2 100 -1 1 1 1 -1 -1 -1 -1 -1\n2 1 0 50 4 -1 -1 -1 50 -1 1 1 1 -1 -1 -1 -1 -1\n"
                        + "3 2 0 20 2 -1 -1 2 30 -1 1 1 1 -1 -1 -1 -1 -1\n4 9 0 -1 2 -1 -1 2 30 -1 1 1 1 -1 -1 -1 -1 -1\n5\t30 0 999 2 -1 -1 2 200 -1 1 1 1 -1 -1 -1 -1 -1";
        return Stream.of(
                Arguments.argumentSet("a mark and CRLF", "\uFEFF" + CSV.replace("\n", "\r\n"), UTF_8),
                Arguments.argumentSet("UTF-16 with tabs", CSV.replace(",", "\t"), UTF_16),
                Arguments.argumentSet(
                        "semicolons and decimal commas",
                        "sep=;\nMy jobs\n\n" + CSV.replace(",", ";").replace(";2\n", ";2,0\n") + ";;;\n",
                        UTF_8),
                Arguments.argumentSet(
                        "dates, clocks and units",
                        "CPU, \"Submit\", Limit, Runtime\n2000m,2026-03-01 09:00:00,0:01:40,1m40s\n4,2026-03-01T10:00:01+01:00,50s,50\n"
                                + "2,2026-03-01T09:00:30Z,200,200\n2,2026-03-01T09:00:02Z,30,20",
                        UTF_8),
                Arguments.argumentSet("Standard Workload Format", swf, UTF_8),
                Arguments.argumentSet("the same from Windows", swf.replace("\n", "\r\n"), UTF_16));
    }

    @ParameterizedTest
    @MethodSource("sameTrace")
    void aTraceReadsTheSameHoweverItWasSaved(String text, Charset charset) throws IOException {
        assertThat(replay(setUp("s", SetUp.singleQueue(4), SetUp.Order.Backfill), file("t", text, charset))
                        .queues())
                .isEqualTo(replay(setUp("s", SetUp.singleQueue(4), SetUp.Order.Backfill), file("clean", CSV, UTF_8))
                        .queues());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            submit,runtime,cpu~0,5,1~~1,soon,1     | t:4: runtime: "soon" is not a duration
            submit,runtime,cpu~0,,1                | t:2: runtime: is empty
            submit;runtime;cpu~0;1.500;1           | t:2: runtime: "1.500" could be a fraction or thousands
            submit,runtime,cpu~03/01/2026,5,1      | t:2: submit: "03/01/2026" is neither seconds nor a time
            submit,runtime,cpu~0,5,-1              | t:2: cpu: must not be negative
            submit,runtime,cpu~0,5,1,5             | t:2: has more cells than the header
            submit,runtime,limt,cpu                | t:1: unknown column "limt"
            submit,runtime,queue,cpu~0,5,nope,1    | t:2: there is no LocalQueue "nope"
            when,length~1,2                        | t:1: this is neither
            name,submit,runtime,cpu~Total,0,5,1    | t:2: looks like a row of totals
            ; log~1 0 0 100 2                      | t:2: has 5 fields
            submit,runtime,cpu                     | t: there is no job
            """)
    void aBadTraceNamesFileLineAndCause(String text, String error) throws IOException {
        Path trace = file("t", text.replace('~', '\n'), UTF_8);
        assertThatThrownBy(() -> replay(setUp("s", SetUp.singleQueue(4), null), trace))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContaining(error);
    }

    private List<Manifest> manifests(ObjectNode... objects) throws IOException {
        String text = Arrays.stream(objects)
                .map(Yaml::write)
                .collect(Collectors.joining("---\n# nothing\n---\n", "---\n", "---\n"));
        return Manifest.readAll(file("m.yaml", text.replace("\n", "\r\n"), UTF_16));
    }

    @Test
    void jobsAndATraceShareQueuesAndAnEvictedJobStartsOver() throws IOException {
        List<Manifest> manifests = manifests(
                flavor("f", ""),
                clusterQueue("cq", "f cpu=4", "preemption: {withinClusterQueue: LowerPriority}"),
                localQueue("q", "cq"),
                annotate(job("low", "q", 4, "cpu: 1"), Keys.EXPECTED_RUNTIME, "100s"),
                job("huge", "q", 5, "cpu: 1"));
        Result result = replay(
                setUp("s", manifests, null), file("t", "submit,runtime,priority,cpu\n0,0,9,0\n60,10,9,1", UTF_8));
        assertThat(result.seconds()).isEqualTo(170);
        assertThat(result.queues().get(0))
                .extracting(Result.OfQueue::jobs, Result.OfQueue::preemptions, Result.OfQueue::neverStarted)
                .containsExactly(4, 1, 1);
        assertThat(new Report(List.of(result)).table()).contains("maximum capacity (4)");
    }

    @Test
    void aBadManifestNamesFileLineAndCause() {
        assertThatThrownBy(() ->
                        setUp("s", manifests(flavor("f", ""), clusterQueue("cq", "f cpu=4", "cohortname: c")), null))
                .hasMessageContaining("m.yaml:10: ClusterQueue cq: spec.cohortname: unknown field");
        assertThatThrownBy(() -> Manifest.readAll(file("m.yaml", "apiVersion: v1\nkind: Pod\n---\n\na: [\n", UTF_8)))
                .hasMessageContaining("m.yaml: not valid YAML near line 5");
    }

    @Test
    void aCountInQuotesIsRefusedAndNotTakenForOne() {
        assertThatThrownBy(() -> replay(
                        setUp(
                                "s",
                                manifests(
                                        flavor("f", ""),
                                        clusterQueue("cq", "f cpu=4", ""),
                                        localQueue("q", "cq"),
                                        with(job("j", "q", 2, "cpu: 1"), "/spec", "parallelism: '2'")),
                                null),
                        null))
                .hasMessageContaining("a count must be a whole number, not \"2\"");
    }

    @Test
    void namesStayTextInTheReport() throws IOException {
        var report = new Report(
                List.of(replay(setUp("<script>\u001b[2J", SetUp.singleQueue(4), null), file("t", CSV, UTF_8))));
        assertThat(report.html()).contains("&lt;script&gt;", "<polyline").doesNotContain("<script", "NaN");
        assertThat(report.table()).doesNotContain("\u001b");
    }

    @Test
    void learnedBackfillNeedsNoLimits() throws IOException {
        // The user "quick" has had a run of 5 s, and "slow" one of 500 s. Then a large job waits for a slow one.
        Path trace = file(
                "t.csv",
                "submit,runtime,limit,user,cpu\n0,5,999,quick,2\n0,500,999,slow,2\n600,500,999,slow,2\n601,1,999,large,4\n700,5,999,quick,2\n",
                UTF_8);
        Function<SetUp.Order, Long> meanWait = order -> Replay.of(
                        setUp("s", SetUp.singleQueue(4), order),
                        new Replay.Options(Trace.read(trace).withoutLimits(), "", Duration.ZERO, false))
                .queues()
                .get(0)
                .waitSeconds()
                .mean();
        assertThat(meanWait.apply(SetUp.Order.Backfill)).isEqualTo((499 + 401) / 5);
        assertThat(meanWait.apply(SetUp.Order.Learned)).isEqualTo(100);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            Budget      | clusterQueue: default, hours: {cpu: 1}, period: Daily                    | 82800 | 0
            Budget      | clusterQueue: default, hours: {cpu: 1}, period: Daily, enforcement: Stop | 1724400 | 40
            Reservation | clusterQueue: default, start: '2000-01-01T01:00:00Z', duration: 1h, resources: [{flavor: default, name: cpu, amount: 1}] | 7200 | 0
            """)
    void policiesAmongTheManifestsApplyAndAJobThatCanNeverEndIsGivenUp(
            String kind, String spec, long longestWait, int evictions) throws IOException {
        var manifests = new ArrayList<>(SetUp.singleQueue(4));
        manifests.add(new Manifest(
                Yaml.parse("{apiVersion: sluice.dev/v1alpha1, kind: %s, metadata: {name: p}, spec: {%s}}"
                        .formatted(kind, spec)),
                "p"));
        Result result =
                replay(setUp("s", manifests, null), file("t.csv", "submit,runtime,cpu\n0,1h,4\n1h,1h,4\n", UTF_8));
        assertThat(result.warnings())
                .hasSize(evictions == 0 ? 0 : 1)
                .allMatch(warning -> warning.startsWith("2 job(s) never finish"));
        Result.OfQueue queue = result.queues().get(0);
        assertThat(queue.utilisation().get("cpu")).isLessThan(0.7);
        assertThat(queue.preemptions()).isEqualTo(evictions);
        assertThat(queue.waitSeconds().longest()).isEqualTo(longestWait);
    }
}
