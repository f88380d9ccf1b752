package dev.sluice.launcher.internal.pods;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import java.util.List;
import tools.jackson.databind.node.ObjectNode;

/** The Pod Security level {@code restricted}. */
public final class Restricted {
    /** An image's own user cannot be known from outside, and most images that have one give it this number. */
    private static final ObjectNode OF_A_POD = Yaml.parse(
            "{runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000, fsGroupChangePolicy: OnRootMismatch, seccompProfile: {type: RuntimeDefault}}");

    private Restricted() {}

    /** Whether the API server's refusal of a pod is for that level. */
    public static boolean isCauseOf(String refusal) {
        return refusal.contains("violates PodSecurity \"restricted");
    }

    /** Fills in what the level asks of a pod's spec. What the spec says itself stays, even if the level forbids it. */
    public static void fit(ObjectNode spec) {
        OF_A_POD.properties()
                .forEach(field -> spec.withObject("/securityContext")
                        .putIfAbsent(field.getKey(), field.getValue().deepCopy()));
        for (String list : List.of("containers", "initContainers")) {
            spec.path(list).forEach(container -> {
                ObjectNode context = Json.objectAt(container, "").withObject("/securityContext");
                // Kubernetes rejects a privileged container that forbids this, and the level's own refusal is clearer.
                if (!context.path("privileged").booleanValue(false)) {
                    context.putIfAbsent("allowPrivilegeEscalation", Json.tree(false));
                }
                if (!Json.texts(context.at("/capabilities/drop")).contains("ALL")) {
                    context.withArray("/capabilities/drop").add("ALL");
                }
            });
        }
    }
}
