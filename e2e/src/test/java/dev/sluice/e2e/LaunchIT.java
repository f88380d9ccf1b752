package dev.sluice.e2e;

import static dev.sluice.e2e.Team.eventually;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.Manifests;
import dev.sluice.api.TopologyManifests;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.launcher.client.Volumes;
import dev.sluice.launcher.group.State;
import dev.sluice.launcher.group.TaskGroup;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.node.ObjectNode;

/** Task files, on nodes that really run their scripts. That takes user namespaces. */
@Tag("operators")
class LaunchIT {
    private static final String RESULT = " > $KONDUKTOR_OUTPUT_DIR/result.json";

    @TempDir
    Path folder;

    private Team team;
    private Launches launches;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.executing(given -> team = given);

    private void withQueue(int cpus) {
        team.withQueue("cpu=" + cpus, "preemption: {withinClusterQueue: LowerPriority}");
        launches = new Launches(team, folder);
    }

    private void withVolume() {
        new Volumes(launches.caller()).create("data", "1Gi", "", List.of());
    }

    @Test
    void twoNodesGetTheirRanksFilesAndValuesByteForByte() throws IOException {
        withQueue(2);
        Files.writeString(Files.createDirectories(folder.resolve("code")).resolve("it's.txt"), "uploaded");
        Command launch = launches.command("""
name: Two_Nodes
num_nodes: 2
workdir: code
file_mounts: {~/a b/copy: code/it's.txt}
envs: {ODD: '$(HOME) $$ é', VERSION: 3.10}
secrets: {TOKEN: null}
setup: echo 'export FROM_SETUP=yes' >> ~/.bashrc; exit 0
run: |
  echo "$SKYPILOT_NODE_RANK $(hostname) $ODD $VERSION $FROM_SETUP $(cat "it's.txt" ~/'a b/copy')" '$(ODD) $$'
  test "$(echo "$TOKEN" | tr s3 S4)" = 'S4$$cret' || exit 9
  echo "[$(echo "$SKYPILOT_NODE_IPS" | sort -u | wc -l), $SKYPILOT_NODE_RANK]" > $KONDUKTOR_OUTPUT_DIR/result.json
""", "--wait", "--secret", "TOKEN=s3$$cret");
        assertThat(launch.ok()).isEqualTo("[2, 0]\n");
        assertThat(launch.errors().lines())
                .containsOnlyOnceElementsOf(Stream.of(0, 1)
                        .map(rank -> "node-%1$d | %1$d two-nodes-%1$d $(HOME) $$ é 3.10 yes uploadeduploaded $(ODD) $$"
                                .formatted(rank))
                        .toList());
        assertThat(team.kubectl("get", "taskgroups,pods,workloads", "-o", "yaml")
                        .ok())
                .doesNotContain("s3$$cret", "s3$$$$cret");
        assertThat(team.sluice("result", "Two_Nodes").ok()).isEqualTo("[2, 0]\n");
        assertThat(team.sluice("jobs", "list").ok()).containsPattern("Two_Nodes +SUCCEEDED");
    }

    @Test
    void nodesLogInToEachOtherAndToNoOtherJob() {
        withQueue(4);
        TaskGroup other = launches.start("{name: other, num_nodes: 2, run: sleep 600}");
        launches.expect(other, State.RUNNING);
        String stranger = team.get("pod/" + other.podName(other.spec().tasks().get(0), 0, 1))
                .at("/status/podIP")
                .asString();
        Command launch = launches.command("""
name: ring
num_nodes: 2
setup: echo 'export FROM_SETUP=yes' >> ~/.bashrc
run: |
  test $RANK = 0 || exit 0
  set -e
  for address in $SKYPILOT_NODE_IPS; do ssh $address 'echo $(hostname) $RANK $FROM_SETUP'; done
  ssh ring-1 ssh ring-0.$SKYPILOT_JOBGROUP_NAME hostname
  echo copied > /tmp/a; scp -q /tmp/a ring-1:/tmp/b; ssh ring-1 cat /tmp/b
  ssh -o HostName=$STRANGER -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null ring-1 true 2>&1 | grep -o 'Permission denied'
""", "--env=STRANGER=" + stranger);
        assertThat(launch.ok().lines())
                .containsExactly(
                        "node-0 | ring-0 0 yes",
                        "node-0 | ring-1 1 yes",
                        "node-0 | ring-0",
                        "node-0 | copied",
                        "node-0 | Permission denied");
        team.sluice("jobs", "stop", "other").ok();
    }

