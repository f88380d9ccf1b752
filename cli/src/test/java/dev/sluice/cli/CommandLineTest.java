package dev.sluice.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

class CommandLineTest {
    @TempDir
    Path folder;

    private static String printedBy(String arguments) {
        var output = new StringWriter();
        String[] words = arguments.split(" ", -1);
        assertThat(Sluice.commandLineFor(words)
                        .setOut(new PrintWriter(output, true))
                        .execute(words))
                .isZero();
        return output.toString();
    }

    @ParameterizedTest
    @CsvSource({
        "help, --help",
        "help why, why --help",
        "help pending, pending -h",
        "help jobs list, jobs list --help",
        "version, --version"
    })
    void helpAndVersionAreCommandsToo(String command, String flag) {
        assertThat(printedBy(command)).isNotBlank().isEqualTo(printedBy(flag));
    }

    @ParameterizedTest
    @CsvSource({
        "pending, true",
        "queues, true",
        "usage, true",
        "why, false",
        "try, false",
        "launch, false",
        "jobs list, false"
    })
    void allNamespacesIsOfferedOnlyWhereItWorks(String command, boolean offered) {
        assertThat(printedBy(command + " --help").contains("--all-namespaces")).isEqualTo(offered);
        assertThat(Sluice.commandLine()
                        .parseArgs((command + " -A --help").split(" ", -1))
                        .errors())
                .isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            serve --config @/absent.yaml         | 2 | absent.yaml: no such file
            serve --config @/wrong.yaml          | 2 | wrong.yaml: apiVersion: is required
            serve --kubeconfig @/wrong.yaml      | 2 | wrong.yaml: not a kubeconfig
            sandbox --config @/wrong.yaml        | 2 | wrong.yaml: webhook.prot: unknown field
            sandbox --binaries @                 | 1 | lacks these programs: etcd, kube-apiserver
            manifests --host https://example.com | 2 | is not a DNS name
            sandbox --with tekton,flink          | 1 | there is no operator "flink". Choose from appwrapper,
            sandbox --kubernetes 1.30            | 2 | must be a version from 1.31 on
            help jobs lisst                      | 2 | "lisst" is no command of sluice jobs
            move train                           | 2 | Missing required parameter
            sandbox --onse                       | 2 | Unknown option
            """)
    void namesTheCauseWithNoStackTrace(String arguments, int exitCode, String cause) throws IOException {
        Files.writeString(folder.resolve("wrong.yaml"), "webhook: {prot: 1}");
        var errors = new StringWriter();
        CommandLine command = Sluice.commandLine().setErr(new PrintWriter(errors, true));
        assertThat(command.execute(Arrays.stream(arguments.split(" "))
                        .map(word -> word.replace("@", folder.toString()))
                        .toArray(String[]::new)))
                .isEqualTo(exitCode);
        assertThat(errors.toString()).contains(cause).doesNotContain("\tat ");
    }
}
