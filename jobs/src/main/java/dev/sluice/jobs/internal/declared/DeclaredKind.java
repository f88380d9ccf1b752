package dev.sluice.jobs.internal.declared;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.internal.config.FieldPath;
import dev.sluice.api.internal.config.KindDeclaration;
import dev.sluice.api.internal.config.Signal;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.handover.Handover;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonPointer;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** The adapter that a declaration describes. */
public class DeclaredKind implements JobKind {
    private final KindDeclaration declaration;
    private final JsonPointer suspendField;

    public DeclaredKind(KindDeclaration declaration) {
        this.declaration = declaration;
        suspendField = JsonPointer.compile(declaration.suspend().field().pointer());
    }

    @Override
    public ResourceType type() {
        return declaration.type();
    }

    @Override
    public String framework() {
        return declaration.framework();
    }

    @Override
    public String suspendPointer() {
        return suspendField.toString();
    }

    @Override
    public boolean isHeld(JsonNode job) {
        return job.at(suspendField).equals(declaration.suspend().held());
    }

    @Override
    public void hold(ObjectNode job) {
        setSuspendField(job, declaration.suspend().held());
    }

    @Override
    public void release(ObjectNode job) {
        setSuspendField(job, declaration.suspend().released());
    }

    private void setSuspendField(ObjectNode job, JsonNode value) {
        job.withObject(suspendField.head(), JsonNode.OverwriteMode.SCALARS, false)
                .set(suspendField.last().getMatchingProperty(), value);
    }

    @Override
    public List<Template> templates(JsonNode job) {
        var templates = new ArrayList<Template>();
        for (KindDeclaration.PodSets podSets : declaration.podSets()) {
            FieldPath each = podSets.each();
            if (each == null) {
                template(job, podSets, "", podSets.name()).ifPresent(templates::add);
                continue;
            }
            keysOf(job.at(each.pointer())).forEach(key -> {
                String item = each.pointer() + "/" + Patches.escape(key);
                FieldPath nameFrom = podSets.nameFrom();
                template(job, podSets, item, nameFrom == null ? key : Json.textAt(job, item + nameFrom.pointer()))
                        .ifPresent(templates::add);
            });
        }
        Optional.ofNullable(declaration.priorityClass())
                .map(path -> Json.textAt(job, path.pointer()))
                .filter(name -> !name.isEmpty())
                .ifPresent(name -> templates.forEach(
                        template -> template.copy().withObject("/spec").put("priorityClassName", name)));
        return templates;
    }

    /** The API server does not keep the order of a map. */
    private static Stream<String> keysOf(JsonNode items) {
        return items.isArray()
                ? IntStream.range(0, items.size()).mapToObj(String::valueOf)
                : items.propertyNames().stream().sorted();
    }

    /** Empty if the job has neither the template nor its count, as with a role that it does not use. */
    private static Optional<Template> template(
            JsonNode job, KindDeclaration.PodSets podSets, String item, String name) {
        String pointer = item + podSets.template().pointer();
        FieldPath countField = podSets.count();
        JsonNode count = countField == null ? MissingNode.getInstance() : job.at(item + countField.pointer());
        if (!job.at(pointer).isObject() && (count.isMissingNode() || count.isNull())) {
            return Optional.empty();
        }
        int pods = InvalidInputException.at(String.valueOf(countField), () -> Json.whole(count, podSets.fixedCount()));
        if (pods < 0) {
            throw new InvalidInputException(countField + ": must not be negative");
        }
        Template template = Template.at(job, pointer, name, pods);
        return Optional.of(podSets.rankLabel() == null ? template : template.rankedBy(podSets.rankLabel()));
    }

    @Override
    public void validate(JsonNode job, JsonNode old, Findings findings) {
        if (old.isObject() && old.path("spec").equals(job.path("spec"))) {
            return;
        }
        List<Template> templates = templates(job);
        findings.require(
                !templates.isEmpty(),
                "spec",
                "has no pod template. Sluice looks at "
                        + declaration.podSets().stream()
                                .map(each -> (each.each() == null ? "" : each.each() + "[*].") + each.template())
                                .collect(joining(", ")));
        // Anything else at that path would be charged nothing.
        templates.forEach(template -> findings.require(
                !template.copy().at("/spec/containers").isEmpty(),
                template.pointer().substring(1).replace('/', '.'),
                "must be a pod template, with spec.containers"));
    }

    /** A job that reports both has succeeded. */
    @Override
    public Optional<Ending> ending(JsonNode job) {
        return messageOf(declaration.succeeded(), job)
                .map(message -> new Ending(true, message))
                .or(() -> messageOf(declaration.failed(), job).map(message -> new Ending(false, message)));
    }

    @Override
    public boolean isActive(JsonNode job) {
        return messageOf(declaration.active(), job).isPresent();
    }

    /** With no way to tell, a timeout would evict healthy jobs. */
    @Override
    public boolean podsReady(JsonNode job) {
        return declaration.ready().isEmpty()
                || messageOf(declaration.ready(), job).isPresent();
    }

    private static Optional<String> messageOf(List<Signal> signals, JsonNode job) {
        return signals.stream()
                .flatMap(signal -> signal.messageIn(job).stream())
                .findFirst();
    }

    @Override
    public Optional<Handover> handover() {
        return Optional.ofNullable(declaration.managedBy())
                .map(by -> new Handover(by.field().pointer(), by.operator()));
    }

    /** The webhook and the controller each make their own from the configuration. */
    @Override
    public final boolean equals(@Nullable Object other) {
        return other instanceof DeclaredKind kind && kind.type().equals(type());
    }

    @Override
    public final int hashCode() {
        return type().kind().hashCode();
    }
}
