package dev.sluice.e2e;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.resourceGroups;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.api.JobManifests;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.node.ObjectNode;

/** From the real Kueue to Sluice and back, by the steps of the manual. */
@Tag("operators")
class TakeoverIT {
    /** The pods of the kinds that run beside the queue with the waiting jobs. */
    private static final int OTHERS = 17;

    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.own(
            "takeover", given -> team = given, "--queue=kueue", "--with=jobset,lws,kuberay,kubeflow,autoscaler");

    /** Each pod's name and UID, which a restart would change. */
    private Set<String> running() {
        return team.pods(Team::isRunning).stream()
                .map(pod -> Key.of(pod).name() + " " + Meta.of(pod).uid())
                .collect(Collectors.toSet());
    }

    private List<String> line() {
        var page = new AtomicReference<List<String>>();
        eventually(() -> page.set(team.page("v1beta2/clusterqueues/TEAM/pendingworkloads")));
        return page.get();
    }

    private void install(String manifests) {
        team.sandbox
                .kubectl(manifests, List.of("apply", "--server-side", "--force-conflicts", "-f", "-"))
                .ok();
    }

    private void deleteWebhooksOf(String queue) {
        team.kubectl(
                        "delete",
                        "mutatingwebhookconfiguration/" + queue + "-mutating-webhook-configuration",
                        "validatingwebhookconfiguration/" + queue + "-validating-webhook-configuration")
                .ok();
    }

    private static String manualsCommand(String start) throws IOException {
        String page = Files.readString(Path.of("../docs/takeover.md"));
        int from = page.indexOf(start);
        return page.substring(from, page.indexOf("```", from));
    }

    /** The objects as they are stored, from which the controller's fixtures are made. */
    private void keep(String name) throws IOException {
        Files.writeString(
                team.sandbox.folder.resolve(name),
                team.kubectl("get", "resourceflavors,clusterqueues,localqueues,workloads,jobs,pods", "-o", "yaml")
                        .ok());
    }

    /** Three pods go for good, one is replaced, and no other is touched. */
    private void editWhatKueueAdmitted() {
        Set<String> kept = running().stream()
                .filter(pod -> !pod.matches("(g1|scaled-1|lws-1|lws-1-1) .*"))
                .collect(Collectors.toSet());
        team.kubectl("scale", "statefulset/scaled", "leaderworkerset/lws", "--replicas=1")
                .ok();
        team.kubectl("delete", "pod/g1").ok();
        team.apply(JobManifests.groupPod("TEAM/g2", "g", 2, "cpu: 1"));

        team.expectAt("pod/g2", "/status/phase", "Running");
        team.expectRunningPods(OTHERS - 3 + 6);
        team.expectAt("clusterqueue/TEAM-others", "/status/flavorsReservation/0/resources/0/total", "14");
        assertThat(running()).containsAll(kept);
    }

