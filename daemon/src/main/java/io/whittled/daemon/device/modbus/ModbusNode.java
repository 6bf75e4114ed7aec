package io.whittled.daemon.device.modbus;

import io.whittled.daemon.device.FieldLabels;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/**
 * A node of the config that is read over the cell's bus.
 *
 * @param labels by field name, for every field
 */
public record ModbusNode(int unit, List<Field> fields, Map<String, FieldLabels> labels, Duration replyTimeout) {
    public static final String PROFILE = "modbus";
    public static final int MAX_FIELDS = 500;
}
