/* Between two Wilson frames and the one row that holds the symmetric part of the even frame plus the antisymmetric
 * part of the odd one. Column j faces column (mirror − j) mod size. Included as folding.h is. */

/* row(j) = even(j) + odd(j) + even(facing j) − odd(facing j), over a run whose columns face each other. */
TARGET static inline void NAME(join_run)(REAL *restrict row, const REAL *restrict even, const REAL *restrict odd, Py_ssize_t count)
{
    for (Py_ssize_t j = 0; j < count; j++) row[j] = (even[j] + even[count - 1 - j]) + (odd[j] - odd[count - 1 - j]);
}

TARGET static inline void NAME(split_run)(REAL *restrict frame, const REAL *restrict row, REAL sign, Py_ssize_t count)
{
    for (Py_ssize_t j = 0; j < count; j++) frame[j] = row[j] + sign * row[count - 1 - j];
}

/* One lane, from frames to rows or, transposed, from rows to frames. */
TARGET static void NAME(mirror)(const struct mirroring *job, const void *in, void *out)
{
    const Py_ssize_t size = job->size, cut = job->mirror + 1;
    if (job->is_transposed) {
        for (Py_ssize_t n = 0; n < job->frames; n++) {
            const REAL *row = (const REAL *)in + (n + job->parity) / 2 * size;
            REAL *frame = (REAL *)out + n * size, sign = (n + job->parity) % 2 ? -1 : 1;
            NAME(split_run)(frame, row, sign, cut);
            NAME(split_run)(frame + cut, row + cut, sign, size - cut);
        }
    } else {
        for (Py_ssize_t n = 0; n < job->frames; n += 2) {
            const REAL *even = (const REAL *)in + n * size, *odd = even + size;
            REAL *row = (REAL *)out + n / 2 * size;
            NAME(join_run)(row, even, odd, cut);
            NAME(join_run)(row + cut, even + cut, odd + cut, size - cut);
        }
    }
}
