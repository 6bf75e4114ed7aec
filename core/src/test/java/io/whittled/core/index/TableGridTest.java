package io.whittled.core.index;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class TableGridTest {
    private final List<Runnable> orders = new ArrayList<>();
    private final TableGrid grid = new TableGrid(50, 1, orders::add);

    @Test
    void tableIsBuiltOnceAndOnlyByTheBuilder() {
        TableGrid.Point point = grid.near(0.75, 0.12, 0.5);
        assertThat(grid.near(0.74, 0.125, 0.51)).isSameAs(point);
        assertThat(point.table()).isNull();
        assertThat(orders).hasSize(1);

        orders.get(0).run();

        assertThat(point.table().at(20, 1))
                .isCloseTo(IndexWalk.exact(point.model(), 50, 1)[1][20], withinPercentage(1e-4));
    }

    @Test
    void nearestPointIsWithinHalfAStep() {
        SplittableRandom random = new SplittableRandom(1);
        for (int i = 0; i < 2000; i++) {
            double p = random.nextDouble(0.11, 1);
            double lambda = Math.exp(random.nextDouble(-18, -0.01));
            double gamma = Math.exp(random.nextDouble(-10, -0.01));
            NodeModel near = grid.near(p, lambda, gamma).model();
            assertThat(Math.log(near.p())).isCloseTo(Math.log(p), within(0.1501));
            assertThat(logOdds(near.lambda())).isCloseTo(logOdds(lambda), within(0.2501));
            assertThat(logOdds(near.gamma())).isCloseTo(logOdds(gamma), within(0.2501));
        }
    }

    @Test
    void extremeModelsFallOnTheEdgeOfTheGridAndHaveUsableTables() {
        TableGrid uncapped = new TableGrid(IndexWalk.NO_CAP, 1, Runnable::run);
        for (double p : new double[] {0, 1e-300, 1}) {
            for (double lambda : new double[] {0, 1e-300, 1}) {
                for (double gamma : new double[] {0, 1}) {
                    IndexTable table = uncapped.near(p, lambda, gamma).table();
                    assertThat(table.at(1, 0)).isPositive();
                    assertThat(table.at(1L << 40, 0)).isFinite().isGreaterThan(table.at(1 << 20, 0));
                }
            }
        }
        assertThat(grid.near(1e-9, 1e-12, 0)).isSameAs(grid.near(0.01, 1e-10, 1e-8));
    }

    private static double logOdds(double chance) {
        return Math.log(chance / (1 - chance));
    }
}
