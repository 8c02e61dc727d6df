"""A measured or computed load against time, from a file."""

import re
from collections.abc import Sequence
from pathlib import Path

from sweep.inputs.signals import labview, matlab, mdf, mts, npy, openfast, rpc, tdms, uff
from sweep.inputs.signals.channels import Request, Signal
from sweep.inputs.signals.samples import checked
from sweep.inputs.signals.series import MEANINGS, read_series
from sweep.inputs.tables.columns import Options
from sweep.inputs.text import NotText, opened
from sweep.terms.errors import InputError, unknown

MOST_BYTES = 20_000_000_000  # 200 for each row of the longest signal
_READERS = {
    npy.is_npy: npy.read_npy,
    rpc.is_rpc: rpc.read_rpc,
    mdf.is_mdf: mdf.read_mdf,
    tdms.is_tdms: tdms.read_tdms,
    matlab.is_matlab: matlab.read_matlab,
    openfast.is_openfast: openfast.read_openfast,
    uff.is_uff: uff.read_uff,
    mts.is_mts: mts.read_mts,
    labview.is_labview: labview.read_labview,
}
_EXPORT = "export the channel as CSV"
_NOT_READ = {
    rb"MATLAB 7\.3": "a MATLAB 7.3 file; save it again with the option -v7",
    rb"TDSh": "the index of a TDMS file; give the .tdms beside it",
    rb"\x89HDF|CDF[\1\2\5]": f"an HDF5 or netCDF file; {_EXPORT} or .npy",
    rb"PAR1": f"a Parquet file; {_EXPORT} or .npy",
    rb"\x1f\x8b|BZh[1-9]1AY|7z\xbc\xaf": "a compressed file; unpack it",
    rb"(?s)PK\x03\x04.{26}[^\0]{1,200}\.npy": "an .npz archive; save one array with numpy.save",
    rb"(?s)RIFF....WAVE": f"a WAV file, which has no unit; {_EXPORT}",
    rb"\|CF,\d": f"an imc FAMOS file; {_EXPORT} or MDF",
    rb"MULTI_STREAM_FILE": f"a Dewesoft file; {_EXPORT}, MDF or RPC III",
}
_BY_ENDING = {
    ".bin": "catman's or another program's own format",
    ".dac": "nCode's DAC format",
    ".s3t": "nCode's S3 format",
    ".sie": "SoMat's SIE format",
    ".ldsf": "Testlab's own format",
}


def read_signal(
    path: Path, channel: str | None, options: Options, limits: Sequence[float] | None = None
) -> Signal:
    """Goes by the content. `channel` is a name or a number from 1, and `limits` are of samples."""
    if strange := [key for key in (*options.columns, *options.units) if key not in MEANINGS]:
        raise InputError(*(unknown("column", key, MEANINGS) for key in strange))
    channel = options.columns.get("signal") if channel is None else channel
    channel = None if channel in (None, "") else str(channel)
    with opened(path, MOST_BYTES) as file:
        start = file.read(256)
        file.seek(0)
        if other := next((what for mark, what in _NOT_READ.items() if re.match(mark, start)), ""):
            raise InputError(f"{path}: this is {other}")
        read = next((read for fits, read in _READERS.items() if fits(start)), read_series)
        try:
            signal = read(file, Request(str(path), channel, options, bool(limits)))
        except NotText as error:
            what = _BY_ENDING.get(path.suffix.casefold())
            raise InputError(
                f"{error}{f', and may be {what}' if what else ''}; {_EXPORT}, or as RPC III, MDF, "
                "TDMS, UFF 58, MATLAB or .npy"
            ) from None
    return checked(signal, limits)
