package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.DeviceManifests;
import dev.sluice.api.JobManifests;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Gives each test a {@link Team} on a sandbox that all tests with the same configuration share, and checks the invariants after it. */
final class OnSandbox implements BeforeEachCallback, AfterEachCallback {
    /** Whether the random users also draw the kinds of the profile {@code kinds}. */
    static final boolean ALL_KINDS = Boolean.getBoolean("sluice.allKinds");

    private static final String MORE_OPERATORS = "trainer,appwrapper,spark,argo";
    private static final AtomicInteger TEAMS = new AtomicInteger();

    private final String name;
    private final String configuration;
    private final Consumer<Team> receiver;
    private final String[] flags;
    private boolean shared = true;
    private boolean judged = true;
    private Team team;
    private int logStart;

    OnSandbox(String name, String configuration, Consumer<Team> receiver, String... flags) {
        this.flags = flags;
        this.name = name;
        this.configuration = configuration;
        this.receiver = receiver;
    }

    static OnSandbox standard(Consumer<Team> receiver) {
        return new OnSandbox("standard", "", receiver);
    }

    /** For tests that stop or replace the queue, and so judge the outcome themselves. It ends with their class. */
    static OnSandbox own(String name, Consumer<Team> receiver, String... flags) {
        var sandbox = new OnSandbox(name, "", receiver, flags);
        sandbox.shared = false;
        return sandbox;
    }

    /** Its nodes run their pods' commands. */
    static OnSandbox executing(Consumer<Team> receiver) {
        return new OnSandbox("exec", "", receiver, "--exec");
    }

    /** With a declared kind, device classes, and the stand-in for the autoscaler. */
    static OnSandbox extended(Consumer<Team> receiver) {
        return new OnSandbox(
                "extended",
                "integrations: {declaredFrameworks: [{" + JobManifests.RENDER + "}]}\nresources: {"
                        + DeviceManifests.MAPPINGS + "}",
                receiver,
                "--with=autoscaler");
    }

    /** For tests with the tag {@code operators}. */
    static OnSandbox withOperators(Consumer<Team> receiver) {
        return new OnSandbox(
                "operators",
                "",
                receiver,
                "--with",
                "tekton,kuberay,jobset,lws,kubeflow" + (ALL_KINDS ? "," + MORE_OPERATORS : ""));
    }

    /** For tests with the tag {@code kinds}. */
    static OnSandbox withMoreOperators(Consumer<Team> receiver) {
        return new OnSandbox("kinds", "", receiver, "--with", "kuberay," + MORE_OPERATORS);
    }

    /** For a test that has a checker of its own, and that gives Sluice cause for warnings. */
    OnSandbox judgedByTheTest() {
        judged = false;
        return this;
    }

    @Override
    public void beforeEach(ExtensionContext context) {
        RunningSandbox sandbox = (shared
                        ? context.getRoot()
                        : context.getParent().orElseThrow())
                .getStore(ExtensionContext.Namespace.GLOBAL)
                .computeIfAbsent(
                        name,
                        absent -> {
                            try {
                                return new RunningSandbox(name, configuration, flags);
                            } catch (IOException e) {
                                throw new UncheckedIOException(e);
                            }
                        },
                        RunningSandbox.class);
        logStart = sandbox.log().length();
        team = new Team(sandbox, "team" + TEAMS.incrementAndGet() + "x");
        receiver.accept(team);
    }

    @Override
    public void afterEach(ExtensionContext context) {
        if (shared && judged && context.getExecutionException().isEmpty()) {
            team.checkInvariants();
            // A missing permission shows here even if the test did not depend on the write.
            assertThat(team.sandbox.log().substring(logStart)).doesNotContain("level=WARN", "level=ERROR");
        }
    }
}
