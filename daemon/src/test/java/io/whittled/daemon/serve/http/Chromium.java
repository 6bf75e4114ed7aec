package io.whittled.daemon.serve.http;

import static org.assertj.core.api.Assertions.assertThat;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.BrowserType;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.Playwright;
import com.microsoft.playwright.assertions.PlaywrightAssertions;
import io.whittled.daemon.rig.Tools;
import io.whittled.daemon.rig.Web;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The machine's own Chromium, headless. No browser is ever downloaded. */
final class Chromium implements AutoCloseable {
    /** Only there to end a test that has failed. */
    private static final double PATIENCE_MILLIS = 60_000;

    private static final List<String> NO_BACKGROUND_NETWORKING = List.of(
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--disable-quic",
            "--no-first-run",
            "--disable-gpu");

    /** Counts in the page itself, where a count cannot lag behind what the page has done. */
    private static final String COUNT_FETCHES = """
            window.fetches = {started: 0, open: 0};
            const realFetch = window.fetch;
            window.fetch = (...args) => {
              fetches.started++;
              fetches.open++;
              return realFetch(...args).finally(() => fetches.open--);
            };
            """;

    private final Playwright playwright;
    private final Browser browser;

    Chromium() {
        Path program = Path.of(Tools.require("chromium"));
        playwright = Playwright.create(
                new Playwright.CreateOptions().setEnv(Map.of("PLAYWRIGHT_SKIP_BROWSER_DOWNLOAD", "1")));
        browser = playwright
                .chromium()
                .launch(new BrowserType.LaunchOptions()
                        .setExecutablePath(program)
                        .setArgs(NO_BACKGROUND_NETWORKING));
        PlaywrightAssertions.setDefaultAssertionTimeout(PATIENCE_MILLIS);
    }

    /** The status page of a daemon, with a clock that runs by itself and that the test can also wind on. */
    Tab open(Web daemon, String query) {
        Page page = browser.newPage(new Browser.NewPageOptions().setViewportSize(1280, 800));
        Tab tab = new Tab(page, daemon.url(), new ArrayList<>(), new ArrayList<>());
        page.setDefaultTimeout(PATIENCE_MILLIS);
        page.onRequest(request -> tab.requests().add(request.url()));
        page.onPageError(tab.errors()::add);
        page.onConsoleMessage(message -> {
            if (message.text().contains("Content Security Policy")) {
                tab.errors().add(message.text());
            }
        });
        page.clock().install();
        page.addInitScript(COUNT_FETCHES);
        page.navigate(daemon.url() + "/" + query);
        return tab;
    }

    @Override
    public void close() {
        browser.close();
        playwright.close();
    }

    /** Closing it fails the test if the page threw, broke its content policy, or asked another origin for anything. */
    record Tab(Page page, String origin, List<String> requests, List<String> errors) implements AutoCloseable {
        @Override
        public void close() {
            page.close();
            assertThat(errors).isEmpty();
            assertThat(requests).isNotEmpty().allMatch(url -> url.startsWith(origin + "/"));
        }
    }
}
