package dev.sluice.kube.internal.connection;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.URI;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ProxiesTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            api.example.com      | ''                          | true
            api.example.com      | *                           | false
            api.example.com      | *.example.com               | false
            example.com          | *.example.com               | true
            example.com          | .example.com                | true
            api.example.com      | other.test, Example.COM     | false
            badexample.com       | example.com                 | true
            api.example.com:6443 | example.com:6443            | false
            api.example.com      | example.com:6443            | true
            10.1.2.3             | 10.0.0.0/8                  | false
            11.1.2.3             | 10.0.0.0/8,::/0,1.2.3       | true
            10.1.2.3             | 10.1.2.3                    | false
            [fd00::1]:6443       | fd00::/8                    | false
            [fd00::1]:6443       | [fd00::1]:6443              | false
            [fd00::1]            | fd00:0::1                   | false
            api.example.com      | ,,<local>,a_b,10.0.0.0/99,: | true
            localhost            | ''                          | false
            127.0.0.2            | ''                          | false
            """)
    void aServerIsProxiedUnlessItIsExempt(String server, String exempt, boolean proxied) {
        assertThat(Proxies.fromEnvironment(
                                URI.create("https://" + server),
                                Map.of("https_proxy", "proxy.test:3128", "NO_PROXY", exempt))
                        != null)
                .isEqualTo(proxied);
    }

    @ParameterizedTest
    @CsvSource({
        "http://p.test, HTTP p.test:80 null null",
        "https://u:a%3Ab@p.test, HTTPS p.test:443 u a:b",
        "socks5://p.test:9, SOCKS5 p.test:9 null null"
    })
    void aUrlGivesTheKindThePlaceAndTheAccount(String url, String expected) {
        var proxy = Proxies.parse(url);

        assertThat("%s %s:%d %s %s"
                        .formatted(
                                proxy.getType(),
                                proxy.getHost(),
                                proxy.getPort(),
                                proxy.getUsername(),
                                proxy.getPassword()))
                .isEqualTo(expected);
    }

    @Test
    void aBadUrlIsRefusedByItsVariableAndNotQuoted() {
        assertThatThrownBy(() -> Proxies.fromEnvironment(
                        URI.create("https://a.test"), Map.of("HTTPS_PROXY", "ftp://u:secret@p.test")))
                .hasMessageStartingWith("HTTPS_PROXY: must be")
                .hasMessageNotContaining("secret");
    }
}
