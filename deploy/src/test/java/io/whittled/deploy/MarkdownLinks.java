package io.whittled.deploy;

import java.io.IOException;
import java.net.URI;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.commonmark.ext.gfm.tables.TablesExtension;
import org.commonmark.node.Code;
import org.commonmark.node.Heading;
import org.commonmark.node.Image;
import org.commonmark.node.Link;
import org.commonmark.node.Node;
import org.commonmark.node.Text;
import org.commonmark.parser.Parser;

/** Follows the relative links and anchors of the Markdown files under a folder. */
final class MarkdownLinks {
    private static final Parser PARSER =
            Parser.builder().extensions(List.of(TablesExtension.create())).build();
    private static final Set<String> GENERATED_FOLDERS = Set.of(".git", "target", "node_modules");

    private MarkdownLinks() {}

    /** A line for each link that leads nowhere, or out of the folder. */
    static List<String> broken(Path root) throws IOException {
        List<String> broken = new ArrayList<>();
        for (Path page : pages(root)) {
            for (String destination : destinations(page)) {
                URI link = URI.create(destination.replace(" ", "%20"));
                if (link.isAbsolute()) {
                    continue;
                }
                Path file = link.getPath().isEmpty()
                        ? page
                        : page.resolveSibling(link.getPath()).normalize();
                String place = root.relativize(page) + ": " + destination;
                if (!file.startsWith(root) || !Files.exists(file)) {
                    broken.add(place + ": no such file");
                } else if (link.getFragment() != null && !anchors(file).contains(link.getFragment())) {
                    broken.add(place + ": no such heading");
                }
            }
        }
        return broken;
    }

    static List<Path> pages(Path root) throws IOException {
        List<Path> pages = new ArrayList<>();
        Files.walkFileTree(root, new SimpleFileVisitor<>() {
            @Override
            public FileVisitResult preVisitDirectory(Path folder, BasicFileAttributes attributes) {
                return GENERATED_FOLDERS.contains(String.valueOf(folder.getFileName()))
                        ? FileVisitResult.SKIP_SUBTREE
                        : FileVisitResult.CONTINUE;
            }

            @Override
            public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
                if (isMarkdown(file)) {
                    pages.add(file);
                }
                return FileVisitResult.CONTINUE;
            }
        });
        return pages;
    }

    /** Where the page's links and images lead, as written. */
    static List<String> destinations(Path page) throws IOException {
        List<String> destinations = new ArrayList<>();
        for (Node node : descendants(PARSER.parse(Files.readString(page)))) {
            if (node instanceof Link link) {
                destinations.add(link.getDestination());
            } else if (node instanceof Image image) {
                destinations.add(image.getDestination());
            }
        }
        return destinations;
    }

    /** By GitHub's rule: lower case, no punctuation, a hyphen for each space, and a number after a repeat. */
    private static Set<String> anchors(Path file) throws IOException {
        Set<String> anchors = new HashSet<>();
        for (Node node : descendants(PARSER.parse(isMarkdown(file) ? Files.readString(file) : ""))) {
            if (node instanceof Heading) {
                String first = text(node)
                        .toLowerCase(Locale.ROOT)
                        .replaceAll("[^\\p{L}\\p{N} _-]", "")
                        .replace(' ', '-');
                String anchor = first;
                for (int repeat = 1; !anchors.add(anchor); repeat++) {
                    anchor = first + "-" + repeat;
                }
            }
        }
        return anchors;
    }

    private static String text(Node heading) {
        StringBuilder text = new StringBuilder();
        for (Node node : descendants(heading)) {
            if (node instanceof Text plain) {
                text.append(plain.getLiteral());
            } else if (node instanceof Code code) {
                text.append(code.getLiteral());
            }
        }
        return text.toString();
    }

    private static List<Node> descendants(Node parent) {
        List<Node> nodes = new ArrayList<>();
        for (Node child = parent.getFirstChild(); child != null; child = child.getNext()) {
            nodes.add(child);
            nodes.addAll(descendants(child));
        }
        return nodes;
    }

    private static boolean isMarkdown(Path file) {
        return file.toString().endsWith(".md");
    }
}
