package dev.sluice.scheduler.order;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RankedTreeTest {
    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void agreesWithASortedList(long seed) {
        var random = new Random(seed);
        ToLongFunction<Integer> cost = item -> item * 7919L % 101;
        RankedTree<Integer> tree = RankedTree.empty(Comparator.naturalOrder(), cost);
        var model = new TreeSet<Integer>();
        for (int step = 0; step < 5000; step++) {
            int item = random.nextInt(400);
            boolean add = random.nextInt(3) > step / 2500;
            tree = add ? tree.with(item) : tree.without(item);
            if (add) {
                model.add(item);
            } else {
                model.remove(item);
            }
            int probe = random.nextInt(400);
            assertThat(tree.rank(probe)).isEqualTo(model.headSet(probe).size());
            List<Integer> run = IntStream.range(probe, probe + 20).boxed().toList();
            assertThat(tree.ranks(run))
                    .containsExactly(run.stream().mapToInt(tree::rank).toArray());
            assertThat(tree.slice(probe, 7))
                    .isEqualTo(model.stream().skip(probe).limit(7).toList());
            assertThat(tree.firstWithin(probe % 9))
                    .isEqualTo(model.stream()
                            .filter(each -> cost.applyAsLong(each) <= probe % 9)
                            .findFirst()
                            .orElse(null));
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 2, 7, 8, 1000})
    void oneThatIsBuiltAtOnceIsSortedAndCanBeChanged(int size) {
        List<Integer> items = IntStream.range(0, size).boxed().toList();
        var shuffled = new ArrayList<>(items);
        Collections.shuffle(shuffled, new Random(size));
        RankedTree<Integer> tree = RankedTree.of(Comparator.naturalOrder(), shuffled);
        assertThat(tree.slice(0, size + 1)).isEqualTo(items);
        assertThat(tree.with(-1).rank(size)).isEqualTo(size + 1);
        for (int item : shuffled) {
            tree = tree.without(item);
        }
        assertThat(tree.size()).isZero();
    }

    @Test
    void staysShallowWhenFedInOrder() {
        var comparisons = new AtomicInteger();
        RankedTree<Integer> tree = RankedTree.empty((a, b) -> {
            comparisons.incrementAndGet();
            return a.compareTo(b);
        });
        for (int i = 0; i < 100_000; i++) {
            tree = tree.with(i).without(i - 50_000);
        }
        for (int probe : List.of(0, 75_000, 100_000)) {
            comparisons.set(0);
            assertThat(tree.rank(probe)).isEqualTo(Math.max(0, probe - 50_000));
            assertThat(comparisons).hasValueLessThan(33);
        }
    }
}
