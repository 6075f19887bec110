"""Fits two lines through cffi, which compiles its own binding of the header.

Takes the compiler's and the linker's flags.
"""

import importlib
import re
import subprocess
import sys

import cffi
import numpy as np

flags = sys.argv[1:]
header = subprocess.check_output(
    ["cc", "-E", "-U__GNUC__", "-x", "c", "-", *(f for f in flags if f.startswith("-I"))],
    input="#include <subspace.h>",
    text=True,
)
# cffi has no preprocessor, and knows <stdint.h> already.
parts = re.split(r'(?m)^# \d+ "(.*)".*$', header)
declarations = "".join(
    text for file, text in zip(parts[1::2], parts[2::2], strict=True) if file.endswith("subspace.h")
)
builder = cffi.FFI()
builder.cdef(declarations)
builder.set_source(
    "generated", "#include <subspace.h>", extra_compile_args=["-O0", *flags], extra_link_args=flags
)
builder.compile()
sys.path.insert(0, ".")
generated = importlib.import_module("generated")
ffi, lib = generated.ffi, generated.lib


def check(status):
    assert status == lib.SUBSPACE_OK, ffi.string(lib.subspace_last_error())


rng = np.random.default_rng(0)
x = 0.02 * rng.normal(size=(200, 3)) + np.eye(3)[np.arange(200) % 2] * rng.normal(size=(200, 1))
data, mixture = ffi.new("subspace_data **"), ffi.new("subspace_mixture **")
dimensions = ffi.new("int32_t[2]")
check(lib.subspace_data_dense(ffi.from_buffer("double[]", x), 200, 3, 3, 1, data))
check(lib.subspace_mixture_create(ffi.NULL, mixture))
check(lib.subspace_mixture_fit(mixture[0], data[0]))
check(lib.subspace_mixture_dimensions(mixture[0], dimensions, 2))
print("dimensions {} and {}".format(*dimensions))
lib.subspace_mixture_free(mixture[0])
lib.subspace_data_free(data[0])
