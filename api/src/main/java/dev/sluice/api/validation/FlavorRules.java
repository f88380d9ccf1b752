package dev.sluice.api.validation;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.meta.Taint;
import dev.sluice.api.meta.Toleration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;

/** Rules for what a flavor adds to pods. A mistake here would otherwise fail only when a job starts. */
final class FlavorRules {
    private FlavorRules() {}

    static void check(ResourceFlavor.Spec spec, Findings findings) {
        findings.requireLabels(spec.nodeLabels(), "spec.nodeLabels");
        var seen = new HashSet<String>();
        Findings.each(spec.nodeTaints(), "spec.nodeTaints", (taint, path) -> {
            findings.requireLabels(Map.of(taint.key(), requireNonNullElse(taint.value(), "")), path);
            findings.require(
                    seen.add(taint.key() + ":" + taint.effect()), path, "taints must be unique by key and effect");
        });
        checkTolerations(spec.tolerations(), "spec.tolerations", findings);
        findings.require(
                spec.topologyName() == null || !spec.nodeLabels().isEmpty(),
                "spec.nodeLabels",
                "needs at least one label when topologyName is set");
    }

    static void checkTolerations(List<Toleration> tolerations, String listPath, Findings findings) {
        Findings.each(tolerations, listPath, (toleration, path) -> {
            if (toleration.key() != null) {
                findings.requireLabels(Map.of(toleration.key(), requireNonNullElse(toleration.value(), "")), path);
            }
            boolean exists = toleration.matchesAnyValue();
            findings.require(
                    exists
                            || toleration.operator() == null
                            || toleration.operator().equals("Equal"),
                    path + ".operator",
                    "must be Equal or Exists");
            findings.require(
                    exists || toleration.key() != null, path + ".operator", "must be Exists when there is no key");
            findings.require(
                    !exists || toleration.value() == null,
                    path + ".value",
                    "must be empty when the operator is Exists");
            findings.require(
                    toleration.effect() == null
                            || Arrays.stream(Taint.Effect.values())
                                    .anyMatch(effect -> effect.name().equals(toleration.effect())),
                    path + ".effect",
                    "must be one of " + Arrays.toString(Taint.Effect.values()));
            findings.require(
                    toleration.tolerationSeconds() == null || "NoExecute".equals(toleration.effect()),
                    path + ".effect",
                    "must be NoExecute when tolerationSeconds is set");
        });
    }
}
