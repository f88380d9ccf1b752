package dev.sluice.launcher.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LogStreamTest {
    @Test
    void linesSurviveAnyChunkingAndALongOneIsCutBetweenCharacters() {
        var lines = new ArrayList<String>();
        var stream = new LogStream(lines::add);
        String endless = "é".repeat(40_000);
        for (byte each : Stream.of("a é", "", endless)
                .map(line -> "2026-01-01T00:00:00.5Z " + line + "\n")
                .collect(joining())
                .getBytes(UTF_8)) {
            stream.split(ByteBuffer.wrap(new byte[] {each}));
        }
        assertThat(lines).hasSize(4).startsWith("a é", "");
        assertThat(lines.get(2) + lines.get(3)).isEqualTo(endless);
    }
}
