package io.whittled.loop;

import io.whittled.protocol.Grant;

/** Where grants go. Called on the slot thread, so nothing here may block. */
public interface Outlet {
    /** Whether a grant sent now can be expected to arrive within its slot. */
    boolean isOpen(long nowNanos);

    /** The last moment at which grants were known to be getting through. */
    long provenNanos();

    /** Sends a grant, and says whether it went. */
    boolean send(Member member, Grant grant);
}
