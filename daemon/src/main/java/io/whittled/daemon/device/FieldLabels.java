package io.whittled.daemon.device;

import org.jspecify.annotations.Nullable;

/** What the config says that a field measures, in Home Assistant's terms. What it does not say is null. */
public record FieldLabels(
        @Nullable String unitOfMeasurement,
        @Nullable String deviceClass,
        @Nullable String stateClass) {}
