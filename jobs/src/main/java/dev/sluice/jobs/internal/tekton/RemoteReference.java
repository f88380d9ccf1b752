package dev.sluice.jobs.internal.tekton;

import java.util.SortedMap;
import java.util.regex.Pattern;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;

/**
 * A definition that one of Tekton's resolvers fetches.
 *
 * @param kind {@code Pipeline}, {@code Task} or {@code StepAction}
 * @param params with the run's variables substituted
 * @param url the reference's name, for resolvers that take one
 */
public record RemoteReference(String kind, String resolver, SortedMap<String, JsonNode> params, String url) {
    private static final Pattern COMMIT = Pattern.compile("[0-9a-f]{40}|[0-9a-f]{64}");
    private static final Pattern DIGEST = Pattern.compile("sha(256|512):[0-9a-f]{64,128}$");

    /** Whether it names its content, so that every fetch gives the same. A branch, a tag or a hub's version can move. */
    public boolean isImmutable() {
        return switch (resolver) {
            case "git" -> COMMIT.matcher(text("revision")).matches();
            case "bundles" ->
                text("bundle").contains("@") && DIGEST.matcher(text("bundle")).find();
            case "http" -> DIGEST.matcher(text("digest")).matches();
            default -> false;
        };
    }

    String text(String param) {
        return params.getOrDefault(param, MissingNode.getInstance()).asString("");
    }
}
