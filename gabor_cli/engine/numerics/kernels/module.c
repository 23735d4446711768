/* The Python module: it checks the arrays, chooses the instruction set, and works without the interpreter's lock. */

#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "geometry.h"

/* Raise this, here and in calls.py, when a function is added or its meaning changes. An older build is then not used. */
#define INTERFACE 2

/* In later Pythons this macro takes no reference, so a wheel built there would crash 3.11. Use Py_NewRef. */
#undef Py_RETURN_NONE

struct rounding {
    double scale, low, high;
    Py_ssize_t count;
    bool is_short;
};

struct mirroring {
    Py_ssize_t size, frames, mirror, parity; /* the parity of the first frame */
    int is_transposed;
};

struct wiener {
    double carried, least_gain, most_ratio;
    Py_ssize_t bins;
};

#define UNROLLED _Pragma("GCC unroll 16")

/* The levels 0, 1 and 2. Each call names the highest that it may use. */
#define TARGET
#define VECTOR_BYTES 16
#define TILE 1
#define VARIANT portable
#include "variant.h"

#if defined(__x86_64__)
#define TARGET __attribute__((target("avx2,fma")))
#define VECTOR_BYTES 32
#define TILE 3
#define VARIANT avx2
#include "variant.h"

#define TARGET __attribute__((target("avx512f,avx512vl,avx512dq,avx2,fma")))
#define VECTOR_BYTES 64
#define TILE 4
#define VARIANT avx512
#include "variant.h"

static int best_level(void)
{
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 0;
    return __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") ? 2 : 1;
}
#define CHOSEN(name, level) (least(level, best_level()) < 1 ? name##_portable : least(level, best_level()) < 2 ? name##_avx2 : name##_avx512)
#else
static int best_level(void) { return 0; }
#define CHOSEN(name, level) ((void)(level), name##_portable)
#endif

#define MOST_COLUMNS ((Py_ssize_t)1 << 31) /* so that products of two sizes cannot overflow */

static PyObject *refuse(const char *reason)
{
    PyErr_SetString(PyExc_ValueError, reason);
    return NULL;
}

/* Whether it is aligned, has these axes and this type, and is contiguous within each lane. One axis is one lane. */
static bool is_lanes(const Py_buffer *array, int axes, const char *format)
{
    if (array->ndim != axes || strcmp(array->format, format) || (uintptr_t)array->buf % least(array->itemsize, 8)) return false;
    if (axes == 1) return PyBuffer_IsContiguous(array, 'C');
    Py_ssize_t stride = array->itemsize;
    for (int axis = axes - 1; axis > 0; axis--) {
        if (array->shape[axis] > 1 && array->strides[axis] != stride) return false;
        stride *= array->shape[axis];
    }
    return array->strides[0] % array->itemsize == 0;
}

static void *lane_of(const Py_buffer *array, Py_ssize_t lane) { return (char *)array->buf + lane * array->strides[0]; }

static PyObject *checked_fold(struct folding *job, const Py_buffer *taps, const Py_buffer *in, const Py_buffer *out, int level)
{
    const Py_buffer *samples = job->is_transposed ? out : in;
    const Py_buffer *frames = job->is_transposed ? in : out;
    bool is_double = !strcmp(taps->format, "d");
    const char *format = is_double ? "d" : "f";
    if (!is_lanes(taps, 1, format) || !is_lanes(samples, 2, format) || !is_lanes(frames, 3, format)) {
        return refuse("taps, samples and frames need 1, 2 and 3 axes, contiguous lanes and one real type");
    }
    job->taps = taps->shape[0];
    job->frames = frames->shape[1];
    job->bins = frames->shape[2];
    if (job->taps < 1 || samples->shape[0] != frames->shape[0]) {
        return refuse("there must be taps, and samples and frames must have the same lanes");
    }
    if (job->hop < 1 || job->hop > MOST_COLUMNS || job->bins > MOST_COLUMNS || job->frames > MOST_COLUMNS ||
        job->turn < 0 || job->turn >= job->bins || job->turn_step < 0 || job->turn_step >= job->bins) {
        return refuse("the hop or a turn is out of range");
    }
    Py_ssize_t groups = job->is_transposed ? job->frames - halo_of(job) : job->frames;
    if (groups < 1 || samples->shape[1] != (job->is_transposed ? groups * job->hop : fold_samples(job))) {
        return refuse("the number of samples does not fit the frames");
    }

    struct strips plan = {0};
    bool by_strips = suits_strips(job, taps->itemsize);
    if (by_strips && !plan_strips(job, &plan)) return PyErr_NoMemory();
    void (*apply)(const struct folding *, const struct strips *, const void *, const void *, void *) =
        is_double ? CHOSEN(apply_double, level) : CHOSEN(apply_float, level);
    Py_BEGIN_ALLOW_THREADS
    for (Py_ssize_t lane = 0; lane < frames->shape[0]; lane++) {
        apply(job, by_strips ? &plan : NULL, taps->buf, lane_of(in, lane), lane_of(out, lane));
    }
    Py_END_ALLOW_THREADS
    free(plan.memory);
    return Py_NewRef(Py_None);
}