    @Test
    void anInlineCommandRunsUnderRestrictedPodSecurityOnANodeThatWasCreatedReady() {
        team.apply(
                Yaml.parse(
                        "{apiVersion: v1, kind: Node, metadata: {name: TEAM, labels: {own: TEAM}}, status: {allocatable: {cpu: 2, pods: 9}, conditions: [{type: Ready, status: 'True'}]}}"),
                Manifests.flavor("TEAM", "nodeLabels: {own: TEAM}"),
                Manifests.clusterQueue("TEAM", "TEAM cpu=2", ""),
                Manifests.localQueue("TEAM/q", "TEAM"));
        team.kubectl("label", "namespace", "TEAM", "pod-security.kubernetes.io/enforce=restricted")
                .ok();
        launches = new Launches(team, folder);
        Command launch = team.sluice(
                "jobs",
                "launch",
                "-y",
                "--queue=q",
                "--name=inline",
                "--wait",
                "echo user $(id -u); echo '{\"loss\": NaN}'" + RESULT);
        assertThat(launch.ok()).isEqualTo("{\"loss\": NaN}\n");
        assertThat(launch.errors()).contains("Launched inline", "user 1000").doesNotContain("PodSecurity");
        assertThat(launches.expect(
                                launches.start(
                                        "config: {kubernetes: {pod_config: {spec: {securityContext: {runAsUser: 0}}}}}"),
                                State.FAILED_PRECHECKS)
                        .status()
                        .message())
                .contains("runAsUser=0");
        team.kubectl("delete", "node", "TEAM").ok();
    }

    @Test
    void aJobThatCanNeverStartSaysSoAndNamesItsAccelerator() {
        withQueue(1);
        Command launch = launches.command("entrypoint: nvidia-smi", "--gpus=a100:2", "--detach");
        assertThat(launch.ok()).matches("[0-9a-f]{8}\n");
        assertThat(launch.errors()).contains("can never start", "A100:2");
        eventually(() -> assertThat(team.sluice("jobs", "list").ok()).contains("can never start", "A100:2"));
    }

    @Test
    void twoGroupsWithTheSameNamesEachReachTheirOwnAuxiliaryTask() {
        withQueue(4);
        withVolume();
        String group = """
name: pair
execution: parallel
primary_tasks: [client]
termination_delay: 1s
---
name: server
volumes: {/data: data}
run: echo serving; echo $SKYPILOT_MANAGED_JOB_ID > /data/$SKYPILOT_NODE_IPS; sleep 600
---
name: client
volumes: {/data: data}
run: |
  until address=$(getent hosts server-0.$SKYPILOT_JOBGROUP_NAME) && test -s /data/${address%% *} -a $(ls /data | wc -l) = 2; do sleep 0.2; done
  echo "\\"$(cat /data/${address%% *})\\"" > $KONDUKTOR_OUTPUT_DIR/result.json
""";
        List<TaskGroup> jobs = List.of(launches.start(group), launches.start(group));
        jobs.forEach(job -> assertThat(launches.result(job)).isEqualTo("\"" + job.id() + "\""));
        assertThat(jobs)
                .map(job -> launches.now(job).status().domain())
                .contains("pair")
                .doesNotHaveDuplicates();
        assertThat(team.sluice("jobs", "logs", jobs.get(0).id(), "0").ok()).isEqualTo("server-0 | serving\n");
        assertThat(team.list(ResourceType.SERVICE, "TEAM")).isEmpty();
    }

    @Test
    void aPipelineHoldsTheQuotaOfOneTaskAtATime() {
        withQueue(2);
        assertThat(team.sluice("volumes", "create", "data", "1Gi").ok()).startsWith("data created");
        assertThat(launches.command("""
name: steps
---
resources: {cpus: 2}
volumes: {/data: data}
run: echo first | tee /data/file
---
resources: {cpus: 2}
volumes: {~/data: data}
run: echo second after $(cat ~/data/file)
""").ok()).isEqualTo("steps-0-0 | first\nsteps-1-0 | second after first\n");
        assertThat(team.sluice("volumes", "delete", "data").errors()).contains("nothing was deleted");
    }

    @Test
    void aPreemptedTaskSavesItsCheckpointAndResumesFromIt() {
        withQueue(1);
        withVolume();
        team.apply(Team.priorityClass("TEAM", 10));
        TaskGroup job = launches.start("""
volumes: {/data: data}
run: |
  test -e /data/$SKYPILOT_TASK_ID && exec cp /data/$SKYPILOT_TASK_ID $KONDUKTOR_OUTPUT_DIR/result.json
  sh -c 'trap "sleep 1; echo 7 > /data/$SKYPILOT_TASK_ID; exit 0" TERM; echo training; sleep 600 & wait'
  echo finished
""");
        eventually(() -> assertThat(launches.log(job, 1)).contains("training"));
        launches.expect(launches.start("{resources: {priority_class: TEAM}, run: 'true'}"), State.SUCCEEDED);
        assertThat(launches.result(job)).isEqualTo("7");
        assertThat(launches.now(job).progressOf(0))
                .extracting("restarts", "recoveries")
                .containsExactly(0, 1);
    }

