package dev.sluice.launcher.group;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Meta;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

class GroupPlanTest {
    @ParameterizedTest
    @ValueSource(strings = {"running: {}", "terminated: {exitCode: 0}", "terminated: {exitCode: 1}"})
    void aStateNeverGoesBackWhenAKubeletForgetsThatItsContainerHadStarted(String state) {
        assertThat(new Stage("", "name: a, setup: x")
                        .run("a")
                        .report(
                                "a",
                                "phase: Running, containerStatuses: [{name: c, started: false, state: {" + state
                                        + "}}]")
                        .state())
                .isEqualTo(State.RUNNING);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
containers: [{name: c}] | sluice-shm
containers: [{name: c, volumeMounts: [{name: own, mountPath: /dev/shm}]}] | own
hostIPC: true, containers: [{name: c}] | ''
""")
    void aPodGetsSharedMemoryUnlessItHasSome(String spec, String volume) {
        assertThat(new Stage("", "name: a, template: {spec: {" + spec + "}}")
                        .pods
                        .get("g-a-0-1")
                        .at("/spec/containers/0/volumeMounts")
                        .valueStream()
                        .filter(mount -> mount.path("mountPath").asString().equals("/dev/shm"))
                        .map(mount -> mount.path("name").asString())
                        .toList())
                .isEqualTo(volume.isEmpty() ? List.of() : List.of(volume));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
{"loss": NaN, "best": -Infinity} | Reported | {"loss": NaN, "best": -Infinity}
{"a": 1} // done | MalformedResult | result.json is not valid JSON: it goes wrong near line 1, column 10 in {"a": 1} // done. Write one value, as json.dump does
!unread no route | NoResultReported | no route
""")
    void aResultIsReadAsPythonWritesIt(String report, String reason, String message) {
        assertThat(Result.of(report, 1, Instant.EPOCH))
                .extracting(Condition::reason, Condition::message)
                .containsExactly(reason, message);
    }

    @Test
    void nodesGetTheirPeersThenWaitForEachOthersSetupAndForTheHead() {
        var stage = new Stage("suspend: true", "name: a, nodes: 2, setup: x");
        assertThat(stage.state()).isEqualTo(State.PENDING);
        assertThat(stage.spec("suspend: false").state()).isEqualTo(State.STARTING);
        assertThat(stage.report("a", "phase: Running, containerStatuses: [{name: c, started: false}]")
                        .run("a-0")
                        .state())
                .isEqualTo(State.SETTING_UP);
        Supplier<List<String>> signals = () -> Stream.of(Children.ADDRESSES, Children.ALL_SET_UP, Children.HEAD_DONE)
                .map(name -> Stage.signal(stage.pods.get("g-a-1-1"), name))
                .toList();
        assertThat(signals.get()).containsExactly("ip0,ip1", "", "");
        assertThat(stage.run("a-1").state()).isEqualTo(State.RUNNING);
        assertThat(signals.get()).containsExactly("ip0,ip1", "true", "");
        stage.exit("a-0", 0, "1");
        assertThat(signals.get()).containsExactly("ip0,ip1", "true", "true");
        assertThat(stage.exit("a-1", 0, "2").state()).isEqualTo(State.SUCCEEDED);
        assertThat(stage.group().status().conditions()).map(Condition::message).containsExactly("1");
    }

