package io.whittled.lab.figures;

import io.whittled.core.policy.PolicyName;
import io.whittled.lab.scenario.Scenario;
import io.whittled.lab.scenario.ScenarioReader;
import io.whittled.lab.sim.Experiment;
import io.whittled.lab.sim.PolicyResult;
import io.whittled.lab.sim.RunPlan;
import io.whittled.lab.sim.SolvedBaseline;
import java.awt.Color;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;
import org.knowm.xchart.XYChart;
import org.knowm.xchart.XYSeries;
import org.knowm.xchart.style.Styler;
import org.knowm.xchart.style.lines.SeriesLines;
import org.knowm.xchart.style.markers.Marker;
import org.knowm.xchart.style.markers.SeriesMarkers;

/** ESQAoI against λ on the paper's cell. Three curves all but coincide, so a second panel shows each over the bound. */
final class PolicyComparisonFigure {
    static final double[] LAMBDAS = {0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9};
    static final List<PolicyName> POLICIES =
            List.of(PolicyName.AOI_WHITTLE, PolicyName.GREEDY, PolicyName.DISCOUNTED_WHITTLE, PolicyName.WHITTLE);

    private static final double[] GAMMAS = {0.99, 0.95, 0.8, 0.55, 0.2};
    private static final String CAPTION = "N = 50, M = 5, p = 0.8, Dm = " + PaperFigures.AGE_CAP;

    private record Point(String policy, double lambda, PolicyResult result, double bound) {
        double percentAbove() {
            return 100 * (result.esqaoi() / bound - 1);
        }
    }

    private final List<Point> points = new ArrayList<>();

    PolicyComparisonFigure(RunPlan plan, LongConsumer progress) {
        for (double lambda : LAMBDAS) {
            Scenario scenario = scenario(lambda);
            Experiment experiment = new Experiment(scenario, plan);
            PolicyResult bound = experiment.solve(SolvedBaseline.LOWER_BOUND, scenario.channels(), share -> {});
            for (PolicyName policy : POLICIES) {
                PolicyResult result = experiment.measure(policy, scenario.channels(), 0, progress);
                points.add(new Point(policy.label(), lambda, result, bound.esqaoi()));
            }
            points.add(new Point(SolvedBaseline.LOWER_BOUND.label(), lambda, bound, bound.esqaoi()));
        }
    }

    private static Scenario scenario(double lambda) {
        StringBuilder text = new StringBuilder("channels: 5\nage_cap: " + PaperFigures.AGE_CAP + "\nnodes:\n");
        for (double gamma : GAMMAS) {
            text.append("- {id: " + gamma + ", count: 10, p: 0.8, lambda: " + lambda + ", gamma: " + gamma + "}\n");
        }
        return ScenarioReader.parse(Path.of("paper.yaml"), text.toString());
    }

    Figure figure() {
        return new Figure(
                "esqaoi",
                "ESQAoI against λ, " + CAPTION,
                List.of("lambda", "policy", "esqaoi", "ci95", "percent_above_bound"),
                points.stream()
                        .<List<?>>map(at ->
                                List.of(at.lambda, at.policy, at.result.esqaoi(), at.result.ci95(), at.percentAbove()))
                        .toList(),
                () -> List.of(panel(false), panel(true)));
    }

    private XYChart panel(boolean relative) {
        XYChart chart = relative
                ? ChartStyle.chart(500, "The same, relative to the lower bound", "λ", "% above the bound")
                : ChartStyle.chart(500, CAPTION, "λ", "ESQAoI");
        chart.getStyler()
                .setMarkerSize(7)
                .setLegendPosition(relative ? Styler.LegendPosition.InsideNE : Styler.LegendPosition.InsideSE);
        curve(chart, relative, PolicyName.AOI_WHITTLE.label(), ChartStyle.PINK, SeriesMarkers.TRIANGLE_UP);
        curve(chart, relative, PolicyName.GREEDY.label(), ChartStyle.GREEN, SeriesMarkers.DIAMOND);
        curve(chart, relative, PolicyName.DISCOUNTED_WHITTLE.label(), ChartStyle.ORANGE, SeriesMarkers.SQUARE);
        curve(chart, relative, PolicyName.WHITTLE.label(), ChartStyle.BLUE, SeriesMarkers.CIRCLE);
        curve(chart, relative, SolvedBaseline.LOWER_BOUND.label(), Color.BLACK, SeriesMarkers.NONE)
                .setLineStyle(SeriesLines.DASH_DASH);
        return chart;
    }

    private XYSeries curve(XYChart chart, boolean relative, String policy, Color color, Marker marker) {
        XYSeries series = chart.addSeries(
                policy,
                LAMBDAS,
                points.stream()
                        .filter(at -> at.policy.equals(policy))
                        .mapToDouble(at -> relative ? at.percentAbove() : at.result.esqaoi())
                        .toArray());
        series.setMarker(marker)
                .setMarkerColor(color)
                .setLineStyle(SeriesLines.SOLID)
                .setLineColor(color);
        return series;
    }
}
