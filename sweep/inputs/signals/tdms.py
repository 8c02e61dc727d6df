"""One channel of a TDMS file, as LabVIEW and DIAdem write it, by npTDMS."""

import logging
from typing import Any, BinaryIO

from sweep.inputs.signals.channels import Channel, Request, Signal, signal_among
from sweep.inputs.signals.counted import warn_of_frequency
from sweep.inputs.tables.columns import Label
from sweep.inputs.text import damaged, needing
from sweep.inputs.units import conversion
from sweep.terms.errors import InputError, warn


def is_tdms(start: bytes) -> bool:
    return start.startswith(b"TDSm") and b"\0" in start


def read_tdms(file: BinaryIO, request: Request) -> Signal:
    """A name that several groups have is written GROUP/NAME."""
    with needing(request.name, "npTDMS", "signals"):
        from nptdms import TdmsFile
        from nptdms.log import log_manager
    log_manager.set_level(logging.ERROR)  # It logs the damage that is reported below.
    size = file.seek(0, 2)
    file.seek(0)
    with damaged(request.name, "TDMS"), TdmsFile.open(file) as tdms:
        found = [one for group in tdms.groups() for one in group.channels() if len(one)]
        if any(len(one) > size for one in found):
            raise InputError(f"{request.name}: its header claims more samples than the file holds")
        if tdms.file_status.incomplete_final_segment:
            warn(f"{request.name}: its last segment is cut short; was the logger cut off?")
        names = [one.name for one in found]
        signal = signal_among([_channel(one, names.count(one.name) > 1) for one in found], request)
    own = (one for one in found if signal.channel in (one.name, f"{one.group_name}/{one.name}"))
    if any(str(one.properties.get("wf_xunit_string")).casefold() == "hz" for one in own):
        warn_of_frequency(request.name, "its abscissa")
    return signal


def _channel(one: Any, is_repeated: bool) -> Channel:
    known, full = one.properties, f"{one.group_name}/{one.name}"
    unit = known.get("unit_string") or known.get("NI_UnitDescription")
    time_unit = known.get("wf_xunit_string") or "s"
    # A step of exactly 1 is what LabVIEW writes for an array that has no rate.
    is_timed = conversion("time", time_unit) and (
        known.get("wf_increment") != 1 or "wf_xunit_string" in known
    )
    return Channel(
        Label(full) if is_repeated else Label(one.name, (one.group_name,)),
        str(unit).strip() if unit else None,
        len(one),
        one.read_data,
        known.get("wf_increment") if is_timed else None,
        time_unit=time_unit,
        group=one.group_name,
    )