    @Test
    void aGangIsPlacedInOneRackAndRecoversFromTheLossOfANode() {
        Racks racks = new Racks(team).withQueue("", "b/r1/h1=1 b/r1/h2=1 b/r1/h3=1 b/r2/h4=1");
        launches = new Launches(team, folder);
        TaskGroup job = launches.start(
                "{name: gang, num_nodes: 2, run: sleep 600, config: {kubernetes: {pod_config: {metadata: {annotations: {"
                        + Keys.REQUIRED_TOPOLOGY + ": " + TopologyManifests.levelLabel("rack") + "}}}}}}");
        racks.expectPlace(job.metadata().name(), "gang", "h1 1, h2 1");
        launches.expect(job, State.RUNNING);
        team.kubectl("delete", "node", "TEAMh2").ok();
        racks.expectPlace(job.metadata().name(), "gang", "h1 1, h3 1");
        assertThat(launches.expect(job, State.RUNNING).progressOf(0))
                .extracting("restarts", "recoveries")
                .containsExactly(0, 1);
        team.sluice("jobs", "stop", "gang").ok();
        launches.expect(job, State.CANCELLED);
    }

    @Test
    void eachFailureOfAResultHasItsOwnMessageAndExitCode() {
        withQueue(4);
        List<TaskGroup> jobs = Stream.of("exit 5", "'true'", "printf %5000s" + RESULT, "echo nope" + RESULT)
                .map(run -> launches.start("run: " + run))
                .toList();
        assertThat(jobs)
                .map(job -> team.sluice("result", job.id()))
                .map(result -> result.exitCode()
                        + result.output()
                        + result.errors()
                                .replaceFirst("(?s).*sluice:", "")
                                .replaceAll("[0-9a-f]{8}|JSON:.*", "")
                                .stripTrailing())
                .containsExactly(
                        "3 JobFailedError:  is FAILED: run exited with 5",
                        "4 NoResultReportedError: rank 0 wrote no $KONDUKTOR_OUTPUT_DIR/result.json",
                        "5 ResultTooLargeError: result.json has 5000 bytes, and the limit is 4096",
                        "6 MalformedResultError: result.json is not valid");
        assertThat(launches.expect(
                                launches.start("{run: sleep 600, resources: {labels: {maxRunDurationSeconds: 1}}}"),
                                State.CANCELLED)
                        .status()
                        .message())
                .contains("time limit");
        Command late = launches.command("resources: {cpus: 9}", "--wait", "--timeout=2s");
        assertThat(late.exitCode()).isEqualTo(7);
        assertThat(late.errors()).contains("0 of 1 ahead of it", "Why:", "ResultTimeoutError");
    }

    @Test
    void aSweepGoesThroughALifoQueueThatWasStoppedAndResumed() {
        withQueue(4);
        withVolume();
        String trial =
                "{envs: {N: 0}, volumes: {/data: data}, job_queue_config: {job_queue_spec: {name: sweep, execution_mode: %s}}, run: 'echo $N >> /data/order; echo [$(paste -sd, /data/order)]"
                        + RESULT + "'}";
        launches.expect(launches.start(trial.formatted("LIFO")), State.SUCCEEDED);
        assertThatThrownBy(() -> launches.start(trial.formatted("FIFO")))
                .hasMessageContaining("exists with mode LIFO, not FIFO");
        team.sluice("job-queues", "stop", "sweep").ok();
        List<String> ids = launches.command(
                        trial.formatted("LIFO"),
                        "--sweep",
                        "N="
                                + IntStream.rangeClosed(1, 20)
                                        .mapToObj(String::valueOf)
                                        .collect(joining(",")))
                .ok()
                .lines()
                .map(line -> line.substring(0, 8))
                .toList();
        assertThat(team.sluice("jobs", "status", ids.get(0)).ok())
                .contains("stopped job queue sweep, with 0 running and 19 ahead");
        assertThat(team.sluice("job-queues", "list", "sweep").ok())
                .containsPattern("(?s)\n0 +" + ids.get(19) + ".*\n19 +" + ids.get(0) + ".*SUCCEEDED");
        assertThat(team.workloads()).hasSize(1);
        team.sluice("job-queues", "resume", "sweep").ok();
        assertThat(team.sluice("result", ids.get(0), "--timeout=3m").ok())
                .isEqualTo(IntStream.rangeClosed(0, 20)
                        .mapToObj(i -> String.valueOf((21 - i) % 21))
                        .collect(joining(",", "[", "]\n")));
    }

