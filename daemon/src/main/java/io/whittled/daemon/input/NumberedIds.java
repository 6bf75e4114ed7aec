package io.whittled.daemon.input;

import java.util.AbstractList;
import java.util.Objects;
import java.util.RandomAccess;

/** The ids {@code stem-1} to {@code stem-count}, each made when it is asked for. */
public final class NumberedIds extends AbstractList<String> implements RandomAccess {
    /** More might not fit an int. */
    private static final int MAX_DIGITS = 9;

    private final String stem;
    private final int count;

    NumberedIds(String stem, int count) {
        this.stem = stem;
        this.count = count;
    }

    /** The number that an id ends with, if a {@code count} could have written it so; else 0. */
    public static int numberOf(String id) {
        int first = id.lastIndexOf('-') + 1;
        if (first == 0 || first == id.length() || id.length() - first > MAX_DIGITS || id.charAt(first) == '0') {
            return 0;
        }
        int number = 0;
        for (int i = first; i < id.length(); i++) {
            char digit = id.charAt(i);
            if (digit < '0' || digit > '9') {
                return 0;
            }
            number = 10 * number + digit - '0';
        }
        return number;
    }

    /** What comes before the dash and the number, in an id that has one. */
    public static String stemOf(String id) {
        return id.substring(0, id.lastIndexOf('-'));
    }

    @Override
    public String get(int index) {
        return stem + "-" + (Objects.checkIndex(index, count) + 1);
    }

    @Override
    public int size() {
        return count;
    }
}
