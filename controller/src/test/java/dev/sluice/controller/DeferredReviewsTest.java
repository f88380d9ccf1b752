package dev.sluice.controller;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.Json;
import dev.sluice.jobs.internal.outage.PolicyHold;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.Request;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ObjectNode;

/** Jobs as the outage policy leaves them. The store's plain patch stands in for a webhook that finds nothing wrong. */
class DeferredReviewsTest {
    private final Rig rig = Rig.withQueue("", "f cpu=1", "queueingStrategy: StrictFIFO");

    private void submitWhileDown(String... names) {
        submitWhileDownFor(Duration.ZERO, names);
    }

    private void submitWhileDownFor(Duration outage, String... names) {
        for (String name : names) {
            ObjectNode job = name.startsWith("ray")
                    ? rayCluster("ns/" + name, "q", "cpu: 9")
                    : job("ns/" + name, "q", 1, "cpu: 9");
            rig.stored.put(label(with(job, "/spec", "suspend: true"), OutageKeys.UNREVIEWED, OutageKeys.HELD));
        }
        rig.tick(outage);
        rig.restart();
    }

    private List<String> order() {
        return rig.pending("q").stream()
                .map(key -> key.name().replaceAll("^[a-z]+-|-[0-9a-f]{5}$", ""))
                .toList();
    }

    private static boolean reviews(Request request, String job) {
        return request.method().equals("PATCH") && request.path().endsWith("/" + job);
    }

    @Test
    void theyAreTakenUpInTheOrderOfTheirCreationWhateverTheirKindsAndNames() {
        submitWhileDown("z", "ray2", "y", "x", "ray1", "w", "v");
        rig.tick(Duration.ofSeconds(1));

        rig.apply(job("ns/a", "q", 1, "cpu: 9"));

        assertThat(order()).containsExactly("z", "ray2", "y", "x", "ray1", "w", "v", "a");
    }

    @Test
    void noneOvertakesAJobThatWasStampedInTheSecondInWhichTheOutageBegan() {
        rig.tick(Duration.ofMillis(500));
        rig.apply(job("ns/z", "q", 1, "cpu: 9"));
        submitWhileDownFor(Duration.ofSeconds(3), "y", "x");

        rig.settle().apply(job("ns/a", "q", 1, "cpu: 9"));

        assertThat(order()).containsExactly("z", "y", "x", "a");
    }

    @Test
    void oneThatCannotBeReviewedHoldsItsQueueUpOnlyAtTheStart() {
        submitWhileDown("older", "newer");
        rig.interceptor = request -> reviews(request, "older") ? StoredObjects.reply(500, Json.object()) : null;

        rig.after(Duration.ofSeconds(1)).after(Duration.ofSeconds(20));
        assertThat(order()).isEmpty();
        rig.after(Duration.ofSeconds(20));
        assertThat(order()).containsExactly("newer");
        assertThat(rig.flushed().stored.events)
                .filteredOn(event -> Json.text(event, "reason").equals("SetAside"))
                .singleElement()
                .satisfies(event -> assertThat(Json.text(event, "message")).contains("its review has failed"));

        rig.interceptor = request -> null;
        rig.after(Duration.ofSeconds(20));
        assertThat(order()).containsExactly("older", "newer");
        assertThat(rig.cluster.setAside.all()).isEmpty();
    }

    @Test
    void aRefusedOneIsReportedOnceAndReviewedAgainWhenItIsEdited() {
        submitWhileDown("bad", "good");
        rig.interceptor = request -> reviews(request, "bad")
                ? StoredObjects.reply(
                        200, rig.stored.put(annotate(rig.get("jobs", "bad"), OutageKeys.REFUSAL, "it is wrong")))
                : null;

        rig.settle().after(Duration.ofMinutes(5)).flushed();

        assertThat(order()).containsExactly("good");
        assertThat(rig.sent).filteredOn(request -> reviews(request, "bad")).hasSize(1);
        assertThat(rig.stored.events)
                .filteredOn(event -> Json.text(event, "reason").equals("Refused"))
                .singleElement()
                .satisfies(event -> assertThat(Json.text(event, "message")).endsWith("it is wrong"));

        rig.interceptor = request -> null;
        ObjectNode mended = rig.get("jobs", "bad");
        mended.withObject("/metadata/annotations").remove(OutageKeys.REFUSAL);
        rig.stored.put(mended);
        rig.settle();
        assertThat(order()).containsExactlyInAnyOrder("bad", "good");
    }

    @Test
    void anOperatorsEditCostsAJobNoPlace() {
        submitWhileDown("z", "a");
        ObjectNode edited = rig.get("jobs", "z");
        PolicyHold.keep(JobKinds.of(edited).orElseThrow(), edited, rig.get("jobs", "z"));
        rig.stored.put(edited);
        rig.restart();

        rig.settle();

        assertThat(order()).containsExactly("z", "a");
    }
}
