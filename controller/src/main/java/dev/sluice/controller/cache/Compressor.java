package dev.sluice.controller.cache;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.zip.DataFormatException;
import java.util.zip.Deflater;
import java.util.zip.Inflater;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a job's bytes as their difference from an earlier job of its namespace, which is about a tenth of them. Any
 * thread may use it.
 */
final class Compressor {
    /** Deflate looks back 32 KiB, and the earlier job must lie within that. */
    private static final int MOST_BYTES = 16 << 10;

    private static final int MOST_NAMESPACES = 128;

    /** A body, compressed if there is a {@code dictionary}. */
    static final class Body {
        private final byte[] stored;
        private final byte @Nullable [] dictionary;
        private final int length;

        Body(byte[] plain) {
            this(plain, null, plain.length);
        }

        private Body(byte[] stored, byte @Nullable [] dictionary, int length) {
            this.stored = stored;
            this.dictionary = dictionary;
            this.length = length;
        }

        int length() {
            return length;
        }

        int storedLength() {
            return stored.length;
        }

        byte[] bytes() {
            if (dictionary == null) {
                return stored;
            }
            var inflater = new Inflater(true);
            try {
                inflater.setDictionary(dictionary);
                inflater.setInput(stored);
                byte[] plain = new byte[length];
                if (inflater.inflate(plain) != length) {
                    throw new DataFormatException("it ends early");
                }
                return plain;
            } catch (DataFormatException e) {
                throw new IllegalStateException("a cached job is damaged", e);
            } finally {
                inflater.end();
            }
        }
    }

    private final Map<String, byte[]> dictionaries = new LinkedHashMap<>(16, 0.75f, true);

    /** It takes 256 KiB outside the heap, so a kind with no jobs has none. */
    private @Nullable Deflater deflater;

    /** A body that is unlike the earlier one is kept whole, and later ones are compared with it. */
    synchronized Body compress(String namespace, byte[] plain) {
        if (plain.length > MOST_BYTES) {
            return new Body(plain);
        }
        byte[] dictionary = dictionaries.get(namespace);
        // A dictionary outlives its own job, so a small job must not keep a large one in memory.
        byte[] difference = dictionary == null || dictionary.length > plain.length + plain.length / 4
                ? null
                : deflate(plain, dictionary);
        if (difference != null) {
            return new Body(difference, dictionary, plain.length);
        }
        dictionaries.put(namespace, plain);
        if (dictionaries.size() > MOST_NAMESPACES) {
            dictionaries.remove(dictionaries.keySet().iterator().next());
        }
        return new Body(plain);
    }

    /** Null unless that saves three quarters. */
    private byte @Nullable [] deflate(byte[] plain, byte[] dictionary) {
        if (deflater == null) {
            deflater = new Deflater(Deflater.DEFAULT_COMPRESSION, true);
        }
        deflater.reset();
        deflater.setDictionary(dictionary);
        deflater.setInput(plain);
        deflater.finish();
        byte[] room = new byte[plain.length / 4];
        int length = deflater.deflate(room);
        return deflater.finished() ? Arrays.copyOf(room, length) : null;
    }
}
