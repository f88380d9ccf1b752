package dev.sluice.controller.internal.runs.rules;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.kube.Request;
import io.micrometer.core.instrument.Tags;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.node.ObjectNode;

/**
 * Follows tekton-kueue's ConfigMap. The last good version is copied to one of Sluice's own, so that a bad one leaves it
 * in force through a restart too.
 */
public final class RulesInForce {
    private static final Logger LOG = LoggerFactory.getLogger(RulesInForce.class);
    private static final String NAME = "tekton-kueue-config";
    private static final String FILE = "config.yaml";

    private record File(Meta metadata, @Nullable String text) implements Resource {}

    /** {@code problem} is what is wrong with {@code source}, if {@code rules} are not its own. */
    private record State(
            @Nullable File source,
            @Nullable RunRules rules,
            @Nullable String problem) {}

    private final LoopServices loop;
    private final List<String> namespaces;
    private final Key copyName;
    private final Store<File> sources;
    private final Store<File> copies;
    private final Planner planner = this::planCopy;
    private State state = new State(null, null, null);

    /** What the control thread last heard. It must not wait for a compilation. */
    private @Nullable State reported;

    public RulesInForce(Configuration configuration, Cluster cluster, LoopServices loop) {
        this.loop = loop;
        namespaces = List.of(configuration.namespace(), "tekton-kueue", "tekton-kueue-system");
        copyName = new Key(configuration.namespace(), NAME + "-in-force");
        sources = watch(cluster, NAME);
        copies = watch(cluster, copyName.name());
    }

    /** Anyone can make a ConfigMap of this name in their own namespace, and nothing of those is kept. */
    private Store<File> watch(Cluster cluster, String name) {
        return cluster.watch(
                ResourceType.CONFIG_MAP,
                Map.of("fieldSelector", "metadata.name=" + name),
                json -> new File(
                        Meta.of(json).slim(Map.of()),
                        namespaces.contains(Key.of(json).namespace())
                                ? json.path("data").path(FILE).stringValue(null)
                                : null));
    }

    public void start() {
        sources.subscribe((key, before, after) -> {
            if (namespaces.contains(key.namespace())) {
                reload();
            }
        });
        copies.subscribe((key, before, after) -> {
            if (key.equals(copyName)) {
                reload();
            }
        });
    }

    private void reload() {
        loop.background().run(this::current, latest -> {
            File source = latest.source;
            if (source != null
                    && (reported == null
                            || reported.source == null
                            || !Objects.equals(reported.source.text, source.text))) {
                report(source, latest);
            }
            reported = latest;
            loop.writes().mark(planner, copyName);
        });
    }

    private void report(File source, State latest) {
        loop.meters()
                .count(
                        Meters.PROCESS,
                        "sluice_tekton_rule_reloads",
                        Tags.of("result", latest.problem == null ? "success" : "failure"));
        if (latest.problem == null) {
            loop.events()
                    .normal(
                            ResourceType.CONFIG_MAP,
                            source.metadata,
                            "RulesLoaded",
                            latest.rules == null
                                    ? "It has no " + FILE + ", so no rules are in force"
                                    : "These rules are in force");
            return;
        }
        String message = (latest.rules == null ? "No rules are in force" : "The last good version stays in force")
                + ", because this one cannot be used: " + latest.problem;
        LOG.atWarn().addKeyValue("object", source.key()).log(message);
        loop.events().warning(ResourceType.CONFIG_MAP, source.metadata, "InvalidRules", message);
    }

    /** Compiles a new version at its first use, so that no run gets by while that is under way. */
    private synchronized State current() {
        File source = namespaces.stream()
                .flatMap(namespace -> Stream.ofNullable(sources.get(new Key(namespace, NAME))))
                .findFirst()
                .orElse(null);
        if (!Objects.equals(source, state.source)) {
            try {
                state = new State(
                        source, source == null || source.text == null ? null : new RunRules(source.text), null);
            } catch (InvalidInputException bad) {
                state = new State(
                        source,
                        Optional.ofNullable(state.rules).or(this::copied).orElse(null),
                        bad.reason());
            }
        }
        return state;
    }

    private Optional<RunRules> copied() {
        try {
            return Optional.ofNullable(copies.get(copyName)).map(File::text).map(RunRules::new);
        } catch (InvalidInputException editedByHand) {
            return Optional.empty();
        }
    }

    private Optional<Write> planCopy(Key name) {
        File copy = copies.get(name);
        RunRules rules = reported == null ? null : reported.rules;
        if (rules == null) {
            return Optional.ofNullable(copy)
                    .filter(stale -> reported != null)
                    .map(stale -> Write.deletion(Urgency.INTAKE, copies, stale.metadata));
        }
        ObjectNode data = Json.object().put(FILE, rules.text);
        if (copy == null) {
            return Optional.of(Write.of(
                    Urgency.INTAKE,
                    Request.post(
                            ResourceType.CONFIG_MAP.collection(name.namespace()),
                            ResourceType.CONFIG_MAP.named(name).set("data", data)),
                    copies,
                    name));
        }
        return rules.text.equals(copy.text)
                ? Optional.empty()
                : Optional.of(Write.merge(
                        Urgency.INTAKE, copies, copy.metadata, Json.object().set("data", data)));
    }

    /** Edits a new PipelineRun, and returns whether there are rules. An expression that fails refuses the run. */
    public boolean apply(String namespace, ObjectNode run, Findings findings) {
        State now = current();
        RunRules rules = now.rules;
        findings.warnIf(
                rules == null && now.problem != null,
                NAME,
                "cannot be used, so it does not queue this run. Its events say why");
        if (rules != null) {
            findings.requireReadable("the rules in the ConfigMap " + NAME, () -> rules.apply(namespace, run));
        }
        return rules != null;
    }
}
