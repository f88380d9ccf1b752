package dev.sluice.api.config;

import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.internal.config.DeviceMapping;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DeviceSectionsTest {
    private static final String COUNTER = "sources: [{counter: {name: memory, driver: d}}]";

    private static ConfigurationFile parse(String mappings) {
        return ConfigurationFile.parse(
                ConfigurationFile.builtIn()
                        .setAll(yaml(
                                "resources: {deviceClassMappings: [" + mappings.replace("COUNTER", COUNTER) + "]}")),
                "ns");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {deviceClassNames: [a]}                                          | [0].name: must name a resource
            {name: cpu, deviceClassNames: [a]}                               | [0].name: cannot be cpu
            {name: gpu}                                                      | [0].deviceClassNames: must list
            {name: gpu, deviceClassNames: [a]}, {name: gpu, deviceClassNames: [b]} | [1].name: gpu is mapped twice
            {name: x, deviceClassNames: [a]}, {name: y, deviceClassNames: [a]}     | [1].deviceClassNames: shares a class with x
            {name: x, deviceClassNames: [a], COUNTER}, {name: y, deviceClassNames: [a], COUNTER} | [1].deviceClassNames: shares
            {name: x, deviceClassNames: [a], sources: [{}]}                  | [0].sources[0].counter: give either
            {name: x, deviceClassNames: [a], sources: [{counter: {name: n}}]} | [0].sources[0].counter.driver: is required
            """)
    void aBadMappingIsRefusedWithItsPathAndCause(String mappings, String cause) {
        assertThatThrownBy(() -> parse(mappings)).hasMessageContaining("resources.deviceClassMappings" + cause);
    }

    @Test
    void oneClassMayFeedTwoCounters() {
        assertThat(parse(
                                "{name: x, deviceClassNames: [a], COUNTER}, {name: y, deviceClassNames: [a], sources: [{counter: {name: cores, driver: d, deviceSelector: {cel: {expression: 'true'}}}}]}")
                        .configuration()
                        .resources()
                        .devices())
                .map(DeviceMapping::counters)
                .containsExactly(
                        List.of(new DeviceMapping.Counter("memory", "d", "")),
                        List.of(new DeviceMapping.Counter("cores", "d", "true")));
    }

    @Test
    void aMappingOfSharesIsLeftOutWithAWarning() {
        ConfigurationFile file =
                parse("{name: x, deviceClassNames: [a], sources: [{capacity: {name: memory, driver: d}}]}");
        assertThat(file.configuration().resources().devices()).isEmpty();
        assertThat(file.warnings()).singleElement().asString().contains("sources[0].capacity", "will wait");
    }
}
