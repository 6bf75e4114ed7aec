package io.whittled.daemon.run;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.daemon.rig.Child;
import io.whittled.daemon.rig.Rig;
import io.whittled.daemon.rig.Tools;
import io.whittled.daemon.rig.Web;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Cells that share a process. */
class SeveralCellsTest {
    @RegisterExtension
    final Rig rig = new Rig();

    private final List<Web> cells = new ArrayList<>();
    private final List<Path> configs = new ArrayList<>();

    /** Runs the daemon, and ends the slot thread of its first cell when a line comes on stdin. */
    public static final class WithFault {
        public static void main(String[] args) {
            Thread fault = new Thread(() -> {
                new Scanner(System.in, UTF_8).nextLine();
                Thread.getAllStackTraces().keySet().stream()
                        .filter(thread -> thread.getName().equals("slots"))
                        .min(Comparator.comparingLong(Thread::getId))
                        .orElseThrow()
                        .interrupt();
            });
            fault.setDaemon(true);
            fault.start();
            io.whittled.daemon.run.cli.Main.main(args);
        }
    }

    private Child start(String... names) throws IOException {
        List<String> command = new ArrayList<>(List.of(WithFault.class.getName(), "run"));
        for (String name : names) {
            int port = Tools.freePort();
            Path config = rig.write(
                    port + ".yaml",
                    rig.config("slot: 20ms\nstate_dir: .\nnodes: [{id: old}]", port)
                            .replace("cell: t", "cell: " + name));
            configs.add(config);
            cells.add(new Web("http://127.0.0.1:" + port));
            command.addAll(List.of("--config", config.toString()));
        }
        return rig.own(Child.start(
                rig.directory(),
                Map.of("RUNTIME_DIRECTORY", rig.directory().toString()),
                Child.java(command.toArray(String[]::new))));
    }

    private void edit(int cell, String from, String to) throws IOException {
        Files.writeString(configs.get(cell), Files.readString(configs.get(cell)).replace(from, to));
    }

    @Test
    void aRefusedReloadOfOneCellLetsTheOtherReloadAndEachKeepsItsOwnState() throws Exception {
        Child process = start("east", "west");
        cells.forEach(Web::awaitReady);
        edit(0, "id: old", "id: new, colour: red");
        edit(1, "id: old", "id: new");
        process.signal("HUP");
        Tools.eventually()
                .untilAsserted(() -> assertThat(cells.get(1).nodeIds()).containsExactly("new"));
        assertThat(cells.get(0).nodeIds()).containsExactly("old");
        assertThat(cells.get(0).metric("config_last_reload_successful")).isZero();
        assertThat(cells.get(1).metric("config_last_reload_successful")).isOne();
        process.awaitOutput("[east] reload refused");
        Tools.eventually()
                .untilAsserted(() -> assertThat(rig.directory().resolve("reload"))
                        .content()
                        .startsWith("[east] ")
                        .contains("colour"));

        process.signal("TERM");
        assertThat(process.exitCode()).isZero();
        assertThat(rig.directory())
                .isDirectoryContaining("glob:**/east*.json")
                .isDirectoryContaining("glob:**/west*.json");
    }

    @Test
    void aCellThatFailsIsRestartedAndTheOtherNeverNotices() throws Exception {
        Child process = start("east", "west");
        cells.forEach(Web::awaitReady);
        process.process().getOutputStream().write('\n');
        process.process().getOutputStream().flush();
        process.awaitOutput("[east] the slots thread has stopped; restarting this cell");
        Tools.eventually().until(() -> cells.get(0).metric("cell_restarts_total") == 1);
        cells.get(0).awaitReady().awaitSlots(5);
        assertThat(cells.get(1).metric("cell_restarts_total")).isZero();
        assertThat(cells.get(1).metric("broker_connects_total")).isOne();
    }

    @Test
    void twoCellsOfOneNameAreRefused() throws Exception {
        Child process = start("east", "east");
        assertThat(process.exitCode()).isEqualTo(2);
        assertThat(process.output()).contains("configs 1 and 2 both run the cell \"east\"");
    }
}
