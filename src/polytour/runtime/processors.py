"""Baselines: instruction sets that most processors of a family have, for code built in advance."""

from typing import NamedTuple


class Target(NamedTuple):
    """What machine code is compiled for, in LLVM's words."""

    triple: str  # the architecture and the system, such as x86_64-unknown-linux-gnu
    processor: str
    features: str  # such as "+avx2,-avx512f"


# The three levels of the x86-64 ABI that make up x86-64-v3.
_X86_V1 = "+cmov,+cx8,+fxsr,+mmx,+sse,+sse2"
_X86_V2 = "+crc32,+cx16,+popcnt,+sahf,+sse3,+sse4.1,+sse4.2,+ssse3"
_X86_V3 = "+avx,+avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe,+xsave"

# For each architecture, a processor and every feature that its name implies. On 64-bit ARM,
# "generic" is Armv8.0 with NEON, which the systems' own calling conventions take for granted.
_BASELINES = {
    "x86_64": ("x86-64-v3", f"{_X86_V1},{_X86_V2},{_X86_V3}"),
    "aarch64": ("generic", ""),
    "arm64": ("generic", ""),
}


def this_processor() -> Target:
    """As the hardware reports it, whatever Numba has been told."""
    from llvmlite import binding

    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system.
        features = ""
    return Target(binding.get_process_triple(), binding.get_host_cpu_name(), features)


def baseline_of(target: Target) -> Target | None:
    """Its architecture's baseline, provided that the target has every feature of it."""
    architecture, _, _ = target.triple.partition("-")
    if architecture not in _BASELINES:
        return None
    processor, features = _BASELINES[architecture]
    needed = set(features.split(",")) - {""}
    if not needed <= set(target.features.split(",")):
        return None
    return Target(target.triple, processor, features)
