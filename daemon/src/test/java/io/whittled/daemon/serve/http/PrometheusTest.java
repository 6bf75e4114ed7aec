package io.whittled.daemon.serve.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import io.whittled.daemon.rig.Child;
import io.whittled.daemon.rig.Rig;
import io.whittled.daemon.rig.Tools;
import io.whittled.daemon.rig.Web;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class PrometheusTest {
    private static final String AWKWARD = "a \"b\" \\ ü;&=%💡<script>";

    @RegisterExtension
    final Rig rig = new Rig();

    private static JsonNode query(Web prometheus, String expression) throws Exception {
        return Web.json(prometheus
                        .get("/api/v1/query?query=" + Web.encode(expression))
                        .body())
                .at("/data/result");
    }

    private void assertPromtoolAccepts(String text) throws Exception {
        Child promtool = rig.own(Child.start(
                rig.directory(),
                "sh",
                "-c",
                "\"$0\" check metrics < \"$1\"",
                Tools.require("promtool"),
                rig.write("scrape.txt", text).toString()));
        assertThat(promtool.exitCode()).as(promtool.output()).isZero();
        assertThat(promtool.output()).isEmpty();
    }

    @Test
    void metricsAreCleanAndKeepTheContractsNames() throws Exception {
        Web web =
                rig.ready("slot: 20ms\nlimits: {metric_nodes: 3}\nnodes: [{id: '" + AWKWARD + "'}, {id: n, count: 9}]");
        rig.peer("whittled/t/grant/+").answeringGrants();
        Tools.eventually().until(() -> !web.reading(AWKWARD).get("reading").isNull());
        String scrape = web.get("/metrics").body();

        assertPromtoolAccepts(scrape);
        assertThat(scrape.lines()
                        .filter(line -> line.startsWith("# TYPE "))
                        .map(line -> line.substring(7))
                        .sorted())
                .containsExactlyElementsOf(Files.readAllLines(Path.of("src/test/resources/metrics.txt")));
        assertThat(scrape.lines().filter(line -> line.startsWith("whittled_node_grants_total{")))
                .hasSize(3);
        String manual = Files.readString(Tools.project("docs/operating/metrics.md"));
        assertThat(Files.readAllLines(Path.of("src/test/resources/metrics.txt")))
                .filteredOn(line -> !line.contains("_max "))
                .allSatisfy(line -> assertThat(manual).contains(line.replaceAll("^whittled_| .*", "")));
    }

    @Test
    void aProbeGivesNestedNumbersAndBooleansOnceEach() throws Exception {
        Web web = rig.ready("slot: 20ms\nnodes: [{id: a, watch_only: true}]");
        assertThat(web.get("/probe?node=a").body()).isEmpty();
        rig.peer()
                .publish(
                        "whittled/t/update/a",
                        "{\"a\":{\"b\":1.5,\"on\":true},\"a.b\":2,\"l\":[7,{\"x\":-1e999}],\"q\\\"\\n\":0,\"s\":\"text\",\"z\":null}");
        Tools.eventually().until(() -> web.metric("updates_total") == 1);
        String probe = web.get("/probe?node=a").body();

        assertPromtoolAccepts(probe);
        assertThat(probe.lines().filter(line -> line.startsWith("whittled_reading{")))
                .containsExactly(
                        "whittled_reading{field=\"a.b\"} 1.5",
                        "whittled_reading{field=\"a.on\"} 1",
                        "whittled_reading{field=\"l.0\"} 7",
                        "whittled_reading{field=\"l.1.x\"} -Inf",
                        "whittled_reading{field=\"q\\\"\\n\"} 0");
        assertThat(web.metric("queries_total")).isEqualTo(2);
        assertThat(List.of(
                        web.get("/probe?node=b").statusCode(), web.get("/probe").statusCode()))
                .containsExactly(404, 400);
    }

    @Test
    void prometheusScrapesTheDaemonFindsEachNodeAndHasItsTimerLearned() throws Exception {
        Web web = rig.ready("slot: 20ms\nnodes: [{id: '" + AWKWARD + "'}, {id: plain}]");
        rig.peer("whittled/t/grant/+").answeringGrants();
        Web prometheus = rig.prometheus("""
                global: {scrape_interval: 500ms}
                scrape_configs:
                  - {job_name: whittled, static_configs: [{targets: ['%s']}]}
                  - {job_name: nodes, http_sd_configs: [{url: '%s/sd'}]}
                """.formatted(web.url().substring("http://".length()), web.url()));

        Tools.eventually()
                .untilAsserted(() -> assertThat(query(prometheus, "whittled_reading{field='t'} == 21.5")
                                .findValuesAsText("instance"))
                        .containsExactlyInAnyOrder(AWKWARD, "plain"));
        Tools.eventually()
                .until(() -> query(prometheus, "whittled_grants_total > 0").size() == 1);
        Tools.eventually()
                .untilAsserted(() -> assertThat(web.node("plain")
                                .at("/learned/timers/0/period_ms")
                                .asDouble())
                        .isCloseTo(500, within(25.0)));
    }
}
