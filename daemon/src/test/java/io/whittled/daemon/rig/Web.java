package io.whittled.daemon.rig;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;

/** A client of one HTTP server. */
public record Web(String url) {
    private static final HttpClient CLIENT =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private static final ObjectMapper JSON = new ObjectMapper();

    public static JsonNode json(String text) {
        try {
            return JSON.readTree(text);
        } catch (JsonProcessingException e) {
            throw new AssertionError("not JSON: " + text, e);
        }
    }

    public static String encode(String text) {
        return URLEncoder.encode(text, UTF_8).replace("+", "%20");
    }

    public HttpResponse<String> get(String path) throws IOException, InterruptedException {
        return CLIENT.send(
                HttpRequest.newBuilder(URI.create(url + path))
                        .timeout(Duration.ofSeconds(60))
                        .build(),
                HttpResponse.BodyHandlers.ofString());
    }

    /** A node as the API shows it, or the missing node. */
    public JsonNode node(String id) throws IOException, InterruptedException {
        HttpResponse<String> response = get("/api/v1/nodes/" + encode(id));
        return response.statusCode() == 404 ? JSON.missingNode() : json(response.body());
    }

    public List<String> nodeIds() throws IOException, InterruptedException {
        return json(get("/api/v1/nodes").body()).findValuesAsText("id");
    }

    public JsonNode reading(String id) throws IOException, InterruptedException {
        return json(get("/api/v1/nodes/" + encode(id) + "/reading").body());
    }

    /** The value of one series, named with its labels and without the prefix; NaN if it is absent. */
    public double metric(String series) throws IOException, InterruptedException {
        String start = "whittled_" + series + " ";
        return get("/metrics")
                .body()
                .lines()
                .filter(line -> line.startsWith(start))
                .mapToDouble(line -> Double.parseDouble(line.substring(start.length())))
                .findFirst()
                .orElse(Double.NaN);
    }

    public double rejected(String reason) throws IOException, InterruptedException {
        return metric("messages_rejected_total{reason=\"" + reason + "\"}");
    }

    public void awaitStatus(String path, int status) {
        Tools.eventually().untilAsserted(() -> {
            HttpResponse<String> response = get(path);
            assertThat(response.statusCode()).as(response.body()).isEqualTo(status);
        });
    }

    public Web awaitReady() {
        awaitStatus("/-/ready", 200);
        return this;
    }

    /** Waits until the daemon has run this many more slots. */
    public void awaitSlots(int more) throws IOException, InterruptedException {
        double target = metric("slots_total") + more;
        Tools.eventually().until(() -> metric("slots_total") >= target);
    }
}
