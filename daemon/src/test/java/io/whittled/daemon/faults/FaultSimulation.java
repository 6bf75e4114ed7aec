package io.whittled.daemon.faults;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.whittled.core.policy.Policy;
import io.whittled.core.policy.PolicyName;
import io.whittled.daemon.config.Config;
import io.whittled.daemon.config.ConfigReader;
import io.whittled.daemon.link.mqtt.routing.IncomingMessage;
import io.whittled.daemon.link.mqtt.routing.MessageRouter;
import io.whittled.daemon.link.mqtt.routing.RouteCache;
import io.whittled.daemon.roster.Admission;
import io.whittled.daemon.roster.CellParts;
import io.whittled.daemon.roster.Roster;
import io.whittled.daemon.roster.SavedNode;
import io.whittled.daemon.serve.state.StateFormat;
import io.whittled.daemon.slot.GrantSink;
import io.whittled.daemon.slot.LoopRules;
import io.whittled.daemon.slot.Member;
import io.whittled.daemon.slot.Served;
import io.whittled.daemon.slot.SlotClock;
import io.whittled.daemon.slot.SlotLoop;
import io.whittled.daemon.telemetry.Meters;
import io.whittled.protocol.Grant;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * The real config reader, roster, router, slot loop, cell and state format, on a fake clock and a network that
 * misbehaves as a seed dictates. A stormy spell is followed by a calm one, in which every node must be served again.
 */
public final class FaultSimulation implements GrantSink {
    private static final long SLOT = 100_000_000;
    private static final int STORM_SLOTS = 300;
    private static final int NODE_LIMIT = 140;
    private static final int READING_BYTES = 4096;
    private static final Pattern SAMPLED = Pattern.compile("\"at\":(\\d+)");

    /** Shared between seeds, since building their tables would take most of the time. Tables do not depend on the seed. */
    private static final Map<List<Object>, Policy> POLICIES = new HashMap<>();

    /** A bug put between the daemon and the checks, to show that the checks can fail. */
    enum PlantedBug {
        NONE,
        ONE_CHANNEL_TOO_MANY,
        LATE_GRANT,
        SHARED_CHANNEL,
        SHORT_TIMEOUT,
        GRANT_SLOT_IGNORED,
        RETAIN_FLAG_LOST,
        ONLINE_READ_AS_OFFLINE,
        NO_READING_LIMIT
    }

    private record Step(long at, long order, Runnable action) {}

    private final SplittableRandom random;
    private final PriorityQueue<Step> agenda =
            new PriorityQueue<>(Comparator.comparingLong(Step::at).thenComparingLong(Step::order));
    private final Invariants invariants = new Invariants(SLOT);
    private final Map<String, Long> handedOver = new HashMap<>();
    private final PlantedBug bug;
    private final int size;
    private final int timeoutSlots;
    private final double loss;
    private long now;
    private long steps;
    private long wallOffsetMillis = 1_800_000_000_000L;
    private long linkDownUntil;
    private long linkLostAt;
    private boolean storm = true;
    private int run;
    private int unwritten;
    private int budget;
    private long budgetShrinksAt;
    private Config config;
    private SlotLoop loop;
    private Roster roster;
    private Admission admission;
    private MessageRouter router;
    private Meters meters;

    private FaultSimulation(long seed, PlantedBug bug) {
        this.bug = bug;
        random = new SplittableRandom(seed);
        // Now and then a cell large enough for the auction to let nodes sleep.
        size = random.nextInt(20) == 0 ? 110 : 3 + random.nextInt(12);
        timeoutSlots = 1 + random.nextInt(4);
        loss = random.nextDouble(0.5);
        now = random.nextLong(1_000 * SLOT, 1L << 58);
    }

    /** Plays the seeds from {@code from} to before {@code to}. A failure names its seed. */
    static void play(long from, long to, PlantedBug bug) {
        for (long seed = from; seed < to; seed++) {
            try {
                new FaultSimulation(seed, bug).play();
            } catch (AssertionError | RuntimeException | IOException e) {
                throw new AssertionError("seed " + seed + ": " + e.getMessage(), e);
            }
        }
    }

    @Override
    public boolean isOpen(long nowNanos) {
        return now >= linkDownUntil;
    }

    @Override
    public long provenNanos() {
        return linkLostAt;
    }

    @Override
    public boolean send(Member member, Grant grant) {
        if (!isOpen(now)) {
            return false;
        }
        handedOver.put(member.id(), grant.slot());
        // The thread that writes grants may not get to run again before the slot ends.
        if (unwritten > 0 || (storm && random.nextInt(50) == 0)) {
            unwritten++;
            return true;
        }
        int allowed = now < budgetShrinksAt ? budget : config.scheduling().channels();
        invariants.granted(
                member.id(),
                bug == PlantedBug.SHARED_CHANNEL ? new Grant(grant.slot(), 0, grant.ttlMillis()) : grant,
                bug == PlantedBug.LATE_GRANT ? now + SLOT : now,
                bug == PlantedBug.ONE_CHANNEL_TOO_MANY ? allowed - 1 : allowed,
                timeoutSlots);
        if (!storm || random.nextDouble() >= loss) {
            reply(member.id(), grant);
        }
        // The thread may lose the processor between two grants.
        now += storm && random.nextInt(100) == 0 ? random.nextLong(2 * SLOT) : 1000;
        return true;
    }

