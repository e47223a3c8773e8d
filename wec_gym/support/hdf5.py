"""A guard against damaged HDF5 files, on which the HDF5 library can loop for ever, deaf to Ctrl-C, or crash.

A child process reads each file's metadata first. It runs this file as a script, to start without the package.
"""

import atexit
import faulthandler
import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

PATIENCE = 4.0
"""Seconds for one group or variable."""
_MOST_STRINGS = 1_000_000
_lock = threading.Lock()
_children: dict[int, "subprocess.Popen[str]"] = {}  # By the parent's id, so that a fork starts its own.


def check_hdf5(source: Path | bytes) -> None:
    """Raise an `InputError` if the library would hang or crash. Other damage is left for the reader to name."""
    from wec_gym.support.errors import InputError

    if isinstance(source, bytes):
        with TemporaryDirectory() as folder:
            (copy := Path(folder, "copy.h5")).write_bytes(source)
            return check_hdf5(copy)
    with _lock:
        child, answer = _child(), ""
        assert child.stdin is not None
        assert child.stdout is not None
        try:
            print(json.dumps([str(source.resolve()), PATIENCE]), file=child.stdin, flush=True)
            answer = child.stdout.readline()
        finally:
            if not answer:
                _stop()
    if not answer:
        raise InputError("its HDF5 data is damaged, so that the HDF5 library hangs or crashes on it")
    return None


def _child() -> "subprocess.Popen[str]":
    """One serves all files, since it takes far longer to start than to read one."""
    if (child := _children.get(os.getpid())) is None or child.poll() is not None:
        _stop()
        child = _children[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            text=True,
        )
    return child


@atexit.register
def _stop() -> None:
    if child := _children.pop(os.getpid(), None):
        with suppress(OSError), child:
            child.kill()


def _walk(path: str, patience: float) -> None:
    import h5py

    def touch(name: str, item: Any) -> None:
        # This watchdog needs no GIL, and ends the child even if its parent is gone.
        faulthandler.dump_traceback_later(patience, exit=True)
        for key in item.attrs:
            with suppress(Exception):
                item.attrs[key]
        # Strings of any length lie on the same heaps as attributes, which have no checksum.
        with suppress(Exception):
            if isinstance(item, h5py.Dataset) and item.dtype.hasobject and item.size <= _MOST_STRINGS:
                item[()]

    faulthandler.dump_traceback_later(patience, exit=True)
    with h5py.File(path, "r", locking=False) as root:
        touch("/", root)
        root.visititems(touch)


if __name__ == "__main__":
    for request in sys.stdin:
        with suppress(Exception):
            _walk(*json.loads(request))
        faulthandler.cancel_dump_traceback_later()
        print("read", flush=True)
