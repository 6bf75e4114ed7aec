package io.whittled.daemon.input;

import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Collects everything that is wrong with one file, so that the user can mend it in one go. */
public final class Problems {
    private static final int MAX_SHOWN = 100;
    private static final int MAX_WARNINGS = 20;

    private record Problem(int line, String text) {}

    private final String file;
    private final Set<Problem> found = new LinkedHashSet<>();
    private final Set<Problem> suspects = new LinkedHashSet<>();
    private final Set<Problem> warnings = new LinkedHashSet<>();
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

    /** Notes what is allowed, but unlikely to be meant. */
    void warn(int line, String text) {
        if (warnings.size() < MAX_WARNINGS) {
            warnings.add(new Problem(line, text));
        }
    }

    /** Notes a warning that is also the likely cause of any errors, and so is listed with them. */
    void suspect(int line, String text) {
        if (suspects.size() < MAX_WARNINGS) {
            suspects.add(new Problem(line, text));
        }
    }

    /** Makes an error of a suspect on one of these lines, and says whether there was one. */
    boolean blameSuspect(int firstLine, int lastLine) {
        return found.addAll(suspects.stream()
                .filter(suspect -> suspect.line >= firstLine && suspect.line <= lastLine)
                .toList());
    }

    /** Each starts with its line. */
    public List<String> warnings() {
        return inOrder(suspects, warnings)
                .map(warning -> "line " + warning.line + ": " + ErrorText.printable(warning.text))
                .toList();
    }

    public void throwIfAny() {
        if (!found.isEmpty()) {
            throw failure();
        }
    }

    BadInputException failure() {
        String lines = inOrder(suspects, found)
                .map(problem -> file + ":" + problem.line + ": " + ErrorText.printable(problem.text))
                .collect(Collectors.joining("\n"));
        return new BadInputException(lines + (unshown > 0 ? "\n" + file + ": and " + unshown + " more" : ""));
    }

    private static Stream<Problem> inOrder(Set<Problem> first, Set<Problem> second) {
        return Stream.concat(first.stream(), second.stream()).distinct().sorted(Comparator.comparingInt(Problem::line));
    }
}
