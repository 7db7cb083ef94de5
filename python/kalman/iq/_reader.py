# SPDX-License-Identifier: GPL-3.0-or-later
"""The one reader of recordings: whole, chunk by chunk, or only to describe them."""

import os
import stat
import threading
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._arguments import number, whole_if_possible
from .._chunks import Chunks
from ._formats.file_meta import file_meta_layout, is_file_meta
from ._formats.layout import LEAST_HZ, MOST_HZ, Capture, Layout, positive, stored_in_spans
from ._formats.names import read_name
from ._formats.npy import is_npy, npy_layout
from ._formats.pipe import STANDARD_INPUT, pipe_layout
from ._formats.raw import FORMATS, raw_name
from ._formats.sigmf import is_sigmf, sigmf_layout
from ._formats.wav import is_wav, wav_layout

PathLike = str | os.PathLike[str]

_CHUNK_SAMPLES = 65536
_CONTAINERS = ("wav", "sigmf", "npy")
_FROM_OPTION, _FROM_METADATA, _FROM_NAME = "as given", "from its metadata", "from its name"


@dataclass(frozen=True, eq=False)
class Recording:
    """A whole recording.

    Attributes:
        samples: Complex, (n,) or (n, channels), with full scale at 1.
        sample_rate: In samples per second.
        center_frequency: In Hz at the start, or None where nothing says.
        captures: Each stretch recorded without a break or a retune.
    """

    samples: NDArray[np.complex64]
    sample_rate: float
    center_frequency: float | None
    captures: tuple[Capture, ...]


@dataclass(frozen=True)
class Description:
    """What is known of a recording before its samples are read; None is unknown.

    Attributes:
        format: For people to read.
        length: Samples in each channel.
        channels: How many.
        sample_rate: In samples per second.
        center_frequency: In Hz at the start.
        captures: Each stretch recorded without a break or a retune.
    """

    format: str
    length: int | None
    channels: int
    sample_rate: float | None
    center_frequency: float | None
    captures: tuple[Capture, ...]


def _given(name: str, value: float | None) -> float | None:
    if value is not None and not positive(number(name, value)):
        raise ValueError(f"{name} is {value}, but must be from {LEAST_HZ:g} to below {MOST_HZ:g}")
    return None if value is None else float(value)