    @Test
    void noJobRestartsAndNoPlaceIsLost() throws IOException {
        Path folder = team.sandbox.folder;
        team.apply(
                flavor("TEAM", "nodeLabels: {kubernetes.io/os: linux}"),
                clusterQueue("TEAM", "TEAM cpu=5", "queueingStrategy: StrictFIFO"),
                localQueue("TEAM/q", "TEAM"),
                clusterQueue("TEAM-others", "TEAM cpu=99", ""),
                localQueue("TEAM/others", "TEAM-others"),
                label(JobManifests.statefulSet("TEAM/stateful", 2), Keys.QUEUE_NAME, "others"),
                label(JobManifests.deployment("TEAM/deployment", 1), Keys.QUEUE_NAME, "others"),
                label(JobManifests.leaderWorkerSet("TEAM/lws", 2), Keys.QUEUE_NAME, "others"),
                label(JobManifests.statefulSet("TEAM/scaled", 2), Keys.QUEUE_NAME, "others"),
                rayCluster("TEAM/ray", "others", "cpu: 1"),
                label(JobManifests.mpiJob("TEAM/mpi"), Keys.QUEUE_NAME, "others"),
                label(JobManifests.jobSet("TEAM/set"), Keys.QUEUE_NAME, "others"),
                job("TEAM/job", "q", 2, "cpu: 1"),
                pod("TEAM/pod", "q", "cpu: 1"),
                JobManifests.groupPod("TEAM/g0", "g", 2, "cpu: 1"),
                JobManifests.groupPod("TEAM/g1", "g", 2, "cpu: 1"));
        team.expectRunningPods(OTHERS + 5);
        team.apply(
                job("TEAM/first", "q", 1, "cpu: 1"),
                pod("TEAM/second", "q", "cpu: 1"),
                job("TEAM/third", "q", 1, "cpu: 1"));
        eventually(() -> assertThat(line()).hasSize(3));
        // Kueue's own provisioning check also shows that the sandbox's autoscaler answers as Kueue expects.
        var cloud = new Team(team.sandbox, team.name + "cloud");
        ProvisioningIT.queueFor(cloud, "nodeLabels: {example.com/team: TEAM}");
        ProvisioningIT.expectOnNewNodes(cloud.apply(job("TEAM/provided", "q", 2, "cpu: 1")), 2);
        List<ObjectNode> requests = cloud.list(ProvisioningIT.REQUEST, "TEAM");
        List<String> line = line();
        Set<String> pods = running();
        keep("kueue-0.19.yaml");
        assertThat(team.sluice("doctor").output())
                .contains("controller: has no effect", "Sluice honours them all", "Sluice is not installed")
                .doesNotContain("integrations.frameworks");

        team.sandbox.process("kueue").destroyForcibly();
        team.kubectl("delete", "apiservices", "v1beta1.visibility.kueue.x-k8s.io", "v1beta2.visibility.kueue.x-k8s.io")
                .ok();
        String config = "--config=" + folder.resolve("sluice.yaml");
        install(Command.run(Archive.LAUNCHER.toString(), "manifests", "--host=127.0.0.1", config)
                .ok());
        deleteWebhooksOf("kueue");
        install(Command.run(Archive.LAUNCHER.toString(), "manifests", "--host=127.0.0.1", config, "--image=sluice")
                .ok());
        ObjectNode kubeconfig = Yaml.parse(Yaml.readText(folder.resolve("kueue.kubeconfig")));
        kubeconfig
                .withObject("/users/0/user")
                .put(
                        "token",
                        team.kubectl("-n", "sluice-system", "create", "token", "sluice")
                                .ok()
                                .strip());
        Files.writeString(folder.resolve("sluice.kubeconfig"), Yaml.write(kubeconfig));
        // A lease that is renewed stands for a Kueue that still runs.
        team.sandbox
                .kubectl(
                        "",
                        List.of(
                                "-n",
                                "kueue-system",
                                "patch",
                                "lease",
                                "c1f6bfd2.kueue.x-k8s.io",
                                "-p",
                                "{\"spec\": {\"leaseDurationSeconds\": 900}}"))
                .ok();
        Process sluice = team.sandbox.start(
                "sluice",
                Archive.LAUNCHER.toString(),
                "serve",
                "--kubeconfig=" + folder.resolve("sluice.kubeconfig"),
                "--config=" + folder.resolve("sluice.yaml"));
        eventually(() -> assertThat(team.sandbox.log()).contains("Kueue holds the Lease", "is standing by"));
        eventually(() -> assertThat(line()).isEqualTo(line));
        team.patch("clusterqueue/TEAM", "spec: {resourceGroups: " + resourceGroups("TEAM cpu=6") + "}");
        eventually(() -> assertThat(team.sluice(
                                "try",
                                "-f",
                                Files.writeString(folder.resolve("try.yaml"), Yaml.write(pod("p", "q", "cpu: 1")))
                                        .toString())
                        .ok())
                .contains("with 2 ahead"));
        assertThat(running()).isEqualTo(pods);

        team.sandbox
                .kubectl("", List.of("-n", "kueue-system", "delete", "lease", "c1f6bfd2.kueue.x-k8s.io"))
                .ok();
        team.expectRunningPods(OTHERS + 6);
        assertThat(running()).containsAll(pods);
        team.apply(job("TEAM/fourth", "q", 1, "cpu: 1"));
        team.expectWaiting(line.get(1), line.get(2), "fourth");
        team.checkInvariants();
        // A pod that had no quota in the ledger would be stopped within five seconds.
        Set<String> adopted = pods;
        await().during(Duration.ofSeconds(6))
                .atMost(Team.PATIENCE)
                .untilAsserted(() -> assertThat(running()).containsAll(adopted));
        assertThat(cloud.list(ProvisioningIT.REQUEST, "TEAM")).isEqualTo(requests);
        ProvisioningIT.expectOnNewNodes(cloud, 2);
        editWhatKueueAdmitted();
        team.kubectl("delete", "statefulset/scaled").ok();
        team.expectRunningPods(OTHERS - 4 + 6);
        keep("sluice-0.1.yaml");

        pods = running();
        sluice.destroy();
        sluice.onExit().join();
        team.kubectl("delete", "apiservices", "v1beta1.visibility.kueue.x-k8s.io", "v1beta2.visibility.kueue.x-k8s.io")
                .ok();
        deleteWebhooksOf("sluice");
        team.sandbox
                .run(
                        "",
                        List.of(
                                "sh",
                                "-ec",
                                "PATH=\"$0:$PATH\"\n" + manualsCommand("kubectl get workloads"),
                                team.sandbox.kubectl.getParent().toString()))
                .ok();
        install(Files.readString(folder.resolve("kueue-install.json")));
        team.sandbox.startAgain("kueue");
        eventually(() -> assertThat(line()).containsExactly(line.get(1), line.get(2), "fourth"));
        team.patch("clusterqueue/TEAM", "spec: {resourceGroups: " + resourceGroups("TEAM cpu=9") + "}");
        team.expectRunningPods(OTHERS - 4 + 9);
        assertThat(running()).containsAll(pods);
        team.finish("--all");
        eventually(() -> assertThat(team.workloads())
                .filteredOn(workload -> workload.localQueue().name().equals("q"))
                .hasSize(7)
                .allMatch(workload -> workload.is("Finished")));
    }
}
