package dev.sluice.controller;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Objects as the real Kueue and a released Sluice stored them. {@code TakeoverIT} writes them out. Add files; never edit these. */
class StoredFixturesTest {
    /** The first three were created within one second, and this is the order that Kueue gave them. */
    @ParameterizedTest
    @CsvSource({"kueue-0.17, third first second", "sluice-0.1, first second fourth"})
    void theyOpenUnchangedWithTheirQuotaAndTheirOrder(String release, String line) {
        var rig = new Rig(Manifests.configuration("integrations: {frameworks: [batch/job, pod]}"))
                .apply(Rig.namespace("team6x"));
        JsonNode objects = Yaml.parse(Yaml.readText(Path.of("src/test/resources/stored", release + ".yaml")))
                .path("items");
        objects.forEach(object -> rig.stored.byPath.put(StoredObjects.pathOf(object), (ObjectNode) object.deepCopy()));
        rig.restart();
        rig.flushed();

        assertThat(rig.pending("team6x"))
                .map(key -> key.name().split("-", -1)[1])
                .containsExactly(line.split(" ", -1));
        assertThat(rig.all("workloads")).hasSize((int)
                objects.valueStream().filter(Kind.WORKLOAD.type()::describes).count());
        assertThat(objects).allSatisfy(before -> {
            JsonNode after = rig.stored.byPath.get(StoredObjects.pathOf(before));
            Stream.of("/spec", "/status/admission", "/metadata/uid", "/metadata/labels", "/metadata/deletionTimestamp")
                    .forEach(part -> assertThat(after.at(part))
                            .as("%s of %s", part, Key.of(before))
                            .isEqualTo(before.at(part)));
        });
        assertThat(rig.all("workloads"))
                .noneMatch(workload -> Json.decode(workload, Workload.class).is("Evicted"));
    }
}
