"""The spectra of wave models and buoys that wavespectra reads. They are recognised here, and parsed there."""

import json
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from wec_gym.seas.io.formats import datasets
from wec_gym.seas.io.merge import Reading
from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing.decoding import SeaFile
from wec_gym.seas.io.parsing.unpacking import decode, input_errors
from wec_gym.support.errors import InputError

MAX_BYTES = 100 * 2**20
_DATAWELL_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\dh\d\d")


def _swan(wavespectra: Any, path: Path, text: str, name: str) -> Any:
    if not re.search(r"^[NC]DIR", text, re.MULTILINE):
        raise InputError("it holds SWAN's one-dimensional spectra; have SWAN write SPEC2D, or netCDF")
    dataset = wavespectra.read_swan(path, as_site=True)
    dataset = dataset.assign_coords(site=range(1, dataset.sizes["site"] + 1))
    # A stationary run is given the present time.
    return dataset if re.search(r"^TIME", text, re.MULTILINE) else dataset.isel(time=0, drop=True)


def _wavewatch(wavespectra: Any, path: Path, text: str, name: str) -> Any:
    if text.split("'")[2].split()[2] != "1":
        raise InputError(
            "it has several stations, which wavespectra mixes up; have ww3_outp write one, or use ww3_ounp"
        )
    return wavespectra.read_ww3_station(str(path))


def _triaxys(wavespectra: Any, path: Path, text: str, name: str) -> Any:
    if not re.search(r"TYPE\s*=\s*(NON-)?DIRECTIONAL SPECTRUM", text):
        raise InputError("it is a TriAxys report but no spectrum; use the buoy's DIRSPEC or NONDIRSPEC files")
    return wavespectra.read_triaxys(str(path))


def _spotter_csv(wavespectra: Any, path: Path, text: str, name: str) -> Any:
    return wavespectra.read_spotter(str(path), filetype="csv", dd=None)


def _spotter_json(wavespectra: Any, path: Path, text: str, name: str) -> Any:
    data = json.loads(text)["data"]
    if not (spectra := data.get("frequencyData")):
        return wavespectra.input.spotter.SpotterJson(str(path)).read_params()
    # wavespectra would date the spectra by the bulk records, which may be of other times.
    data["waves"] = [
        {key: record[key] for key in ("timestamp", "latitude", "longitude") if key in record}
        for record in spectra
    ]
    path.write_text(json.dumps({"data": data}), encoding="utf-8")
    return wavespectra.read_spotter(str(path), filetype="json", dd=None)


def _datawell(wavespectra: Any, path: Path, text: str, name: str) -> Any:
    """Its time is in its name alone."""
    time = _DATAWELL_TIME.search(name)
    named = path.rename(path.with_name(f"buoy}}{time[0] if time else '2000-01-01T00h00'}Z.spt"))
    dataset = wavespectra.read_datawell(str(named), dd=None)
    return dataset if time else dataset.isel(time=0, drop=True)


class _Format(NamedTuple):
    description: str
    opening: str
    read: Callable[[Any, Path, str, str], Any]


_FORMATS = (
    _Format("SWAN's spectral file", r"SWAN\s+\d", _swan),
    _Format("WAVEWATCH III's spectral file", r"'WAVEWATCH III SPECTRA'", _wavewatch),
    _Format("a TriAxys report", r"TRIAXYS BUOY", _triaxys),
    _Format("a Spotter's CSV", r"(?=.*Epoch Time).*varianceDensity_0", _spotter_csv),
    _Format("a Spotter's JSON", r'(?s)\{.*"(spotterId|frequencyData|significantWaveHeight)"', _spotter_json),
    _Format("Datawell's .spt", r"([-+.\dE]+\s*\n\s*){12}([-+.\dE ]+,){5}", _datawell),
)


def parse(file: SeaFile, options: Options) -> list[Reading] | None:
    opening = decode(file.data[:20_000]).lstrip()
    kind = next((kind for kind in _FORMATS if re.match(kind.opening, opening)), None)
    # A Spotter's CSV has the height and the periods too.
    if kind is None or (kind.read is _spotter_csv and (options.named or options.period)):
        return None
    if len(file.data) > MAX_BYTES:
        raise InputError(
            f"it is {kind.description} past the limit of {MAX_BYTES // 2**20} MiB; split it, or use netCDF"
        )
    with warnings.catch_warnings(), TemporaryDirectory() as folder:
        warnings.simplefilter("ignore")  # They are about wavespectra's own workings.
        try:
            import wavespectra
        except ImportError:
            raise InputError(
                f"it is {kind.description}, which needs the extra formats: pip install 'wec-gym[formats]'"
            ) from None
        # A copy is unpacked, in one encoding, and without the neighbours that a reader might also open.
        text, path = "\n".join(decode(file.data).strip().splitlines()) + "\n", Path(folder, "spectra.txt")
        path.write_text(text, encoding="utf-8")
        with input_errors(f"it seems to be {kind.description}, but is damaged"):
            dataset = kind.read(wavespectra, path, text, file.name)
    return [datasets.interpret(dataset, options)]
