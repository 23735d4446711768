"""Make results.npz with LTFAT 2.1.0, as shipped in ltfatpy 1.1.2. The tests need only the result.

    pip install ltfatpy==1.1.2    # needs libfftw3-dev and liblapack-dev
    pip download --no-deps --no-binary ltfatpy ltfatpy==1.1.2 && tar xf ltfatpy-1.1.2.tar.gz
    python make.py ltfatpy-1.1.2/ltfat_C_kernel

ltfatpy does not wrap dwilt, wmdct or staggered lattices, so those are compiled from LTFAT's C sources and
called directly.
Arrays are stored as LTFAT returns them: bins × frames.
"""

import ctypes
import subprocess
import sys
import tempfile
from pathlib import Path

import ltfatpy as ltfat
import numpy as np

HOP = 6
BINS = 8
LENGTH = 48
SOURCES = (
    "dwilt wmdct dgt dgt_fac dgtreal_fac dgt_fb dgt_ola dgt_walnut wfac "
    "winmanip ltfat_complexindependent c-safe-memalloc integer_manip "
    "dgt_multi gabdual_fac gabtight_fac iwfac ltfat_blaslapack ltfat_complexindependent_bl"
)


def windows():
    results = {
        "pgauss": ltfat.pgauss(LENGTH, 1.5)[0],
        "pgauss_half": ltfat.pgauss(LENGTH, 1.5, centering="hp")[0],
        "psech": ltfat.psech(LENGTH, 1.5)[0],
    }
    for name in ("hann", "sine", "hamming", "blackman", "itersine"):
        for length in (12, 15):
            results[f"{name}_{length}"] = ltfat.firwin(name, length, norm="2")[0]
    return results


def gabor_results(real, complex_, window):
    short = ltfat.firwin("hann", 12, norm="2")[0]
    coefficients = ltfat.dgt(complex_, window, HOP, BINS)[0]
    return {
        "dgt": coefficients,
        "dgt_timeinv": ltfat.dgt(complex_, window, HOP, BINS, pt="timeinv")[0],
        "dgt_hann": ltfat.dgt(complex_, short, HOP, BINS)[0],
        "dgt_gauss": ltfat.dgt(complex_, "gauss", HOP, BINS)[0],
        "dgt_complex_window": ltfat.dgt(real, complex_, HOP, BINS)[0],
        "dgt_padded": ltfat.dgt(complex_[:41], window, HOP, BINS)[0],
        "dgtreal": ltfat.dgtreal(real, window, HOP, BINS)[0],
        "dgtreal_timeinv": ltfat.dgtreal(real, window, HOP, BINS, pt="timeinv")[0],
        "idgt_hann": ltfat.idgt(coefficients, short, HOP)[0],
        "gabdual": ltfat.gabdual(window, HOP, BINS, LENGTH),
        "gabtight": ltfat.gabtight(window, HOP, BINS, LENGTH),
        "gabdual_hann": ltfat.gabdual(short, HOP, BINS, LENGTH),
        "gabtight_hann": ltfat.gabtight(short, HOP, BINS, LENGTH),
        "thresh_hard": ltfat.thresh(coefficients, 1.25, "hard")[0],
        "thresh_soft": ltfat.thresh(coefficients, 1.25, "soft")[0],
        "largestr": ltfat.largestr(coefficients, 0.25)[0],
    }


def compiled(kernel):
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/ltfat.so"
        flags = ["-shared", "-fPIC", "-DLTFAT_DOUBLE", f"-I{kernel}", f"-I{kernel}/thirdparty"]
        sources = [f"{kernel}/{name}.c" for name in SOURCES.split()]
        subprocess.run(["cc", *flags, *sources, "-lfftw3", "-llapack", "-lblas", "-lm", "-o", path], check=True)
        return ctypes.CDLL(path)


def wilson_results(library, signal, window):
    results = {}
    for bands in (3, 4):
        for name, routine, rows in (("dwilt", "dwilt_long_d", 2 * bands), ("wmdct", "dwiltiii_long_d", bands)):
            out = np.zeros(LENGTH)
            sizes = map(ctypes.c_ssize_t, (LENGTH, 1, bands))
            library[routine](signal.ctypes, window.ctypes, *sizes, out.ctypes)
            results[f"{name}_{bands}"] = out.reshape(-1, rows).T
    return results


def staggered_results(library, signal, window):
    """dgt, gabdual and gabtight with 'lt', [P Q]. The windows are the first of those of LTFAT's system of Q."""
    results = {}
    window = window.astype(complex)
    for P, Q, hop, bins in ((1, 2, 6, 8), (2, 3, 4, 8), (1, 4, 4, 6)):
        plane = np.zeros((LENGTH // hop, bins), complex)
        sizes = map(ctypes.c_ssize_t, (LENGTH, LENGTH, 1, hop, bins, P, Q))
        library.dgt_multi_d(signal.ctypes, window.ctypes, *sizes, plane.ctypes)
        results[f"dgt_{P}_{Q}"] = plane.T
        system = np.zeros((Q, LENGTH), complex)
        library.nonsepwin2multi_d(
            window.ctypes, *map(ctypes.c_ssize_t, (LENGTH, LENGTH, hop, bins, P, Q)), system.ctypes
        )
        for name in ("gabdual", "gabtight"):
            out = np.zeros_like(system)
            library[f"{name}_long_cd"](system.ctypes, *map(ctypes.c_ssize_t, (LENGTH, Q, Q * hop, bins)), out.ctypes)
            results[f"{name}_{P}_{Q}"] = out[0]
    return results


def main(kernel):
    parts = np.random.default_rng(0).standard_normal((3, LENGTH))
    real = parts[0]
    complex_ = parts[1] + 1j * parts[2]
    results = {"real": real, "complex": complex_} | windows()
    results |= gabor_results(real, complex_, results["pgauss"])
    library = compiled(kernel)
    results |= wilson_results(library, real, results["pgauss"])
    results |= staggered_results(library, complex_, results["pgauss"])
    np.savez_compressed(Path(__file__).with_name("results.npz"), **results)


if __name__ == "__main__":
    main(sys.argv[1])
