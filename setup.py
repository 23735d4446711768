"""The optional C kernels. Without a working compiler the package installs all the same, and runs on NumPy."""

import sysconfig
from glob import glob

from setuptools import Extension, setup

KERNELS = "gabor_cli/engine/numerics/kernels"

kernels = Extension(
    f"{KERNELS.replace('/', '.')}.compiled",
    [f"{KERNELS}/module.c"],
    depends=sorted(glob(f"{KERNELS}/*.h")),
    extra_compile_args=["-O3", "-ffp-contract=fast", "-fno-trapping-math"],
    py_limited_api=True,
    optional=True,
)

if sysconfig.get_config_var("Py_GIL_DISABLED"):
    setup()  # a free-threaded Python lacks the limited API that the kernels are written for
else:
    setup(ext_modules=[kernels], options={"bdist_wheel": {"py_limited_api": "cp311"}})
