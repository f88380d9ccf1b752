package dev.sluice.api.internal;

import static dev.sluice.api.Manifests.configuration;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class InClusterNeedsTest {
    @ParameterizedTest
    @CsvSource({"127.0.0.1:8080, nothing outside the pod", ":0, cannot declare port 0", ":9443, used twice"})
    void anAddressThatAPodCannotServeDrawsOneWarning(String address, String cause) {
        assertThat(InClusterNeeds.ofAddresses(configuration("metrics: {bindAddress: '" + address + "'}")))
                .singleElement()
                .asString()
                .startsWith("metrics.bindAddress")
                .contains(cause);
    }
}
