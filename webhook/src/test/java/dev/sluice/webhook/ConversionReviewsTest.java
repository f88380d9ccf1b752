package dev.sluice.webhook;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConversionReviewsTest {
    @ParameterizedTest
    @CsvSource({"8900, true", "9992, false"})
    void aStoredObjectComesBackWholeUnlessTheApiServerCouldNotReadTheAnswer(int levels, boolean whole) {
        String nested = "[".repeat(levels) + "\"\\\"" + "[".repeat(200) + "\"" + "]".repeat(levels);
        String review = """
                {"apiVersion": "apiextensions.k8s.io/v1", "request": {"desiredAPIVersion": "kueue.x-k8s.io/v1beta1", "objects": [
                  {"apiVersion": "kueue.x-k8s.io/v1beta2", "kind": "Workload", "spec": {"podSets": [{"template": {"x": %s}}]}}]}}
                """.formatted(nested);

        String answer = new String(Json.bytes(ConversionReviews.answer(Json.parse(review.getBytes(UTF_8)))), UTF_8);

        assertThat(answer).contains("Success", "v1beta1");
        assertThat(answer.contains(nested)).isEqualTo(whole);
        assertThat(answer.contains("[".repeat(300))).isEqualTo(whole);
    }
}
