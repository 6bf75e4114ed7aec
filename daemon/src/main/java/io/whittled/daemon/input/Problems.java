package io.whittled.daemon.input;

import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.stream.Collectors;

/** Collects everything that is wrong with one file, so that the user can mend it in one go. */
public final class Problems {
    private static final int MAX_SHOWN = 100;

    private record Problem(int line, String text) {}

    private final String file;
    private final Set<Problem> found = new LinkedHashSet<>();
    private int unshown;

    public Problems(String file) {
        this.file = file;
    }

    public void add(int line, String text) {
        if (found.size() < MAX_SHOWN) {
            found.add(new Problem(line, text));
        } else {
            unshown++;
        }
    }

    public void throwIfAny() {
        if (!found.isEmpty()) {
            String lines = found.stream()
                    .sorted(Comparator.comparingInt(Problem::line))
                    .map(problem -> file + ":" + problem.line + ": " + ErrorText.printable(problem.text))
                    .collect(Collectors.joining("\n"));
            throw new BadInputException(lines + (unshown > 0 ? "\n" + file + ": and " + unshown + " more" : ""));
        }
    }
}
