package dev.sluice.api.conversion;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Decides where a list of names is cut, so that each chunk can state a long prefix once. Node names of one pool share
 * all but a few characters, and a Workload must fit in etcd's 1.5 MB.
 */
final class Chunks {
    private static final int MAX_CHUNKS = 1000;
    private static final int MAX_NAMES = 100_000;

    /** About what a chunk's own fields take in JSON. */
    private static final int BYTES_PER_CHUNK = 120;

    private Chunks() {}

    /** The index after each chunk. It tries cutting wherever neighbours share less than a length, for each length. */
    static List<Integer> ends(List<String> names) {
        int[] shared = new int[names.size()];
        for (int i = 1; i < shared.length; i++) {
            String name = names.get(i);
            int mismatch = Arrays.mismatch(names.get(i - 1).toCharArray(), name.toCharArray());
            shared[i] = mismatch < 0 ? name.length() : mismatch;
        }
        List<Integer> best = List.of();
        long mostSaved = Long.MIN_VALUE;
        for (int length : IntStream.of(shared).distinct().sorted().toArray()) {
            var ends = new ArrayList<Integer>();
            long saved = 0;
            for (int from = 0, to; from < shared.length; from = to) {
                int prefix = names.get(from).length();
                for (to = from + 1; to < shared.length && to - from < MAX_NAMES && shared[to] >= length; to++) {
                    prefix = Math.min(prefix, shared[to]);
                }
                ends.add(to);
                saved += (long) prefix * (to - from - 1) - BYTES_PER_CHUNK;
            }
            if (best.isEmpty() || (saved > mostSaved && ends.size() <= MAX_CHUNKS)) {
                best = ends;
                mostSaved = saved;
            }
        }
        return best;
    }
}
