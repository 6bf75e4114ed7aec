package io.whittled.daemon.serve.http;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;
import static org.assertj.core.api.Assertions.assertThat;

import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.Route;
import com.microsoft.playwright.options.ColorScheme;
import io.whittled.daemon.rig.Peer;
import io.whittled.daemon.rig.Rig;
import io.whittled.daemon.rig.Tools;
import io.whittled.daemon.rig.Web;
import io.whittled.daemon.rig.modbus.BusCell;
import io.whittled.daemon.rig.modbus.FakeDevice;
import io.whittled.daemon.rig.modbus.ModbusClient;
import io.whittled.daemon.run.Daemon;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The status page in real Chromium, against a real daemon and broker. */
class StatusPageTest {
    private static Chromium chromium;

    @RegisterExtension
    final Rig rig = new Rig();

    private Page page;

    @BeforeAll
    static void startBrowser() {
        chromium = new Chromium();
    }

    @AfterAll
    static void stopBrowser() {
        if (chromium != null) {
            chromium.close();
        }
    }

    @Test
    void followsACellFromEmptyToBusyAndIsNeverAQuery() throws Exception {
        Web web = open(rig.ready("slot: 250ms\nreply_timeout: 5s"), "");
        assertThat(at("#link")).hasText("Live");
        assertThat(at("#nodes-empty")).containsText("No nodes yet");
        assertThat(at("#ages-empty")).isVisible();
        assertThat(at("#bus")).isHidden();
        assertThat(at("#timeline-empty")).isVisible();

        rig.peer("whittled/t/grant/+").answeringGrants().publish("whittled/t/presence/boiler", "online");
        assertThat(at("#rows .state")).hasText("online");
        assertThat(at("#rows .age")).hasText(Pattern.compile("^[\\d.]+\\sm?s$"));
        assertThat(at("#rows .p")).hasText(Pattern.compile("^[01]\\.\\d\\d$"));
        assertThat(at("#rows .reason")).not().isEmpty();
        assertThat(at("#nodes-empty")).isHidden();

        for (int i = 0; i < 3; i++) {
            web.reading("boiler");
        }
        assertThat(at("#rows .queries")).hasText("3");
        assertThat(at("#rows .demand")).containsText("λ");
        assertThat(at("#ages-note")).containsText("3 queries");
        assertThat(at("#ages .mean.dots")).hasAttribute("d", Pattern.compile("^(M[\\d.]+ [\\d.]+h0)+$"));
        assertThat(at("#timeline .query:not(.crowd)")).hasAttribute("d", Pattern.compile("^(M[\\d.]+ \\d+v0){3}$"));
        assertThat(at("#timeline .grant:not(.crowd)")).hasAttribute("d", Pattern.compile("^M\\d"));

        at("#rows a").click();
        assertThat(at("body")).containsText("\"age_per_query\"");
        web.awaitSlots(2);
        assertThat(web.metric("queries_total")).isEqualTo(3);
    }

    @Test
    void showsValuesWithTheirAgesAndADevicesOwnWordsAsText() throws Exception {
        Web web = open(rig.ready("nodes: [{id: z, profile: zigbee2mqtt, property: power}]"), "");
        Peer bridge = rig.peer();
        bridge.publish("zigbee2mqtt/z", "{\"linkquality\":9,\"<i>\":1,\"b\":2,\"c\":[1,2],\"power\":4}");
        bridge.publish("zigbee2mqtt/z", "{\"linkquality\":9,\"<i>\":1,\"b\":5,\"c\":[1,2],\"power\":4}");
        bridge.publish(
                "zigbee2mqtt/bridge/logging",
                "{\"level\":\"error\",\"message\":\"Publish 'get' 'power' to 'z' failed: '<b>no</b>'\"}");

        assertThat(at("#rows .values li").first()).hasText("<i> 1 age unknown");
        assertThat(at("#rows .values li").nth(1)).hasText(Pattern.compile("^b 5 [\\d.]+\\sm?s$"));
        assertThat(at("#rows summary")).hasText("1 more");
        assertThat(at("#rows .notes")).containsText("The bridge says: <b>no</b>");
        assertThat(web.metric("queries_total")).isZero();
    }

