package dev.sluice.controller.cache;

import static dev.sluice.api.Manifests.job;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

class CompressorTest {
    private final Compressor compressor = new Compressor();

    private static byte[] trial(int number) {
        return Json.bytes(job("ns/trial-" + number, "q", 1, "cpu: 1"));
    }

    @Test
    void aJobLikeAnEarlierOneOfItsNamespaceTakesAFraction() {
        assertThat(compressor.compress("ns", trial(1)).storedLength()).isEqualTo(trial(1).length);
        assertThat(compressor.compress("other", trial(2)).storedLength()).isEqualTo(trial(2).length);
        assertThat(compressor.compress("ns", trial(3)).storedLength()).isLessThan(trial(3).length / 10);
    }

    @Test
    void aSmallJobKeepsNoLargeOneInMemory() {
        compressor.compress("ns", Arrays.copyOf(trial(1), 10_000));
        assertThat(compressor.compress("ns", trial(1)).storedLength()).isEqualTo(trial(1).length);
    }

    @Test
    void everyBodyReadsAsItWasGivenWhateverFollowsIt() {
        var random = new Random(1);
        List<Map.Entry<byte[], Compressor.Body>> all = new ArrayList<>();
        byte[] last = {};
        for (int i = 0; i < 2000; i++) {
            byte[] plain = Arrays.copyOf(last, random.nextInt(8) > 0 ? last.length : random.nextInt(1 << i % 16));
            for (int edits = plain.length >> random.nextInt(10); edits > 0; edits--) {
                plain[random.nextInt(plain.length)] = (byte) random.nextInt();
            }
            all.add(Map.entry(plain.clone(), compressor.compress("ns" + random.nextInt(2), plain)));
            last = plain;
        }
        assertThat(all)
                .allMatch(each -> Arrays.equals(each.getKey(), each.getValue().bytes()));
        assertThat(all)
                .filteredOn(each -> each.getValue().storedLength() < each.getKey().length)
                .hasSizeGreaterThan(100);
    }
}
