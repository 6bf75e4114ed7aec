package io.whittled.core.cell;

/**
 * The greatest share of the channels' time that grants may take in any window.
 *
 * @param share above 0 and at most 1
 */
public record DutyCycle(double share, double windowSlots) {
    public static final DutyCycle UNLIMITED = new DutyCycle(1, 1);

    public boolean limits() {
        return share < 1;
    }

    /** The airtime that one window allows, in slots. The product is rounded up a little, so that 0.29 of 100 is 29. */
    public double allowanceSlots(int channels) {
        return share * windowSlots * channels * (1 + 1e-12);
    }
}
