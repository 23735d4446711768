/* The fold of the DGT and its transpose. module.c includes this once for each precision and instruction set,
 * with REAL, VECTOR_BYTES, TILE, TARGET and NAME() defined.
 *
 * Tap t of frame n meets sample n·hop + t, and column (turn + n·turn_step + t) mod bins of the frame.
 * The terms of each sum are added in an order that does not depend on where a call begins or ends.
 */

#define STRIP (STRIP_BYTES / (Py_ssize_t)sizeof(REAL))
#define VECTORS (STRIP_BYTES / VECTOR_BYTES)

typedef REAL NAME(vector) __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(REAL)), may_alias));

/* out = x·g, or out += x·g. */
TARGET static inline void NAME(products)(
    REAL *restrict out, const REAL *restrict x, const REAL *restrict g, Py_ssize_t count, bool is_first)
{
    if (is_first) {
        for (Py_ssize_t i = 0; i < count; i++) out[i] = x[i] * g[i];
    } else {
        for (Py_ssize_t i = 0; i < count; i++) out[i] += x[i] * g[i];
    }
}

/* For short windows and any lattice: a frame at a time, in runs that end where the columns wrap. */
TARGET static void NAME(fold_by_runs)(const struct folding *job, const REAL *taps, const REAL *samples, REAL *frames)
{
    for (Py_ssize_t n = 0; n < job->frames; n++) {
        REAL *frame = frames + n * job->bins;
        Py_ssize_t column = first_column(job, n);
        if (job->taps < job->bins) memset(frame, 0, job->bins * sizeof(REAL));
        for (Py_ssize_t t = 0; t < job->taps;) {
            bool is_first = t < job->bins;
            Py_ssize_t count = least(job->bins - column, (is_first ? least(job->bins, job->taps) : job->taps) - t);
            NAME(products)(frame + column, samples + n * job->hop + t, taps + t, count, is_first);
            t += count;
            column = wrapped(column + count, job->bins);
        }
    }
}

/* A hop at a time: hop k takes taps j·hop to (j + 1)·hop from frame k + halo − j. */
TARGET static void NAME(unfold_by_runs)(const struct folding *job, const REAL *taps, const REAL *frames, REAL *samples)
{
    Py_ssize_t halo = halo_of(job);
    Py_ssize_t column_step = (job->hop % job->bins + job->bins - job->turn_step) % job->bins;
    for (Py_ssize_t k = 0; k < job->frames - halo; k++) {
        REAL *out = samples + k * job->hop;
        Py_ssize_t start_column = first_column(job, k + halo);
        if (job->taps < job->hop) memset(out, 0, job->hop * sizeof(REAL));
        for (Py_ssize_t j = 0; j <= halo; j++) {
            const REAL *frame = frames + (k + halo - j) * job->bins;
            Py_ssize_t length = least(job->hop, job->taps - j * job->hop);
            Py_ssize_t column = start_column;
            for (Py_ssize_t r = 0; r < length; column = 0) {
                Py_ssize_t count = least(job->bins - column, length - r);
                NAME(products)(out + r, frame + column, taps + j * job->hop + r, count, j == 0);
                r += count;
            }
            start_column = wrapped(start_column + column_step, job->bins);
        }
    }
}

/* One strip of a run of `size` values, from `at` on. What lies past the run's end is zero. */
TARGET static inline void NAME(load_padded)(REAL *strip, const REAL *run, Py_ssize_t at, Py_ssize_t size)
{
    if (at + STRIP <= size) {
        memcpy(strip, run + at, STRIP_BYTES);
    } else {
        for (Py_ssize_t i = 0; i < STRIP; i++) strip[i] = at + i < size ? run[at + i] : 0;
    }
}

TARGET static inline void NAME(load_wrapped)(REAL *strip, const REAL *frame, Py_ssize_t column, Py_ssize_t bins)
{
    if (column + STRIP <= bins) {
        memcpy(strip, frame + column, STRIP_BYTES);
    } else {
        for (Py_ssize_t i = 0; i < STRIP; i++) strip[i] = frame[wrapped(column + i, bins)];
    }
}

TARGET static inline void NAME(store_wrapped)(const REAL *strip, REAL *frame, Py_ssize_t column, Py_ssize_t bins)
{
    if (column + STRIP <= bins) {
        memcpy(frame + column, strip, STRIP_BYTES);
    } else {
        for (Py_ssize_t i = 0; i < STRIP; i++) frame[wrapped(column + i, bins)] = strip[i];
    }
}

