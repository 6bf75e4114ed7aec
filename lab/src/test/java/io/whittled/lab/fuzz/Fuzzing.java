package io.whittled.lab.fuzz;

import com.fasterxml.jackson.core.JsonProcessingException;
import io.whittled.daemon.config.ConfigReader;
import io.whittled.daemon.faults.Invariants;
import io.whittled.daemon.input.BadInputException;
import io.whittled.daemon.input.TextFile;
import io.whittled.daemon.link.modbus.bus.ReplyFuzzing;
import io.whittled.daemon.rig.FakeTimeCell;
import io.whittled.daemon.serve.modbus.RequestFuzzing;
import io.whittled.daemon.serve.state.StateFormat;
import io.whittled.lab.scenario.Scenario;
import io.whittled.lab.scenario.ScenarioReader;
import io.whittled.lab.scenario.ScenarioSample;
import io.whittled.protocol.Answer;
import io.whittled.protocol.MalformedMessageException;
import io.whittled.protocol.Update;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The parsers as fuzz targets. Each may refuse its input in its own way; any other exception is a finding. */
public final class Fuzzing {
    static final List<String> TARGETS =
            List.of("config", "scenario", "queries", "links", "state", "message", "modbus-request", "modbus-reply");

    private static final List<String> TOPICS = List.of(
            "whittled/t/update/a",
            "whittled/t/query/a",
            "whittled/t/presence/a",
            "zigbee2mqtt/z",
            "zigbee2mqtt/z/availability",
            "zigbee2mqtt/bridge/devices",
            "tasmota/discovery/AB/config",
            "stat/s/STATUS10",
            "N/v/p",
            "zwave/_CLIENTS/ZWAVE_GATEWAY-g/api/pollValue");

    private static final Path SCRATCH = scratch();
    private static final FakeTimeCell CELL = new FakeTimeCell("""
            discovery: [native, tasmota, zigbee2mqtt]
            limits: {nodes: 50}
            nodes:
              - {id: a}
              - {id: z, profile: zigbee2mqtt}
              - {id: s, profile: tasmota}
              - {id: v, profile: victron, path: p}
              - {id: w, profile: zwave-js, gateway: g, command_class: 1, property: p}
            """);

    private Fuzzing() {}

    /** Jazzer's entry point; bench/fuzz names the target. */
    public static void fuzzerTestOneInput(byte[] input) throws IOException {
        feed(System.getProperty("fuzz.target"), input);
    }

    /** Returns the error with which the input was refused, if it was. */
    static Optional<String> feed(String target, byte[] input) throws IOException {
        try {
            switch (target) {
                case "config" -> ConfigReader.parse(SCRATCH.resolve("c.yaml"), withoutFiles(input), Map.of());
                case "scenario" -> play(withoutFiles(input));
                case "queries" -> trace("p: 1, queries", input);
                case "links" -> trace("period: 2, links", input);
                case "state" -> StateFormat.read(input, Duration.ofMillis(100));
                case "message" -> message(input);
                case "modbus-request" -> {
                    return RequestFuzzing.feed(input) ? Optional.empty() : Optional.of("the connection was closed");
                }
                case "modbus-reply" -> {
                    return ReplyFuzzing.feed(input) ? Optional.empty() : Optional.of("it holds no reply");
                }
                default -> throw new IllegalArgumentException("the targets are " + TARGETS);
            }
            return Optional.empty();
        } catch (BadInputException
                | JsonProcessingException
                | StateFormat.NewerException
                | MalformedMessageException refused) {
            return Optional.of(refused.getMessage());
        }
    }

    /** With no slash, a made-up path cannot leave the scratch directory. Large counts would only be slow. */
    private static String withoutFiles(byte[] input) {
        String text = TextFile.decode("fuzzed", input).replaceAll("(count: *\\d)[\\d.eE+]+", "$1");
        return Stream.of("_file", "queries", "links", "\\").anyMatch(text::contains)
                ? text.replace("/", "").replace("\\", "")
                : text;
    }

    private static void trace(String keys, byte[] input) throws IOException {
        Files.write(SCRATCH.resolve("trace.csv"), input);
        play("nodes: [{id: a, " + keys + ": trace.csv}]");
    }

    private static void play(String text) {
        Scenario scenario = ScenarioReader.parse(SCRATCH.resolve("s.yaml"), text);
        ScenarioSample sample = new ScenarioSample(scenario, 1);
        for (int slot = 0; slot < 5; slot++) {
            sample.advance();
            sample.delivers(0, slot);
        }
    }

    /** Sends the input on every kind of topic, and reads back whatever it left. It is refused if it is no native update. */
    private static void message(byte[] input) throws MalformedMessageException {
        TOPICS.forEach(topic -> CELL.publish(topic, input));
        for (String node : List.of("a", "z", "s", "v", "w")) {
            Answer answer = CELL.ask(node);
            try {
                Invariants.check(
                        Answer.parse(answer.toBytes()).node().equals(node), "a reading broke out of its answer");
            } catch (MalformedMessageException e) {
                throw new AssertionError("an answer is not valid JSON", e);
            }
        }
        Update.grantSlot(input);
    }

    private static Path scratch() {
        try {
            return Files.createDirectories(
                    Path.of("target", "fuzz-" + ProcessHandle.current().pid()).toAbsolutePath());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
