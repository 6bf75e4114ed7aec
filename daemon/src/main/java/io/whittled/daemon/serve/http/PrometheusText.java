package io.whittled.daemon.serve.http;

import static java.nio.charset.StandardCharsets.UTF_8;

/**
 * Writes series in Prometheus's text format. It is for those whose labels come and go, by node or by field, which as
 * registered meters would each hold memory and have to be removed again. The Prometheus client's snapshots need no
 * registry either, but its writer takes several times the processor time, since it checks and sorts every series.
 */
public final class PrometheusText {
    public static final String CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8";

    private final StringBuilder text = new StringBuilder();
    private String name = "";
    private String header = "";

    /** Starts a family. It is written only if it gets a sample. */
    public PrometheusText family(String shortName, String type, String help) {
        name = "whittled_" + shortName;
        header = "# HELP " + name + " " + help + "\n# TYPE " + name + " " + type + "\n";
        return this;
    }

    public void sample(double value) {
        start();
        end(value);
    }

    public void sample(String label, String labelValue, double value) {
        start();
        text.append('{')
                .append(label)
                .append("=\"")
                .append(labelValue.replace("\\", "\\\\").replace("\"", "\\\"").replace("\n", "\\n"))
                .append("\"}");
        end(value);
    }

    public byte[] toBytes() {
        return text.toString().getBytes(UTF_8);
    }

    private void start() {
        text.append(header).append(name);
        header = "";
    }

    private void end(double value) {
        text.append(' ');
        if (Double.isInfinite(value)) {
            text.append(value > 0 ? "+Inf" : "-Inf");
        } else if (value == (long) value) {
            text.append((long) value);
        } else { // Java 17's own conversion is several times slower, and a scrape has thousands.
            text.append(com.fasterxml.jackson.core.io.NumberOutput.toString(value, true));
        }
        text.append('\n');
    }
}
