package io.whittled.lab.figures;

import static io.whittled.lab.figures.PaperFigures.AGE_CAP;
import static java.util.Comparator.comparingDouble;

import io.whittled.core.index.NodeModel;
import io.whittled.lab.theory.AlgorithmOne;
import io.whittled.lab.theory.SubMdp;
import java.awt.Color;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.knowm.xchart.AnnotationText;
import org.knowm.xchart.XYChart;
import org.knowm.xchart.XYSeries;
import org.knowm.xchart.XYSeries.XYSeriesRenderStyle;
import org.knowm.xchart.style.lines.SeriesLines;
import org.knowm.xchart.style.markers.SeriesMarkers;

/**
 * The optimal thresholds against the price. The steps come from dynamic programming and the marks from Algorithm 1,
 * which share no code, so each mark that stands on a step confirms an index.
 */
final class ThresholdFigure {
    private static final int SAMPLES_PER_UNIT = 50;

    private record Point(String series, double price, int age, int query) {}

    private final NodeModel model;
    private final List<Point> steps = new ArrayList<>();
    private final List<Point> marks = new ArrayList<>();

    /** Marks the indices from the {@code first} smallest to the {@code last}, counting from 1. */
    ThresholdFigure(NodeModel model, int first, int last) {
        this.model = model;
        double[][] index = AlgorithmOne.indices(model, AGE_CAP);
        List<Point> states = IntStream.range(2, 2 * AGE_CAP + 2)
                .mapToObj(state -> new Point("", index[state % 2][state / 2], state / 2, state % 2))
                .sorted(comparingDouble(Point::price))
                .toList();
        for (int rank = first; rank <= last; rank++) {
            Point state = states.get(rank - 1);
            marks.add(new Point("C" + rank, state.price, state.age, state.query));
        }
        long from = Math.round(SAMPLES_PER_UNIT * (states.get(first - 2).price + states.get(first - 1).price) / 2);
        long to = Math.round(SAMPLES_PER_UNIT * (states.get(last - 1).price + states.get(last).price) / 2);
        for (long sample = from; sample <= to; sample++) {
            double price = (double) sample / SAMPLES_PER_UNIT;
            SubMdp policy = SubMdp.solve(model, AGE_CAP, 1, price);
            for (int query = 0; query <= 1; query++) {
                steps.add(new Point("H" + query, price, policy.threshold(query), query));
            }
        }
    }

    Figure figure() {
        String title = "Thresholds against price  (" + PaperFigures.caption(model) + ")";
        return new Figure(
                "thresholds",
                title,
                List.of("series", "price", "age", "query"),
                Stream.concat(marks.stream(), steps.stream())
                        .<List<?>>map(at -> List.of(at.series, at.price, at.age, at.query))
                        .toList(),
                () -> List.of(chart(title)));
    }

    private XYChart chart(String title) {
        XYChart chart = ChartStyle.chart(820, title, "price C", "threshold, in slots");
        for (int query = 0; query <= 1; query++) {
            String series = "H" + query;
            List<Point> line =
                    steps.stream().filter(at -> at.series.equals(series)).toList();
            plot(chart, series + ", by dynamic programming", line)
                    .setXYSeriesRenderStyle(XYSeriesRenderStyle.Step)
                    .setMarker(SeriesMarkers.NONE)
                    .setLineStyle(SeriesLines.SOLID)
                    .setLineColor(query == 0 ? ChartStyle.BLUE : ChartStyle.RED);
        }
        plot(chart, "index W(D,q), by Algorithm 1", marks)
                .setXYSeriesRenderStyle(XYSeriesRenderStyle.Scatter)
                .setMarker(SeriesMarkers.CIRCLE)
                .setMarkerColor(Color.BLACK);
        for (Point mark : marks) {
            chart.addAnnotation(new AnnotationText(
                    mark.series + " = W(" + mark.age + "," + mark.query + ")", mark.price, mark.age - 0.3, false));
        }
        chart.getStyler()
                .setYAxisMin(marks.stream().mapToDouble(Point::age).min().orElseThrow() - 1);
        return chart;
    }

    private static XYSeries plot(XYChart chart, String name, List<Point> points) {
        return chart.addSeries(
                name,
                points.stream().map(Point::price).toList(),
                points.stream().map(Point::age).toList());
    }
}
