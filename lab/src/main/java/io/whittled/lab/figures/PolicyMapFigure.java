package io.whittled.lab.figures;

import static io.whittled.lab.figures.PaperFigures.AGE_CAP;

import io.whittled.core.index.NodeModel;
import io.whittled.lab.theory.SubMdp;
import java.util.ArrayList;
import java.util.List;
import org.knowm.xchart.XYChart;
import org.knowm.xchart.XYSeries.XYSeriesRenderStyle;
import org.knowm.xchart.style.Styler;
import org.knowm.xchart.style.markers.SeriesMarkers;

/** The optimal action in every state as the price rises from 0 until nothing is granted, by dynamic programming. */
final class PolicyMapFigure {
    private static final int PRICE_STEP = 25;

    private record Point(int price, int age, int query, boolean grant) {}

    private final NodeModel model;
    private final List<Point> points = new ArrayList<>();

    PolicyMapFigure(NodeModel model) {
        this.model = model;
        boolean anyGrant = true;
        for (int price = 0; anyGrant; price += PRICE_STEP) {
            SubMdp policy = SubMdp.solve(model, AGE_CAP, 1, price);
            anyGrant = false;
            for (int age = 1; age <= AGE_CAP; age++) {
                for (int query = 0; query <= 1; query++) {
                    points.add(new Point(price, age, query, policy.grants(age, query)));
                    anyGrant |= policy.grants(age, query);
                }
            }
        }
    }

    Figure figure() {
        return new Figure(
                "policy-gamma-" + model.gamma(),
                "Optimal action against price, " + PaperFigures.caption(model),
                List.of("price", "age", "query", "grant"),
                points.stream()
                        .<List<?>>map(at -> List.of(at.price, at.age, at.query, at.grant ? 1 : 0))
                        .toList(),
                () -> List.of(panel(0), panel(1)));
    }

    private XYChart panel(int query) {
        XYChart chart =
                ChartStyle.chart(500, "q = " + query + "  (" + PaperFigures.caption(model) + ")", "price C", "age D");
        chart.getStyler()
                .setDefaultSeriesRenderStyle(XYSeriesRenderStyle.Scatter)
                .setYAxisMin(0.0)
                .setPlotGridLinesVisible(false)
                .setMarkerSize(6)
                .setLegendPosition(Styler.LegendPosition.OutsideS)
                .setLegendLayout(Styler.LegendLayout.Horizontal);
        for (boolean grant : List.of(true, false)) {
            List<Point> chosen = points.stream()
                    .filter(at -> at.query == query && at.grant == grant)
                    .toList();
            chart.addSeries(
                            grant ? "grant" : "idle",
                            chosen.stream().map(Point::price).toList(),
                            chosen.stream().map(Point::age).toList())
                    .setMarker(grant ? SeriesMarkers.SQUARE : SeriesMarkers.DIAMOND)
                    .setMarkerColor(grant ? ChartStyle.RED : ChartStyle.GREEN);
        }
        return chart;
    }
}
