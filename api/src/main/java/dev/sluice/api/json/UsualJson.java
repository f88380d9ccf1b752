package dev.sluice.api.json;

import java.util.concurrent.atomic.AtomicInteger;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Reads JSON whose keys are short and whose nesting is shallow, and refuses any other. */
final class UsualJson {
    /** Longer than any label's key. */
    private static final int LONGEST_NAME = 400;

    /**
     * A mapper remembers the keys that it has seen, and copies them all for each document that has a new one. Every
     * owned object has, since managedFields name the owner's UID. So the mapper is replaced before it knows many.
     */
    private static final int DOCUMENTS_PER_MAPPER = 200;

    private static final AtomicInteger DOCUMENTS = new AtomicInteger();
    private static volatile JsonMapper mapper = newMapper();

    private UsualJson() {}

    private static JsonMapper newMapper() {
        return JsonMapper.builder(JsonFactory.builder()
                        .streamReadConstraints(StreamReadConstraints.builder()
                                .maxNameLength(LONGEST_NAME)
                                .maxNestingDepth(UnusualJson.DEEPEST_READ)
                                .build())
                        .build())
                .build();
    }

    static JsonNode parse(byte[] json) {
        if (DOCUMENTS.incrementAndGet() % DOCUMENTS_PER_MAPPER == 0) {
            mapper = newMapper();
        }
        return mapper.readTree(json);
    }
}
