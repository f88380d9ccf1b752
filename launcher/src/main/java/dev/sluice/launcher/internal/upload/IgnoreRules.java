package dev.sluice.launcher.internal.upload;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Yaml;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The patterns in a folder's {@code .skyignore}, or else in its {@code .gitignore} and those of its subfolders. The
 * last that matches decides, and {@code excludes} come last.
 */
record IgnoreRules(List<Rule> listed, List<Rule> excludes, boolean followsGit) {
    record Rule(Pattern pattern, boolean foldersOnly, boolean keeps) {}

    private static final Pattern TOKEN = Pattern.compile("\\*\\*/|\\*\\*|\\[!?[-\\w.]+]|\\\\?.");

    static IgnoreRules in(Path root, List<String> excludes) {
        Path own = root.resolve(".skyignore");
        return new IgnoreRules(
                        rulesOf("", Stream.of(".git")), rulesOf("", excludes.stream()), !Files.isRegularFile(own))
                .with(Files.isRegularFile(own) ? own : root.resolve(".gitignore"), "");
    }

    /** The rules inside a subfolder, whose {@code name} is its path from the root. */
    IgnoreRules inside(Path folder, String name) {
        return followsGit ? with(folder.resolve(".gitignore"), name + "/") : this;
    }

    private IgnoreRules with(Path file, String prefix) {
        if (!Files.isRegularFile(file)) {
            return this;
        }
        List<Rule> more = InvalidInputException.at(
                file.toString(), () -> rulesOf(prefix, Yaml.readText(file).lines()));
        return new IgnoreRules(Stream.concat(listed.stream(), more.stream()).toList(), excludes, followsGit);
    }

    private static List<Rule> rulesOf(String prefix, Stream<String> lines) {
        return lines.map(String::strip)
                .filter(line -> !line.isEmpty() && !line.startsWith("#"))
                .map(line -> ruleOf(prefix, line))
                .toList();
    }

    private static Rule ruleOf(String prefix, String line) {
        String glob = line.replaceFirst("^!", "").replaceFirst("/$", "");
        String regex = TOKEN.matcher(glob.replaceFirst("^/", ""))
                .results()
                .map(MatchResult::group)
                .map(token -> switch (token) {
                    case "**/" -> "(.*/)?";
                    case "**" -> ".*";
                    case "*" -> "[^/]*";
                    case "?" -> "[^/]";
                    default ->
                        token.length() > 2 ? token.replace("[!", "[^") : Pattern.quote(token.replaceFirst("^\\\\", ""));
                })
                .collect(joining());
        try {
            return new Rule(
                    Pattern.compile(Pattern.quote(prefix) + (glob.contains("/") ? "" : "(.*/)?") + regex),
                    line.endsWith("/"),
                    line.startsWith("!"));
        } catch (IllegalArgumentException e) {
            throw new InvalidInputException("cannot read the pattern " + line, e);
        }
    }

    boolean covers(String path, boolean isFolder) {
        return Stream.concat(listed.stream(), excludes.stream())
                .filter(rule -> (isFolder || !rule.foldersOnly)
                        && rule.pattern.matcher(path).matches())
                .reduce((earlier, later) -> later)
                .filter(rule -> !rule.keeps)
                .isPresent();
    }
}
