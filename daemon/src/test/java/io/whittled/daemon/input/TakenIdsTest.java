package io.whittled.daemon.input;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class TakenIdsTest {
    private static final List<String> NAMES =
            List.of("a", "a-1", "a-2", "a-02", "a-12", "a-1-1", "a-", "a--3", "-1", "3", "a-0", "a-4294967297", "b-3");

    @Property(seed = "1", tries = 300)
    void repeatsAreThoseThatASetOfAllIdsWouldFind(@ForAll long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        TakenIds taken = new TakenIds();
        Map<String, Integer> lines = new HashMap<>();
        for (int line = 1; line <= 8; line++) {
            String name = NAMES.get(random.nextInt(NAMES.size()));
            int count = random.nextBoolean() ? 0 : 1 + random.nextInt(14);
            List<String> ids = count == 0
                    ? List.of(name)
                    : IntStream.rangeClosed(1, count)
                            .mapToObj(k -> name + "-" + k)
                            .toList();
            TakenIds.Repeat expected = ids.stream()
                    .filter(lines::containsKey)
                    .map(id -> new TakenIds.Repeat(id, lines.get(id)))
                    .findFirst()
                    .orElse(null);
            assertThat(count == 0 ? taken.take(name, line) : taken.take(name, count, line))
                    .isEqualTo(expected);
            for (String id : expected == null ? ids : List.<String>of()) {
                lines.put(id, line);
            }
            assertThat(taken.size()).isEqualTo(lines.size());
            assertThat(NAMES).allMatch(id -> taken.contains(id) == lines.containsKey(id));
        }
    }
}
