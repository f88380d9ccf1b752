package dev.sluice.api.config;

import dev.sluice.api.internal.config.KindDeclaration;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.meta.ResourceType;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The parts of the configuration file that say which jobs are queued. */
final class JobSections {
    private static final Pattern KIND_VERSION_GROUP =
            Pattern.compile("([A-Za-z][A-Za-z0-9]*)\\.(v[0-9][a-z0-9]*)\\.([-a-z0-9.]+)");

    private JobSections() {}

    static Configuration.Jobs jobs(Section root, String namespace) {
        LabelSelector namespaces = namespaces(root, namespace);
        Section integrations = root.section("integrations");
        List<String> named = integrations.texts("frameworks");
        var frameworks = new TreeSet<>(integrations.has("frameworks") ? named : List.of("batch/job"));
        List<ResourceType> external = external(integrations);
        List<KindDeclaration> declared = DeclarationSections.read(integrations, frameworks, external);
        List<String> lacking = frameworks.stream()
                .filter(name -> !ConfigurationFile.FRAMEWORKS.contains(name)
                        && declared.stream().noneMatch(kind -> kind.framework().equals(name)))
                .toList();
        if (!lacking.isEmpty()) {
            integrations.lacks("frameworks", "for " + lacking + "; Sluice queues " + ConfigurationFile.FRAMEWORKS);
        }
        Section pods = integrations.section("podOptions");
        return new Configuration.Jobs(
                frameworks,
                namespaces,
                integrations.texts("labelKeysToCopy"),
                external,
                root.flag("manageJobsWithoutQueueName").orElse(false),
                new Configuration.PodOptions(
                        pods.selector("namespaceSelector").orElse(LabelSelector.EVERYTHING),
                        pods.selector("podSelector").orElse(LabelSelector.EVERYTHING)),
                declared);
    }

    /** A file that was written for Kueue leaves out Kueue's namespace, and knows nothing of ours. */
    private static LabelSelector namespaces(Section root, String own) {
        String field = "managedJobsNamespaceSelector";
        String nameLabel = "kubernetes.io/metadata.name";
        Optional<LabelSelector> given = root.selector(field);
        LabelSelector selector = given.orElse(LabelSelector.EVERYTHING);
        root.require(
                given.isEmpty() || !selector.matches(Map.of(nameLabel, "kube-system")),
                field,
                "must not match kube-system");
        var requirements = new ArrayList<>(selector.matchExpressions());
        requirements.add(new LabelSelector.Requirement(nameLabel, "NotIn", List.of("kube-system", own)));
        return new LabelSelector(selector.matchLabels(), requirements);
    }

    private static List<ResourceType> external(Section integrations) {
        var types = new ArrayList<ResourceType>();
        for (String entry : integrations.texts("externalFrameworks")) {
            Optional<ResourceType> named = typeNamed(entry);
            // tekton-kueue's instructions give the CRD's name here.
            if (entry.equals("pipelineruns.tekton.dev")) {
                types.add(ResourceType.PIPELINE_RUN);
            } else if (named.isPresent()) {
                types.add(named.get());
            } else {
                integrations.lacks("externalFrameworks", "for \"" + entry + "\", which is not KIND.VERSION.GROUP");
            }
        }
        return types.stream().distinct().toList();
    }

    static Optional<ResourceType> typeNamed(String kindVersionGroup) {
        return Optional.of(KIND_VERSION_GROUP.matcher(kindVersionGroup))
                .filter(Matcher::matches)
                .map(parts ->
                        new ResourceType(parts.group(3), parts.group(2), parts.group(1), pluralOf(parts.group(1))));
    }

    /** By the convention that CRD generators follow. */
    private static String pluralOf(String kind) {
        String word = kind.toLowerCase(Locale.ROOT);
        if (word.matches(".*[^aeiou]y")) {
            return word.substring(0, word.length() - 1) + "ies";
        }
        return word + (word.matches(".*(s|x|ch|sh)") ? "es" : "s");
    }
}
