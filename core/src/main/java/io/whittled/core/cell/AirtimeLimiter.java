package io.whittled.core.cell;

import java.util.ArrayDeque;
import java.util.Deque;

/**
 * Keeps a cell within its {@link DutyCycle}.
 *
 * <p>A log of recent airtime enforces the limit. Alone it would let the cell spend a whole window's allowance at once and
 * then fall silent, so a token bucket paces the spending. As the bucket empties, grants get a price, which keeps a
 * reserve for the queries that are worth most.
 */
final class AirtimeLimiter {
    /** The log has at most this many entries, each kept up to this fraction of the window too long. */
    private static final int PERIODS = 1024;

    /** The bucket's share of the allowance. About half of it stays in reserve, and so goes unspent. */
    private static final double BURST_SHARE = 1 / 20.0;

    /** The weight of one grant in the running mean of the indices that have won. */
    private static final double INDEX_GAIN = 1 / 16.0;

    /** With the bucket below this share, the limit is what holds grants back. */
    private static final double RATIONING_FILL = 0.9;

    private static final class Period {
        final double endSlot;
        double airtimeSlots;

        Period(double endSlot) {
            this.endSlot = endSlot;
        }
    }

    private final Deque<Period> log = new ArrayDeque<>();
    private DutyCycle duty = DutyCycle.UNLIMITED;
    private double allowance;
    private double burst;
    private double logged;

    /** It starts empty, so that restarts do not add up to more than the limit. It can fall below zero by one grant. */
    private double tokens;

    private double meanLogIndex = Double.NaN;

    void open(long slot, long elapsedSlots, CellRules rules) {
        duty = rules.duty();
        if (!duty.limits()) {
            return;
        }
        allowance = duty.allowanceSlots(rules.channels());
        double rate = allowance / duty.windowSlots();
        burst = Math.max(allowance * BURST_SHARE, 2 * rate);
        tokens = Math.min(burst, tokens + elapsedSlots * rate);
        while (!log.isEmpty() && log.getFirst().endSlot <= slot - duty.windowSlots()) {
            logged -= log.removeFirst().airtimeSlots;
        }
        logged = log.isEmpty() ? 0 : logged;
    }

    /** A grant that alone exceeds the allowance, as a measured timeout can, goes after a whole window of silence. */
    boolean allows(double airtimeSlots) {
        return !duty.limits() || (tokens > 0 && (log.isEmpty() || logged + airtimeSlots <= allowance));
    }

    /** How long the bucket takes to rise above zero. */
    double slotsInDebt() {
        return duty.limits() && tokens < 0 ? -tokens * duty.windowSlots() / allowance : 0;
    }

    /** Takes the airtime of a grant that ends by {@code endSlot}. A negative amount corrects the last. */
    void charge(double airtimeSlots, double endSlot) {
        if (!duty.limits()) {
            return;
        }
        double period = duty.windowSlots() / PERIODS;
        if (log.isEmpty() || (airtimeSlots > 0 && endSlot > log.getLast().endSlot)) {
            log.addLast(new Period(period <= 1 ? Math.ceil(endSlot) : Math.ceil(endSlot / period) * period));
        }
        double amount = Math.max(airtimeSlots, -log.getLast().airtimeSlots);
        log.getLast().airtimeSlots += amount;
        logged += amount;
        tokens -= amount;
    }

    void won(double index) {
        if (index > 0) {
            double logIndex = Math.log(index);
            meanLogIndex =
                    Double.isNaN(meanLogIndex) ? logIndex : meanLogIndex + INDEX_GAIN * (logIndex - meanLogIndex);
        }
    }

    /** Nothing with the bucket full, the typical winning index at half, and without bound as it empties. */
    double price() {
        if (!duty.limits() || Double.isNaN(meanLogIndex) || log.isEmpty()) {
            return 0;
        }
        double fill = Math.max(1e-3, fill());
        return Math.exp(meanLogIndex) * (1 - fill) / fill;
    }

    boolean rations() {
        return duty.limits() && fill() < RATIONING_FILL;
    }

    private double fill() {
        return Math.min(1, Math.min(tokens, allowance - logged) / burst);
    }
}
