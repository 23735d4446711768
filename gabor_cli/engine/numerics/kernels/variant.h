/* The kernels in both precisions, for the instruction set that TARGET, VECTOR_BYTES, TILE and VARIANT describe. */

#define JOINED(name, real, variant) name##_##real##_##variant
#define EXPANDED(name, real, variant) JOINED(name, real, variant)
#define NAME(name) EXPANDED(name, REAL, VARIANT)

#define REAL double
#include "folding.h"
#include "mirror.h"
#include "rounding.h"
#include "wiener.h"
#undef REAL

#define REAL float
#include "folding.h"
#include "mirror.h"
#include "rounding.h"
#include "wiener.h"
#undef REAL

#undef TARGET
#undef VECTOR_BYTES
#undef TILE
#undef VARIANT