/* The sums of one phase for TILE neighbouring groups, which stay in registers. See `struct strips`. */
TARGET static inline void NAME(tile_sums)(
    const struct strips *plan, Py_ssize_t strip, Py_ssize_t group, Py_ssize_t phase, REAL sums[TILE][STRIP])
{
    const NAME(vector) *weights = plan->weights;
    const NAME(vector) *rows = (const NAME(vector) *)plan->rows + (strip * plan->strip_rows + group * plan->advance) * VECTORS;
    NAME(vector) total[TILE][VECTORS];
    UNROLLED for (int i = 0; i < TILE; i++) {
        UNROLLED for (int v = 0; v < VECTORS; v++) total[i][v] = (NAME(vector)){0};
    }
    for (Py_ssize_t row = phase; row < plan->weight_rows; row += plan->phases) {
        const NAME(vector) *met = rows + plan->offsets[row] * VECTORS;
        UNROLLED for (int v = 0; v < VECTORS; v++) {
            NAME(vector) weight = weights[row * VECTORS + v];
            UNROLLED for (int i = 0; i < TILE; i++) total[i][v] += weight * met[i * plan->advance * VECTORS + v];
        }
    }
    UNROLLED for (int i = 0; i < TILE; i++) {
        UNROLLED for (int v = 0; v < VECTORS; v++) ((NAME(vector) *)sums[i])[v] = total[i][v];
    }
}

TARGET static void NAME(gather_weights)(const struct folding *job, const struct strips *plan, const REAL *taps, Py_ssize_t left)
{
    for (Py_ssize_t row = 0; row < plan->weight_rows; row++) {
        NAME(load_padded)((REAL *)plan->weights + row * STRIP, taps, row * plan->width + left, job->taps);
    }
}

static inline REAL *NAME(gathered)(const struct strips *plan, Py_ssize_t strip, Py_ssize_t row)
{
    return (REAL *)plan->rows + (strip * plan->strip_rows + row) * STRIP;
}

TARGET static void NAME(gather_samples)(
    const struct folding *job, const struct strips *plan, const REAL *samples, Py_ssize_t left, Py_ssize_t strips)
{
    Py_ssize_t size = fold_samples(job);
    for (Py_ssize_t row = 0; row < plan->input_rows; row++) {
        for (Py_ssize_t strip = 0; strip < strips; strip++) {
            NAME(load_padded)(NAME(gathered)(plan, strip, row), samples, row * plan->width + left + strip * STRIP, size);
        }
    }
}

TARGET static void NAME(gather_frames)(
    const struct folding *job, const struct strips *plan, const REAL *frames, Py_ssize_t left, Py_ssize_t strips)
{
    Py_ssize_t row = 0;
    for (Py_ssize_t n = 0; n < job->frames; n++) {
        for (Py_ssize_t at = left; at < job->bins; at += plan->width, row++) {
            for (Py_ssize_t strip = 0; strip < strips; strip++) {
                Py_ssize_t column = wrapped(plan->columns[n] + at + strip * STRIP, job->bins);
                NAME(load_wrapped)(NAME(gathered)(plan, strip, row), frames + n * job->bins, column, job->bins);
            }
        }
    }
}

/* All the sums of one gathered strip, which begins at the column `left`. */
TARGET static void NAME(filter_strip)(
    const struct folding *job, const struct strips *plan, Py_ssize_t strip, Py_ssize_t left, REAL *out)
{
    REAL sums[TILE][STRIP];
    for (Py_ssize_t group = 0; group < plan->groups; group += TILE) {
        for (Py_ssize_t phase = 0; phase < plan->phases; phase++) {
            NAME(tile_sums)(plan, strip, group, phase, sums);
            Py_ssize_t at = phase * plan->width + left;
            for (Py_ssize_t n = group; n < least(group + TILE, plan->groups); n++) {
                if (job->is_transposed) {
                    memcpy(out + n * job->hop + at, sums[n - group], STRIP_BYTES);
                } else {
                    NAME(store_wrapped)(sums[n - group], out + n * job->bins, wrapped(plan->columns[n] + at, job->bins), job->bins);
                }
            }
        }
    }
}

TARGET static void NAME(by_strips)(const struct folding *job, const struct strips *plan, const REAL *taps, const REAL *in, REAL *out)
{
    for (Py_ssize_t left = 0; left < plan->width; left += PANEL * STRIP) {
        Py_ssize_t strips = least(PANEL, (plan->width - left) / STRIP);
        (job->is_transposed ? NAME(gather_frames) : NAME(gather_samples))(job, plan, in, left, strips);
        for (Py_ssize_t strip = 0; strip < strips; strip++) {
            NAME(gather_weights)(job, plan, taps, left + strip * STRIP);
            NAME(filter_strip)(job, plan, strip, left + strip * STRIP, out);
        }
    }
}

/* One lane. `plan` is NULL for the method of runs. */
TARGET static void NAME(apply)(
    const struct folding *job, const struct strips *plan, const void *taps, const void *in, void *out)
{
    if (plan) NAME(by_strips)(job, plan, taps, in, out);
    else if (job->is_transposed) NAME(unfold_by_runs)(job, taps, in, out);
    else NAME(fold_by_runs)(job, taps, in, out);
}

#undef STRIP
#undef VECTORS