    @Override
    public int recall() {
        int count = unwritten;
        unwritten = 0;
        return count;
    }

    private void play() throws IOException {
        config = randomConfig();
        start(List.of());
        for (long end = now + STORM_SLOTS * SLOT; now < end; ) {
            mischief();
            advance(SLOT);
            checkMemory();
        }
        storm = false;
        linkDownUntil = 0;
        advance(30 * SLOT);
        long calm = now / SLOT;
        List<String> ids =
                config.membership().nodes().stream().map(Config.NodeConfig::id).toList();
        ids.forEach(id -> deliver("whittled/t/presence/" + id, "online", false));
        for (int slots = 0; ids.stream().anyMatch(id -> invariants.lastGrant(id) < calm); slots += 20) {
            Invariants.check(slots < 100 * NODE_LIMIT, "a live node is starved");
            query();
            advance(20 * SLOT);
        }
    }

    private Config randomConfig() {
        // The paper's capped index may starve a node by design, so only adaptive runs with a cap.
        PolicyName policy = random.nextBoolean()
                ? PolicyName.ADAPTIVE
                : PolicyName.of(PolicyName.labels()
                                // All but on-demand, the last, which by design polls no node unasked.
                                .get(random.nextInt(PolicyName.labels().size() - 1)))
                        .orElseThrow();
        String text =
                "{cell: t, slot: 100ms, policy: %s, channels: %d, spread: %b, reply_timeout: %dms, %s max_outstanding: %d, limits: {nodes: %d, payload: 512, readings: %d}, nodes: [{id: named, count: %d, weight: %d, min_interval: %dms}, {id: plain, count: 2, max_interval: 4s}, {id: zig, profile: zigbee2mqtt, min_interval: 0s, idle_interval: 2s}]}"
                        .formatted(
                                policy.label(),
                                1 + random.nextInt(4),
                                random.nextBoolean(),
                                bug == PlantedBug.SHORT_TIMEOUT ? 100 : 100 * timeoutSlots,
                                policy == PolicyName.ADAPTIVE && random.nextBoolean() ? "age_cap: 20," : "",
                                2 + random.nextInt(20),
                                NODE_LIMIT,
                                bug == PlantedBug.NO_READING_LIMIT ? 1 << 30 : READING_BYTES,
                                size - random.nextInt(3),
                                1 + random.nextInt(3),
                                100 * random.nextInt(4));
        return ConfigReader.parse(Path.of("simulated"), text, Map.of());
    }

    private LoopRules rules() {
        return LoopRules.of(
                config,
                POLICIES.computeIfAbsent(
                        List.of(
                                config.scheduling().policy(),
                                config.scheduling().ageCap()),
                        key -> new Policy(
                                config.scheduling().policy(),
                                config.scheduling().ageCap(),
                                List.of(),
                                Runnable::run)));
    }

    private void start(List<SavedNode> remembered) {
        run++;
        unwritten = 0;
        meters = new Meters();
        loop = new SlotLoop(new SlotClock(() -> now, config.scheduling().slot()), meters, rules(), random.nextLong());
        roster = new Roster(loop);
        admission = new Admission(loop, roster, config);
        admission.start(remembered);
        CellParts parts = new CellParts(loop, roster, admission, meters, () -> config);
        router = new MessageRouter(
                parts,
                new RouteCache(parts),
                (topic, id, correlation, served) -> checkAge(Long.parseLong(id), served),
                () -> wallOffsetMillis + now / 1_000_000);
        invariants.forget(id -> true);
    }

    private void mischief() throws IOException {
        query();
        String node = "named-" + (1 + random.nextInt(size));
        switch (random.nextInt(120)) {
            case 0, 1 -> now += random.nextLong(30 * SLOT);
            case 2, 3 -> {
                linkLostAt = now;
                linkDownUntil = now + random.nextLong(20 * SLOT);
            }
            case 4 -> reload();
            case 5 -> restart();
            case 6 -> wallOffsetMillis += random.nextLong(-86_400_000, 86_400_000);
            case 7, 8, 9 -> deliver("whittled/t/presence/" + node, random.nextBoolean() ? "online" : "offline", false);
            case 10 -> deliver("whittled/t/update/" + node, "{\"at\":1}", true);
            case 11 ->
                deliver("whittled/t/update/" + node, "{\"at\":1,\"grant_slot\":" + (now / SLOT + 5) + "}", false);
            case 12 -> deliver("whittled/t/update/" + node, "{\"at\":1,\"pad\":\"" + "x".repeat(600) + "\"}", false);
            case 13 ->
                IntStream.range(0, 60)
                        .forEach(i -> deliver("whittled/t/presence/guest-" + random.nextInt(400), "online", false));
            default -> {}
        }
    }

