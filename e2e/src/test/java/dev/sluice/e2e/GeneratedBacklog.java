package dev.sluice.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.internal.WorkloadKeys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import io.vertx.core.buffer.Buffer;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;

/**
 * More waiting Workloads than etcd holds, as copies of a few that it does. Each copy has its own name, UID, times and
 * argument, and a hundred were submitted each second.
 */
final class GeneratedBacklog implements FaultyProxy.ExtraItems {
    /** In a sample's name and arguments, this stands for the copy's number. */
    static final String NUMBER = "n0000000";

    private static final int PAGE = 500;
    private static final String TIME = "\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d(\\.\\d+)?Z";

    /** As the API server sends it. {@code job} is null for a Workload that has none. */
    record Sample(JsonNode workload, JsonNode job) {}

    private enum Field {
        NUMBER,
        WORKLOAD_NAME,
        WORKLOAD_UID,
        JOB_UID,
        SECOND,
        INSTANT
    }

    /** There is one more text than there are fields. */
    private record Template(List<byte[]> texts, List<Field> fields) {}

    private final List<Sample> samples;
    private final int count;
    private final Instant first;
    private final Map<String, List<Template>> templates = new HashMap<>();

    GeneratedBacklog(List<Sample> samples, int count) {
        this.samples = samples;
        this.count = count;
        first = Meta.of(samples.get(0).workload).creationTimestamp().minusSeconds(count / 100 + 1);
        for (Sample sample : samples) {
            addTemplate(Load.WORKLOAD, sample.workload, sample);
            if (sample.job != null) {
                addTemplate(ResourceType.JOB, sample.job, sample);
            }
        }
    }

    private void addTemplate(ResourceType type, JsonNode object, Sample sample) {
        var known = new HashMap<>(
                Map.of(NUMBER, Field.NUMBER, Meta.of(sample.workload).uid(), Field.WORKLOAD_UID));
        known.put(Key.of(sample.workload).name(), Field.WORKLOAD_NAME);
        if (sample.job != null) {
            known.put(Meta.of(sample.job).uid(), Field.JOB_UID);
        }
        String json = object.toString();
        Matcher found = Pattern.compile(
                        known.keySet().stream().map(Pattern::quote).collect(Collectors.joining("|")) + "|" + TIME)
                .matcher(json);
        var template = new Template(new ArrayList<>(), new ArrayList<>());
        int from = 0;
        for (; found.find(); from = found.end()) {
            template.texts.add(json.substring(from, found.start()).getBytes(UTF_8));
            template.fields.add(
                    known.getOrDefault(found.group(), found.group(1) == null ? Field.SECOND : Field.INSTANT));
        }
        template.texts.add(json.substring(from).getBytes(UTF_8));
        templates
                .computeIfAbsent(type.collection(""), absent -> new ArrayList<>())
                .add(template);
    }

    /** The key of one copy's Workload. */
    Key workload(int number) {
        Sample sample = samples.get(number % samples.size());
        Key own = Key.of(sample.job == null ? sample.workload : sample.job);
        String name = own.name().replace(NUMBER, numeral(number));
        return sample.job == null
                ? new Key(own.namespace(), name)
                : WorkloadKeys.of(ResourceType.JOB, own.namespace(), name, uid(number, 1));
    }

    private static String numeral(int number) {
        return "n" + Integer.toString(10_000_001 + number).substring(1);
    }

    private static String uid(int number, int kind) {
        return new UUID((number + 1) * 0x9E3779B97F4A7C15L, (2L * number + kind) * 0xC2B2AE3D27D4EB4FL).toString();
    }

    @Override
    public Optional<Buffer> page(String path, int page) {
        List<Template> forms = templates.get(path);
        if (forms == null || page * PAGE >= count) {
            return Optional.empty();
        }
        Buffer items = Buffer.buffer(PAGE << 12);
        for (int number = page * PAGE; number < Math.min(count, (page + 1) * PAGE); number++) {
            Instant time = first.plusMillis(10L * number + 1);
            Map<Field, String> values = Map.of(
                    Field.NUMBER, numeral(number),
                    Field.WORKLOAD_NAME, workload(number).name(),
                    Field.WORKLOAD_UID, uid(number, 0),
                    Field.JOB_UID, uid(number, 1),
                    Field.SECOND, time.truncatedTo(ChronoUnit.SECONDS).toString(),
                    Field.INSTANT, time.toString());
            Template form = forms.get(number % forms.size());
            items.appendString(items.length() == 0 ? "" : ",").appendBytes(form.texts.get(0));
            for (int i = 0; i < form.fields.size(); i++) {
                items.appendString(values.get(form.fields.get(i))).appendBytes(form.texts.get(i + 1));
            }
        }
        return Optional.of(items);
    }
}