/* Views of some arrays, of which those from `first_written` on are written to. On failure none is held. */
static bool hold(PyObject **objects, Py_buffer *arrays, int count, int first_written)
{
    for (int i = 0; i < count; i++) {
        if (PyObject_GetBuffer(objects[i], arrays + i, i < first_written ? PyBUF_RECORDS_RO : PyBUF_RECORDS)) {
            while (i--) PyBuffer_Release(arrays + i);
            return false;
        }
    }
    return true;
}

static PyObject *released(Py_buffer *arrays, int count, PyObject *result)
{
    while (count--) PyBuffer_Release(arrays + count);
    return result;
}

static PyObject *fold_either_way(PyObject *arguments, bool is_transposed)
{
    struct folding job = {.is_transposed = is_transposed};
    PyObject *given[3];
    Py_buffer arrays[3];
    int level;
    if (!PyArg_ParseTuple(arguments, "OOOnnni", given, given + 1, given + 2, &job.hop, &job.turn, &job.turn_step, &level) ||
        !hold(given, arrays, 3, 2)) {
        return NULL;
    }
    return released(arrays, 3, checked_fold(&job, arrays, arrays + 1, arrays + 2, level));
}

static PyObject *fold(PyObject *module, PyObject *arguments) { return fold_either_way(arguments, false); }

static PyObject *unfold(PyObject *module, PyObject *arguments) { return fold_either_way(arguments, true); }

static PyObject *checked_mirror(struct mirroring *job, const Py_buffer *in, const Py_buffer *out, int level)
{
    const Py_buffer *rows = job->is_transposed ? in : out;
    const Py_buffer *frames = job->is_transposed ? out : in;
    bool is_double = !strcmp(in->format, "d");
    const char *format = is_double ? "d" : "f";
    if (!is_lanes(rows, 3, format) || !is_lanes(frames, 3, format) || rows->shape[0] != frames->shape[0] ||
        rows->shape[2] != frames->shape[2]) {
        return refuse("rows and frames need 3 axes, contiguous lanes that fit each other, and one real type");
    }
    job->frames = frames->shape[1];
    job->size = frames->shape[2];
    if (job->parity < 0 || job->parity > 1 || job->mirror < 0 || job->mirror >= job->size ||
        rows->shape[1] != (job->frames + job->parity + 1) / 2 || (!job->is_transposed && (job->parity || job->frames % 2))) {
        return refuse("the mirror, the parity or the number of rows is out of range");
    }
    Py_BEGIN_ALLOW_THREADS
    for (Py_ssize_t lane = 0; lane < frames->shape[0]; lane++) {
        (is_double ? CHOSEN(mirror_double, level) : CHOSEN(mirror_float, level))(job, lane_of(in, lane), lane_of(out, lane));
    }
    Py_END_ALLOW_THREADS
    return Py_NewRef(Py_None);
}

static PyObject *mirror(PyObject *module, PyObject *arguments)
{
    struct mirroring job;
    PyObject *given[2];
    Py_buffer arrays[2];
    int level;
    if (!PyArg_ParseTuple(arguments, "OOnnpi", given, given + 1, &job.mirror, &job.parity, &job.is_transposed, &level) ||
        !hold(given, arrays, 2, 1)) {
        return NULL;
    }
    return released(arrays, 2, checked_mirror(&job, arrays, arrays + 1, level));
}

