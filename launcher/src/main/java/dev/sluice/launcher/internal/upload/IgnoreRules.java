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

/** The patterns in a folder's {@code .skyignore}, or else in its {@code .gitignore}. The last that matches decides. */
record IgnoreRules(List<Rule> rules) {
    record Rule(Pattern pattern, boolean foldersOnly, boolean keeps) {}

    private static final Pattern TOKEN = Pattern.compile("\\*\\*/|\\*\\*|\\[!?[-\\w.]+]|\\\\?.");

    static IgnoreRules in(Path folder, List<String> more) {
        Stream<String> own = Stream.of(".skyignore", ".gitignore")
                .map(folder::resolve)
                .filter(Files::isRegularFile)
                .limit(1)
                .flatMap(file -> InvalidInputException.at(file.toString(), () -> Yaml.readText(file))
                        .lines());
        return new IgnoreRules(Stream.of(Stream.of(".git"), own, more.stream())
                .flatMap(lines -> lines)
                .map(String::strip)
                .filter(line -> !line.isEmpty() && !line.startsWith("#"))
                .map(IgnoreRules::ruleOf)
                .toList());
    }

    private static Rule ruleOf(String line) {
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
                    Pattern.compile((glob.contains("/") ? "" : "(.*/)?") + regex),
                    line.endsWith("/"),
                    line.startsWith("!"));
        } catch (IllegalArgumentException e) {
            throw new InvalidInputException("cannot read the pattern " + line + " of its ignore file", e);
        }
    }

    boolean covers(String path, boolean isFolder) {
        return rules.stream()
                .filter(rule -> (isFolder || !rule.foldersOnly)
                        && rule.pattern.matcher(path).matches())
                .reduce((earlier, later) -> later)
                .filter(rule -> !rule.keeps)
                .isPresent();
    }
}
