/* Samples to integers. Included as folding.h is. */

/* Adding this leaves the nearest integer, with ties to even, in the low bits of a double. */
#define ROUNDER 0x1.8p52

/* out = round(values·scale). False if some result is not within low..high; `out` is then of no use. */
TARGET static bool NAME(round)(const struct rounding *job, const void *in, void *out)
{
    const REAL *restrict values = in;
    const double scale = job->scale, low = job->low + ROUNDER, high = job->high + ROUNDER;
    const Py_ssize_t count = job->count;
    int64_t outside = 0;
#define ROUND_INTO(INTEGER)                                              \
    for (Py_ssize_t i = 0; i < count; i++) {                             \
        union { double real; int64_t bits; } sum = {values[i] * scale + ROUNDER}; \
        outside |= !((sum.real >= low) & (sum.real <= high));            \
        ((INTEGER *)out)[i] = (INTEGER)sum.bits;                         \
    }
    if (job->is_short) {
        ROUND_INTO(int16_t)
    } else {
        ROUND_INTO(int32_t)
    }
#undef ROUND_INTO
    return !outside;
}