static PyObject *checked_round(struct rounding *job, const Py_buffer *in, const Py_buffer *out, int level)
{
    bool is_double = !strcmp(in->format, "d");
    job->is_short = !strcmp(out->format, "h");
    if (!is_lanes(in, 1, is_double ? "d" : "f") || !is_lanes(out, 1, job->is_short ? "h" : "i") || in->shape[0] != out->shape[0]) {
        return refuse("values and integers need one axis of one length, and types of 32 or 64, and 16 or 32 bits");
    }
    job->count = in->shape[0];
    bool fits;
    Py_BEGIN_ALLOW_THREADS
    fits = (is_double ? CHOSEN(round_double, level) : CHOSEN(round_float, level))(job, in->buf, out->buf);
    Py_END_ALLOW_THREADS
    return PyBool_FromLong(fits);
}

static PyObject *round_within(PyObject *module, PyObject *arguments)
{
    struct rounding job;
    PyObject *given[2];
    Py_buffer arrays[2];
    int level;
    if (!PyArg_ParseTuple(arguments, "OOdddi", given, given + 1, &job.scale, &job.low, &job.high, &level) ||
        !hold(given, arrays, 2, 1)) {
        return NULL;
    }
    return released(arrays, 2, checked_round(&job, arrays, arrays + 1, level));
}

static PyObject *checked_wiener(
    struct wiener *job, const Py_buffer *noise, const Py_buffer *values, const Py_buffer *cleaned, int level)
{
    bool is_double = !strcmp(noise->format, "d");
    const char *format = is_double ? "d" : "f";
    if (!is_lanes(noise, 3, format) || !is_lanes(values, 4, is_double ? "Zd" : "Zf") || !is_lanes(cleaned, 2, format) ||
        values->shape[0] != noise->shape[0] || values->shape[1] != noise->shape[1] || values->shape[3] != noise->shape[2] ||
        cleaned->shape[0] != noise->shape[0] || cleaned->shape[1] != noise->shape[2]) {
        return refuse("the noise, the coefficients and the state must fit each other, in one precision");
    }
    job->bins = noise->shape[2];
    Py_ssize_t step_frames = values->shape[2], row_bytes = job->bins * noise->itemsize;
    Py_BEGIN_ALLOW_THREADS
    for (Py_ssize_t lane = 0; lane < values->shape[0]; lane++) {
        for (Py_ssize_t n = 0; n < values->shape[1] * step_frames; n++) {
            char *frame = (char *)lane_of(values, lane) + 2 * n * row_bytes;
            char *powers = (char *)lane_of(noise, lane) + n / step_frames * row_bytes;
            (is_double ? CHOSEN(wiener_double, level) : CHOSEN(wiener_float, level))(job, frame, powers, lane_of(cleaned, lane));
        }
    }
    Py_END_ALLOW_THREADS
    return Py_NewRef(Py_None);
}

static PyObject *wiener(PyObject *module, PyObject *arguments)
{
    struct wiener job;
    PyObject *given[3];
    Py_buffer arrays[3];
    int level;
    if (!PyArg_ParseTuple(arguments, "OOOdddi", given, given + 1, given + 2, &job.carried, &job.least_gain, &job.most_ratio, &level) ||
        !hold(given, arrays, 3, 1)) {
        return NULL;
    }
    return released(arrays, 3, checked_wiener(&job, arrays, arrays + 1, arrays + 2, level));
}

static PyObject *level(PyObject *module, PyObject *nothing) { return PyLong_FromLong(best_level()); }

static PyObject *interface(PyObject *module, PyObject *nothing) { return PyLong_FromLong(INTERFACE); }

static PyMethodDef functions[] = {
    {"fold", fold, METH_VARARGS, NULL},
    {"unfold", unfold, METH_VARARGS, NULL},
    {"mirror", mirror, METH_VARARGS, NULL},
    {"round_within", round_within, METH_VARARGS, NULL},
    {"wiener", wiener, METH_VARARGS, NULL},
    {"best_level", level, METH_NOARGS, NULL},
    {"interface", interface, METH_NOARGS, NULL},
    {NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "compiled", .m_methods = functions};

PyMODINIT_FUNC PyInit_compiled(void) { return PyModuleDef_Init(&definition); }
