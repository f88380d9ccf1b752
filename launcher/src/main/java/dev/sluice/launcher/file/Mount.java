package dev.sluice.launcher.file;

import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Something that must appear at a path in the container.
 *
 * @param target absolute, or starting with {@code ~}
 * @param bucket the bucket's name and the path in it, or empty
 * @param existing whether the bucket has data already, so that a new empty one will not do
 * @param copied whether the task gets a copy of the bucket and not the bucket itself
 * @param sources local files to put there
 * @param excludes patterns of what stays behind, beside those in a folder's ignore file
 */
public record Mount(
        Field field,
        String target,
        String bucket,
        boolean existing,
        boolean copied,
        List<Path> sources,
        List<String> excludes) {
    private static final Pattern URI = Pattern.compile("([a-z][a-z0-9]*)://(.*)");

    public Mount(Field field, String target, String bucket, boolean existing, boolean copied, List<Path> sources) {
        this(field, target, bucket, existing, copied, sources, List.of());
    }

    static String target(String text, Field place) {
        place.require(
                !text.isBlank() && !text.matches("/+|(?s).*[:\\n].*|(.*/)?\\.\\.(/.*)?"),
                "is not a path at which something can be put");
        return (text.startsWith("/") || text.equals("~") || text.startsWith("~/") ? text : Task.WORKDIR + "/" + text)
                .replaceFirst("/+$", "");
    }

    static Mount of(String key, Field field, Variables variables, LocalFiles files, Remarks remarks) {
        String target = target(variables.expand(key, field), field);
        Field source = field.isMap()
                ? field.only("config mode mount_options name persistent source store type")
                        .get("source")
                : field;
        String name = field.isMap() ? variables.expand(field.get("name").text(), field.get("name")) : "";
        String mode = field.isMap() ? field.get("mode").text().toUpperCase(Locale.ROOT) : "COPY";
        field.require(mode.matches("|MOUNT|MOUNT_CACHED|COPY"), "mode must be MOUNT, MOUNT_CACHED or COPY");
        if (field.isMap()) {
            remarks.ignore(field, "config mount_options persistent store type");
        }
        boolean copied = mode.equals("COPY");
        Matcher uri = URI.matcher(source.isList() ? "" : variables.expand(source.text(), source));
        if (uri.matches()) {
            source.require(!uri.group(1).startsWith("http"), "is a web address. Download it in setup");
            return new Mount(field, target, uri.group(2), true, copied, List.of());
        }
        List<Path> sources = source.items().stream()
                .map(item -> files.find(variables.expand(item.text(), item), item))
                .toList();
        field.require(
                !name.isEmpty() || (copied && !sources.isEmpty()),
                "needs a local path, a bucket's address or a bucket's name");
        return new Mount(
                field, target, copied && !sources.isEmpty() ? "" : name, copied && sources.isEmpty(), copied, sources);
    }

    /** As in SkyPilot, each path of a list keeps its name under the target. */
    public String targetOf(Path source) {
        return field.isMap() && (field.get("source").isList() || !Files.isDirectory(source))
                ? target + "/" + source.getFileName()
                : target;
    }

    static Mount workdir(Field field, Path folder, List<String> excludes) {
        return new Mount(field, Task.WORKDIR, "", false, true, List.of(folder), excludes);
    }
}
