"""Compiling the kernels as CuPy would, which needs no device and no driver."""

import re
from dataclasses import dataclass

ARCHITECTURES = (75, 80, 90, 120)
# CuPy adds the first. Warning 177 is for unused constants, as when only the CPU driver needs one.
_MORE_OPTIONS = ("-ftz=true", "--diag-suppress=177", "--ptxas-options=-v")


@dataclass(frozen=True)
class Resources:
    registers: int
    shared_bytes: int
    stack_bytes: int
    #: Stores and loads, in the kernel and in the functions that it calls.
    spill_bytes: int


def compile_for(gpu, architecture):
    """What each kernel uses, by name. Raises on an error or a warning."""
    from cupy_backends.cuda.libs import nvrtc

    program = nvrtc.createProgram(gpu.source(), "kernels.cu", [], [])
    try:
        nvrtc.compileProgram(program, [*gpu.OPTIONS, *_MORE_OPTIONS, f"-arch=sm_{architecture}"])
    except nvrtc.NVRTCError as error:
        raise RuntimeError(nvrtc.getProgramLog(program)) from error
    log, binary = nvrtc.getProgramLog(program), nvrtc.getCUBIN(program)
    nvrtc.destroyProgram(program)
    if "warning" in log or not binary:
        raise RuntimeError(log)
    sections = re.split(r"Compiling entry function '(\w+)'", log)[1:]
    return dict(zip(sections[::2], map(_resources, sections[1::2]), strict=True))


def _resources(log):
    def numbers(unit):
        return [int(number) for number in re.findall(rf"(\d+) {unit}", log)]

    return Resources(
        registers=max(numbers("registers")),
        shared_bytes=sum(numbers("bytes smem")),
        stack_bytes=max(numbers("bytes stack frame")),
        spill_bytes=sum(numbers("bytes spill")),
    )
