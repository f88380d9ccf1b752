package dev.sluice.e2e;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.e2e.Team.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.launcher.group.State;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The image and the chart on a real kubelet. One installation lives through the tests in order, beside a pod that none may harm. */
@Tag("node")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class RealNodeIT {
    private static final Path ROOT = Path.of("..").toAbsolutePath().normalize();
    private static final String SYSTEM = "sluice-system";

    private static RealNode node;
    private static String machine;
    private static String bystander;

    @BeforeAll
    static void installUnderRestrictedPodSecurity() throws IOException, InterruptedException {
        machine = machineSettings();
        node = new RealNode();
        Path image = NodeImages.sluice(node.folder, ROOT);
        node.boot();
        node.load(image);
        for (String namespace : List.of(SYSTEM, "team")) {
            kubectl("create namespace " + namespace);
            kubectl("label namespace " + namespace + " pod-security.kubernetes.io/enforce=restricted");
        }
        helmInstall();
        awaitService();
        apply(
                flavor("plain", ""),
                clusterQueue("small", "plain cpu=20m", ""),
                localQueue("team/small", "small"),
                clusterQueue("large", "plain cpu=1", ""),
                localQueue("team/large", "large"),
                localQueue("default/default", "large"));
        apply(sleeping(job("team/bystander", "large", 1, "cpu: 10m")));
        bystander = awaitContainer("-l job-name=bystander");
    }

    @AfterEach
    void theBystanderRunsOn() {
        assertThat(awaitContainer("-l job-name=bystander")).isEqualTo(bystander);
    }

    @AfterAll
    static void leaveTheMachineAsItWas() throws IOException {
        if (node != null) {
            node.close();
        }
        assertThat(machineSettings()).isEqualTo(machine);
    }

    private static String machineSettings() {
        return Command.run("sh", "-ec", """
                cat /proc/self/mountinfo
                cd /proc/sys
                grep . kernel/hostname kernel/panic* kernel/keys/root_* vm/overcommit_memory vm/panic_on_oom net/ipv4/ip_forward
                ip -o link
                """).ok();
    }

    private static String kubectl(String arguments) {
        return node.run(("kubectl " + arguments).split(" ")).ok();
    }

    private static Command sluice(String arguments) {
        return node.run(
                "",
                Stream.concat(Stream.of(Archive.LAUNCHER.toString()), Stream.of(arguments.split(" ")))
                        .toList());
    }

    private static Command tryToApply(JsonNode... objects) {
        return node.run(
                Stream.of(objects).map(Yaml::write).collect(joining("---\n")), List.of("kubectl", "apply", "-f", "-"));
    }

    private static void apply(JsonNode... objects) {
        tryToApply(objects).ok();
    }

    /** Makes a pod, or a Job's, a real and restricted one that runs until it is stopped. */
    private static ObjectNode sleeping(ObjectNode job) {
        ObjectNode spec = job.withObject(job.at("/spec/template").isObject() ? "/spec/template/spec" : "/spec");
        spec.setAll(
                yaml(
                        "terminationGracePeriodSeconds: 1, securityContext: {runAsNonRoot: true, runAsUser: 1000, seccompProfile: {type: RuntimeDefault}}"));
        spec.withObject("/containers/0").put("image", NodeImages.BUSYBOX).setAll(yaml("""
                command: [sh, -c, 'echo started; until [ -e /tmp/end ]; do sleep 1; done'],
                securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}"""));
        return job;
    }

    /** Returns the id of the one running container, which a restart would change. */
    private static String awaitContainer(String pods) {
        String query = "get pods -n team " + pods + " -o jsonpath={..containerStatuses[?(@.ready==true)].containerID}";
        eventually(() -> assertThat(kubectl(query)).matches("containerd://\\w+"));
        return kubectl(query);
    }

    private static void helmInstall(String... settings) {
        node.run(
                        "",
                        Stream.concat(
                                        Stream.of(
                                                "helm",
                                                "upgrade",
                                                "--install",
                                                "sluice",
                                                ROOT + "/deploy/helm/sluice",
                                                "-n",
                                                SYSTEM,
                                                "--set=image=" + NodeImages.SLUICE),
                                        Stream.of(settings).map(setting -> "--set=" + setting))
                                .toList())
                .ok();
    }

    private static void awaitService() {
        kubectl("rollout status deployment/sluice --timeout=180s -n " + SYSTEM);
        eventually(() -> sluice("doctor").ok());
    }

    private static void awaitWaiting(String job) {
        eventually(() -> assertThat(
                        kubectl("get --raw " + Team.VISIBILITY + "v1beta2/clusterqueues/small/pendingworkloads"))
                .contains("\"name\":\"" + job + "\""));
    }

    private static String leader() {
        return kubectl("get lease/sluice -o jsonpath={.spec.holderIdentity} -n " + SYSTEM)
                .split("/", 2)[0];
    }

    /** Submits Jobs for as long as the disruption lasts. Returns the refusals, once every other Job has been admitted. */
    private static List<String> submitDuring(String name, Runnable disruption) {
        var refusals = new ArrayList<String>();
        CompletableFuture<Void> over = CompletableFuture.runAsync(disruption);
        int sent = 0;
        for (; !over.isDone() && sent < 300; sent++) {
            ObjectNode job = sleeping(job("team/" + name + sent, "large", 1, "cpu: 1m"));
            // The node has no room for so many containers.
            job.withObject("/spec/template/spec").put("schedulerName", "none");
            job.withObject("/metadata/labels").put("batch", name);
            Command submission = tryToApply(job);
            if (submission.exitCode() != 0) {
                refusals.add(submission.errors());
            }
        }
        over.join();
        int accepted = sent - refusals.size();
        System.out.printf("%s: %d of %d submissions were accepted%n", name, accepted, sent);
        assertThat(accepted).isPositive();
        eventually(() -> assertThat(kubectl("get jobs -n team -o jsonpath={..spec.suspend} -l batch=" + name)
                        .split(" "))
                .hasSize(accepted)
                .containsOnly("false"));
        kubectl("delete jobs -n team --wait=false -l batch=" + name);
        return refusals;
    }

    @Test
    @Order(1)
    void containersTakeTurns() {
        apply(sleeping(job("team/first", "small", 1, "cpu: 20m")));
        awaitContainer("-l job-name=first");
        apply(sleeping(pod("team/second", "small", "cpu: 20m")));
        awaitWaiting("second");
        assertThat(kubectl("get pod/second -n team -o jsonpath={.spec.nodeName}"))
                .isEmpty();

        kubectl("exec -n team job/first -- touch /tmp/end");
        awaitContainer("second");
        kubectl("wait -n team job/first --for=condition=Complete");
        eventually(() -> assertThat(kubectl("logs -n team second")).isEqualTo("started\n"));
        kubectl("delete -n team pod/second --timeout=60s");
    }

    @Test
    @Order(2)
    void theNodesOfATaskReachEachOtherUnderRestrictedPodSecurity() throws IOException {
        Files.writeString(Files.createDirectory(node.folder.resolve("code")).resolve("port"), "7000");
        Files.writeString(node.folder.resolve("task.yaml"), """
                name: restricted
                num_nodes: 2
                workdir: code
                setup: cp port ~/port && touch /dev/shm/x
                resources: {cpus: 10m, image_id: "docker:%s"}
                run: |
                  if [ "$RANK" = 0 ]; then
                    nc -l -p "$(cat ~/port)" -e sh -c 'head -n 1 >"$0/result.json"' "$KONDUKTOR_OUTPUT_DIR"
                  else
                    until echo "{\\"from\\": $RANK}" | nc "$MASTER_ADDR" 7000; do sleep 1; done
                  fi
                """.formatted(NodeImages.BUSYBOX));
        Command launch = node.run(
                "timeout",
                "120",
                Archive.LAUNCHER.toString(),
                "launch",
                "task.yaml",
                "--wait",
                "-n",
                "team",
                "--queue=large");
        assertThat(Json.parse(launch.ok().getBytes(UTF_8))).isEqualTo(yaml("from: 1"));
        assertThat(launch.errors()
                        .lines()
                        .filter(line -> line.matches("[0-9a-f]{8} is [A-Z_]+.*"))
                        .map(line -> State.valueOf(line.split("[ :]", 4)[2]))
                        .toList())
                .contains(State.SUCCEEDED)
                .isSorted();
        node.run(Archive.LAUNCHER.toString(), "jobs", "delete", "-n", "team", "restricted")
                .ok();
    }

    @Test
    @Order(3)
    void noSubmissionFailsWhileTheLeaderIsDeleted() {
        String old = leader();
        assertThat(submitDuring("deleted", () -> kubectl("delete pod " + old + " --timeout=90s -n " + SYSTEM)))
                .isEmpty();
        awaitService();
        assertThat(leader()).isNotEqualTo(old);
    }

    @Test
    @Order(4)
    void everyAcceptedJobIsAdmittedAfterTheLeaderIsKilled() {
        String query =
                "get pod " + leader() + " -o jsonpath={..containerStatuses[?(@.ready==true)].containerID} -n " + SYSTEM;
        String container = kubectl(query);
        List<String> refusals = submitDuring("killed", () -> {
            node.run("ctr", "tasks", "kill", "--signal=KILL", container.replace("containerd://", ""))
                    .ok();
            eventually(() -> assertThat(kubectl(query)).isNotEmpty().isNotEqualTo(container));
        });
        // The Service sends calls to a dead replica until the kubelet has reported it.
        assertThat(refusals).allMatch(refusal -> refusal.contains("failed calling webhook"));
        awaitService();
    }

    @Test
    @Order(5)
    void noSubmissionFailsDuringAnUpgrade() {
        String old = leader();
        assertThat(submitDuring("upgraded", () -> {
                    helmInstall("config.metrics.enableClusterQueueResources=false");
                    awaitService();
                }))
                .isEmpty();
        assertThat(leader()).isNotEqualTo(old);
    }

    /** One pod runs and two wait while {@code remove} runs. Then {@code install} runs. */
    private static void removeAndInstall(String name, Runnable remove, Runnable install) {
        apply(sleeping(pod("team/" + name + "-runs", "small", "cpu: 20m")));
        String running = awaitContainer(name + "-runs");
        apply(
                sleeping(pod("team/" + name + "-waits", "small", "cpu: 20m")),
                sleeping(pod("team/" + name + "-goes", "small", "cpu: 20m")));
        awaitWaiting(name + "-goes");

        remove.run();
        String released = awaitContainer(name + "-waits");
        kubectl("delete pod -n team --timeout=60s " + name + "-goes");
        assertThat(kubectl("get mutatingwebhookconfigurations,validatingwebhookconfigurations,apiservices -o name"))
                .doesNotContain("/sluice-", "visibility");
        assertThat(kubectl("get pods,workloads,clusterqueues,resourceflavors -A -o jsonpath={..finalizers}"))
                .doesNotContain("kueue");
        eventually(() -> assertThat(kubectl("get pods -o name -l app.kubernetes.io/name=sluice -n " + SYSTEM))
                .isEmpty());

        install.run();
        awaitService();
        apply(sleeping(pod("team/" + name + "-new", "small", "cpu: 20m")));
        // The pod that was admitted still has its quota.
        awaitWaiting(name + "-new");
        assertThat(awaitContainer(name + "-runs")).isEqualTo(running);
        assertThat(awaitContainer(name + "-waits")).isEqualTo(released);
        assertThat(kubectl("get pods -n team " + name + "-runs " + name + "-waits -o jsonpath={..deletionTimestamp}"))
                .isEmpty();
        kubectl("delete pod -n team --timeout=60s " + name + "-runs");
        awaitContainer(name + "-new");
        assertThat(awaitContainer(name + "-waits")).isEqualTo(released);
        kubectl("delete pod -n team --timeout=60s " + name + "-new");
    }

    @Test
    @Order(6)
    void sluiceUninstallStrandsNothingAndHelmInstallsAgain() {
        removeAndInstall("command", () -> sluice("uninstall --yes").ok(), RealNodeIT::helmInstall);
    }

    @Test
    @Order(7)
    void helmUninstallAloneStrandsNothingAndItInstallsAgainForCertManager() {
        var certManager = new CertManagerStandIn(node);
        removeAndInstall(
                "helm",
                () -> node.run("helm", "uninstall", "sluice", "-n", SYSTEM, "--timeout=120s")
                        .ok(),
                () -> {
                    helmInstall("certManager=true", "dashboard.enabled=true");
                    certManager.issue(SYSTEM, "sluice");
                    certManager.fillSecret(SYSTEM, "sluice-dashboard");
                });
        assertThat(kubectl("get clusterqueues.v1beta1.kueue.x-k8s.io -o name")).contains("small");
    }

    @Test
    @Order(8)
    void theChartsDashboardAnswersWithItsViewersRights() {
        kubectl("rollout status deployment/sluice-dashboard --timeout=180s -n " + SYSTEM);
        kubectl("create rolebinding member -n team --clusterrole=kueue-batch-user-role --serviceaccount=team:default");
        String get =
                "kubectl --kubeconfig=/dev/null --certificate-authority=issuer.crt --tls-server-name=sluice-dashboard.%s.svc --server=https://%s --token=%s get --raw "
                        .formatted(
                                SYSTEM,
                                kubectl("get service/sluice-dashboard -o jsonpath={.spec.clusterIP} -n " + SYSTEM),
                                kubectl("create token default -n team").strip());
        eventually(() -> assertThat(node.run((get + "/jobs?scope=team&stage=running").split(" "))
                        .ok())
                .contains("job/bystander"));
        assertThat(node.run((get + "/jobs?stage=running").split(" ")).errors()).contains("you may not");
    }
}