    private void query() {
        List<Config.NodeConfig> nodes = config.membership().nodes();
        deliver(
                "whittled/t/query/" + nodes.get(random.nextInt(nodes.size())).id(),
                "{\"from\":\"c\",\"id\":\"" + now + "\"}",
                false);
    }

    private void reload() {
        budget =
                Math.max(now < budgetShrinksAt ? budget : 0, config.scheduling().channels());
        config = randomConfig();
        budget = Math.max(budget, config.scheduling().channels());
        admission.configure(config, rules());
        // The slot under way, and one that was due before the reload reached the loop, keep the old budget.
        budgetShrinksAt = (now / SLOT + 2) * SLOT;
        invariants.forget(id -> roster.get(id) == null);
    }

    private void restart() throws IOException {
        List<SavedNode> nodes = new ArrayList<>();
        for (int from = 0; from >= 0; ) {
            CompletableFuture<SlotLoop.Page> page = loop.page(from, false);
            while (!page.isDone()) {
                advance(1000);
            }
            page.join()
                    .entries()
                    .forEach(entry ->
                            nodes.add(SavedNode.of(entry, entry.member().heardNanos())));
            from = page.join().next();
        }
        ByteArrayOutputStream file = new ByteArrayOutputStream();
        Iterator<List<SavedNode>> batches = List.of(nodes).iterator();
        StateFormat.write(
                file,
                config.scheduling().slot(),
                () -> batches.hasNext() ? Optional.of(batches.next()) : Optional.empty());
        now += random.nextLong(3 * SLOT);
        start(StateFormat.read(file.toByteArray(), config.scheduling().slot()));
    }

    /** Nodes that name their grant may be late, doubled and out of order. The others cannot be dated if they are. */
    private void reply(String id, Grant grant) {
        long sampled = now;
        int sentInRun = run;
        if (id.startsWith("named") || id.startsWith("guest")) {
            String payload = "{\"grant_slot\":" + grant.slot() + ",\"at\":" + sampled + ",\"pad\":\""
                    + "x".repeat(random.nextInt(300)) + "\"}";
            for (int copies = storm && random.nextInt(10) == 0 ? 2 : 1; copies > 0; copies--) {
                later(random.nextLong(storm && random.nextInt(5) == 0 ? 25 * SLOT : SLOT / 8), () -> {
                    invariants.replied(id, grant.slot());
                    deliver("whittled/t/update/" + id, payload, false);
                });
            }
            return;
        }
        String payload = "{\"at\":" + sampled + ",\"last_seen\":" + (1_800_000_000_000L + sampled / 1_000_000) + "}";
        later(random.nextLong(Math.max(1, grant.ttlMillis() * 500_000)), () -> {
            if (run == sentInRun && handedOver.get(id) == grant.slot() && now - sampled < 200 * SLOT) {
                invariants.replied(id, -1);
                deliver(id.equals("zig") ? "zigbee2mqtt/zig" : "whittled/t/update/" + id, payload, false);
            }
        });
    }

    private void later(long delay, Runnable action) {
        agenda.add(new Step(now + delay, steps++, action));
    }

    private void deliver(String topic, String payload, boolean retained) {
        if (isOpen(now)) {
            String seen = switch (bug) {
                case GRANT_SLOT_IGNORED -> payload.replace("grant_slot", "other");
                case ONLINE_READ_AS_OFFLINE -> payload.replace("online", "offline");
                default -> payload;
            };
            router.accept(new IncomingMessage(
                    topic,
                    seen.getBytes(UTF_8),
                    retained && bug != PlantedBug.RETAIN_FLAG_LOST
                            ? IncomingMessage.Retain.STORED
                            : IncomingMessage.Retain.NONE,
                    null,
                    null,
                    now,
                    0,
                    0));
        }
    }

    private void advance(long nanos) {
        for (long end = now + nanos; now < end; ) {
            long next = Math.min(end, loop.step(this));
            now = Math.max(now, agenda.isEmpty() ? next : Math.min(next, agenda.element().at));
            while (!agenda.isEmpty() && agenda.element().at <= now) {
                agenda.remove().action.run();
            }
        }
    }

    private static void checkAge(long askedAt, Served served) {
        if (served.reading() != null) {
            Matcher sampled = SAMPLED.matcher(served.reading().reading().text());
            Invariants.check(sampled.find(), "a reading was corrupted");
            long trueAge = askedAt - Long.parseLong(sampled.group(1));
            served.reading().fields().all().stream()
                    .filter(field -> field.path().equals("at") && field.ageNanos() >= 0)
                    .forEach(field -> Invariants.check(
                            field.ageNanos() + 1_000_000 >= trueAge,
                            "a reading of " + served.node() + " looks fresher than it is: " + field.ageNanos()
                                    + " ns for " + trueAge));
        }
    }

    private void checkMemory() {
        Invariants.check(loop.counters().nodes() <= NODE_LIMIT + size, "memory: the nodes are over their limit");
        Invariants.check(
                loop.counters().readingBytes() <= READING_BYTES + 16, "memory: the readings are over their budget");
    }
}
