package io.whittled.lab.figures;

import java.awt.AWTError;
import java.awt.Color;
import java.awt.Dimension;
import java.awt.Font;
import java.awt.Graphics2D;
import java.awt.font.FontRenderContext;
import java.io.IOException;
import java.io.StringWriter;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import org.apache.batik.svggen.SVGGeneratorContext;
import org.apache.batik.svggen.SVGGraphics2D;
import org.knowm.xchart.XYChart;
import org.knowm.xchart.style.Styler;
import org.w3c.dom.Element;

/** The look that the figures share, and their way to SVG. It needs a font, and no display. */
final class ChartStyle {
    static {
        // Before the first Color is made. Otherwise a stale DISPLAY, as after ssh, makes Java look for an X server.
        System.setProperty("java.awt.headless", "true");
    }

    // Okabe and Ito's colours, which stay apart under colour blindness.
    static final Color BLUE = new Color(0x0072b2);
    static final Color GREEN = new Color(0x009e73);
    static final Color ORANGE = new Color(0xe69f00);
    static final Color RED = new Color(0xd55e00);
    static final Color PINK = new Color(0xcc79a7);

    private static final int HEIGHT = 520;

    private ChartStyle() {}

    static XYChart chart(int width, String title, String xTitle, String yTitle) {
        XYChart chart = new XYChart(width, HEIGHT);
        chart.setTitle(title);
        chart.setXAxisTitle(xTitle);
        chart.setYAxisTitle(yTitle);
        Font font = new Font(Font.SANS_SERIF, Font.PLAIN, 13);
        chart.getStyler()
                .setAxisTitleFont(font)
                .setAxisTickLabelsFont(font)
                .setPlotGridLinesColor(new Color(0xe0e0e0))
                .setLocale(Locale.ROOT)
                .setChartTitleFont(font.deriveFont(14f))
                .setLegendFont(font)
                .setAnnotationTextFont(font)
                .setChartBackgroundColor(Color.WHITE)
                .setLegendBorderColor(Color.WHITE)
                .setLegendPosition(Styler.LegendPosition.InsideNW);
        return chart;
    }

    /** Draws charts side by side. They are made only once it is known that text can be drawn. */
    static String svg(String title, Supplier<List<XYChart>> panels) throws IOException {
        requireFont();
        SVGGraphics2D svg = new SVGGraphics2D(context(), true);
        int left = 0;
        for (XYChart panel : panels.get()) {
            Graphics2D part = (Graphics2D) svg.create(left, 0, panel.getWidth(), HEIGHT);
            panel.paint(part, panel.getWidth(), HEIGHT);
            part.dispose();
            left += panel.getWidth();
        }
        svg.setSVGCanvasSize(new Dimension(left, HEIGHT));
        Element root = svg.getRoot();
        root.setAttribute("viewBox", "0 0 " + left + " " + HEIGHT);
        // Letters are drawn as outlines, so this is all that a screen reader gets.
        root.insertBefore(svg.getDOMFactory().createElement("title"), root.getFirstChild())
                .setTextContent(title);
        StringWriter text = new StringWriter();
        svg.stream(root, text, false, true);
        return text.toString().replaceAll("\\R\\s*", "\n");
    }

    private static SVGGeneratorContext context() {
        try {
            SVGGeneratorContext context = SVGGeneratorContext.createDefault(DocumentBuilderFactory.newDefaultInstance()
                    .newDocumentBuilder()
                    .newDocument());
            context.setPrecision(2);
            return context;
        } catch (ParserConfigurationException e) {
            throw new IllegalStateException(e);
        }
    }

    private static void requireFont() throws IOException {
        try {
            new Font(Font.SANS_SERIF, Font.PLAIN, 1).getStringBounds("D", new FontRenderContext(null, true, true));
        } catch (LinkageError | InternalError | AWTError | RuntimeException e) {
            throw new IOException(
                    "the SVG files cannot be drawn, because Java finds no font; install one, such as Debian's"
                            + " fontconfig and fonts-dejavu-core",
                    e);
        }
    }
}
