"""The spectra of wave models and buoys that wavespectra reads. They are recognised here, and parsed there."""

import json
import re
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from wec_gym.seas.io.options import Options
from wec_gym.seas.io.parsing.unpacking import input_errors
from wec_gym.support.errors import InputError

MAX_BYTES = 100 * 2**20
# wavespectra needs the moments too. Without them, the file is a table of sea states.
_SPOTTER_HEADER = r"(?=.*Epoch Time)(?=.*\ba2_0)(?=.*\bdirection_0).*,[ \"]*varianceDensity_0"
_DATAWELL_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\dh\d\d")


def _swan(wavespectra: Any, path: Path, text: str, name: str) -> Any:
    # A file of 1D spectra lists the direction among its quantities.
    axes, _, quantities = text.partition("\nQUANT")
    if not re.search(r"^[NC]DIR", axes, re.MULTILINE):
        raise InputError("it holds SWAN's one-dimensional spectra; have SWAN write SPEC2D, or netCDF")
    if "AcDens" in quantities[:500]:
        advice = "have SWAN write SPECOUT with SPEC2D"
        raise InputError(f"it holds action density, as SWAN's hotfiles do; {advice}")
    dataset = wavespectra.read_swan(path, as_site=True)
    dataset = dataset.assign_coords(site=range(1, dataset.sizes["site"] + 1))
    # A stationary run is given the present time.
    return dataset if re.search(r"^TIME", text, re.MULTILINE) else dataset.isel(time=0, drop=True)


def _wavewatch(wavespectra: Any, path: Path, text: str, name: str) -> Any:
    if text.split("'")[2].split()[2] != "1":
        raise InputError("it has several stations; have ww3_outp write one, or use ww3_ounp")
    # A station's figures have fixed widths, so that a longitude such as -124.30 touches the latitude.
    path.write_text(re.sub(r"(?<=\d)-(?=\d+\.)", " -", text), encoding="utf-8")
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
    bulk = {record["timestamp"]: record for record in data.get("waves", ())}
    keys = ("timestamp", "latitude", "longitude", "significantWaveHeight")
    merged = [bulk.get(record["timestamp"], {}) | record for record in spectra]
    data["waves"] = [{key: record[key] for key in keys if key in record} for record in merged]
    for record in spectra:  # It also needs all the moments, which a request may leave out.
        for key in wavespectra.input.spotter.SPECTRAL:
            record[key] = record.get(key) or [float("nan")] * len(record["frequency"])
    path.write_text(json.dumps({"data": data}), encoding="utf-8")
    return wavespectra.read_spotter(str(path), filetype="json", dd=None)


def _datawell(wavespectra: Any, path: Path, text: str, name: str) -> Any:
    """Its time is in its name alone."""
    time = _DATAWELL_TIME.search(name)
    named = path.rename(path.with_name(f"buoy}}{time[0] if time else '2000-01-01T00h00'}Z.spt"))
    dataset = wavespectra.read_datawell(str(named), dd=None)
    return dataset if time else dataset.isel(time=0, drop=True)


# What each is, how it begins, and its reader.
_FORMATS = (
    ("SWAN's spectral file", r"SWAN\s+\d", _swan),
    ("WAVEWATCH III's spectral file", r"'WAVEWATCH III SPECTRA'", _wavewatch),
    ("a TriAxys report", r"TRIAXYS BUOY", _triaxys),
    ("a Spotter's CSV", _SPOTTER_HEADER, _spotter_csv),
    ("a Spotter's JSON", r'(?s)\{.*"(spotterId|frequencyData|significantWaveHeight)"', _spotter_json),
    ("Datawell's .spt", r"([-+.\dE]+\s*\n\s*){12}([-+.\dE ]+,){5}", _datawell),
)


def parse(lines: list[str], name: str, options: Options) -> list[Any] | None:
    opening = "\n".join(lines[:500]).lstrip()[:20_000]
    kind, _, read = next((row for row in _FORMATS if re.match(row[1], opening)), ("", "", None))
    # A Spotter's CSV has the height and the periods too.
    if read is None or (read is _spotter_csv and (options.named or options.period)):
        return None
    if len(text := "\n".join(lines).strip() + "\n") > MAX_BYTES:
        raise InputError(f"it is {kind} past the limit of {MAX_BYTES // 2**20} MiB; split it, or use netCDF")
    with warnings.catch_warnings(), TemporaryDirectory() as folder:
        warnings.simplefilter("ignore")  # They are about wavespectra's own workings.
        try:
            import wavespectra
        except ImportError:
            raise InputError(f"it is {kind}, which needs an extra: pip install 'wec-gym[formats]'") from None
        # A copy is unpacked, in one encoding, and without the neighbours that a reader might also open.
        (path := Path(folder, "spectra.txt")).write_text(text, encoding="utf-8")
        with input_errors(f"it seems to be {kind}, but is damaged"):
            return [read(wavespectra, path, text, name)]
