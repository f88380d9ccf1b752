package dev.sluice.api.config;

import dev.sluice.api.internal.config.FieldPath;
import dev.sluice.api.internal.config.KindDeclaration;
import dev.sluice.api.internal.config.Signal;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** The entries of {@code integrations.declaredFrameworks}. */
final class DeclarationSections {
    /** Sluice's features depend on their own adapters for these. */
    private static final Set<String> RESERVED_GROUPS = Set.of(Kind.GROUP, "sluice.dev", "tekton.dev");

    /** Stands in for a path that has been reported as missing or wrong. */
    private static final FieldPath NO_PATH = FieldPath.parse("spec.none");

    private DeclarationSections() {}

    static List<KindDeclaration> read(Section integrations, Set<String> frameworks, List<ResourceType> external) {
        var declarations = new ArrayList<KindDeclaration>();
        for (Section entry : integrations.sections("declaredFrameworks")) {
            KindDeclaration declared = declaration(entry);
            String framework = declared.framework();
            if (!declared.type().kind().isEmpty()) {
                entry.require(
                        declarations.stream()
                                .noneMatch(other -> other.framework().equals(framework)),
                        "kind",
                        "is declared twice");
                entry.require(
                        external.stream().noneMatch(declared::isFor),
                        "kind",
                        "is under externalFrameworks too, which leaves it to another controller");
                entry.require(
                        !frameworks.contains(framework) || !ConfigurationFile.FRAMEWORKS.contains(framework),
                        "kind",
                        "is built in. To declare it instead, take " + framework + " out of integrations.frameworks");
            }
            declarations.add(declared);
        }
        return List.copyOf(declarations);
    }

    private static KindDeclaration declaration(Section entry) {
        Stream.of("kind", "suspend", "podSets").forEach(field -> entry.require(entry.has(field), field, "is required"));
        entry.require(
                entry.has("succeeded"),
                "succeeded",
                "is required, such as {condition: Succeeded}. For a kind that does not end, write: never");
        List<Signal> failed = signals(entry, "failed");
        return new KindDeclaration(
                type(entry),
                suspension(entry),
                podSets(entry),
                inSpec(entry, "priorityClass").orElse(null),
                signals(entry, "succeeded"),
                entry.has("failed") ? failed : List.of(new Signal.Condition("Failed", true)),
                signals(entry, "active"),
                signals(entry, "ready"),
                managedBy(entry).orElse(null));
    }

    private static Optional<KindDeclaration.ManagedBy> managedBy(Section entry) {
        if (!entry.raw("managedBy").isObject()) {
            return Optional.of(new KindDeclaration.ManagedBy(switchAt(entry, "managedBy"), ""))
                    .filter(any -> entry.has("managedBy"));
        }
        Section section = entry.section("managedBy");
        section.require(section.has("field"), "field", "is required");
        return Optional.of(new KindDeclaration.ManagedBy(
                switchAt(section, "field"), section.text("operator").orElse("")));
    }

    private static ResourceType type(Section entry) {
        ResourceType type = entry.get(
                        "kind",
                        value -> JobSections.typeNamed(value.stringValue(""))
                                .filter(named -> Names.isSubdomain(named.group()) && Names.isDnsLabel(named.plural()))
                                .orElseThrow(() -> new InvalidInputException(
                                        "must be KIND.VERSION.GROUP, such as Render.v1.example.com, not "
                                                + Names.cut(value.toString(), 60))))
                .orElse(new ResourceType("none.example", "", "", "none"));
        entry.require(
                type.group().contains(".") && !RESERVED_GROUPS.contains(type.group()),
                "kind",
                "no kind of the group " + type.group() + " can be declared");
        String plural = entry.text("plural").orElse(type.plural());
        entry.require(Names.isDnsLabel(plural), "plural", "must be the CRD's plural name, in lower case");
        return new ResourceType(type.group(), type.version(), type.kind(), plural);
    }

    private static KindDeclaration.Suspension suspension(Section entry) {
        if (!entry.raw("suspend").isObject()) {
            return new KindDeclaration.Suspension(switchAt(entry, "suspend"), Json.tree(true), Json.tree(false));
        }
        Section suspend = entry.section("suspend");
        suspend.require(suspend.has("field"), "field", "is required");
        var suspension = new KindDeclaration.Suspension(
                switchAt(suspend, "field"), switchValue(suspend, "held"), switchValue(suspend, "released"));
        suspend.require(
                !suspension.held().equals(suspension.released())
                        && suspension.held().isBoolean()
                                == suspension.released().isBoolean(),
                "released",
                "must differ from held, and be of the same type");
        return suspension;
    }

    private static FieldPath switchAt(Section section, String field) {
        FieldPath path = inSpec(section, field).orElse(NO_PATH);
        section.require(path.steps().stream().noneMatch(FieldPath::isIndex), field, "must not lead through a list");
        return path;
    }

