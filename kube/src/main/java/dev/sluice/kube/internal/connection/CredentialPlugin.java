package dev.sluice.kube.internal.connection;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import java.io.Console;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A kubeconfig's {@code exec}: a program that prints an ExecCredential. */
final class CredentialPlugin {
    private static final String GROUP = "client.authentication.k8s.io";
    private static final String KIND = "ExecCredential";
    private static final int MAX_OUTPUT_BYTES = 1 << 20;
    /** It may be waiting for someone to log in with a browser. */
    private static final Duration PATIENCE = Duration.ofMinutes(5);

    private final Fields exec;
    private final String apiVersion;
    private final boolean interactive;
    private final ProcessBuilder command;

    CredentialPlugin(Fields exec, Fields cluster) {
        this.exec = exec;
        apiVersion = exec.text("apiVersion");
        exec.require(
                List.of(GROUP + "/v1", GROUP + "/v1beta1").contains(apiVersion),
                "apiVersion",
                "must be " + GROUP + "/v1 or v1beta1");
        exec.require(exec.has("command"), "command", "is required");
        String mode = exec.text("interactiveMode");
        exec.require(
                mode.matches("|Never|IfAvailable|Always"), "interactiveMode", "must be Never, IfAvailable or Always");
        interactive = !mode.equals("Never") && hasTerminal();
        exec.require(interactive || !mode.equals("Always"), "interactiveMode", "is Always, and there is no terminal");
        String program = exec.text("command");
        command = new ProcessBuilder(Stream.concat(
                                Stream.of(
                                        program.contains("/")
                                                ? exec.path("command").toString()
                                                : program),
                                exec.texts("args").stream())
                        .toList())
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .redirectInput(interactive ? ProcessBuilder.Redirect.INHERIT : ProcessBuilder.Redirect.PIPE);
        for (Fields variable : exec.sections("env")) {
            variable.require(variable.text("name").matches("[^=\\x00]+"), "name", "is not a variable's name");
            command.environment().put(variable.text("name"), variable.text("value"));
        }
        ObjectNode request = Json.object(apiVersion, KIND);
        request.putObject("spec").put("interactive", interactive);
        if (exec.flag("provideClusterInfo")) {
            describe(cluster, request.withObject("/spec/cluster"));
        }
        command.environment().put("KUBERNETES_EXEC_INFO", request.toString());
    }

    /** From Java 22 to 24 there is a console even with no terminal, and only a method that 17 lacks tells. */
    @SuppressWarnings("SystemConsoleNull")
    private static boolean hasTerminal() {
        Console console = System.console();
        try {
            return console != null
                    && Boolean.TRUE.equals(Console.class.getMethod("isTerminal").invoke(console));
        } catch (ReflectiveOperationException olderJava) {
            return true;
        }
    }

    private static void describe(Fields cluster, ObjectNode info) {
        Stream.of("server", "tls-server-name", "proxy-url")
                .filter(cluster::has)
                .forEach(field -> info.put(field, cluster.text(field)));
        Stream.of("insecure-skip-tls-verify", "disable-compression")
                .filter(cluster::flag)
                .forEach(field -> info.put(field, true));
        String authority = cluster.pem("certificate-authority");
        if (!authority.isEmpty()) {
            info.put(
                    "certificate-authority-data",
                    Base64.getEncoder().encodeToString(authority.getBytes(StandardCharsets.UTF_8)));
        }
        cluster.sections("extensions").stream()
                .filter(extension -> extension.text("name").equals(GROUP + "/exec"))
                .forEach(extension -> info.set("config", extension.node().get("extension")));
    }

    Identity run() {
        JsonNode answer = answerIn(output());
        exec.require(
                Json.text(answer, "apiVersion").equals(apiVersion)
                        && Json.text(answer, "kind").equals(KIND),
                "command",
                "printed no " + KIND + " of " + apiVersion);
        JsonNode status = answer.path("status");
        String token = Json.text(status, "token");
        String certificate = Json.text(status, "clientCertificateData");
        String key = Json.text(status, "clientKeyData");
        exec.require(
                (token.isEmpty() ? !certificate.isEmpty() : Identity.isToken(token))
                        && certificate.isEmpty() == key.isEmpty(),
                "command",
                "printed neither a token nor a certificate with its key");
        String expiry = Json.text(status, "expirationTimestamp");
        try {
            return new Identity(
                    token.isEmpty() ? "" : "Bearer " + token,
                    certificate,
                    key,
                    expiry.isEmpty()
                            ? Instant.MAX
                            : OffsetDateTime.parse(expiry).toInstant());
        } catch (DateTimeParseException e) {
            throw exec.refusal("command", "printed an expirationTimestamp that is no RFC 3339 time");
        }
    }

    /** A parser's complaint would quote the output, which may be a secret. */
    private static JsonNode answerIn(byte[] output) {
        try {
            return Json.parse(output);
        } catch (InvalidInputException notJson) {
            try {
                return Yaml.parse(new String(output, StandardCharsets.UTF_8));
            } catch (InvalidInputException notYaml) {
                return Json.object();
            }
        }
    }

    private byte[] output() {
        Process process;
        try {
            process = command.start();
            process.getOutputStream().close();
        } catch (IOException e) {
            throw exec.refusal("command", (e.getMessage() + ". " + exec.text("installHint")).strip());
        }
        var reading = new FutureTask<>(() -> {
            byte[] bytes = process.getInputStream().readNBytes(MAX_OUTPUT_BYTES + 1);
            exec.require(bytes.length <= MAX_OUTPUT_BYTES, "command", "printed more than 1 MiB");
            exec.require(process.waitFor() == 0, "command", "failed with exit code " + process.exitValue());
            return bytes;
        });
        var reader = new Thread(reading, "credential-plugin");
        reader.setDaemon(true);
        reader.start();
        try {
            return reading.get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
        } catch (ExecutionException e) {
            throw e.getCause() instanceof InvalidInputException refusal
                    ? refusal
                    : exec.refusal("command", String.valueOf(e.getCause()));
        } catch (TimeoutException e) {
            throw exec.refusal("command", "did not end in " + PATIENCE.toMinutes() + " minutes");
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw exec.refusal("command", "was interrupted");
        } finally {
            process.destroyForcibly();
        }
    }
}
