package io.whittled.daemon.link.mqtt;

import org.eclipse.paho.mqttv5.client.IMqttToken;
import org.eclipse.paho.mqttv5.client.MqttActionListener;

/** Hears the end of a publish, however it ends. */
record PublishListener(Outcome outcome) implements MqttActionListener {
    interface Outcome {
        /** {@code refused} is true if the broker acknowledged the message with an error. */
        void done(boolean refused);
    }

    @Override
    public void onSuccess(IMqttToken token) {
        int[] codes = token.getReasonCodes();
        outcome.done(codes != null && codes.length > 0 && codes[0] >= 0x80);
    }

    @Override
    public void onFailure(IMqttToken token, Throwable cause) {
        outcome.done(false);
    }
}
