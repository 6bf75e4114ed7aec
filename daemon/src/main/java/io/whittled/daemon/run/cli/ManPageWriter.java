package io.whittled.daemon.run.cli;

import static java.util.Objects.requireNonNull;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.zip.Deflater;
import java.util.zip.GZIPOutputStream;
import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Help;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Writes the man page and the shell completion from the commands' own descriptions, so that neither can drift. */
public final class ManPageWriter {
    private static final int GZIP_EXTRA_FLAGS = 8;
    private static final byte GZIP_BEST = 2;

    private ManPageWriter() {}

    /** The arguments are the directory to write to, the build's time in ISO 8601, and the package's changelog. */
    public static void main(String[] args) throws IOException {
        Path directory = Files.createDirectories(Path.of(args[0]));
        CommandLine line = Main.commandLine("");
        StringBuilder commands = new StringBuilder();
        line.getSubcommands().values().forEach(command -> describe(command, commands));
        try (InputStream frame = requireNonNull(ManPageWriter.class.getResourceAsStream("whittled.1"))) {
            compress(
                    directory.resolve("whittled.1.gz"),
                    new String(frame.readAllBytes(), StandardCharsets.UTF_8)
                            .replace("@DATE@", args[1].substring(0, "yyyy-mm-dd".length()))
                            .replace("@COMMANDS@\n", commands));
        }
        compress(directory.resolve("changelog.gz"), Files.readString(Path.of(args[2])));
        // The file is sourced, never run.
        Files.writeString(
                directory.resolve("whittled.bash"),
                AutoComplete.bash("whittled", line).replaceFirst("^#!.*\n", ""));
    }

    /** Debian wants the best compression, and a header that says so, which the JDK's does not. */
    private static void compress(Path file, String text) throws IOException {
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (GZIPOutputStream out = new GZIPOutputStream(packed) {
            {
                def.setLevel(Deflater.BEST_COMPRESSION);
            }
        }) {
            out.write(text.getBytes(StandardCharsets.UTF_8));
        }
        byte[] bytes = packed.toByteArray();
        bytes[GZIP_EXTRA_FLAGS] = GZIP_BEST;
        Files.write(file, bytes);
    }

    private static void describe(CommandLine command, StringBuilder page) {
        String synopsis = new Help(command.getCommandSpec(), Help.defaultColorScheme(Help.Ansi.OFF)).synopsis(0);
        page.append(".SS ").append(command.getCommandName()).append('\n');
        page.append(".B ").append(roff(synopsis)).append(".PP\n");
        page.append(prose(command.getCommandSpec().usageMessage().description()));
        for (ArgSpec argument : command.getCommandSpec().args()) {
            if (!argument.hidden() && !(argument instanceof OptionSpec option && isEverywhere(option))) {
                page.append(".TP\n.B ").append(roff(name(argument))).append(prose(argument.description()));
            }
        }
    }

    private static boolean isEverywhere(OptionSpec option) {
        return option.usageHelp() || option.versionHelp();
    }

    private static String name(ArgSpec argument) {
        return argument instanceof OptionSpec option
                ? option.longestName() + (option.arity().max() == 0 ? "" : "=" + option.paramLabel())
                : argument.paramLabel();
    }

    /** Picocli takes a description for a format string. */
    private static String prose(String[] lines) {
        return roff(String.format(Locale.ROOT, String.join(" ", lines)));
    }

    /** One line of roff that cannot be taken for a request. */
    private static String roff(String text) {
        return "\\&" + text.strip().replaceAll("\\s+", " ").replace("\\", "\\e").replace("-", "\\-") + "\n";
    }
}
