package io.whittled.daemon.run;

import io.whittled.core.cell.NodeState;
import io.whittled.daemon.config.Config;
import io.whittled.daemon.input.BadInputException;
import io.whittled.daemon.input.ErrorText;
import io.whittled.daemon.slot.SlotCounters;
import io.whittled.daemon.telemetry.Logs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A daemon as a process: its signals, its reloads, what systemd is told, and its exit code. */
public final class DaemonProcess {
    private static final Logger LOG = LoggerFactory.getLogger(DaemonProcess.class);
    private static final long TICK_MILLIS = 250;

    /** Counted in ticks, not on the clock, so that a process that was frozen as a whole is not taken for stuck. */
    private static final int MAX_STALLED_TICKS = 80;

    private final Supplier<Config> reader;
    private final Map<String, String> environment;
    private final Logs logs;
    private final SystemdNotifier notifier;
    private final CountDownLatch stopping = new CountDownLatch(1);
    private final Semaphore reloads = new Semaphore(0);
    private volatile @Nullable String refusal;

    /** {@code reader} reads the config, at the start and at each reload. */
    public DaemonProcess(Supplier<Config> reader, Map<String, String> environment, Logs logs) {
        this.reader = reader;
        this.environment = environment;
        this.logs = logs;
        this.notifier = new SystemdNotifier(environment);
    }

    /** Runs until it is told to stop or a part fails, and returns the exit code. */
    public int run() throws InterruptedException {
        Signals.on("TERM", stopping::countDown);
        Signals.on("INT", stopping::countDown);
        boolean reloadable = Signals.on("HUP", reloads::release);
        Config config = reader.get();
        logs.configure(config.log().level(), config.log().format());
        if (!reloadable) {
            LOG.warn("SIGHUP is ignored in this process, as under nohup, so the config cannot be reloaded");
        }
        try (Daemon daemon = Daemon.start(config)) {
            daemon.meters()
                    .flag(
                            "config.last.reload.successful",
                            "0 if the latest reload was refused.",
                            () -> refusal == null);
            daemon.meters().counter("log.lines.dropped", "Log lines dropped because the log was blocked.", () ->
                    (double) logs.dropped());
            SupervisedThreads threads = new SupervisedThreads();
            threads.start("reload", () -> serveReloads(daemon));
            notifier.ready(status(daemon));
            Optional<String> failure = watch(daemon, threads);
            failure.ifPresentOrElse(why -> LOG.error("{}; exiting", why), () -> LOG.info("stopping"));
            notifier.stopping();
            return failure.isPresent() ? 1 : 0;
        } catch (IOException e) {
            LOG.error("{}", e.getMessage());
            return 1;
        }
    }

    private Optional<String> watch(Daemon daemon, SupervisedThreads threads) throws InterruptedException {
        int stalledTicks = 0;
        for (long tick = 0; !stopping.await(TICK_MILLIS, TimeUnit.MILLISECONDS); tick++) {
            Optional<String> failure =
                    daemon.failure().or(() -> threads.dead().map(name -> "the " + name + " thread has stopped"));
            stalledTicks = daemon.healthy() ? 0 : stalledTicks + 1;
            if (failure.isPresent() || !logs.alive() || stalledTicks > MAX_STALLED_TICKS) {
                return Optional.of(
                        failure.orElse(logs.alive() ? "the slot loop has stalled" : "the log thread has stopped"));
            }
            if (stalledTicks == 0) {
                notifier.alive();
            }
            if (tick % 4 == 0) {
                notifier.status(status(daemon));
            }
        }
        return Optional.empty();
    }

    private void serveReloads(Daemon daemon) {
        while (true) {
            reloads.acquireUninterruptibly();
            reloads.drainPermits();
            notifier.reloading();
            try {
                Config next = reader.get();
                daemon.reload(next);
                logs.configure(next.log().level(), next.log().format());
                refusal = null;
                LOG.info(
                        "reloaded the config: {} listed nodes, {} channels, {}",
                        next.membership().nodes().size(),
                        next.scheduling().channels(),
                        next.scheduling().policy().label());
            } catch (BadInputException e) {
                refusal = e.getMessage();
                e.getMessage().lines().forEach(line -> LOG.error("reload refused, the old config stays: {}", line));
            }
            notifier.ready(status(daemon));
            publishOutcome();
        }
    }

    /** Leaves the outcome where the unit's reload command waits for it, so that {@code systemctl reload} can fail. */
    private void publishOutcome() {
        String directory = environment.get("RUNTIME_DIRECTORY");
        if (directory != null) {
            try {
                Path draft = Files.writeString(
                        Path.of(directory, "reload.tmp"), Objects.requireNonNullElse(refusal, "ok") + "\n");
                Files.move(draft, draft.resolveSibling("reload"), StandardCopyOption.ATOMIC_MOVE);
            } catch (IOException e) {
                LOG.warn("cannot write the outcome of the reload to {}: {}", directory, ErrorText.cause(e));
            }
        }
    }

    private String status(Daemon daemon) {
        SlotCounters counters = daemon.counters();
        String refused = refusal;
        return Objects.requireNonNullElse(daemon.problem(), "granting") + "; " + counters.nodes() + " nodes, "
                + counters.nodes(NodeState.UNRESPONSIVE) + " unresponsive"
                + (refused == null
                        ? ""
                        : "; reload refused: " + refused.lines().findFirst().orElse(""));
    }
}
