"""Settings of XLA and of the process that small networks in long loops need. None changes a result beyond rounding."""

import ctypes
import os
import platform

COMPILER_OPTIONS = {
    "xla_cpu_multi_thread_eigen": False,
    # These two halve the time to compile, and leave the code as fast.
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_parallel_codegen_split_count": 1,
}
_SMALL_LOOPS = "xla_cpu_small_while_loop_byte_threshold"
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # glibc's numbers for them.


def tune() -> None:
    """JAX heeds its two settings only if it has not yet computed anything."""
    # Further threads would only spin, since each operation takes a few microseconds.
    os.environ.setdefault("PJRT_NPROC", "1")
    flags = os.environ.get("XLA_FLAGS", "")
    # XLA then compiles the plant's loop as one function, in place of calling each of its operations in turn.
    if "xla_backend_extra_options" not in flags:
        os.environ["XLA_FLAGS"] = f"{flags} --xla_backend_extra_options={_SMALL_LOOPS}={10**8}".strip()
    # Or else the memory for each gradient goes back to the system, and every page of it faults again.
    if platform.libc_ver()[0] == "glibc":
        for setting in (_TRIM_THRESHOLD, _MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(setting, 2**30)
        ctypes.CDLL(None).mallopt(_ARENA_MAX, 1)  # A thread's own arena keeps no block of over 64 MiB.
