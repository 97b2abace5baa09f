"""The build backend. It compiles the Cython module, which maturin cannot do, and calls maturin."""

import os
import tempfile
from pathlib import Path

import maturin
from maturin import (
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

_SOURCES = Path(__file__).resolve().parent
# The wheel is tagged for every Python from 3.11 on, so this module keeps to that stable ABI too.
_STABLE_ABI = ("Py_LIMITED_API", "0x030B0000")
# Without errno, square roots are vectorised.
_FLAGS = [] if os.name == "nt" else ["-O3", "-g0", "-fno-math-errno"]


def compile_kernel() -> None:
    """Compile `bldopt._rbf` into python/bldopt/, where maturin picks it up."""
    from Cython.Build import cythonize
    from setuptools import Distribution, Extension

    extension = Extension(
        "bldopt._rbf",
        [str(_SOURCES / "_rbf.pyx")],
        define_macros=[_STABLE_ABI],
        py_limited_api=True,
        extra_compile_args=_FLAGS,
    )
    with tempfile.TemporaryDirectory() as scratch:
        modules = cythonize([extension], build_dir=scratch, quiet=True)  # type: ignore[no-untyped-call]
        command = Distribution({"ext_modules": modules}).get_command_obj("build_ext")
        command.build_lib, command.build_temp = str(_SOURCES.parent / "python"), scratch
        command.ensure_finalized()
        command.run()


def build_wheel(
    wheel_directory: str,
    config_settings: dict[str, str] | None = None,
    metadata_directory: str | None = None,
) -> str:
    compile_kernel()
    return maturin.build_wheel(wheel_directory, config_settings, metadata_directory)


def build_editable(
    wheel_directory: str,
    config_settings: dict[str, str] | None = None,
    metadata_directory: str | None = None,
) -> str:
    compile_kernel()
    return maturin.build_editable(wheel_directory, config_settings, metadata_directory)