    @Test
    void showsWhoReadsWhatOnAModbusBus() throws Exception {
        FakeDevice device = rig.own(new FakeDevice(false));
        device.behave(
                request -> request.unit() == 1 ? FakeDevice.addresses(request) : FakeDevice.exception(request, 2));
        BusCell cell = rig.own(BusCell.start(device.url(), "", "wait: 60s\nreply_timeout: 60s"));
        open(cell.web(), "");
        assertThat(at("#bus-url")).hasText(device.url());
        assertThat(at("#bus-busy")).hasText("0% busy");

        ModbusClient client = cell.client(rig);
        client.holding(1, 100, 10);
        client.holding(2, 7, 1);
        assertThat(at("#bus-ranges b")).hasText(new String[] {"unit 1 · holding 100–109", "unit 2 · holding 7"});
        assertThat(at("#bus-ranges li").last()).containsText(Pattern.compile("exception 2127.0.0.1 .* ago"));
        assertThat(at("#bus-note")).containsText("has 1 client, and refuses writes");

        device.close();
        assertThat(at("#bus-busy")).hasText("not connected");
    }

    @Test
    void sortsSearchesAndPagesByKeyboard() throws Exception {
        open(rig.ready("nodes: [{id: meter, count: 70}, {id: door, watch_only: true}]"), "");
        assertThat(at("#range")).hasText("1–50 of 71");
        assertThat(at("#rows .id").nth(2)).hasText("meter-2");

        page.keyboard().press("/");
        page.keyboard().type("METER-7");
        assertThat(at("#rows .id")).hasText(new String[] {"meter-7", "meter-70"});
        page.keyboard().type("x");
        assertThat(at("#nodes-empty")).hasText("No node matches “METER-7x”.");
        page.keyboard().press("Escape");
        assertThat(at("#range")).hasText("1–50 of 71");

        press("Tab", "Tab", "Enter");
        assertThat(at("#range")).hasText("51–71 of 71");
        assertThat(at("#rows .id").first()).hasText("meter-50");
        assertThat(at("#next")).isFocused();
        assertThat(at("#next")).isDisabled();

        press("Tab", "Enter");
        assertThat(at("#columns .id")).hasAttribute("aria-sort", "descending");
        assertThat(at("#rows .id").first()).hasText("meter-70");
        page.reload();
        assertThat(at("#rows .id").first()).hasText("meter-70");

        at("#states [data-tone=watch_only]").press("Space");
        assertThat(at("#rows .id")).hasText(new String[] {"door"});
        at("#search").fill("outranked");
        assertThat(at("#rows .reason").first()).hasText("other nodes have a higher index");
    }

    @Test
    void focusStaysOnANodeWhoseRowMoves() throws Exception {
        Web web = open(rig.ready("slot: 50ms\nnodes: [{id: n, count: 3}]"), "?sort=queries&order=desc");
        assertThat(at("#rows .id")).hasText(new String[] {"n-1", "n-2", "n-3"});
        at("#rows a").last().focus();

        web.reading("n-3");

        assertThat(at("#rows .id")).hasText(new String[] {"n-3", "n-1", "n-2"});
        assertThat(at(":focus")).hasText("n-3");
    }

    @Test
    void hostileNamesStayTextAndFitAPhoneInBothSchemes() throws Exception {
        List<String> names = List.of("<img src=x onerror=alert(1)>", "<script>a&b=\"é 🔥\"?%", "W".repeat(128));
        Web web = rig.ready("slot: 50ms");
        Peer nodes = rig.peer("whittled/t/grant/+").answeringGrants();
        names.forEach(name -> nodes.publish("whittled/t/presence/" + name, "online"));
        open(web, "");

        assertThat(at("#rows .id")).hasText(names.toArray(String[]::new));
        assertThat(at("#timeline .node title")).hasText(names.toArray(String[]::new));
        assertThat(at("main img, main script")).hasCount(0);
        for (int width : List.of(320, 390, 840, 1160)) {
            page.setViewportSize(width, 800);
            assertThat(page.evaluate("document.documentElement.scrollWidth")).isEqualTo(width);
        }

        assertThat(brightness("backgroundColor")).isGreaterThan(brightness("color") + 150);
        page.emulateMedia(new Page.EmulateMediaOptions().setColorScheme(ColorScheme.DARK));
        assertThat(brightness("color")).isGreaterThan(brightness("backgroundColor") + 150);

        at("#search").fill("a&b=\"É 🔥");
        assertThat(at("#rows .id")).hasText(new String[] {names.get(1)});
        assertThat(at("#timeline .node title")).hasText(new String[] {names.get(1)});
        at("#rows a").click();
        assertThat(Web.json(at("pre").textContent()).path("id").asText()).isEqualTo(names.get(1));
    }

