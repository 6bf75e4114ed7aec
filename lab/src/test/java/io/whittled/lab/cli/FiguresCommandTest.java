package io.whittled.lab.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.whittled.core.index.Reference;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.w3c.dom.Element;

class FiguresCommandTest {
    @TempDir
    static Path parent;

    private static Path directory;

    @BeforeAll
    static void draw() {
        directory = parent.resolve("new/figures");
        Printed printed = Printed.by("figures --slots 2000 --runs 2", directory);
        assertThat(printed.code()).as(printed.err()).isZero();
        assertThat(printed.out()).hasLineCount(8);
    }

    @ParameterizedTest
    @ValueSource(strings = {"policy-gamma-0.3", "policy-gamma-0.6", "thresholds", "esqaoi"})
    void drawsWellFormedSvg(String name) throws Exception {
        DocumentBuilderFactory xml = DocumentBuilderFactory.newDefaultInstance();
        xml.setFeature("http://apache.org/xml/features/nonvalidating/load-external-dtd", false);
        Element svg = xml.newDocumentBuilder()
                .parse(directory.resolve(name + ".svg").toFile())
                .getDocumentElement();
        assertThat(svg.getTagName()).isEqualTo("svg");
        assertThat(svg.getElementsByTagName("title").item(0).getTextContent()).contains("Dm = 50");
        assertThat(svg.getElementsByTagName("path").getLength()).isGreaterThan(20);
    }

    @ParameterizedTest
    @CsvSource({"0.3", "0.6"})
    void policyMapGrantsWhereTheReferenceIndexIsAboveThePrice(double gamma) throws IOException {
        double[][] index = Reference.tables().stream()
                .filter(table -> table.model().lambda() == 0.4 && table.model().gamma() == gamma)
                .findFirst()
                .orElseThrow()
                .index();
        List<String[]> rows = rows("policy-gamma-" + gamma);
        assertThat(rows).hasSizeGreaterThan(1000).allSatisfy(row -> {
            double worth = index[Integer.parseInt(row[2])][Integer.parseInt(row[1])];
            assertThat(row[3]).isEqualTo(worth > Double.parseDouble(row[0]) ? "1" : "0");
        });
    }

    @Test
    void marksTheStatesThatThePaperNames() throws IOException {
        assertThat(rows("thresholds"))
                .filteredOn(row -> row[0].startsWith("C"))
                .map(row -> row[0] + " " + row[2] + "," + row[3])
                .containsExactly("C16 7,0", "C17 10,1", "C18 8,0", "C19 11,1", "C20 9,0", "C21 12,1");
    }

    @Test
    void comparisonHasFiveCurvesOnThePapersCell() throws IOException {
        List<String[]> rows = rows("esqaoi");
        assertThat(rows.stream().map(row -> row[1]).distinct())
                .containsExactlyInAnyOrder("whittle", "discounted-whittle", "greedy", "aoi-whittle", "lower-bound");
        assertThat(rows)
                .filteredOn(row -> row[0].equals("0.5") && row[1].equals("lower-bound"))
                .singleElement()
                .satisfies(row -> assertThat(Double.parseDouble(row[2])).isCloseTo(2.9245413, within(1e-6)));
    }

    @Test
    void refusesAFileForItsDirectory() {
        Printed.by("figures", directory.resolve("esqaoi.csv")).assertRefused("it is a file");
    }

    private static List<String[]> rows(String name) throws IOException {
        return Files.readAllLines(directory.resolve(name + ".csv")).stream()
                .skip(1)
                .map(line -> line.split(","))
                .toList();
    }
}
