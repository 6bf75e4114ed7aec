package io.whittled.lab.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.whittled.core.index.NodeModel;
import io.whittled.core.index.Reference;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class IndexCommandTest {
    @ParameterizedTest
    @CsvSource({"marginal, 0.99, 1", "steady-state, 0.99, 1", "marginal, 0.2, 0.99"})
    void printsTheReferenceTable(String method, double gamma, double discount) {
        Reference.Table table = Reference.tables().stream()
                .filter(each -> each.model().equals(new NodeModel(0.8, 0.1, gamma)) && each.discount() == discount)
                .findFirst()
                .orElseThrow();

        Printed printed = Printed.by("index --lambda 0.1 --p 0.8 --age-cap 50 --gamma " + gamma + " --method " + method
                + " --discount " + discount);

        assertThat(printed.out()).startsWith("age,query,index").hasLineCount(101);
        double[] index = printed.numbers("index");
        for (int row = 0; row < 100; row++) {
            assertThat(printed.out().lines().toList().get(row + 1)).startsWith((row / 2 + 1) + "," + row % 2 + ",");
            assertThat(index[row]).isCloseTo(table.index()[row % 2][row / 2 + 1], withinPercentage(1e-7));
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            --lambda 0 --gamma 1 --p 1 --age-cap 9                                        | --lambda is 0.0
            --lambda NaN --gamma 1 --p 1 --age-cap 9                                      | --lambda is NaN
            --lambda 1 --gamma 1.5 --p 1 --age-cap 9                                      | --gamma is 1.5
            --lambda 1 --gamma 1 --p 0 --age-cap 9                                        | --p is 0.0
            --lambda 1 --gamma 1 --p 1 --age-cap 1                                        | from 2 to 1000000
            --lambda 1 --gamma 1 --p 1                                                    | --age-cap
            --lambda 1 --gamma 1 --p 1 --age-cap 9 --discount 0                           | --discount is 0.0
            --lambda 1 --gamma 1 --p 1 --age-cap 9 --method paper                         | marginal or steady-state
            --lambda 1 --gamma 1 --p 1 --age-cap 9 --method steady-state --discount 0.9   | cannot go with --discount
            --lambda 1 --gamma 1 --p 1 --age-cap 10001 --method steady-state              | at most 10000
            """)
    void refusesBadFlags(String flags, String cause) {
        Printed.by("index " + flags).assertRefused(cause);
    }
}