    @Test
    void saysWhenTheDaemonIsLostOrNotReadyAndRecovers() throws Exception {
        String http = "slot: 50ms\nhttp: {listen: '127.0.0.1:" + Tools.freePort() + "'}\n";
        Daemon first = rig.daemon(http + "nodes: [{id: before}]");
        open(new Web(first.url()).awaitReady(), "");
        assertThat(at("#rows .id")).hasText("before");

        page.route("**/api/v1/*", route -> route.fulfill(new Route.FulfillOptions().setStatus(503)));
        assertThat(at("#link")).hasText("Stalled");

        first.close();
        page.unrouteAll();
        assertThat(at("#notice")).containsText("Lost contact with the daemon. The figures are from");
        assertThat(page).hasTitle("Lost · t · whittled");

        rig.daemon(http + "nodes: [{id: after}]");
        assertThat(at("#rows .id")).hasText("after");
        assertThat(at("#link")).hasText("Live");
        assertThat(at("#notice")).isEmpty();

        rig.broker().close();
        assertThat(at("#link")).hasText("Not ready");
        assertThat(at("#notice")).containsText(Pattern.compile("^The daemon is not ready: .*broker"));
    }

    @Test
    void asksOneThingAtATimeAndNothingWhileHiddenOrPaused() throws Exception {
        open(rig.ready("nodes: [{id: boiler}, {id: pump}]"), "");
        assertThat(at("#rows tr")).hasCount(2);

        setHidden(true);
        assertQuietForAMinute();
        setHidden(false);
        at("#pause").click();
        assertQuietForAMinute();

        List<Route> held = new ArrayList<>();
        page.route("**/api/v1/search?*", route -> {
            held.add(route);
            if (held.size() > 1) {
                route.resume();
            }
        });
        at("#pause").click();
        page.waitForCondition(() -> !held.isEmpty());
        int started = fetches("started");
        at("#search").fill("pump");
        page.clock().runFor(3000);
        assertThat(fetches("started")).isEqualTo(started);

        held.get(0).resume();
        assertThat(at("#rows .id")).hasText(new String[] {"pump"});
    }

    @Test
    void holdsOnePageOfAHundredThousandNodes() throws Exception {
        open(rig.ready("nodes: [{id: n, count: 100000}]"), "?sort=id&order=desc");

        assertThat(at("#range")).hasText("1–50 of 100,000");
        assertThat(at("#rows .id").first()).hasText("n-100000");
        assertThat(at("#rows tr")).hasCount(50);
        assertThat(at("*").count()).isLessThan(2000);

        at("#search").fill("n-76543");
        assertThat(at("#rows .id")).hasText(new String[] {"n-76543"});
    }

    private Web open(Web daemon, String query) {
        page = rig.own(chromium.open(daemon, query)).page();
        return daemon;
    }

    private Locator at(String selector) {
        return page.locator(selector);
    }

    private void press(String... keys) {
        List.of(keys).forEach(page.keyboard()::press);
    }

    /** The green of one of the body's colours, from 0 to 255. */
    private int brightness(String property) {
        return (int) page.evaluate("name => +getComputedStyle(document.body)[name].split(',')[1]", property);
    }

    /** A headless tab is never hidden, so the page is only told that it is. */
    private void setHidden(boolean hidden) {
        page.evaluate("""
                value => {
                  Object.defineProperty(document, 'hidden', {value, configurable: true});
                  document.dispatchEvent(new Event('visibilitychange'));
                }""", hidden);
    }

    private int fetches(String which) {
        return (int) page.evaluate("fetches." + which);
    }

    private void assertQuietForAMinute() {
        Tools.eventually().until(() -> fetches("open") == 0);
        int started = fetches("started");
        page.clock().runFor(60_000);
        assertThat(fetches("started")).isEqualTo(started);
    }
}
