package dev.sluice.launcher.file;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Yaml;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A task's envs and secrets, or those that its caller gives. {@code stored} names secrets that the cluster has. */
public record Variables(Map<String, String> plain, Map<String, String> secret, List<String> stored) {
    public static final Variables NONE = new Variables(Map.of(), Map.of(), List.of());
    private static final String NAME = "[a-zA-Z_][a-zA-Z0-9_]*";
    private static final Pattern USE = Pattern.compile("\\$(?:(" + NAME + ")|\\{(" + NAME + ")})");
    private static final Pattern ASSIGNMENT =
            Pattern.compile("(?:export\\s+)?(" + NAME + ")\\s*=\\s*(?:\"(.*)\"|'(.*)'|(.*?))(?:\\s+#.*)?");

    static Variables of(Field task, Variables given) {
        var plain = new LinkedHashMap<String, String>();
        var secret = new LinkedHashMap<String, String>();
        Field secrets = task.get("secrets");
        given.declare(task.get("envs"), "--env", plain);
        if (!secrets.isList()) {
            given.declare(secrets, "--secret", secret);
        }
        // A name that either side calls secret stays so.
        given.plain.forEach((name, value) -> (secret.containsKey(name) ? secret : plain).put(name, value));
        secret.putAll(given.secret);
        plain.keySet().removeAll(secret.keySet());
        var stored = new ArrayList<String>();
        for (Field reference : secrets.isList() ? secrets.items() : List.<Field>of()) {
            String name = reference.text().replaceFirst("^secrets:", "");
            reference.require(name.matches(NAME), "is not a variable's name");
            if (!secret.containsKey(name)) {
                stored.add(name);
            }
        }
        return new Variables(plain, secret, stored);
    }

    private void declare(Field section, String flag, Map<String, String> into) {
        section.entries().forEach((name, value) -> {
            value.require(name.matches(NAME), "a variable's name has letters, digits and _, and starts with no digit");
            value.require(
                    !value.isAbsent() || plain.containsKey(name) || secret.containsKey(name),
                    "has no value. Give one with " + flag + " " + name + "=VALUE");
            into.put(name, value.text());
        });
    }

    /** Replaces {@code $NAME} and {@code ${NAME}}. The result may hold a secret, so messages quote the field instead. */
    String expand(String text, Field place) {
        return USE.matcher(text).replaceAll(use -> {
            String name = requireNonNullElse(use.group(1), use.group(2));
            String value = secret.getOrDefault(name, plain.get(name));
            if (value == null) {
                throw place.refusal("$" + name + " is not among envs or secrets");
            }
            return Matcher.quoteReplacement(value);
        });
    }

    /** Reads flags of the form {@code NAME=VALUE}, or {@code NAME} for the value in the caller's shell. */
    public static Map<String, String> fromFlags(String flag, List<String> words, Map<String, String> shell) {
        var values = new LinkedHashMap<String, String>();
        for (String word : words) {
            String[] parts = word.split("=", 2);
            if (!parts[0].matches(NAME)) {
                throw new InvalidInputException(
                        flag + " takes NAME=VALUE or NAME, where NAME has letters, digits and _");
            }
            String value = parts.length == 2 ? parts[1] : shell.get(word);
            if (value == null) {
                throw new InvalidInputException(flag + " " + word + ": there is no such variable in your shell");
            }
            values.put(parts[0], value);
        }
        return values;
    }

    public static Map<String, String> fromFile(Path file) {
        List<String> lines = InvalidInputException.at(file.toString(), () -> Yaml.readText(file))
                .lines()
                .map(String::strip)
                .toList();
        var values = new LinkedHashMap<String, String>();
        for (int i = 0; i < lines.size(); i++) {
            Matcher line = ASSIGNMENT.matcher(lines.get(i));
            if (line.matches()) {
                values.put(
                        line.group(1),
                        requireNonNullElse(
                                line.group(2),
                                requireNonNullElse(line.group(3), requireNonNullElse(line.group(4), ""))));
            } else if (!lines.get(i).isEmpty() && !lines.get(i).startsWith("#")) {
                throw new InvalidInputException(file + ":" + (i + 1) + ": expected NAME=VALUE");
            }
        }
        return values;
    }
}
