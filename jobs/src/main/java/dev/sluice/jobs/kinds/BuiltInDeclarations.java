package dev.sluice.jobs.kinds;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.internal.config.KindDeclaration;
import dev.sluice.api.json.Yaml;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;

/** Reads {@code declarations.yaml}. */
final class BuiltInDeclarations {
    private static final List<KindDeclaration> ALL = read();

    private BuiltInDeclarations() {}

    static KindDeclaration of(String kind) {
        return ALL.stream()
                .filter(declaration -> declaration.type().kind().equals(kind))
                .findFirst()
                .orElseThrow();
    }

    private static List<KindDeclaration> read() {
        try (InputStream in = requireNonNull(BuiltInDeclarations.class.getResourceAsStream("declarations.yaml"))) {
            return ConfigurationFile.parse(
                            Yaml.parse(new String(in.readAllBytes(), UTF_8)), ConfigurationFile.DEFAULT_NAMESPACE)
                    .configuration()
                    .jobs()
                    .declared();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
