package dev.sluice.console;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Manifest;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.internal.Lines;
import dev.sluice.jobs.Ownership;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.time.InstantSource;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Asks what would happen to jobs if they were submitted now. */
record JobTrials(Reader reader, InstantSource clock) {
    private static final Pattern UNREADABLE =
            Pattern.compile(".*? cannot be handled as an? \\S+: (?:strict decoding error: )?(.*)");

    Answer tryAll(List<Manifest> manifests, @Nullable String queue) {
        ArrayNode items = Json.array();
        var text = new StringBuilder();
        for (Manifest manifest : manifests) {
            ResourceType type = Stream.concat(Stream.of(Kind.WORKLOAD.type()), reader.jobTypes().stream())
                    .filter(known -> known.describes(manifest.object()))
                    .findFirst()
                    .orElse(null);
            if (type != null) {
                Meta metadata = manifest.read(() -> Meta.of(manifest.object()));
                String job = Json.text(manifest.object(), "kind").toLowerCase(Locale.ROOT) + "/"
                        + TextTable.printable(
                                metadata.name().isEmpty()
                                        ? Json.textAt(manifest.object(), "/metadata/generateName")
                                        : metadata.name());
                ObjectNode outcome = manifest.read(() -> attempt(type, manifest.object(), metadata, queue));
                items.add(outcome.put("job", job));
                text.append(job).append(describe(outcome));
                if (outcome.has("note")) {
                    text.append("  Note:  ").append(Json.text(outcome, "note")).append('\n');
                }
            }
        }
        if (items.isEmpty()) {
            throw new InvalidInputException(
                    "there is no job in the file. Give a manifest such as a Job's, or a task file");
        }
        return new Answer(Json.object().set("items", items), text.toString());
    }

    private ObjectNode attempt(ResourceType type, ObjectNode job, Meta metadata, @Nullable String queue) {
        String name = Optional.ofNullable(queue)
                .or(() -> Ownership.queueName(metadata))
                .orElse(job.at("/spec/queueName").asString(Keys.DEFAULT_NAME));
        var key = new Key(metadata.namespace().isEmpty() ? reader.namespace : metadata.namespace(), name);
        if (key.namespace().isEmpty()) {
            throw new InvalidInputException("a job is tried within one namespace, so use -n and not -A");
        }
        Optional<String> note = checkFields(type, job, key.namespace());
        Request request = Request.post(Lines.typeOf(Kind.LOCAL_QUEUE).path(key) + "/trial", job);
        Reply reply = reader.client.send(request).join();
        if (reply.code() == 400) {
            throw new InvalidInputException(Json.text(reply.body(), "message"));
        }
        if (!reply.ok()) {
            throw new ApiException(request, reply);
        }
        var outcome = (ObjectNode) reply.body();
        note.ifPresent(text -> outcome.put("note", text));
        return outcome;
    }

    /**
     * Has the API server read the job strictly, in a dry run, since a misspelt field would be dropped and the trial be of
     * another job. Returns what else the user should know.
     */
    private Optional<String> checkFields(ResourceType known, ObjectNode job, String namespace) {
        String version = Json.text(job, "apiVersion").replaceFirst(".*/", "");
        if (!Names.isDnsLabel(version)) {
            throw new InvalidInputException("apiVersion: write it as " + known.apiVersion());
        }
        var type = new ResourceType(known.group(), version, known.kind(), known.plural());
        Reply reply = reader.client
                .send(Request.post(type.collection(namespace) + "?dryRun=All&fieldValidation=Strict", job))
                .join();
        String problem = TextTable.printable(Json.text(reply.body(), "message"));
        Matcher unreadable = UNREADABLE.matcher(problem);
        if (reply.code() == 400 && unreadable.matches()) {
            throw new InvalidInputException(
                    unreadable.group(1) + ". Check it against `kubectl explain " + type.plural() + "`");
        }
        if (reply.code() == 422) {
            return Optional.of("The cluster would refuse it as it is: " + problem);
        }
        if (reply.code() == 404 || (reply.code() == 403 && problem.contains(" cannot create "))) {
            return Optional.of("Its fields were not checked, since "
                    + (reply.code() == 404 ? "the cluster has no such kind or namespace." : "you may not create it."));
        }
        return Optional.empty();
    }

    private String describe(JsonNode outcome) {
        int evictions = outcome.path("evictions").intValue(0);
        return outcome.path("startsNow").booleanValue(false)
                ? " would start now, " + Phrases.where(Json.decode(outcome.path("admission"), Admission.class))
                        + (evictions == 0
                                ? ""
                                : ", evicting " + evictions + (evictions == 1 ? " workload" : " workloads"))
                        + ".\n"
                : " would wait, with " + outcome.path("positionInClusterQueue") + " ahead of it.\n"
                        + Phrases.whyAndWhen(outcome, clock.instant());
    }
}
