package io.whittled.daemon.faults;

/** A message on the simulated broker, and what it shows to a cell that receives it. */
record Publication(String topic, String payload, boolean retain, Receipt receipt) {
    /** Notes in a cell's {@link TrueAges} what the daemon can know now. */
    interface Receipt {
        /** {@code seemsSentAt} is its arrival, less any delay that the link has seen. */
        void note(SimulatedCell cell, long seemsSentAt);
    }

    Publication(String topic, String payload) {
        this(topic, payload, (cell, seemsSentAt) -> {});
    }

    Publication(String topic, String payload, Receipt receipt) {
        this(topic, payload, false, receipt);
    }
}
