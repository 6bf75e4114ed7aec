package io.whittled.daemon.reading;

import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.protocol.Reading;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class ReadingStoreTest {
    private static final long AMPLE = 1 << 20;

    @Property(seed = "7", tries = 200)
    void whatIsLentIsTheLatestReadingAndNeverChanges(@ForAll long seed) {
        Random random = new Random(seed);
        ReadingStore store = storeOf(4);
        byte[][] latest = new byte[4][];
        List<ReadingSnapshot> lent = new ArrayList<>();
        List<byte[]> expected = new ArrayList<>();
        for (int step = 0; step < 200; step++) {
            int which = random.nextInt(4);
            if (random.nextInt(4) == 0) {
                lent.add(store.snapshot(which, 0, 1));
                expected.add(latest[which]);
            } else {
                byte[] payload = new byte[12 + random.nextInt(12)];
                random.nextBytes(payload);
                latest[which] = payload.clone();
                store.replace(which, payload, 0, AMPLE);
                Arrays.fill(payload, (byte) 0);
            }
        }
        assertThat(lent)
                .extracting(snapshot -> snapshot == null ? null : snapshot.reading())
                .containsExactlyElementsOf(expected.stream()
                        .map(bytes -> bytes == null ? null : Reading.of(bytes))
                        .toList());
        IntStream.range(0, 4).forEach(store::drop);
        assertThat(store.bytes()).isZero();
    }

    @Test
    void aReadingOfMuchTheSameSizeTakesNoNewArray() {
        ReadingStore store = storeOf(1);
        store.replace(0, new byte[100], 0, AMPLE);
        store.replace(0, new byte[90], 0, AMPLE);
        assertThat(store.bytes()).isEqualTo(100 + 16);
    }

    @Test
    void aMuchSmallerReadingGivesTheRoomBack() {
        ReadingStore store = storeOf(1);
        store.replace(0, new byte[1000], 0, AMPLE);
        store.replace(0, new byte[10], 0, AMPLE);
        assertThat(store.bytes()).isEqualTo(10 + 16);
    }

    @Test
    void aLoweredBudgetIsMetAtTheNextReading() {
        ReadingStore store = storeOf(10);
        IntStream.range(0, 10).forEach(position -> store.replace(position, new byte[100], 0, AMPLE));
        store.replace(0, new byte[100], 0, 500);
        assertThat(store.bytes()).isLessThanOrEqualTo(500);
        assertThat(store.snapshot(0, 0, 1).bytes()).isEqualTo(100);
    }

    private static ReadingStore storeOf(int count) {
        ReadingStore store = new ReadingStore();
        IntStream.range(0, count).forEach(store::add);
        return store;
    }
}
