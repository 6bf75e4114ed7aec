package io.whittled.broker;

import io.netty.handler.codec.mqtt.MqttMessage;
import io.netty.handler.codec.mqtt.MqttMessageType;
import io.netty.handler.codec.mqtt.MqttReasonCodeAndPropertiesVariableHeader;
import org.apache.activemq.artemis.core.protocol.mqtt.MQTTConnection;
import org.apache.activemq.artemis.core.protocol.mqtt.MQTTInterceptor;
import org.apache.activemq.artemis.core.protocol.mqtt.MQTTSessionState;
import org.apache.activemq.artemis.core.protocol.mqtt.MQTTStateManager;
import org.apache.activemq.artemis.core.server.ActiveMQServer;
import org.apache.activemq.artemis.core.server.ServerSession;
import org.apache.activemq.artemis.core.server.plugin.ActiveMQServerSessionPlugin;
import org.apache.activemq.artemis.spi.core.protocol.RemotingConnection;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Publishes the will of a client whose id another has taken, as when a device restarts before it has been missed. Artemis
 * 2.57 ends the old session as if the client had said goodbye, and no plugin can tell the two apart. So a goodbye
 * discards the will here, and a will that is still there when a session ends in that way is published.
 */
final class TakeoverPlugin implements MQTTInterceptor, ActiveMQServerSessionPlugin {
    private final ActiveMQServer server;

    TakeoverPlugin(ActiveMQServer server) {
        this.server = server;
    }

    @Override
    public boolean intercept(MqttMessage packet, RemotingConnection connection) {
        if (packet.fixedHeader() != null && packet.fixedHeader().messageType() == MqttMessageType.DISCONNECT) {
            boolean wantsWill = packet.variableHeader() instanceof MqttReasonCodeAndPropertiesVariableHeader reason
                    && reason.reasonCode() != 0;
            MQTTSessionState state = stateOf(connection);
            if (state != null && !wantsWill) {
                state.setWill(false);
            }
        }
        return true;
    }

    @Override
    public void beforeCloseSession(ServerSession session, boolean failed) {
        MQTTSessionState state = stateOf(session.getRemotingConnection());
        // A will with a delay is meant not to be sent if its client is back in time.
        if (state != null && state.isWill() && !state.isFailed() && state.getWillDelayInterval() == 0) {
            state.getSession().sendWillMessage();
            state.setWill(false);
            // A lasting session keeps its state, and must be able to send the will of its next connection.
            state.setWillStatus(MQTTSessionState.WillStatus.NOT_SENT);
        }
    }

    /** Null unless this connection holds its client id, which it does only once it has logged in. */
    private @Nullable MQTTSessionState stateOf(RemotingConnection connection) {
        String id = connection.getClientID();
        try {
            MQTTStateManager states = MQTTStateManager.getInstance(server);
            return id != null && connection instanceof MQTTConnection mqtt && states.isClientConnected(id, mqtt)
                    ? states.getSessionState(id)
                    : null;
        } catch (Exception stopping) {
            LoggerFactory.getLogger(TakeoverPlugin.class).debug("a session is gone: {}", stopping.toString());
            return null;
        }
    }
}
