/* The sizes and index tables of a fold, which do not depend on the precision. */

#define STRIP_BYTES 128
#define LARGEST_TILE 4
#define PANEL 8 /* neighbouring strips that are gathered together, which the processor's prefetching needs */
#define FEWEST_WRAPS 4 /* of a window, for strips to repay their gathering */

struct folding {
    Py_ssize_t hop, bins, taps, frames;
    Py_ssize_t turn, turn_step; /* both below `bins` */
    bool is_transposed;
};

static inline Py_ssize_t least(Py_ssize_t a, Py_ssize_t b) { return a < b ? a : b; }

/* For a column below twice the size. */
static inline Py_ssize_t wrapped(Py_ssize_t column, Py_ssize_t bins) { return column < bins ? column : column - bins; }

/* The column of tap 0 in frame n. */
static inline Py_ssize_t first_column(const struct folding *job, Py_ssize_t n)
{
    return (job->turn + n % job->bins * job->turn_step) % job->bins;
}

/* How many earlier frames reach into a hop. */
static inline Py_ssize_t halo_of(const struct folding *job) { return (job->taps - 1) / job->hop; }

static inline Py_ssize_t fold_samples(const struct folding *job) { return (job->frames - 1) * job->hop + job->taps; }

/* Cut the signal, the frames and the taps into rows of width = gcd(hop, bins). Then no sum leaves its column, and
 * both directions are one filter that runs down the rows:
 *
 *     output row (group, phase) = Σ weights[row] · rows[group·advance + offsets[row]],  row = phase + j·phases
 *
 * A group is a frame of the fold, or a hop of its transpose. Rows that lie a power of two apart fight for one set
 * of the cache, so a few strips of columns at a time are gathered into the dense buffers `weights` and `rows`.
 */
struct strips {
    Py_ssize_t width, groups, phases, advance, weight_rows, input_rows;
    Py_ssize_t strip_rows; /* from one strip of `rows` to the next */
    Py_ssize_t *offsets;
    Py_ssize_t *columns; /* `first_column` of each frame */
    void *weights, *rows;
    void *memory;
};

static Py_ssize_t common_factor(Py_ssize_t a, Py_ssize_t b) { return b ? common_factor(b, a % b) : a; }

static bool suits_strips(const struct folding *job, Py_ssize_t item_bytes)
{
    return common_factor(job->hop, job->bins) * item_bytes % STRIP_BYTES == 0 && job->taps / FEWEST_WRAPS >= job->bins;
}

/* False if there is no memory. Otherwise the caller frees `plan->memory`. */
static bool plan_strips(const struct folding *job, struct strips *plan)
{
    Py_ssize_t width = common_factor(job->hop, job->bins);
    Py_ssize_t hop_rows = job->hop / width;
    Py_ssize_t frame_rows = job->bins / width;
    Py_ssize_t halo = halo_of(job);
    plan->width = width;
    plan->weight_rows = (job->taps + width - 1) / width;
    plan->groups = job->is_transposed ? job->frames - halo : job->frames;
    plan->phases = job->is_transposed ? hop_rows : frame_rows;
    plan->advance = job->is_transposed ? frame_rows : hop_rows;
    plan->input_rows = job->is_transposed ? job->frames * frame_rows : (job->frames - 1) * hop_rows + plan->weight_rows;

    Py_ssize_t spare_rows = (LARGEST_TILE - 1) * plan->advance; /* for a last tile that is not full */
    plan->strip_rows = (plan->input_rows + spare_rows) | 1;
    size_t strip_bytes = (size_t)(plan->weight_rows + PANEL * plan->strip_rows) * STRIP_BYTES;
    plan->memory = malloc(STRIP_BYTES + strip_bytes + (size_t)(plan->weight_rows + job->frames) * sizeof(Py_ssize_t));
    if (!plan->memory) return false;
    char *aligned = (char *)plan->memory + -(uintptr_t)plan->memory % STRIP_BYTES;
    plan->weights = aligned;
    plan->rows = aligned + plan->weight_rows * STRIP_BYTES;
    for (Py_ssize_t strip = 0; strip < PANEL; strip++) {
        memset((char *)plan->rows + (strip * plan->strip_rows + plan->input_rows) * STRIP_BYTES, 0, spare_rows * STRIP_BYTES);
    }
    plan->offsets = (Py_ssize_t *)(aligned + strip_bytes);
    plan->columns = plan->offsets + plan->weight_rows;

    for (Py_ssize_t row = 0; row < plan->weight_rows; row++) {
        plan->offsets[row] = job->is_transposed ? (halo - row / hop_rows) * frame_rows + row % frame_rows : row;
    }
    for (Py_ssize_t n = 0; n < job->frames; n++) plan->columns[n] = first_column(job, n);
    return true;
}
