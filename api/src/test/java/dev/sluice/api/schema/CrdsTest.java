package dev.sluice.api.schema;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Kind;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

class CrdsTest {
    private static final String REWRITE = "mvn test -pl api -Dtest=CrdsTest -Dsluice.writeCrds";

    @Test
    void theShippedCrdsAreThoseOfTheRecords() throws IOException {
        String generated = Arrays.stream(Kind.values())
                .map(kind -> Yaml.write(CrdGenerator.crd(kind)))
                .collect(joining("---\n", "# Generated from the records in api/. To rewrite: " + REWRITE + "\n", ""));
        Path shipped = Path.of("../deploy/manifests/crds.yaml");
        if (Boolean.getBoolean("sluice.writeCrds")) {
            Files.writeString(shipped, generated);
        }
        assertThat(shipped).as("stale; run %s", REWRITE).content(UTF_8).isEqualToNormalizingNewlines(generated);
    }
}
