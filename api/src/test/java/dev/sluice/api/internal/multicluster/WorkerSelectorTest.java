package dev.sluice.api.internal.multicluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WorkerSelectorTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        ''                         | true
        region=eu                  | true
        region == eu , tier        | true
        region!=eu                 | false
        region in (us, eu),!gone   | true
        region notin (eu)          | false
        !tier                      | false
        """)
    void readsWhatKubectlTakes(String text, boolean matches) {
        assertThat(WorkerSelector.parse(text).matches(Map.of("region", "eu", "tier", "a")))
                .isEqualTo(matches);
    }

    @ParameterizedTest
    @ValueSource(strings = {"region=eu,", "!region=eu", "region in eu", "region: eu", "a=b=c", "=eu"})
    void refusesAnythingElse(String text) {
        assertThatThrownBy(() -> WorkerSelector.parse(text)).hasMessageContaining("is not a selector");
    }
}
