package dev.sluice.e2e;

import static dev.sluice.api.Manifests.localQueue;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Yaml;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.node.ObjectNode;

/** Runs the Python client's own tests, which need the command and nodes that really run scripts. */
@Tag("operators")
class PythonIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.executing(given -> team = given);

    @Test
    void theClientsTestsPass(@TempDir Path folder) throws IOException {
        team.withQueue("cpu=2", "").apply(localQueue("TEAM/default", "TEAM"));
        ObjectNode config = Yaml.parse(Files.readString(team.sandbox.folder.resolve("kubeconfig")));
        config.withObject("/contexts/0/context").put("namespace", team.name);
        Path kubeconfig = Files.writeString(folder.resolve("kubeconfig"), Yaml.write(config));
        Command tests = Command.run(
                Map.of("SLUICE_COMMAND", Archive.LAUNCHER.toString(), "SLUICE_TEST_KUBECONFIG", kubeconfig.toString()),
                "",
                List.of("../python/check", "test"));
        assertThat(tests.ok()).contains("test_sandbox.py").doesNotContain("skipped");
    }
}