    @Test
    void theQueueChoosesAmongAcceleratorsAndAPriorityPicksAClass() {
        team.apply(
                Manifests.flavor("TEAM", "nodeLabels: {skypilot.co/accelerator: l4}"),
                Manifests.clusterQueue("TEAM", "TEAM cpu=9 nvidia.com/gpu=2", ""),
                Manifests.localQueue("TEAM/q", "TEAM"),
                Team.priorityClass("TEAM", 777));
        launches = new Launches(team, folder);
        TaskGroup job = launches.start("resources: {accelerators: ['A100:1', 'L4:4', 'L4:2'], priority: 800}");
        assertThat(job.spec()
                        .tasks()
                        .get(0)
                        .template()
                        .at("/spec/containers/0/resources/limits")
                        .toString())
                .isEqualTo("{\"nvidia.com/gpu\":\"2\"}");
        eventually(() -> assertThat(launches.now(job).status().message()).contains("nodes are available"));
        assertThat(team.workloads().get(0).priority()).isEqualTo(777);
    }

    @Test
    void whatCannotBeProvidedIsRefusedBeforeAnythingIsCreated() {
        withQueue(1);
        String bucket =
                "job_queue_config: {job_queue_spec: {name: jq}}\nsecrets: {A: b}\nfile_mounts:\n  /out: {name: runs}\nrun: echo 1 > /out/x; cat /out/x"
                        + RESULT;
        Command refused = launches.command(bucket);
        assertThat(refused.exitCode()).isEqualTo(2);
        assertThat(refused.errors())
                .contains(".yaml:4: file_mounts./out: this bucket cannot be provided", "bucket-runs");
        assertThatThrownBy(() -> launches.start("volumes: {/a: nope}"))
                .hasMessageContaining("you have no volume \"nope\"");
        assertThat(team.kubectl("get", "taskgroups,jobqueues,secrets,pvc", "-o", "name")
                        .ok())
                .isEmpty();
        team.kubectl("annotate", "localqueue/q", "launcher.sluice.dev/bucket-storage-class=s3")
                .ok();
        assertThat(launches.result(launches.start(bucket))).isEqualTo("1");
        assertThat(launches.result(launches.start("{file_mounts: {/in: 's3://runs'}, run: 'cat /in/x" + RESULT + "'}")))
                .isEqualTo("1");
        assertThat(launches.expect(
                                launches.start("config: {kubernetes: {pod_config: {spec: {dnsPolicy: Odd}}}}"),
                                State.FAILED_PRECHECKS)
                        .status()
                        .message())
                .contains("dnsPolicy");
    }

    @Test
    void aTaskGroupGivesNobodyMoreThanTheyHad() throws IOException {
        withQueue(1);
        team.kubectl("create", "role", "groups", "--verb=*", "--resource=taskgroups")
                .ok();
        team.kubectl("create", "rolebinding", "groups", "--role=groups", "--user=limited")
                .ok();
        Path manifest = Files.writeString(
                folder.resolve("group.yaml"),
                launches.command("resources: {cpus: 2}", "--dry-run").ok());
        assertThat(team.kubectl("create", "--as=limited", "-f", manifest.toString())
                        .errors())
                .contains("needs the permission to create pods");
        String name = team.kubectl("create", "-o", "name", "-f", manifest.toString())
                .ok()
                .strip();
        assertThat(team.kubectl(
                                "patch",
                                name,
                                "--type=json",
                                "-p",
                                "[{\"op\": \"add\", \"path\": \"/spec/tasks/0/run\", \"value\": \"id\"}]")
                        .errors())
                .contains("spec.tasks: cannot change");
        team.patch(name, "spec: {suspend: false}");
        team.expectAt(name, "/spec/suspend", "true");
    }

    @Test
    void aGroupSaysThatAnotherPodHasItsPodsNameAndStartsOnceThatHasGone() throws IOException {
        withQueue(2);
        ObjectNode group = Yaml.parse(
                launches.command("{run: 'true', num_nodes: 2}", "--dry-run").ok());
        group.withObject("/metadata").put("name", "again").remove("generateName");
        team.apply(group);
        team.expectAt("taskgroup/again", "/status/state", "SUCCEEDED");
        team.kubectl("delete", "taskgroup/again", "--cascade=orphan").ok();

        team.apply(group);

        Team.eventually(() -> assertThat(
                        team.get("taskgroup/again").at("/status/message").asString(""))
                .contains("already exists, and is not this job's"));
        team.kubectl("delete", "pods", "--all").ok();
        team.expectAt("taskgroup/again", "/status/state", "SUCCEEDED");
    }
}
