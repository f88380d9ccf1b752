package dev.sluice.e2e;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import java.io.IOException;
import java.net.URI;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** Prints what the dashboard costs with 500 Workloads and with 50,000, in turn on two control planes. */
@Tag("measurement")
class DashboardMeasurementIT {
    private static final int REFRESHES = 200;
    private static final String REFRESH = "jobs?stage=waiting&limit=50";

    /** Resolves to the time since the navigation began, once the table has its rows. */
    private static final String FIRST_VIEW = """
            new Promise(done => {
              const look = () => document.querySelectorAll('tbody tr').length === 50 ? done(performance.now()) : requestAnimationFrame(look);
              look();
            })""";

    private record Site(String name, Load load, Helper dashboard) {}

    private static Site fill(Load load, int workloads) throws IOException {
        load.addFlavor();
        load.addQueues(List.of("q"), "f cpu=100", "");
        // A job's Workload has this annotation, and a search must read it.
        load.create(
                Load.WORKLOAD,
                workloads,
                i -> annotate(
                        workload("ns/w" + i, "q", 0, podSet("main", 1, "cpu: 1")),
                        Keys.SUBMITTED_AT,
                        Instant.now().truncatedTo(ChronoUnit.MICROS).toString()));
        load.awaitQueue("q", status -> status.path("pendingWorkloads").asInt(0) == workloads - 100);
        return new Site(String.valueOf(workloads), load, DashboardIT.serve(load.sandbox));
    }

    @Test
    void measure() throws IOException {
        try (var small = new Load("sluice", "");
                var large = Load.beside(small)) {
            List<Site> sites = List.of(fill(small, 500), fill(large, 50_000));
            try (var browser = new Browser(small.sandbox.folder)) {
                sites.forEach(site -> site.load.awaitRest());
                for (int round = 0; round < 6; round++) {
                    for (Site site : sites) {
                        measure(site, round, browser);
                    }
                }
            } finally {
                sites.forEach(site -> site.dashboard.close());
            }
        }
    }

    /** Each round searches for another word that every job has, so that Sluice has no index for it yet. */
    private static void measure(Site site, int round, Browser browser) throws IOException {
        String url = DashboardIT.addressOf(site.dashboard);
        String search = "workload/".substring(0, round);
        double firstView = Double.parseDouble(browser.open("about:blank")
                .open(url + "#/jobs?search=" + search)
                .evaluate(FIRST_VIEW));
        browser.open("about:blank");
        double cpu = site.load.footprint("sluice").cpuMillis();
        var times = new ArrayList<Double>();
        int bytes = 0;
        for (int i = 0; i < REFRESHES; i++) {
            long began = System.nanoTime();
            JsonNode page = site.dashboard.call(URI.create(url).getPath() + REFRESH + "&search=" + search, null);
            times.add((System.nanoTime() - began) / 1e6);
            assertThat(page.path("items").size()).isEqualTo(50);
            bytes = Json.bytes(page).length;
        }
        System.out.printf(
                "Round %d, %s Workloads: first view %.0f ms; a refresh %.1f ms, %.1f ms of Sluice's CPU, %d bytes%n",
                round,
                site.name,
                firstView,
                Scores.median(times),
                (site.load.footprint("sluice").cpuMillis() - cpu) / REFRESHES,
                bytes);
    }
}
