package io.whittled.daemon.run;

import io.whittled.daemon.config.CellClashes;
import io.whittled.daemon.config.Config;
import io.whittled.daemon.input.ErrorText;
import io.whittled.daemon.telemetry.Logs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One or more cells as a process: its signals, its reloads, what systemd is told, and its exit code. */
public final class DaemonProcess {
    private static final Logger LOG = LoggerFactory.getLogger(DaemonProcess.class);
    private static final long CHECK_MILLIS = 250;

    private final List<Supplier<Config>> readers;
    private final Map<String, String> environment;
    private final Logs logs;
    private final SystemdNotifier notifier;
    private final CountDownLatch stopping = new CountDownLatch(1);
    private final Semaphore reloads = new Semaphore(0);
    private final List<CellSupervisor> cells = new CopyOnWriteArrayList<>();

    /** Each reader reads one cell's config, at the start and at each reload. The first cell's {@code log} serves for all. */
    public DaemonProcess(List<Supplier<Config>> readers, Map<String, String> environment, Logs logs) {
        this.readers = readers;
        this.environment = environment;
        this.logs = logs;
        this.notifier = new SystemdNotifier(environment);
    }

    /** Runs until it is told to stop or nothing is left that works, and returns the exit code. */
    public int run() throws InterruptedException {
        Signals.on("TERM", stopping::countDown);
        Signals.on("INT", stopping::countDown);
        boolean reloadable = Signals.on("HUP", reloads::release);
        readers.forEach(reader -> cells.add(new CellSupervisor(reader, reader.get(), logs, readers.size() == 1)));
        CellClashes.requireNone(cells.stream().map(CellSupervisor::config).toList());
        configureLog();
        if (!reloadable) {
            LOG.warn("SIGHUP is ignored in this process, as under nohup, so the config cannot be reloaded");
        }
        try {
            for (CellSupervisor cell : cells) {
                cell.start();
            }
            SupervisedThreads threads = new SupervisedThreads();
            threads.start("reload", this::serveReloads);
            notifier.ready(status());
            Optional<String> failure = watch(threads);
            failure.ifPresentOrElse(why -> LOG.error("{}; exiting", why), () -> LOG.info("stopping"));
            notifier.stopping();
            return failure.isPresent() ? 1 : 0;
        } catch (IOException e) {
            LOG.error("{}", e.getMessage());
            return 1;
        } finally {
            stopCells();
        }
    }

    /** A cell that fails is restarted while another works. The last to fail ends the process, for systemd to restart. */
    private Optional<String> watch(SupervisedThreads threads) throws InterruptedException {
        for (long check = 0; !stopping.await(CHECK_MILLIS, TimeUnit.MILLISECONDS); check++) {
            Optional<String> dead = logs.alive() ? threads.dead() : Optional.of("log");
            if (dead.isPresent()) {
                return dead.map(name -> "the " + name + " thread has stopped");
            }
            boolean advancing = false;
            for (CellSupervisor cell : cells) {
                Optional<String> failure = cell.check();
                if (failure.isPresent()
                        && cells.stream().filter(each -> each.daemon() != null).count() == 1) {
                    return failure;
                }
                failure.ifPresent(cell::restart);
                advancing |= cell.advancing();
            }
            if (advancing) {
                notifier.alive();
            }
            if (check % 4 == 0 && notifier.listens()) {
                notifier.status(status());
            }
        }
        return Optional.empty();
    }

    private void serveReloads() {
        while (true) {
            reloads.acquireUninterruptibly();
            reloads.drainPermits();
            notifier.reloading();
            cells.forEach(CellSupervisor::reload);
            configureLog();
            notifier.ready(status());
            publishOutcome();
        }
    }

    /** Side by side, so that the process stops as soon as one cell would. */
    private void stopCells() throws InterruptedException {
        List<Thread> stops = cells.stream()
                .map(cell -> SupervisedThreads.daemonThread("stop", cell::stop))
                .toList();
        stops.forEach(Thread::start);
        for (Thread stop : stops) {
            stop.join();
        }
    }

    private void configureLog() {
        Config.Log log = cells.get(0).config().log();
        logs.configure(log.level(), log.format());
    }

    /** Leaves the outcome where the unit's reload command waits for it, so that {@code systemctl reload} can fail. */
    private void publishOutcome() {
        String directory = environment.get("RUNTIME_DIRECTORY");
        if (directory != null) {
            String refusals = cells.stream()
                    .map(CellSupervisor::refusal)
                    .filter(Objects::nonNull)
                    .collect(Collectors.joining("\n"));
            try {
                Path draft = Files.writeString(
                        Path.of(directory, "reload.tmp"), (refusals.isEmpty() ? "ok" : refusals) + "\n");
                Files.move(draft, draft.resolveSibling("reload"), StandardCopyOption.ATOMIC_MOVE);
            } catch (IOException e) {
                LOG.warn("cannot write the outcome of the reload to {}: {}", directory, ErrorText.cause(e));
            }
        }
    }

    private String status() {
        return cells.stream().map(CellSupervisor::status).collect(Collectors.joining(" | "));
    }
}