    private static JsonNode switchValue(Section suspend, String field) {
        JsonNode value = suspend.get(field, given -> given).orElse(Json.object());
        suspend.require(value.isBoolean() || value.isString(), field, "must be true, false or text");
        return value;
    }

    private static List<KindDeclaration.PodSets> podSets(Section entry) {
        List<Section> sections = entry.sections("podSets");
        entry.require(
                !entry.raw("podSets").isArray() || (!sections.isEmpty() && sections.size() <= Workload.MAX_POD_SETS),
                "podSets",
                "must have 1 to " + Workload.MAX_POD_SETS + " entries");
        var names = new HashSet<String>();
        var templates = new HashSet<String>();
        var podSets = new ArrayList<KindDeclaration.PodSets>();
        for (Section section : sections) {
            KindDeclaration.PodSets declared = podSet(section);
            section.require(declared.name().isEmpty() || names.add(declared.name()), "name", "is taken");
            section.require(
                    declared.template().equals(NO_PATH) || templates.add(declared.each() + " " + declared.template()),
                    "template",
                    "belongs to another pod set, and an admission can put only one pod set's flavors into it");
            podSets.add(declared);
        }
        return podSets;
    }

    private static KindDeclaration.PodSets podSet(Section section) {
        boolean many = section.has("each");
        String name = section.text("name").orElse("");
        section.require(
                many ? name.isEmpty() : Names.isDnsLabel(name),
                "name",
                many ? "cannot go with each. Use nameFrom" : "must be a DNS label, such as main");
        section.require(many || !section.has("nameFrom"), "nameFrom", "needs each");
        section.require(section.has("template"), "template", "is required");
        section.require(section.has("count"), "count", "is required: a path, or a number");
        boolean fixed = section.raw("count").isNumber();
        Optional<String> rankLabel = section.text("rankLabel");
        section.require(rankLabel.map(Names::isLabelKey).orElse(true), "rankLabel", "must be a label's key");
        return new KindDeclaration.PodSets(
                name,
                inSpec(section, "each").orElse(null),
                single(section, "nameFrom").orElse(null),
                (many ? single(section, "template") : inSpec(section, "template")).orElse(NO_PATH),
                fixed ? null : (many ? single(section, "count") : inSpec(section, "count")).orElse(null),
                fixed ? section.integer("count", 1, Integer.MAX_VALUE).orElse(1) : 1,
                rankLabel.orElse(null));
    }

    private static List<Signal> signals(Section entry, String field) {
        if (entry.raw(field).stringValue("").equals("never")
                && List.of("succeeded", "failed").contains(field)) {
            entry.text(field);
            return List.of();
        }
        entry.require(!entry.raw(field).isArray() || !entry.raw(field).isEmpty(), field, "must not be an empty list");
        return (entry.raw(field).isArray() ? entry.sections(field).stream() : Stream.of(entry.section(field)))
                .filter(section -> section.present() || entry.has(field))
                .map(DeclarationSections::signal)
                .toList();
    }

    private static Signal signal(Section section) {
        Optional<String> condition = section.text("condition");
        section.require(
                condition.isPresent() != section.has("field"), "condition", "give either this or field, and not both");
        section.require(condition.isPresent() || !section.has("status"), "status", "needs condition");
        section.require(section.has("field") || !section.has("equals"), "equals", "needs field");
        boolean holds = section.flag("status").orElse(true);
        var field = new Signal.Field(
                path(section, "field").orElse(NO_PATH),
                section.get("equals", DeclarationSections::values).orElse(List.of()));
        return condition.<Signal>map(type -> new Signal.Condition(type, holds)).orElse(field);
    }

    private static List<String> values(JsonNode given) {
        List<String> values = given.isArray() ? Json.texts(given) : List.of(given.asString(""));
        if (values.isEmpty() || values.contains("")) {
            throw new InvalidInputException("must be a value, or a list of values");
        }
        return values;
    }

    private static Optional<FieldPath> path(Section section, String field) {
        return section.get(field, value -> FieldPath.parse(value.isString() ? value.stringValue() : "" + value));
    }

    private static Optional<FieldPath> single(Section section, String field) {
        Optional<FieldPath> path = path(section, field);
        section.require(
                path.filter(found -> found.steps().contains(FieldPath.ANY)).isEmpty(),
                field,
                "must name one field, so it cannot have a *");
        return path;
    }

    /** Only an edit of the spec raises the generation, which is what guards Sluice's writes. */
    private static Optional<FieldPath> inSpec(Section section, String field) {
        Optional<FieldPath> path = single(section, field);
        section.require(
                path.filter(found -> !found.text().startsWith("spec.")).isEmpty(), field, "must start with spec.");
        return path;
    }
}
