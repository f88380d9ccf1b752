package dev.sluice.kube.internal.connection;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.charset.Charset;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WorkerKubeconfigTest {
    private static String kubeconfig(String cluster, String user) {
        return "{current-context: c, contexts: [{name: c, context: {cluster: c, user: u}}], clusters: [{name: c, cluster: {"
                + cluster + "}}], users: [{name: u, user: {" + user + "}}]}";
    }

    private static WorkerKubeconfig read(String text) {
        return new WorkerKubeconfig(text.getBytes(UTF_8));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
        server: 'https://w'                                  | exec: {command: 'true'}        | exec would run a program
        server: 'https://w'                                  | token: t, exec: {command: x}   | exec would run a program
        server: 'https://w'                                  | auth-provider: {name: oidc}    | auth-provider
        server: 'https://w'                                  | tokenFile: token               | tokenFile would read a file
        server: 'https://w'                                  | client-certificate: c.crt      | client-certificate would read a file
        server: 'https://w'                                  | client-key: c.key              | client-key would read a file
        server: 'https://w'                                  | username: u, password: p       | basic authentication
        server: 'https://w', certificate-authority: ca.crt   | token: t                       | certificate-authority would read a file
        server: 'https://w', insecure-skip-tls-verify: yes   | token: t                       | insecure-skip-tls-verify
        server: 'https://w', proxy-url: 'http://p'           | token: t                       | proxy-url
        server: 'http://w'                                   | token: t                       | https URL
        server: 'https://u:p@w'                              | token: t                       | https URL
        server: 'https://not_a_name'                         | token: t                       | https URL
        server: ''                                           | token: t                       | https URL
        """)
    void whatWouldRunOrReadOrExposeAnythingIsRefused(String cluster, String user, String why) {
        WorkerKubeconfig kubeconfig = read(kubeconfig(cluster, user));
        assertThat(kubeconfig.danger().orElseThrow()).contains(why);
        assertThatThrownBy(kubeconfig::connection).hasMessageContaining(why);
    }

    @Test
    void anEntryThatIsNotInUseCountsToo() {
        assertThat(read(kubeconfig("server: 'https://w'", "token: t")
                                .replace("users: [", "users: [{name: x, user: {tokenFile: f}}, "))
                        .danger())
                .isPresent();
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void oneThatAnEditorHasSavedIsRead(String charset) {
        byte[] saved = ("\uFEFF" + kubeconfig("server: 'https://[::1]:6443'", "token: t") + "\r\n")
                .getBytes(Charset.forName(charset));
        assertThat(new WorkerKubeconfig(saved).connection().server()).isEqualTo("https://[::1]:6443");
    }

    @Test
    void aRefusalQuotesNoSecret() {
        assertThatThrownBy(() -> read("users: [{token: hunter2")).hasMessageNotContaining("hunter2");
        assertThatThrownBy(() -> read(kubeconfig("server: 'https://w'", "token: hunter2 more"))
                        .connection())
                .hasMessageContaining("one token")
                .hasMessageNotContaining("hunter2");
    }
}
