package dev.sluice.console.internal.dashboard;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.kube.http.StatusException;
import io.vertx.core.buffer.Buffer;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;

/** Serves the page's own files, and the libraries that it takes from Maven artifacts. */
final class PageFiles {
    private static final Map<String, String> TYPES =
            Map.of("html", "text/html", "css", "text/css", "js", "text/javascript", "svg", "image/svg+xml");
    private static final Map<String, String> LIBRARIES = Map.of(
            "preact.js", webJar("preact", "dist/preact.min.js"),
            "preact-hooks.js", webJar("preact", "hooks/dist/hooks.umd.js"),
            "htm.js", "/META-INF/resources/_static/htm/" + versionOf("org.mvnpm", "htm") + "/dist/htm.js",
            "uplot.js", webJar("uplot", "dist/uPlot.iife.min.js"),
            "uplot.css", webJar("uplot", "dist/uPlot.min.css"));

    private final Map<String, Buffer> loaded = new ConcurrentHashMap<>();

    void route(Router router, String base) {
        router.getWithRegex(Pattern.quote(base)).handler(context -> send(context, "index.html"));
        router.getWithRegex(Pattern.quote(base) + "(?<file>[a-z-]+\\.(?:css|js|svg))")
                .handler(context -> send(context, context.pathParam("file")));
    }

    private void send(RoutingContext context, String name) {
        Buffer content =
                loaded.computeIfAbsent(name, absent -> Buffer.buffer(read(LIBRARIES.getOrDefault(name, name))));
        context.response()
                .putHeader("Content-Type", TYPES.get(name.substring(name.indexOf('.') + 1)) + "; charset=utf-8")
                .end(content);
    }

    private static String webJar(String artifact, String file) {
        return "/META-INF/resources/webjars/" + artifact + "/" + versionOf("org.webjars.npm", artifact) + "/" + file;
    }

    private static String versionOf(String group, String artifact) {
        return new String(read("/META-INF/maven/" + group + "/" + artifact + "/pom.properties"), UTF_8)
                .replaceFirst("(?ms).*^version=(\\S+).*", "$1");
    }

    private static byte[] read(String resource) {
        try (InputStream in = PageFiles.class.getResourceAsStream(resource)) {
            if (in == null) {
                throw new StatusException(404, "the dashboard has no file " + resource);
            }
            return in.readAllBytes();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
