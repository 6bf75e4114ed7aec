package io.whittled.daemon.input;

import java.util.Locale;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.composer.Composer;
import org.yaml.snakeyaml.error.Mark;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.parser.ParserImpl;
import org.yaml.snakeyaml.reader.ReaderException;
import org.yaml.snakeyaml.reader.StreamReader;
import org.yaml.snakeyaml.resolver.Resolver;

/** Parses YAML into a tree of text with line numbers. No value is converted, so {@code 007} and {@code no} stay as typed. */
public final class Yaml {
    public static final int MAX_MEBIBYTES = 4;

    private Yaml() {}

    /** The document's top. Syntax errors are thrown at once, since nothing after one can be trusted. */
    public static Setting parse(String name, String text, Problems problems) {
        LoaderOptions options = new LoaderOptions();
        options.setCodePointLimit(MAX_MEBIBYTES << 20);
        options.setMaxAliasesForCollections(100_000);
        options.setNestingDepthLimit(32);
        try {
            Composer composer = new Composer(new ParserImpl(new StreamReader(text), options), new Resolver(), options);
            return new Setting(composer.getSingleNode(), "", 1, problems);
        } catch (MarkedYAMLException e) {
            // Not the library's whole message, which quotes the line: that may hold a password.
            Mark at = e.getProblemMark();
            Mark from = e.getContextMark();
            String context = from == null || e.getContext() == null
                    ? ""
                    : " (" + e.getContext() + " from line " + (from.getLine() + 1) + ")";
            String problem =
                    String.valueOf(e.getProblem()).replaceFirst("(undefined alias|not allowed:|tag handle).*", "$1");
            throw new BadInputException(name + ":" + (at == null ? 1 : at.getLine() + 1) + ": is not valid YAML: "
                    + ErrorText.printable(problem + context) + noBreakSpace(text));
        } catch (ReaderException e) {
            long line = lineAt(text, text.indexOf(e.getCodePoint()));
            throw new BadInputException(String.format(
                    Locale.ROOT,
                    "%s:%d: holds the character U+%04X, which YAML does not allow",
                    name,
                    line,
                    e.getCodePoint()));
        } catch (YAMLException | IndexOutOfBoundsException | IllegalArgumentException e) {
            throw new BadInputException(
                    name + ": is not valid YAML: " + ErrorText.printable(String.valueOf(e.getMessage())));
        }
    }

    /** Text copied from a web page often has one, and nothing on the screen shows it. */
    private static String noBreakSpace(String text) {
        int at = text.indexOf('\u00a0');
        return at < 0
                ? ""
                : "; line " + lineAt(text, at) + " has a no-break space, which YAML does not take for a space";
    }

    private static long lineAt(String text, int offset) {
        return 1
                + text.chars().limit(Math.max(0, offset)).filter(c -> c == '\n').count();
    }
}
