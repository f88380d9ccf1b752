package dev.sluice.launcher.file;

import static dev.sluice.api.JobManifests.task;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.launcher.internal.flags.Overrides;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TaskFileTest {
    @TempDir
    Path folder;

    private TaskFile read(String text, Variables given) {
        return TaskFile.parse(text.replace("↵", "\n"), "t.yaml", given, new LocalFiles(List.of(folder), folder));
    }

    private TaskFile read(String text) {
        return read(text, Variables.NONE);
    }

    private Task task(String text) {
        return read(text).members().get(0).task();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
`` | {cpu=1}
cpus: 4+, memory: 32+ | {cpu=4, memory=32Gi}
cpus: "4", memory: 64GB | {cpu=4, memory=64Gi}
cpus: 0.5, memory: 4x | {cpu=500m, memory=2Gi}
cpus: 500m, memory: 512Mi | {cpu=500m, memory=512Mi}
memory: 1.5tb+ | {cpu=1, memory=1536Gi}
accelerators: A100 | {cpu=1, nvidia.com/gpu=1}[a100]
accelerators: "2" | {cpu=1, nvidia.com/gpu=2}
accelerators: "K80:0.5" | {cpu=1, nvidia.com/gpu=1}[k80]
accelerators: {A100: 2} | {cpu=1, nvidia.com/gpu=2}[a100]
accelerators: "MI300:1" | {amd.com/gpu=1, cpu=1}[mi300]
accelerators: Inferentia | {aws.amazon.com/neuron=1, cpu=1}[inferentia]
accelerators: ['V100:1', 'T4:1'] | {cpu=1, nvidia.com/gpu=1}[v100, t4]
accelerators: {L4:1, L4:4, A100:1} | {cpu=1, nvidia.com/gpu=1}[l4, a100] or {cpu=1, nvidia.com/gpu=4}[l4]
memory: 2x, any_of: [{cpus: 2}, {cpus: 8}] | {cpu=2, memory=4Gi} or {cpu=8, memory=16Gi}
image_id: "docker:a/b:1" | {cpu=1}a/b:1
image_id: {us-east-1: "docker:a", us-west-1: a} | {cpu=1}a
""")
    void resourcesAreReadInEverySpelling(String resources, String expected) {
        assertThat(Shape.merged(task("resources: {" + resources + "}")
                                .resources()
                                .shapes())
                        .stream()
                        .map(shape -> "" + shape.requests() + (shape.models().isEmpty() ? "" : shape.models())
                                + shape.image())
                        .collect(joining(" or ")))
                .isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
`# nothing` | t.yaml: there is no task
run: a↵nodes: 2 | t.yaml:2: nodes: unknown key
resources:↵  cpus: 1↵  gpus: 1 | t.yaml:3: resources.gpus: unknown key
run: a↵run: b | t.yaml:2: run: is given twice
run: a↵ b: [ | t.yaml:2: not valid YAML
- a | t.yaml:1: must be a map
run: [a] | t.yaml:1: run: must be a single value
envs:↵  A: 1↵  TOKEN: | t.yaml:3: envs.TOKEN: has no value. Give one with --env TOKEN=VALUE
secrets: {TOKEN: null} | t.yaml:1: secrets.TOKEN: has no value. Give one with --secret
envs: {a-b: 1} | t.yaml:1: envs.a-b: a variable's name
num_nodes: 0 | t.yaml:1: num_nodes: must be a whole number from 1 to 1024
resources: {cpus: many} | t.yaml:1: resources.cpus: "many" is not a number of CPUs
resources: {memory: 8589934592} | t.yaml:1: resources.memory: must be more than 0
resources: {image_id: ami-0abc} | t.yaml:1: resources.image_id: "ami-0abc" is a virtual machine's image
resources: {ports: 1-9000} | t.yaml:1: resources.ports: a task has at most 1000
resources: {priority: 1001} | t.yaml:1: resources.priority: must be a whole number
workdir: missing | t.yaml:1: workdir: there is no local file or folder missing
file_mounts: {/a: $NOPE} | t.yaml:1: file_mounts./a: $NOPE is not among envs
secrets: {S: hidden}↵file_mounts: {/a: $S} | t.yaml:2: file_mounts./a: there is no local file or folder $S
file_mounts: {/a: {name: b, mode: SYNC}} | t.yaml:1: file_mounts./a: mode must be
config: {kubernetes: {pod_config: {spec: &a {b: *a}}}} | t.yaml:1: config.kubernetes.pod_config.spec.b.b
config: {kubernetes: {pod_config: {spec: {volumes: {name: v}}}}} | t.yaml:1: config.kubernetes.pod_config.spec.volumes: must be a list
config: {kubernetes: {pod_config: {spec: {containers: [{env: {A: b}}]}}}} | t.yaml:1: config.kubernetes.pod_config.spec.containers.env: must be a list
execution: parallel↵name: g | t.yaml:1: no task follows
execution: parallel↵---↵name: a | t.yaml:1: name: a group and its tasks each need a name
execution: parallel↵name: g↵---↵name: a_b↵---↵name: A-b | t.yaml:6: name: another task has the hostname a-b-0
execution: parallel↵name: g↵primary_tasks: [x]↵---↵name: a | t.yaml:3: primary_tasks: there is no task "x"
execution: parallel↵name: g↵termination_delay: 1.5h↵---↵name: a | t.yaml:3: termination_delay: must be a whole number
entrypoint: a↵max_retries: x | t.yaml:2: max_retries: must be a whole number
entrypoint: a↵run: b | t.yaml:1: entrypoint: give this or run, not both
entrypoint: a↵env_var: {} | t.yaml:2: env_var: unknown key. The keys here are entrypoint, env_vars
entrypoint: a↵env_vars:↵  A: | t.yaml:3: env_vars.A: has no value
entrypoint: a↵working_dir: s3://b/c.zip | t.yaml:2: working_dir: must be a local folder
entrypoint: a↵containerfile: Dockerfile | t.yaml:2: containerfile: Sluice builds no images
entrypoint: a↵timeout_s: 1h | t.yaml:2: timeout_s: must be a whole number
job_queue_config: {priority: 1} | t.yaml:1: job_queue_config: needs either
job_queue_config: {target_job_queue_name: q, priority: -1} | t.yaml:1: job_queue_config: the priority must be from 0
""")
    void aMistakeNamesItsFileLineAndCause(String text, String message) {
        assertThatThrownBy(() -> read(text))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageStartingWith(message);
    }

    @Test
    void valuesKeepTheirTextAndTheCallerOverridesThem() {
        Variables variables = read(
                        "envs: {<<: {BASE: x}, V: 3.10, N: 010, E: '', B: no, R: '${R}', TOKEN: null, LR: 1}↵secrets: {KEY: null}",
                        new Variables(Map.of("LR", "2", "KEY", "k"), Map.of("TOKEN", "t"), List.of()))
                .members()
                .get(0)
                .task()
                .variables();
        assertThat(variables.plain())
                .isEqualTo(Map.of("BASE", "x", "V", "3.10", "N", "010", "E", "", "B", "no", "R", "${R}", "LR", "2"));
        assertThat(variables.secret()).isEqualTo(Map.of("TOKEN", "t", "KEY", "k"));
    }

    @Test
    void anyscalesJobFileIsATask() throws IOException {
        Files.writeString(folder.resolve("requirements.txt"), "\uFEFFtorch>=2\r\nit's\r\n");
        TaskFile file = read("""
name: tune
entrypoint: python tune.py
working_dir: .
excludes: [data]
image_uri: anyscale/ray:2.40.0
env_vars: {V: 3.10}
requirements: requirements.txt
max_retries: 3
timeout_s: 60
cloud: mine
compute_config: large
resources: {cpus: 2}
job_queue_config: {priority: 5, target_job_queue_name: q}
""");
        Task task = file.members().get(0).task();
        assertThat(List.of(file.title(), task.run(), file.jobQueue().name()))
                .containsExactly("tune", "python tune.py", "q");
        assertThat(task.setup()).contains("' 'torch>=2' 'it'\\''s' >", "pip install -r");
        assertThat(task.mounts().get(0))
                .extracting("sources", "excludes")
                .containsExactly(List.of(folder), List.of("data"));
        assertThat(task.variables().plain()).isEqualTo(Map.of("V", "3.10"));
        assertThat(task.resources().shapes())
                .map(shape -> shape.image() + shape.requests())
                .containsExactly("anyscale/ray:2.40.0{cpu=2}");
        assertThat(task.resources().maxRestarts()).isEqualTo(3);
        assertThat(task.resources().labels()).isEqualTo(Map.of("kueue.x-k8s.io/max-exec-time-seconds", "60"));
        assertThat(file.remarks().lines())
                .satisfiesExactly(
                        line -> assertThat(line).endsWith("does not act on: cloud"),
                        line -> assertThat(line).startsWith("t.yaml:11: compute_config: is ignored"));
    }

    private TaskFile withGpus(String text, String gpus) {
        return TaskFile.parse(
                text,
                "t.yaml",
                Variables.NONE,
                new LocalFiles(List.of(folder), folder),
                new Overrides(List.of(new Overrides.Flag("--gpus", "resources.accelerators", gpus)), true));
    }

    @Test
    void aFlagOutranksEveryAlternativeAndIsNamedInItsMistakes() {
        assertThat(withGpus("{secrets: {S: null}, resources: {any_of: [{accelerators: L4}, {cpus: 2}]}}", "H100:8")
                        .members()
                        .get(0)
                        .task()
                        .resources()
                        .shapes())
                .map(shape -> "" + shape.requests() + shape.models())
                .containsExactly("{cpu=1, nvidia.com/gpu=8}[h100]", "{cpu=2, nvidia.com/gpu=8}[h100]");
        assertThatThrownBy(() -> withGpus("run: a", "A100:x")).hasMessageStartingWith("--gpus: \"A100:x\" is not");
        assertThatThrownBy(() -> withGpus("run: a\n---\nrun: b", "A100"))
                .hasMessageStartingWith("--gpus: is for a file of one task");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
run: a | true
entrypoint: a | true
name: g↵execution: parallel↵---↵name: a↵nodes: 2 | true
apiVersion: v1↵kind: Pod | false
kind: Job↵name: a | false
metadata: {name: a} | false
- run | false
""")
    void aTaskFileIsToldFromAManifest(String text, boolean isTask) {
        assertThat(TaskFile.resembles(text.replace("↵", "\n"))).isEqualTo(isTask);
    }

    @Test
    void aFastNetworkIsNotCalledMeaningless() {
        assertThat(read("resources: {network_tier: best}").remarks().lines())
                .singleElement()
                .asString()
                .startsWith("t.yaml:1: resources.network_tier: Sluice sets up no fast network");
        assertThat(read("resources: {network_tier: standard}").remarks().lines())
                .isEmpty();
    }

    @Test
    void whatOnlyACloudCouldUseDrawsOneWarning() {
        assertThat(
                        read("resources: {cloud: aws, use_spot: true, disk_size: 512}↵service: {replicas: 1}↵---↵resources: {use_spot: true}")
                                .remarks()
                                .lines())
                .singleElement()
                .asString()
                .endsWith("disk_size, service, the cloud aws, use_spot");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
name: minGPT_ddp↵run: a | mingpt-ddp
`---↵name: p↵---↵---↵run: a↵---↵name: b↵---↵name: b` | p-0 b b-2
name: a↵run: a↵---↵run: b | a a-1
name: g↵execution: parallel↵primary_tasks: [a]↵termination_delay: {b: 2m, default: 5}↵---↵name: a↵---↵name: b↵---↵name: 3c | a b+120 task-3c+5
""")
    void documentsBecomeTasks(String text, String expected) {
        assertThat(read(text).members().stream()
                        .map(member ->
                                member.name() + (member.auxiliary() ? "+" + member.terminationDelaySeconds() : ""))
                        .collect(joining(" ")))
                .isEqualTo(expected);
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void filesSavedOnWindowsReadAsCleanOnes(String charset) throws IOException {
        Files.createDirectories(folder.resolve("src/code"));
        String longLine = "😀".repeat(1500);
        Path file = Files.write(
                folder.resolve("t.yaml"),
                ("\uFEFFworkdir: src\\code\r\nrun: |\r\n  echo é\r\n  " + longLine + "\r\n")
                        .getBytes(Charset.forName(charset)));
        Path envs = Files.write(
                folder.resolve(".env"),
                "\uFEFF# keys\r\nexport A=\"x # y\"\r\n\r\nB = z # why\r\n".getBytes(Charset.forName(charset)));
        Task task = TaskFile.read(file, Variables.NONE).members().get(0).task();
        assertThat(task.run()).isEqualTo("echo é\n" + longLine + "\n");
        assertThat(task.mounts().get(0).sources()).containsExactly(folder.resolve("src/code"));
        assertThat(Json.text(Yaml.parse(Yaml.readText(file)), "run")).isEqualTo(task.run());
        assertThat(Variables.fromFile(envs)).isEqualTo(Map.of("A", "x # y", "B", "z"));
    }

    @Test
    void aNameDoesNotDependOnHowItsAccentsAreSaved() {
        assertThat(TaskFile.dnsName("Re\u0301sume\u0301 2"))
                .isEqualTo(TaskFile.dnsName("R\u00e9sum\u00e9 2"))
                .isEqualTo("r-sum-2");
    }

    @Test
    void aRequestCanNameNothingOnTheServersMachine() {
        TaskFile file = TaskFile.of(Yaml.parse("{run: a, setup: null, workdir: /etc, file_mounts: {/a: /etc/passwd}}"));
        assertThat(file.members().get(0).task().mounts()).isEmpty();
        assertThat(file.members().get(0).task().entry()).endsWith("cd '/etc'\n");
        assertThatThrownBy(() -> TaskFile.of(Yaml.parse(
                        "{run: a, job_queue_config: {job_queue_spec: {name: q, ray_cluster: /etc/passwd}}}")))
                .hasMessageContaining("must be a RayCluster");
    }
}