class Reader:
    """A recording, to be read in bounded memory.

    Attributes:
        origins: Where the "format", the "sample_rate" and the "center_frequency" came from.
    """

    def __init__(
        self,
        path: PathLike,
        sample_rate: float | None,
        format: str | None,
        center_frequency: float | None = None,
    ) -> None:
        self.path = Path(path)
        self.name = "standard input" if self.path == STANDARD_INPUT else str(self.path)
        self.origins: dict[str, str] = {}
        self._stopped = threading.Event()
        self._named = read_name(self.path.name)
        self.layout = layout = self._find_layout(format)
        rate = self._choose("sample_rate", sample_rate, layout.sample_rate, self._named.rates)
        # "iq_48kHz.wav" names its rate.
        frequencies = self._named.frequencies - {rate}
        first, *later = layout.captures or [Capture(0, None)]
        center = self._choose(
            "center_frequency", center_frequency, first.center_frequency, frequencies
        )
        captures = [Capture(0, center)]
        for each in later:
            if captures[-1].start < each.start < (layout.length or 0):
                # A centre given by the user moves the later ones with it.
                known = each.center_frequency and first.center_frequency and center
                moved = (center or 0) - (first.center_frequency or 0)
                frequency = (each.center_frequency or 0) + moved if known else each.center_frequency
                captures.append(Capture(each.start, frequency or captures[-1].center_frequency))
        self.description = Description(
            layout.name,
            layout.length,
            layout.channels,
            rate and whole_if_possible(rate),
            center,
            tuple(captures),
        )

    def _find_layout(self, format: str | None) -> Layout:
        path = self.path
        raw = raw_name(str(format))
        if format is not None and not raw and str(format).lower().strip(". ") not in _CONTAINERS:
            raise ValueError(f"format is {format!r}, but must be one of {', '.join(FORMATS)}")
        self.origins["format"] = _FROM_OPTION if raw else _FROM_METADATA
        if not raw and is_sigmf(path):
            return sigmf_layout(path)
        mode = stat.S_IFIFO if path == STANDARD_INPUT else path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise ValueError(f"{path} is a folder: name a recording in it")
        if not raw and stat.S_ISREG(mode):
            # What a file holds outranks what it is called.
            with path.open("rb") as file:
                head = file.read(256)
            if is_wav(head):
                return wav_layout(path)
            if is_npy(head):
                return npy_layout(path)
            if is_file_meta(path, head):
                return file_meta_layout(path)
        if not raw:
            raw = self._raw_by_name()
        if not stat.S_ISREG(mode):
            return pipe_layout(path, raw, self._stopped)
        size = path.stat().st_size
        return stored_in_spans(f"raw {raw}", path, lambda: [(0, size)], FORMATS[raw])

    def _raw_by_name(self) -> str:
        self.origins["format"] = _FROM_NAME
        if self.path == STANDARD_INPUT:
            self.origins["format"] = "the default for standard input"
            return "cu8"
        if raw := raw_name(self.path.suffix) or ("cf32" if self._named.is_gqrx else None):
            return raw
        problem = (
            f"{self.path} lacks the header of a {self.path.suffix} file"
            if self.path.suffix.lower()[1:] in _CONTAINERS
            else f"the name of {self.path} does not say how its samples are stored"
        )
        raise ValueError(
            f"{problem}: if they are raw IQ, give --format (format in Python) as one of "
            f"{', '.join(FORMATS)}"
        )

    def _choose(
        self, name: str, given: float | None, stored: float | None, named: frozenset[float]
    ) -> float | None:
        for value, origin in (
            (_given(name, given), _FROM_OPTION),
            (stored, _FROM_METADATA),
            (min(named) if len(named) == 1 else None, _FROM_NAME),
        ):
            if value is not None:
                self.origins[name] = origin
                return value
        if named:
            flag = "--rate" if name == "sample_rate" else "--center"
            values = " or ".join(f"{value:.12g}" for value in sorted(named))
            message = f"the name of {self.path} could mean {values}: say which with {flag}"
            warnings.warn(message, stacklevel=2)
        return None

    @property
    def sample_rate(self) -> float:
        if self.description.sample_rate is None:
            raise ValueError(
                f"{self.name} does not store its sample rate: "
                "give it with --rate (sample_rate in Python)"
            )
        return self.description.sample_rate

    def chunks(self) -> Chunks:
        """Yield (n,) or (n, channels) arrays, all of one length but the last."""
        if self.layout.length is None and self.description.sample_rate:
            # Somebody may be listening.
            return self.layout.chunks(int(np.clip(self.sample_rate / 10, 8192, _CHUNK_SAMPLES)))
        return self.layout.chunks(_CHUNK_SAMPLES // (4 if self.layout.channels > 16 else 1))

    def stop(self) -> None:
        """End the chunks of a pipe. A signal handler or another thread may call this."""
        self._stopped.set()


def describe(
    path: PathLike,
    sample_rate: float | None = None,
    format: str | None = None,
    *,
    center_frequency: float | None = None,
) -> Description:
    """Return what `read` would understand of a recording, without reading its samples."""
    return Reader(path, sample_rate, format, center_frequency).description


def read(
    path: PathLike,
    sample_rate: float | None = None,
    format: str | None = None,
    *,
    center_frequency: float | None = None,
) -> Recording:
    """Read a recording into memory: raw IQ, WAV, SigMF, GNU Radio's file-meta, or .npy.

    The rate and the centre come from these arguments, else the metadata, else the file's name.

    Args:
        path: The file, or "-" for standard input.
        sample_rate: In samples per second. It is never guessed.
        format: Reads the file as raw "cu8", "cs8", "cu16", "cs16", "cf32" or "cf64". None goes
            by its contents, and then by its extension.
        center_frequency: In Hz.

    Raises:
        ValueError: If the format or the rate is unknown, or the file is damaged.
        OSError: If the file cannot be read.
    """
    reader = Reader(path, sample_rate, format, center_frequency)
    rate, known = reader.sample_rate, reader.description
    nothing = np.empty((0, known.channels)[: 1 + (known.channels > 1)], np.complex64)
    samples = np.concatenate([nothing, *reader.chunks()])
    return Recording(samples, rate, known.center_frequency, known.captures)
