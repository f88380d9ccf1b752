package dev.sluice.api.conversion;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.TopologyAssignment;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class TopologyDomainsTest {
    private static final int ETCD_LIMIT = 1_500_000;

    static Stream<Arguments> namings() {
        IntFunction<String> gke = i ->
                "gke-training-cluster-pool-%d-%08x-%04x".formatted(i / 1000, (i / 1000) * 0x9e3779b1, i % 1000 * 61);
        IntFunction<String> eks =
                i -> "ip-10-%d-%d-%d.us-west-2.compute.internal".formatted(i >> 16, i >> 8 & 255, i & 255);
        IntFunction<String> aks = i -> "aks-gpu%d-%08d-vmss%06x".formatted(i / 500, i / 500 * 7919, i % 500);
        return Stream.of(
                Arguments.argumentSet("GKE", gke),
                Arguments.argumentSet("EKS", eks),
                Arguments.argumentSet("AKS", aks));
    }

    @ParameterizedTest
    @MethodSource("namings")
    void aHundredThousandNodesFitInOneObjectAndComeBackInOrder(IntFunction<String> name) {
        var domains = new TopologyDomains(
                List.of(Keys.HOSTNAME),
                IntStream.range(0, 100_000)
                        .mapToObj(i -> new TopologyDomains.Domain(List.of(name.apply(i)), 1 + i % 8))
                        .toList());
        TopologyAssignment compact = domains.compact();
        assertThat(Json.bytes(Json.tree(compact)).length).isLessThan(ETCD_LIMIT * 3 / 4);
        assertThat(compact.slices().size()).isLessThanOrEqualTo(1000);
        assertThat(TopologyDomains.expand(compact).equals(domains)).isTrue();
    }

    @Test
    void anyListComesBackAsItWas() {
        var random = new Random(1);
        for (int round = 0; round < 500; round++) {
            var domains = new TopologyDomains(
                    List.of("rack", "shelf"),
                    Stream.generate(() -> List.of(
                                    "r" + random.nextInt(2),
                                    "ab".repeat(random.nextInt(3) * 15) + Integer.toString(random.nextInt(60), 3)))
                            .limit(random.nextInt(60))
                            .distinct()
                            .sorted(Comparator.comparing(values -> values.get(1)))
                            .map(values -> new TopologyDomains.Domain(values, 1 + random.nextInt(2)))
                            .toList());
            assertThat(TopologyDomains.expand(domains.compact())).isEqualTo(domains);
        }
    }
}
