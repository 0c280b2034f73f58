"""The arithmetic of log-likelihood ratios, eight at a time and without calls to exp or log.

Min-sum is the approximation of Leroux, Tal, Vardy and Gross (2011).
"""

from polarcoord.common.polar.jit import inline
from polarcoord.common.polar.simd import (
    SIGN,
    WIDTH,
    Pointer,
    Vector,
    fma,
    load,
    maximum,
    minimum,
    spread,
    store,
    to_float,
)

# How ln(1 + e^−x) is computed: as zero, to within 6e-5, or to within the rounding of float32.
MIN_SUM, CLOSE, EXACT = range(3)


@inline
def magnitude(x: Vector) -> Vector:
    """Return |x|."""
    return x & (SIGN - 1)


@inline
def plus_doubt(total: Vector, llr: Vector, rule: int) -> Vector:
    """Return total + ln(1 + e^−|llr|). That doubt is −ln P(the likelier bit)."""
    root = _root_of_doubt(llr, rule)
    square = root * root
    return fma(square, square, total)


@inline
def xor_llr(a: Vector, b: Vector, rule: int) -> Vector:
    """Return the LLR of the XOR of two independent bits: Arıkan's f."""
    min_sum = maximum(minimum(a, b), maximum(a, b) ^ SIGN)
    if rule == MIN_SUM:
        return min_sum
    # Add doubt(a + b) − doubt(a − b), factored so that an LLR of zero gives exactly zero.
    p, q = _root_of_doubt(a + b, rule), _root_of_doubt(a - b, rule)
    return fma((p - q) * (p + q), fma(p, p, q * q), min_sum)


@inline
def enter_left(llr: Pointer, count: int, rule: int) -> None:
    """Do `xor_halves` in a loop for each rule, which keeps that rule's constants in registers."""
    if rule == MIN_SUM:
        xor_halves(llr, count, MIN_SUM)
    elif rule == CLOSE:
        xor_halves(llr, count, CLOSE)
    else:
        xor_halves(llr, count, EXACT)


@inline
def xor_halves(llr: Pointer, count: int, rule: int) -> None:
    """Compute a left child's llr[count : 2·count] from its parent's, which follow it."""
    for i in range(count, 2 * count, WIDTH):
        store(llr, i, xor_llr(load(llr, i + count), load(llr, i + 2 * count), rule))


@inline
def _root_of_doubt(llr: Vector, rule: int) -> Vector:
    # Minimax rational fits to the fourth root on [0, 17]. Beyond that the doubt is under 5e-8.
    x = minimum(magnitude(llr), spread(17.0))
    if rule == CLOSE:
        return fma(-0.0493215927, x, 0.912426006) / _quadratic(1.0, 0.125825484, 0.0278985042, x)
    above = _quadratic(0.0571899504, -0.00522904658, 0.000135342094, x)
    below = _quadratic(0.0916450073, 0.00744127561, 0.00100972866, x)
    return _quadratic(0.912444287, -0.0367130302, above, x) / _quadratic(1.0, 0.140100218, below, x)


@inline
def _quadratic(a: Vector, b: Vector, c: Vector, x: Vector) -> Vector:
    return fma(c, x * x, fma(b, x, a))


@inline
def logistic(words: Vector) -> Vector:
    """Turn uniform 32-bit words into logistic variates T, so that P(llr < T) = P(bit = 1)."""
    tail = to_float(words & (SIGN - 1)) + 0.5  # taken from the near end, where floats are dense
    odds = (2.0**32 - tail) / tail
    # odds = 2^exponent·√2·(1 + z)/(1 − z) with |z| < 0.18, and the log of that is a short series.
    exponent = to_float(odds >> 23) - 126.5
    mantissa = (odds & 0x7FFFFF) | 1.0
    z = (mantissa - 2**0.5) / (mantissa + 2**0.5)
    square = z * z
    series = z * fma(square, fma(square, fma(square, 2 / 7, 2 / 5), 2 / 3), 2.0)
    return fma(exponent, 0.6931471805599453, series) ^ (words & SIGN)
