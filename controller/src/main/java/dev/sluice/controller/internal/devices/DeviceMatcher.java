package dev.sluice.controller.internal.devices;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Meta;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Finds the devices that selectors pick. It keeps each answer for as long as its slice and its selector are in use. One thread at a time may use it. */
final class DeviceMatcher {
    private static final class Answers {
        final Map<Meta, BitSet> bySlice = new HashMap<>();

        @Nullable
        DeviceSelector selector;

        @Nullable
        InvalidInputException failure;

        boolean used;
    }

    private final Map<String, Answers> byExpression = new HashMap<>();
    private List<Slice> slices = List.of();

    /** Also forgets what has not been asked since the last call. */
    void lookAt(List<Slice> current) {
        slices = current;
        Set<Meta> versions = current.stream().map(Slice::metadata).collect(Collectors.toSet());
        byExpression.values().removeIf(answers -> !answers.used);
        byExpression.values().forEach(answers -> {
            answers.used = false;
            answers.bySlice.keySet().retainAll(versions);
        });
    }

    /** In the order in which kube-scheduler tries them. A selector that cannot be evaluated is an {@link InvalidInputException}. */
    List<Slice.Device> matching(List<String> selectors) {
        List<Answers> all = selectors.stream().map(this::answersTo).toList();
        var matching = new ArrayList<Slice.Device>();
        for (Slice slice : slices) {
            var picked = new BitSet();
            picked.set(0, slice.devices().size());
            for (Answers answers : all) {
                if (!picked.isEmpty()) {
                    picked.and(answers.bySlice.computeIfAbsent(slice.metadata(), absent -> evaluate(answers, slice)));
                }
            }
            picked.stream().mapToObj(slice.devices()::get).forEach(matching::add);
        }
        return matching;
    }

    private Answers answersTo(String expression) {
        Answers answers = byExpression.computeIfAbsent(expression, absent -> new Answers());
        answers.used = true;
        if (answers.selector == null && answers.failure == null) {
            try {
                answers.selector = new DeviceSelector(expression);
            } catch (InvalidInputException malformed) {
                answers.failure = malformed;
            }
        }
        if (answers.failure != null) {
            throw answers.failure;
        }
        return answers;
    }

    private static BitSet evaluate(Answers answers, Slice slice) {
        var picked = new BitSet();
        try {
            for (int i = 0; i < slice.devices().size(); i++) {
                picked.set(
                        i,
                        requireNonNull(answers.selector).picks(slice.devices().get(i)));
            }
        } catch (InvalidInputException tooCostly) {
            answers.failure = tooCostly;
            throw tooCostly;
        }
        return picked;
    }
}
