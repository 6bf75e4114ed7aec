package io.whittled.lab.theory;

/** A 2×2 matrix over the query state, in wide arithmetic. {@code m01} is in row 0 and column 1. */
record Matrix(WideFloat m00, WideFloat m01, WideFloat m10, WideFloat m11) {
    static Matrix diagonal(double value, int bits) {
        return new Matrix(
                WideFloat.of(value, bits), WideFloat.of(0, bits), WideFloat.of(0, bits), WideFloat.of(value, bits));
    }

    Matrix plus(Matrix other) {
        return new Matrix(m00.plus(other.m00), m01.plus(other.m01), m10.plus(other.m10), m11.plus(other.m11));
    }

    Matrix times(Matrix other) {
        return new Matrix(
                m00.times(other.m00).plus(m01.times(other.m10)),
                m00.times(other.m01).plus(m01.times(other.m11)),
                m10.times(other.m00).plus(m11.times(other.m10)),
                m10.times(other.m01).plus(m11.times(other.m11)));
    }

    Matrix times(long whole) {
        return timesRows(whole, whole);
    }

    Matrix timesRows(long row0, long row1) {
        return new Matrix(m00.times(row0), m01.times(row0), m10.times(row1), m11.times(row1));
    }

    /** One entry of this times the column (x0, x1). */
    WideFloat row(int row, WideFloat x0, WideFloat x1) {
        return row == 0 ? m00.times(x0).plus(m01.times(x1)) : m10.times(x0).plus(m11.times(x1));
    }

    /** (I − this)⁻¹, the sum of all its powers. */
    Matrix geometricSum() {
        WideFloat det = m00.complement().times(m11.complement()).minus(m01.times(m10));
        return new Matrix(
                m11.complement().over(det),
                m01.over(det),
                m10.over(det),
                m00.complement().over(det));
    }
}
