package dev.sluice.sandbox;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.kube.ApiClient;
import io.fabric8.kubernetes.client.Config;
import io.vertx.core.Vertx;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PolicyProbeTest {
    private static final Map<String, String> OBJECTS = Map.of(
            OutageKeys.policies("v1").path(Key.of(OutageKeys.POLICY)),
            """
            spec: {matchConstraints: {resourceRules: [
              {apiGroups: [absent.example], apiVersions: [v1], resources: [things]},
              {apiGroups: [ray.io], apiVersions: [v1], resources: [rayjobs]}]}}""",
            "/apis/ray.io/v1",
            "resources: [{name: rayjobs, kind: RayJob}]");

    private final Vertx vertx = Vertx.vertx();

    @AfterEach
    void stop() {
        vertx.close().await();
    }

    @ParameterizedTest
    @CsvSource({"503, false", "422, true", "201, true"})
    void waitsOnlyWhileThePolicyCannotReadAnInstalledKind(int dryRunCode, boolean known) {
        int port = vertx.createHttpServer()
                .requestHandler(request -> {
                    int missing = request.path().endsWith("/default/rayjobs") ? dryRunCode : 404;
                    request.response()
                            .setStatusCode(OBJECTS.containsKey(request.path()) ? 200 : missing)
                            .end(Yaml.parse(OBJECTS.getOrDefault(request.path(), "kind: Status"))
                                    .toString());
                })
                .listen(0, "127.0.0.1")
                .await()
                .actualPort();
        Config config = Config.empty();
        config.setMasterUrl("http://127.0.0.1:" + port);

        try (var client = new ApiClient(vertx, config)) {
            assertThat(new PolicyProbe(client).knowsEveryKind()).isEqualTo(known);
        }
    }
}
