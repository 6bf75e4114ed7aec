package io.whittled.daemon.link.mqtt;

import io.whittled.daemon.config.MqttConfig;
import java.io.EOFException;
import java.net.ConnectException;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.security.cert.CertPathValidatorException;
import java.security.cert.CertificateException;
import java.security.cert.CertificateExpiredException;
import java.security.cert.CertificateNotYetValidException;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
import javax.net.ssl.SSLException;
import org.eclipse.paho.mqttv5.client.MqttClientException;
import org.eclipse.paho.mqttv5.common.MqttException;
import org.jspecify.annotations.Nullable;

/** Names the cause of a failed connection in one line that says what to check. */
final class FailureDiagnosis {
    static final String NO_MQTT_5 =
            "the broker does not speak MQTT 5, which whittled needs (Mosquitto has it from 1.6 on)";

    private static final String CLOSED = "the broker closed the connection";

    private FailureDiagnosis() {}

    /** A broker that hangs up at once gives no reason, so this adds the likely ones. */
    static String ofConnect(Throwable failure, MqttConfig config) {
        String cause = of(failure);
        if (!cause.startsWith(CLOSED)) {
            return cause;
        }
        return CLOSED
                + (config.tls() == null
                        ? " at once; it may want TLS (ssl:// in mqtt.url), or not speak MQTT 5"
                        : " at once; it may want a client certificate (mqtt.tls.cert_file), or not speak TLS on this port");
    }

    static String of(Throwable failure) {
        Throwable root = failure;
        String verdict = null;
        // The deepest cause that says something is the most exact.
        for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
            root = cause;
            String own = verdict(cause);
            verdict = own == null ? verdict : own;
        }
        return verdict != null ? verdict : Objects.requireNonNullElse(root.getMessage(), root.toString());
    }

    /** The meaning of an MQTT 5 reason code, if it is one that an operator can act on. */
    static @Nullable String reason(int code) {
        return switch (code) {
            case 0x84 -> NO_MQTT_5;
            case 0x85 -> "the broker refused the client id; set mqtt.client_id";
            case 0x86, 0x87 ->
                "the broker refused the login (not authorized); check mqtt.username, the password and any client certificate";
            case 0x8b -> "the broker is shutting down";
            case 0x8e -> "another client took over the session; mqtt.client_id must differ between daemons";
            case 0x95 -> "the broker found a packet too large";
            case 0x9a -> "the broker does not keep retained messages, which the status topic needs";
            default -> code >= 0x80 && code <= 0xff ? "the broker refused with MQTT reason code " + code : null;
        };
    }

    private static @Nullable String verdict(Throwable cause) {
        String text = String.valueOf(cause.getMessage());
        if (cause instanceof MqttException mqtt) {
            int code = mqtt.getReasonCode();
            return code == MqttClientException.REASON_CODE_CLIENT_TIMEOUT
                    ? "the broker did not answer in time"
                    : reason(code);
        }
        if (cause instanceof CertificateExpiredException || cause instanceof CertificateNotYetValidException) {
            return "the broker's certificate "
                    + (cause instanceof CertificateExpiredException ? "has expired" : "is not valid yet") + " (" + text
                    + "); check it, and this machine's clock";
        }
        if (cause instanceof CertificateException && text.matches("(?s)No (subject alternative|name matching).*")) {
            return "the broker's certificate is for another host name than the one in mqtt.url (" + text + ")";
        }
        if (cause instanceof CertificateException || cause instanceof CertPathValidatorException) {
            return "the broker's certificate is not trusted; set mqtt.tls.ca_file to the authority that signed it";
        }
        if (cause instanceof SSLException && text.matches("(?s).*alert: (certificate_|bad_certificate|unknown_ca).*")) {
            return "the broker refused the client certificate, or wants one (" + text + "); check mqtt.tls.cert_file";
        }
        if (cause instanceof SSLException) {
            return "TLS failed (" + text + "); check that the port speaks TLS";
        }
        if (cause instanceof ConnectException) {
            return "the connection was refused, so it may not be running";
        }
        if (cause instanceof UnknownHostException) {
            return "the broker's host name is not known";
        }
        if (cause instanceof SocketTimeoutException || cause instanceof TimeoutException) {
            return "the broker did not answer in time";
        }
        return cause instanceof EOFException || cause instanceof SocketException
                ? CLOSED + " (" + (cause instanceof EOFException ? "end of stream" : text) + ")"
                : null;
    }
}
