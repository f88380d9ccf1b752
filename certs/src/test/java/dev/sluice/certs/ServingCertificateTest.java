package dev.sluice.certs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.kube.ScriptedApi;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.CertificateException;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.TreeSet;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

class ServingCertificateTest {
    private static final Instant NOW = Instant.parse("2026-01-01T00:00:00Z");
    private static final Key SECRET = new Key("sluice-system", "cert");

    private final ScriptedApi api = new ScriptedApi();

    @AfterEach
    void stop() {
        api.close();
    }

    private ServingCertificate obtain(Instant now, String... hosts) {
        return ServingCertificate.fromSecret(api.client, SECRET, new TreeSet<>(List.of(hosts)), now);
    }

    private JsonNode storedSecret() {
        api.reply(404, "{}").reply(201, "{}");
        obtain(NOW, "a.svc", "127.0.0.1");
        JsonNode secret = api.calls.get(1).body();
        api.calls.clear();
        return secret;
    }

    private static String authorityIn(JsonNode secret) {
        return new String(Base64.getDecoder().decode(Json.text(secret.path("data"), "ca.crt")), UTF_8);
    }

    @Test
    void aServerThatLosesTheRaceTakesTheWinnersCa() {
        JsonNode winners = storedSecret();
        api.reply(404, "{}").reply(409, "{}").reply(200, winners);
        assertThat(obtain(NOW, "a.svc", "127.0.0.1").authorityPem()).isEqualTo(authorityIn(winners));
        assertThat(api.methods()).containsExactly("GET", "POST", "GET");
    }

    @Test
    void aNewHostGetsANewCertificateFromTheSameCa() throws CertificateException {
        JsonNode secret = storedSecret();
        api.reply(200, secret).reply(200, "{}");
        ServingCertificate renewed = obtain(NOW, "b.svc");
        assertThat(renewed.authorityPem()).isEqualTo(authorityIn(secret));
        assertThat(renewed.credential().certificate().getSubjectAlternativeNames())
                .map(name -> String.valueOf(name.get(1)))
                .containsExactly("b.svc");
    }

    @ParameterizedTest
    @CsvSource({"3000, ca.key", "0, tls.key"})
    void aCaPastItsEndOrWithTheWrongKeyIsReplaced(int days, String keyOfTheCa) {
        JsonNode secret = storedSecret();
        Json.objectAt(secret, "/data").set("ca.key", secret.path("data").get(keyOfTheCa));
        api.reply(200, secret).reply(200, "{}");
        assertThat(obtain(NOW.plus(Duration.ofDays(days)), "a.svc").authorityPem())
                .isNotEqualTo(authorityIn(secret));
    }

    @Test
    void mountedFilesMustBelongTogether(@TempDir Path folder) throws IOException {
        Credential authority = Credential.authority("ca", NOW, Duration.ofDays(1));
        Credential server = authority.server(List.of("a.svc"), NOW);
        Files.writeString(
                folder.resolve("tls.crt"), "\uFEFF" + server.certificatePem().replace("\n", "\r\n"));
        assertThatThrownBy(() -> ServingCertificate.fromDirectory(folder))
                .hasMessageEndingWith("tls.key: no such file");
        Files.writeString(folder.resolve("tls.key"), authority.keyPem());
        assertThatThrownBy(() -> ServingCertificate.fromDirectory(folder))
                .hasMessageEndingWith("the key does not belong to the certificate");
        Files.writeString(folder.resolve("tls.key"), server.keyPem());
        assertThat(ServingCertificate.fromDirectory(folder).credential().certificate())
                .isEqualTo(server.certificate());
    }
}