    @Test
    void preemptionKeepsTheQuotaUntilThePodsHaveGoneAndSpendsNoRetry() {
        Stage stage = new Stage("", "name: a").run("a");
        JsonNode variables = stage.pods.get("g-a-0-1").at("/spec/containers/0/env");
        assertThat(stage.spec("suspend: true")
                        .exit("a", 143, "")
                        .obey()
                        .group()
                        .status()
                        .active())
                .isFalse();
        assertThat(stage.state()).isEqualTo(State.RECOVERING);
        assertThat(stage.spec("suspend: false").livePods()).containsExactly("g-a-0-2");
        assertThat(stage.pods.get("g-a-0-2").at("/spec/containers/0/env")).isEqualTo(variables);
        assertThat(stage.run("a").spec("suspend: true").group().status().active())
                .isTrue();
        assertThat(stage.after(46).group().status().active())
                .as("once a dead node's pod is overdue")
                .isFalse();
        assertThat(stage.group().progressOf(0).restarts).isZero();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
maxRestarts: 0 | 1 | '' | FAILED | 1
maxRestarts: 2 | 1 | '' | FAILED | 3
maxRestarts: 1 | 1 | !setup | FAILED_SETUP | 2
recoverOnExitCodes: [33] | 33 | '' | STARTING | 6
""")
    void programErrorsSpendRetries(String policy, int code, String report, State end, int attempts) {
        var stage = new Stage("", "name: a, " + policy);
        IntStream.range(0, 5).forEach(i -> stage.exit("a", code, report).obey().after(60));
        assertThat(stage.state()).isEqualTo(end);
        assertThat(stage.group().progressOf(0).attempt).isEqualTo(attempts);
    }

    @Test
    void aCrashBesideANodeThatNoLongerAnswersIsNotTheProgramsFault() {
        Supplier<Stage> crashed =
                () -> new Stage("", "name: a, nodes: 2").run("a").exit("a-0", 1, "");
        assertThat(crashed.get().obey().group().status().message()).isEqualTo("run exited with 1 on node 0");
        Stage silent = crashed.get().after(46).obey();
        assertThat(silent.livePods()).containsExactly("g-a-0-2", "g-a-1-2");
        assertThat(silent.group().progressOf(0).restarts).isZero();
    }

    @Test
    void auxiliaryTasksStopAfterTheirDelayAndDoNotDecide() {
        Stage stage = new Stage(
                        "",
                        "name: slow, auxiliary: true, terminationDelaySeconds: 30",
                        "name: main",
                        "name: broken, auxiliary: true")
                .run("")
                .exit("broken", 1, "")
                .exit("main", 0, "")
                .after(29)
                .obey();
        assertThat(stage.livePods()).containsExactly("g-slow-0-1");
        assertThat(stage.state()).isEqualTo(State.RUNNING);
        assertThat(stage.after(1).obey().state()).isEqualTo(State.SUCCEEDED);
        assertThat(stage.group().status().tasks())
                .map(task -> task.state)
                .containsExactly(State.CANCELLED, State.SUCCEEDED, State.FAILED);
    }

    @Test
    void aPipelineGoesBackToItsQueueForEachTaskAndEndsAtTheFirstFailure() {
        Stage stage = new Stage("execution: Serial", "name: a", "name: b", "name: c").exit("a", 0, "");
        assertThat(List.of(stage.group().spec().stage(), stage.group().spec().suspend(), stage.livePods()))
                .containsExactly(1, true, List.of());
        assertThat(stage.spec("suspend: false")
                        .exit("b", 2, "")
                        .group()
                        .status()
                        .message())
                .isEqualTo("b: run exited with 2");
        assertThat(stage.group().status().tasks())
                .map(task -> task.state)
                .containsExactly(State.SUCCEEDED, State.FAILED, State.CANCELLED);
    }

    @ParameterizedTest
    @ValueSource(strings = {"containers: [{name: c, env: {A: b}}]", "containers: [{name: c}], volumes: v"})
    void aMisshapenTemplateFailsItsTaskWithTheCause(String spec) {
        var stage = new Stage("suspend: false", "name: a, template: {spec: {" + spec + "}}");
        assertThat(stage.state()).isEqualTo(State.FAILED_PRECHECKS);
        assertThat(stage.group().status().message()).contains("a field of its pod has the wrong type");
        assertThat(stage.group().status().active()).isFalse();
    }

    @ParameterizedTest
    @CsvSource({"violates PodSecurity, FAILED_PRECHECKS", "exceeded quota: pods, STARTING"})
    void aRefusedPodIsExplained(String refusal, State state) {
        var stage = new Stage("suspend: true", "name: a");
        stage.refusals = Map.of(0, refusal);
        assertThat(stage.spec("suspend: false").state()).isEqualTo(state);
        assertThat(stage.group().status().message()).isEqualTo(refusal);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
'{"a": 1} ' | Reported
null | Reported
'' | NoResultReported
!large 5000 | ResultTooLarge
!empty | MalformedResult
{"a": 1} {} | MalformedResult
NaN | Reported
nan | MalformedResult
""")
    void aReportBecomesACondition(String report, String reason) {
        assertThat(Result.of(report, 1, Instant.EPOCH).reason()).isEqualTo(reason);
    }

    @Test
    void throughAnyDisruptionsNoRetryIsSpentAndNoPodOutlivesItsQuota() {
        for (int seed = 0; seed < 40; seed++) {
            var random = new Random(seed);
            var stage =
                    new Stage("execution: " + (seed % 2 == 0 ? "Serial" : "Parallel"), "name: a, nodes: 2", "name: b");
            for (int step = 0; step < 40; step++) {
                List<String> live = stage.livePods();
                String pod = live.isEmpty()
                        ? "none"
                        : live.get(random.nextInt(live.size())).substring("g-".length());
                switch (random.nextInt(8)) {
                    case 0 -> stage.spec("suspend: " + random.nextBoolean());
                    case 1 ->
                        stage.report(pod, "phase: Failed, conditions: [{type: DisruptionTarget, status: 'True'}]");
                    case 2 -> stage.pods.remove("g-" + pod);
                    case 3 -> stage.exit(pod, 0, "");
                    case 4, 5 -> stage.run(pod);
                    default -> stage.obey();
                }
                stage.after(random.nextInt(20));
                assertThat(stage.group().status().active()
                                || stage.livePods().stream()
                                        .allMatch(name ->
                                                Meta.of(stage.pods.get(name)).deleting()))
                        .as("seed %d", seed)
                        .isTrue();
            }
            IntStream.range(0, 4)
                    .forEach(round ->
                            stage.obey().spec("suspend: false").after(60).exit("", 0, ""));
            assertThat(stage.state()).as("seed %d", seed).isEqualTo(State.SUCCEEDED);
            assertThat(stage.group().status().tasks()).allMatch(task -> task.restarts == 0);
        }
    }
}
