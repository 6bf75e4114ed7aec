package io.whittled.daemon.serve.modbus;

import static java.util.Objects.requireNonNull;

import io.whittled.daemon.config.ModbusConfig;
import io.whittled.daemon.device.modbus.Pdu;
import io.whittled.daemon.device.modbus.Span;
import io.whittled.daemon.device.modbus.Table;
import io.whittled.daemon.link.modbus.ModbusLink;
import io.whittled.daemon.link.modbus.ProxyAnswer;
import io.whittled.daemon.link.modbus.Range;
import io.whittled.daemon.telemetry.ThrottledLog;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides whether a request is a query, is forwarded as it is, or is refused. */
final class RequestRouter implements ClientConnection.Requests {
    private static final Logger LOG = LoggerFactory.getLogger(RequestRouter.class);

    private final ModbusLink link;
    private final Supplier<ModbusConfig> config;
    private final Executor thread;
    private final ThrottledLog refusals = new ThrottledLog(LOG);

    RequestRouter(ModbusLink link, Supplier<ModbusConfig> config, Executor thread) {
        this.link = link;
        this.config = config;
        this.thread = thread;
    }

    @Override
    public boolean hasEffects(int unit, byte[] pdu) {
        Span read = Span.readBy(unit, pdu);
        return read == null
                ? Table.readBy(pdu[0]) == null
                : config.get().merging().hasEffects(read);
    }

    @Override
    public @Nullable Runnable start(
            Range.Client client, int unit, byte[] pdu, long heldNanos, Consumer<ProxyAnswer> answer) {
        int refusal = refusal(client, unit, pdu);
        if (refusal != 0) {
            answer.accept(ProxyAnswer.refused(Pdu.function(pdu), refusal));
            return null;
        }
        return hasEffects(unit, pdu)
                ? link.forwarder().forward(unit, pdu, heldNanos, thread, answer)
                : link.cache().read(requireNonNull(Span.readBy(unit, pdu)), client, thread, answer);
    }

    /** The exception that the standard gives such a request, or 0 if it is to be served. */
    private int refusal(Range.Client client, int unit, byte[] pdu) {
        if (pdu[0] <= 0) {
            return Pdu.ILLEGAL_FUNCTION;
        }
        if (Table.readBy(pdu[0]) == null) {
            if (requireNonNull(config.get().proxy()).writes()) {
                return 0;
            }
            refusals.warn(() -> "refused function " + pdu[0] + " for unit " + unit + " from " + client.host()
                    + ", since modbus.writes is off");
            return Pdu.ILLEGAL_FUNCTION;
        }
        Span read = Span.readBy(unit, pdu);
        if (read == null || read.count() == 0 || read.count() > read.table().maxCount()) {
            return Pdu.ILLEGAL_VALUE;
        }
        return read.end() > Span.ADDRESSES ? Pdu.ILLEGAL_ADDRESS : 0;
    }
}
