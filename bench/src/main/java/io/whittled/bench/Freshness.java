package io.whittled.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.whittled.core.index.NodeModel;
import io.whittled.core.policy.PolicyName;
import io.whittled.lab.scenario.FittedModels;
import io.whittled.lab.scenario.Scenario;
import io.whittled.lab.scenario.ScenarioReader;
import io.whittled.lab.sim.Experiment;
import io.whittled.lab.sim.RunPlan;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The age at query that real consumers get, through Mosquitto. */
final class Freshness {
    private static final ObjectMapper JSON = new ObjectMapper();
    private static final String BURSTY = "scenarios/bursty.yaml";
    private static final int SLOTS = 3000;
    private static final int WARMUP = 500;

    private Freshness() {}

    /** {@code fleet} against {@code simulate}, on the same sample. */
    static void fleet(Table table, Site site) throws IOException, InterruptedException {
        Scenario scenario = ScenarioReader.read(Path.of(BURSTY));
        List<NodeModel> models = FittedModels.models(scenario, SLOTS, 1);
        String nodes = IntStream.range(0, models.size())
                .mapToObj(i -> "\n  - {id: " + scenario.ids().get(i) + ", model: {p: "
                        + models.get(i).p() + ", lambda: " + models.get(i).lambda() + ", gamma: "
                        + models.get(i).gamma() + "}}")
                .collect(Collectors.joining());
        double[] live = new double[2];
        List<String> policies = List.of("whittle", "round-robin");
        for (int i = 0; i < live.length; i++) {
            Site.Running daemon = site.daemon("slot: 20ms\nchannels: " + scenario.channels() + "\nage_cap: "
                    + scenario.ageCap() + "\npolicy: " + policies.get(i) + "\nnodes:" + nodes);
            String report = site.output(List.of(
                    "./whittled",
                    "fleet",
                    BURSTY,
                    "--mqtt",
                    "tcp://127.0.0.1:" + site.broker(),
                    "--cell",
                    "b",
                    "--slot",
                    "20ms",
                    "--seconds",
                    "" + SLOTS / 50,
                    "--warmup",
                    "" + WARMUP,
                    "--format",
                    "json"));
            live[i] = JSON.readTree(report).get(0).get("age_per_query").asDouble();
            table.note("`fleet` on `bursty`, `" + policies.get(i) + "`: age per query", live[i], " slots");
            Site.stop(daemon.process());
        }
        double offline = new Experiment(scenario, new RunPlan(SLOTS, WARMUP, 1, 1))
                .measure(PolicyName.WHITTLE)
                .agePerQuery();
        table.note("the same sample offline, `whittle`", offline, " slots");
        table.atMost("difference between live and offline", 100 * Math.abs(live[0] / offline - 1), 5, "%");
        table.atLeast("`round-robin` over `whittle`, live", live[1] / live[0], 2.5, "×");
    }

    /** What Prometheus itself records as the age of readings, from 30 to 40 s after it was started. */
    static void scrapes(Table table, Site site) throws IOException, InterruptedException {
        Path scenario =
                Files.writeString(site.path("nodes.yaml"), "nodes: [{id: n, count: 30, p: 0.9, unwatched: true}]");
        // Prometheus gives the targets new phases in each run, and how they bunch matters to adaptive.
        List<String> policies = List.of("round-robin", "adaptive", "adaptive", "adaptive", "adaptive");
        double[] ages = new double[policies.size()];
        for (int i = 0; i < ages.length; i++) {
            Site.Running daemon =
                    site.daemon("slot: 50ms\npolicy: " + policies.get(i) + "\nnodes: [{id: n, count: 30}]");
            Process fleet = site.start(List.of(
                    "./whittled",
                    "fleet",
                    scenario.toString(),
                    "--mqtt",
                    "tcp://127.0.0.1:" + site.broker(),
                    "--cell",
                    "b",
                    "--slot",
                    "50ms"));
            Path config = Files.writeString(
                    site.path("prometheus.yml"),
                    "scrape_configs: [{job_name: nodes, scrape_interval: 2s, http_sd_configs: [{url: '" + daemon.url()
                            + "/sd'}]}]");
            String address = "127.0.0.1:" + Site.freePort();
            Process prometheus = site.start(List.of(
                    "prometheus",
                    "--config.file=" + config,
                    "--storage.tsdb.path=" + site.path("tsdb" + i),
                    "--web.listen-address=" + address));
            Thread.sleep(40_000);
            String answer = Site.get("http://" + address + "/api/v1/query?query="
                    + URLEncoder.encode("avg(avg_over_time(whittled_reading_age_seconds[10s]))", UTF_8));
            ages[i] = JSON.readTree(answer).at("/data/result/0/value/1").asDouble(Double.NaN);
            table.note("age at scrape, `" + policies.get(i) + "`", 1000 * ages[i], " ms");
            Stream.of(prometheus, fleet, daemon.process()).forEach(Site::stop);
        }
        table.atMost(
                "worst age at scrape, `adaptive` over `round-robin`",
                Arrays.stream(ages).skip(1).max().orElseThrow() / ages[0],
                1 / 3.0,
                "×");
    }
}
