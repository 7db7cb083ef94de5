# SPDX-License-Identifier: GPL-3.0-or-later
"""FM transmitters and noise, for the demo, the example flowgraph and the benchmarks.

Filtering is by FFT over the whole record, so every signal here loops without a click.
"""

import io
import subprocess
import wave
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._arguments import whole_number
from ..._native import FmPlan
from ...fm._settings import plan_for
from ..channels import complex_noise

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

_TALKERS = {
    1: (
        "en-us+m3",
        "Harbour control, this is the ferry Aurora. We are leaving berth four with two hundred "
        "passengers, and will pass the outer buoy in about ten minutes. Over.",
    ),
    2: (
        "en-gb+f3",
        "Any station, this is the yacht Kestrel. Our engine has stopped one mile north of the "
        "lighthouse, and we are drifting east. We need a tow, please. Over.",
    ),
}

# Of the peak deviation.
_MESSAGE_RMS = 0.25
_PILOT_HZ = 19000


@dataclass(frozen=True)
class Speech:
    samples: Real
    rate: float


@dataclass(frozen=True)
class Transmitter:
    """A unit-amplitude signal, and what a perfect receiver would play, both at the IQ rate."""

    iq: Complex
    audio: Real


def read_speech(wav: bytes) -> Speech:
    """Decode a 16-bit mono WAV file."""
    with wave.open(io.BytesIO(wav)) as reader:
        if (reader.getnchannels(), reader.getsampwidth()) != (1, 2):
            raise ValueError("speech must be a 16-bit mono WAV file")
        samples = np.frombuffer(reader.readframes(reader.getnframes()), "<i2")
        return Speech(samples / 32768, reader.getframerate())


def speak(talker: int) -> Speech:
    if talker not in _TALKERS:
        raise ValueError(f"talker is {talker!r}, but must be 1 or 2")
    voice, words = _TALKERS[talker]
    command = ["espeak-ng", "--stdout", "-v", voice, words]
    try:
        spoken = subprocess.run(command, capture_output=True, check=True, timeout=60)
    except (OSError, subprocess.SubprocessError) as error:
        raise RuntimeError(
            "the simulated talkers need a working espeak-ng: install the package of that name"
        ) from error
    return read_speech(spoken.stdout)


def audio_band_shape(hz: Real, plan: FmPlan) -> Real:
    """Return a band-pass whose skirts lie inside the audio band, where receivers are flat."""
    rise = (hz - plan.audio_low_hz) / 80
    fall = (plan.audio_high_hz - hz) / (0.08 * plan.audio_high_hz)
    return np.asarray(np.sin(np.pi / 2 * np.clip(np.minimum(rise, fall), 0, 1)))


def _programme(speech: Speech, plan: FmPlan, length: int) -> tuple[Real, Real]:
    """Return speech as a transmitter's processor leaves it, with and without pre-emphasis."""
    hz = np.fft.rfftfreq(length, 1 / plan.input_rate_hz)
    looped = np.resize(speech.samples, round(length * speech.rate / plan.input_rate_hz))
    spectrum = np.zeros(len(hz), complex)
    known = np.fft.rfft(looped)[: len(hz)]
    spectrum[: len(known)] = known
    band = audio_band_shape(hz, plan)
    emphasis = 1 + 2j * np.pi * hz * plan.deemphasis_s
    emphasised = np.fft.irfft(spectrum * band * emphasis, length)
    limited = np.clip(emphasised * (_MESSAGE_RMS / emphasised.std()), -1, 1)
    sent = np.fft.rfft(limited) * band
    return np.fft.irfft(sent, length), np.fft.irfft(sent / emphasis, length)


def transmit(
    speech: Speech,
    plan: FmPlan,
    length: int,
    carrier_hz: float = 0,
    stereo_difference: Speech | None = None,
) -> Transmitter:
    """Modulate `length` samples at the plan's input rate, repeating the speech as needed."""
    time_s = np.arange(length) / plan.input_rate_hz
    message, audio = _programme(speech, plan, length)
    if stereo_difference is not None:
        pilot_rad = 2 * np.pi * _PILOT_HZ * time_s
        difference = _programme(stereo_difference, plan, length)[0] * np.sin(2 * pilot_rad)
        message = 0.8 * message + 0.25 * difference + 0.09 * np.sin(pilot_rad)
        audio = 0.8 * audio
    # Integrating in the frequency domain adds none of a running sum's droop.
    spectrum = np.fft.rfft(message)
    spectrum[0] = 0
    spectrum[1:] *= plan.deviation_hz / (1j * np.fft.rfftfreq(length, 1 / plan.input_rate_hz)[1:])
    phase_rad = np.fft.irfft(spectrum, length) + 2 * np.pi * carrier_hz * time_s
    return Transmitter(np.exp(1j * phase_rad), audio)


def noise(plan: FmPlan, length: int, cnr_db: float, rng: np.random.Generator) -> Complex:
    """Return white noise whose power in the channel width is `cnr_db` below 1."""
    power = 10 ** (-cnr_db / 10) * plan.input_rate_hz / plan.channel_width_hz
    return np.asarray(np.sqrt(power) * complex_noise(rng, length))


def simulate_talker(talker: int, sample_rate: float, mode: str = "nfm") -> NDArray[np.complex64]:
    """Return some ten seconds of synthetic voice 1 or 2 as FM at 0 Hz, with amplitude 1.

    The signal loops without a click. It needs the program espeak-ng, and for a moment 0.5 GB of
    memory per MS/s.
    """
    plan = plan_for(sample_rate, mode)
    speech = speak(whole_number("talker", talker))
    seconds = np.ceil(len(speech.samples) / speech.rate)
    padded = np.pad(speech.samples, (0, round(seconds * speech.rate) - len(speech.samples)))
    signal = transmit(Speech(padded, speech.rate), plan, round(seconds * plan.input_rate_hz))
    return signal.iq.astype(np.complex64)
