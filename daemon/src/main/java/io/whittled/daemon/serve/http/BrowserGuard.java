package io.whittled.daemon.serve.http;

import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpRequest;
import io.whittled.daemon.config.Config;
import io.whittled.daemon.input.ErrorText;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps other sites' pages from using a visitor's browser against the daemon: by a host name of theirs that they point at
 * this address, which would let them read every node, and by requests that would count as queries.
 */
final class BrowserGuard {
    private static final Logger LOG = LoggerFactory.getLogger(BrowserGuard.class);

    /** No other site can make a browser send one of these for a page of its own. */
    private static final Pattern OWN =
            Pattern.compile("|localhost|\\d{1,3}(\\.\\d{1,3}){3}|\\[[0-9a-f:.]+(%[\\w.-]+)?]");

    private static final Pattern AUTHORITY = Pattern.compile("^\\w+://([^/?#]*)");

    private static final Pattern PORT = Pattern.compile("\\.?(:\\d*)?$");

    private boolean warned;

    /** The last header that was one of {@link #OWN}. Nearly every request repeats it. */
    private String lastOwn = "";

    /** Whether the request's host name is one that is served. With no {@code http.hosts}, all are. */
    boolean serves(HttpRequest request, Config.Http config) {
        for (String header : request.headers().getAll(HttpHeaderNames.HOST)) {
            if (header.equals(lastOwn)) {
                continue;
            }
            String name = PORT.matcher(header.toLowerCase(Locale.ROOT)).replaceFirst("");
            List<String> hosts = config.hosts();
            if (OWN.matcher(name).matches()) {
                lastOwn = header;
                continue;
            }
            if (hosts != null && hosts.contains(name)) {
                continue;
            }
            if (hosts != null) {
                return false;
            }
            if (!warned) {
                warned = true;
                LOG.warn(
                        "HTTP served a request for the host {}; list the names that you use in http.hosts, so that other sites cannot read the nodes through a browser",
                        ErrorText.quote(name));
            }
        }
        return true;
    }

    /** Whether a browser sent the request for a page of another origin. Over plain HTTP it says so only by the referrer. */
    static boolean isCrossSite(HttpRequest request) {
        String site = request.headers().get("sec-fetch-site");
        if (site != null) {
            return !site.equals("same-origin") && !site.equals("none");
        }
        String from =
                request.headers().get(HttpHeaderNames.ORIGIN, request.headers().get(HttpHeaderNames.REFERER));
        if (from == null) {
            return request.headers().get(HttpHeaderNames.ACCEPT, "").startsWith("image/");
        }
        Matcher authority = AUTHORITY.matcher(from);
        return !authority.find()
                || !authority.group(1).equalsIgnoreCase(request.headers().get(HttpHeaderNames.HOST, ""));
    }
}
