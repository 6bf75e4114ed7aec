package io.whittled.daemon.link.modbus;

import io.whittled.daemon.slot.Member;

/**
 * A grant that the bus has taken.
 *
 * @param slot the grant's, as the cell counts them
 */
record Poll(Member member, long slot, int channel) {}
