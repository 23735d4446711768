/* The recursion of `WienerGain`, which states the method. Included as folding.h is. */

/* One frame of complex coefficients, in place. `cleaned` is carried from frame to frame. */
TARGET static void NAME(wiener)(const struct wiener *job, void *frame, const void *noise_powers, void *state)
{
    REAL *restrict values = frame, *restrict cleaned = state;
    const REAL *restrict noise = noise_powers;
    const REAL carried = job->carried, least_gain = job->least_gain, most_ratio = job->most_ratio;
    const Py_ssize_t bins = job->bins;
    for (Py_ssize_t m = 0; m < bins; m++) {
        REAL ratio = (values[2 * m] * values[2 * m] + values[2 * m + 1] * values[2 * m + 1]) / noise[m];
        ratio = ratio < most_ratio ? ratio : most_ratio;
        REAL snr = (1 - carried) * (ratio > 1 ? ratio - 1 : 0) + carried * cleaned[m];
        REAL first = snr / (snr + 1);
        cleaned[m] = ratio * first * first;
        REAL gain = (first + cleaned[m] / (cleaned[m] + 1)) / 2;
        gain = gain > least_gain ? gain : least_gain;
        values[2 * m] *= gain;
        values[2 * m + 1] *= gain;
    }
}
