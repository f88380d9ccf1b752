package dev.sluice.certs;

import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.meta.Key;
import dev.sluice.kube.ScriptedApi;
import java.util.ArrayList;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RegistrationsTest {
    @ParameterizedTest
    @CsvSource(textBlock = """
            sluice-webhook-service, sluice-webhook-service, sluice-visibility-server, 13
            sluice-webhook-service, sluice-webhook-service, kueue-visibility-server,  11
            sluice-webhook-service, kueue-webhook-service,  kueue-visibility-server,  2
            kueue-webhook-service,  kueue-webhook-service,  sluice-visibility-server, 13
            """)
    void whatCallsKueueAgainIsLeftAlone(String webhooks, String conversion, String visibility, int kept) {
        try (var api = new ScriptedApi()) {
            Registrations.ALL.forEach((name, type) -> api.reply(
                    200,
                    type.named(Key.of(name))
                            .setAll(yaml(
                                    switch (type.kind()) {
                                        case "APIService" -> "spec: {service: {name: %s}}".formatted(visibility);
                                        case "CustomResourceDefinition" ->
                                            "spec: {conversion: {webhook: {clientConfig: {service: {name: %s}}}}}"
                                                    .formatted(conversion);
                                        default ->
                                            "webhooks: [{clientConfig: {service: {name: %s}}}]".formatted(webhooks);
                                    }))));
            var offered = new ArrayList<String>();

            new Registrations(api.client)
                    .update(object -> offered.add(Key.of(object).name()));

            assertThat(offered).hasSize(kept).contains(Registrations.MUTATING);
        }
    }
}
