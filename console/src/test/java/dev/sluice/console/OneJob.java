package dev.sluice.console;

import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.Manifests.yaml;

import dev.sluice.api.Manifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Condition;
import java.time.Instant;
import java.time.InstantSource;
import tools.jackson.databind.node.ObjectNode;

/** A cluster with one job and its Workload in the namespace "ns", and a clock that gains five seconds at each look. */
public final class OneJob implements AutoCloseable {
    public static final Instant NOW = Instant.parse("2026-01-01T01:00:00Z");

    public final ScriptedCluster cluster = new ScriptedCluster();
    public final Reader reader = cluster.reader("ns");
    public ObjectNode job;
    public ObjectNode workload;
    private Instant now = NOW;
    public final InstantSource clock = () -> now = now.plusSeconds(5);

    /** The job must be named "j". Its user may not write Workloads. */
    public OneJob with(String plural, ObjectNode given) {
        job = Manifests.with(given, "/metadata", "uid: job");
        workload = Manifests.with(
                ownedBy(workload("ns/w", "q", 0, podSet("main", 1, "cpu: 1")), job),
                "/metadata",
                "uid: w, resourceVersion: '1', creationTimestamp: '2026-01-01T00:00:00Z'");
        cluster.serve("/" + plural + "/j", job)
                .serve("/workloads/w", workload)
                .list("/workloads")
                .on(
                        "GET",
                        "/ns/workloads\\?.*job-uid in \\(job\\).*",
                        call -> ScriptedCluster.ok(ScriptedCluster.listOf(workload)))
                .forbid("PATCH", "/workloads/w");
        return this;
    }

    /** {@code state} is as {@code True/Reason}. */
    public OneJob condition(String type, String state, int minutesAgo, String message) {
        String[] parts = state.split("/", -1);
        workload.withArray("/status/conditions")
                .add(Json.tree(Condition.of(
                        type, parts[0].equals("True"), parts[1], message, 1, NOW.minusSeconds(60L * minutesAgo))));
        return this;
    }

    public OneJob admitted() {
        workload.withObject("/status").set("admission", yaml("clusterQueue: q, podSetAssignments: []"));
        return condition("QuotaReserved", "True/QuotaReserved", 1, "").condition("Admitted", "True/Admitted", 1, "");
    }

    /** Takes patches of the job, and after each that is no dry run does what Sluice would. */
    public OneJob onPatch(Runnable effect) {
        cluster.on("PATCH", "/j(\\?dryRun=All)?", call -> {
            if (!call.line().contains("dryRun")) {
                effect.run();
            }
            return ScriptedCluster.ok(job);
        });
        return this;
    }

    @Override
    public void close() {
        cluster.close();
    }
}
