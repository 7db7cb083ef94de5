# SPDX-License-Identifier: GPL-3.0-or-later
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

__version__: str

def input_exhausted(block: object, port: int, count: int, /) -> bool: ...

class Downconverter:
    def __init__(
        self,
        sample_rate: float,
        offset_hz: float,
        channels: int,
        decimation: int,
        edges_hz: tuple[float, float] | None,
        /,
    ) -> None: ...
    @property
    def block_length(self) -> int: ...
    @property
    def filter_delay_s(self) -> float: ...
    def process(self, samples: NDArray[np.complex64], /) -> NDArray[np.complex64]: ...

class FmGains:
    frequency_decay: float
    amplitude: float | None
    frequency: float
    phase: float
    offset: float
    process_noise: float
    censor_rad: float | None
    def __init__(self) -> None: ...

class FmSettings:
    sample_rate: float
    transmitters: int
    mode: str
    method: str
    offset_hz: float
    remove_dc: bool | None
    deviation_hz: float | None
    channel_width_hz: float | None
    audio_band_hz: tuple[float, float] | None
    deemphasis_s: float | None
    audio_rate: float | None
    squelch_db: float
    fast: bool
    gains: FmGains
    afc_hz: float
    tone: str
    stereo: bool
    def __init__(self) -> None: ...

class FmPlan:
    input_rate_hz: float
    rate_hz: float
    transmitters: int
    offset_hz: float
    afc_hz: float
    deviation_hz: float
    channel_width_hz: float
    audio_low_hz: float
    audio_high_hz: float
    deemphasis_s: float
    audio_rate_hz: float
    stereo: bool
    tone: str
    def __init__(self, settings: FmSettings, /) -> None: ...

class FmReport:
    first: int
    last: int
    present: list[bool]
    power_db: list[float]
    offset_hz: list[float]
    cnr_db: list[float]
    tone: list[str]
    kind: list[str]

class FmStream:
    def __init__(self, settings: FmSettings, *, estimates: bool, reports: bool) -> None: ...
    @property
    def plan(self) -> FmPlan: ...
    def process(
        self, samples: NDArray[np.complex64], *, last: bool
    ) -> tuple[
        NDArray[np.float32],
        NDArray[np.float32],
        NDArray[np.complex64],
        NDArray[np.float32],
        NDArray[np.bool_],
        NDArray[np.float32],
    ]: ...
    def take_reports(self) -> list[FmReport]: ...

class FmSurvivorTuning:
    @property
    def offset_walk_variance(self) -> float: ...
    @property
    def first_offset_variance(self) -> float: ...
    @property
    def adaptation_rate(self) -> float: ...
    @property
    def least_factor(self) -> float: ...
    @property
    def most_factor(self) -> float: ...

class FmSurvivorFilter:
    def __init__(self, tuning: FmSurvivorTuning, /) -> None: ...
    def set_model(self, slot: int, weights: Sequence[float], noise_variance: float, /) -> None: ...
    def expect_offset(self, slot: int, offset: float, /) -> None: ...
    def run(self, measurements: NDArray[np.void], /) -> NDArray[np.void]: ...

def fm_last_pass_tuning(plan: FmPlan, /) -> FmSurvivorTuning: ...
def fm_measure_phases(
    iq: NDArray[np.complex64], amplitudes: Sequence[Sequence[float]], noise_variance: float, /
) -> NDArray[np.void]: ...

class FmChannelizer:
    def __init__(self, plan: FmPlan, offsets_hz: Sequence[float], /) -> None: ...
    @property
    def output_rate_hz(self) -> float: ...
    def tune(self, offsets_hz: Sequence[float], /) -> None: ...
    def push(self, samples: NDArray[np.complex64], /) -> None: ...
    def finish(self) -> None: ...
    def take(self) -> NDArray[np.complex64]: ...

def fm_observe(
    samples: NDArray[np.complex128],
    noise_variance: float,
    starts: Sequence[tuple[float, float, float]],
    ekf: bool,
    gains: FmGains,
    /,
) -> tuple[NDArray[np.float64], int]: ...
def fm_popov_test(
    k1: float, k2: float, mu: float, q: float | None, /
) -> tuple[list[float], float, float, float]: ...

class FmBlock:
    def output_rate(self) -> float: ...
    def delay(self) -> int: ...
    def reset(self) -> None: ...
    def set_offset_hz(self, offset_hz: float) -> None: ...
    def _set_gains(self, gains: FmGains, /) -> None: ...

class FmSeparator(FmBlock):
    def __init__(
        self, settings: FmSettings, iq_outputs: bool, variance_outputs: bool, /
    ) -> None: ...

class FmReceiver(FmBlock):
    def __init__(self, settings: FmSettings, /) -> None: ...
    def set_squelch_db(self, squelch_db: float) -> None: ...

class DoaSettings:
    def __init__(
        self,
        positions: Sequence[Sequence[float]],
        block: int,
        sources: int | None,
        mode: str,
        process_noise: float | None,
        sample_rate: float,
        oversampling: float,
        systematic_deg: float,
        dynamic_range_db: float,
        heading_deg: float | None,
        /,
    ) -> None: ...

class DoaQekfSettings:
    def __init__(
        self,
        positions: Sequence[Sequence[float]],
        sine_state: bool,
        start: Sequence[float],
        covariance: Sequence[Sequence[float]],
        process_noise: Sequence[Sequence[float]],
        noise_power: float,
        kurtosis: Sequence[float],
        power: Sequence[float],
        /,
    ) -> None: ...

def doa_check_positions(positions: Sequence[Sequence[float]], /) -> None: ...

class DoaStream:
    def __init__(self, settings: DoaSettings, *, signals: bool) -> None: ...
    def process(
        self, snapshots: NDArray[np.complex64], *, last: bool
    ) -> tuple[NDArray[np.float64], NDArray[np.complex64]]: ...

class DoaQekfKernel:
    def __init__(self, settings: DoaQekfSettings, /) -> None: ...
    def run(
        self, snapshots: NDArray[np.complex128], /
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...

class DoaTracker:
    def __init__(self, settings: DoaSettings, tracks: int, signal_outputs: bool, /) -> None: ...
    def output_rate(self) -> float: ...
    def delay(self) -> int: ...
    def reset(self) -> None: ...
    def set_heading_deg(self, heading_deg: float | None) -> None: ...

class DoaQekf:
    def __init__(self, settings: DoaQekfSettings, /) -> None: ...
    def delay(self) -> int: ...
    def reset(self) -> None: ...
    def set_noise_power(self, noise_power: float) -> None: ...

class OfdmSettings:
    def __init__(
        self,
        fft_len: int,
        constellation: Sequence[complex],
        occupied_carriers: Sequence[Sequence[int]],
        pilot_carriers: Sequence[Sequence[int]],
        pilot_symbols: Sequence[Sequence[complex]],
        symbols_skipped: int,
        cp_len: int | None,
        /,
    ) -> None: ...

class OfdmEstimatorSettings:
    def __init__(
        self, length_key: str, fixed_frame_len: int, horizon: int, sample_rate: float | None, /
    ) -> None: ...

class OfdmArSettings:
    def __init__(
        self,
        carriers: int,
        order: int,
        noise_power: float,
        method: str,
        coefficients: Sequence[float],
        process_noise: float | None,
        constellation: Sequence[complex],
        training: int | None,
        /,
    ) -> None: ...

class OfdmNullSettings:
    def __init__(
        self, carriers: int, antennas: int, neighbours: int, carrier_offset: float, /
    ) -> None: ...

def ofdm_check_plan(settings: OfdmSettings, /) -> None: ...

class OfdmTracker:
    def __init__(self, settings: OfdmSettings, /) -> None: ...
    def track(
        self, frame: NDArray[np.complex64], taps: NDArray[np.complex64] | None, horizon: int, /
    ) -> tuple[NDArray[np.generic] | float, ...]: ...

class OfdmArKernel:
    def __init__(self, settings: OfdmArSettings, /) -> None: ...
    def run(
        self, received: NDArray[np.complex128], sent: NDArray[np.complex128], /
    ) -> tuple[NDArray[np.generic], ...]: ...
    def coefficients(self) -> list[float]: ...
    def process_noise(self) -> float: ...

def ofdm_null_weights(
    settings: OfdmNullSettings, protected: NDArray[np.complex128], wanted: NDArray[np.complex128], /
) -> NDArray[np.complex128]: ...

class OfdmEqualizer:
    def __init__(self, settings: OfdmSettings, /) -> None: ...
    def forget(self) -> None: ...

class OfdmArEqualizer:
    def __init__(self, settings: OfdmSettings, method: str, /) -> None: ...

class OfdmEstimator:
    def __init__(self, plan: OfdmSettings, settings: OfdmEstimatorSettings, /) -> None: ...
    def delay(self) -> int: ...
    def reset(self) -> None: ...
    def set_horizon(self, horizon: int) -> None: ...

class OfdmArEstimator:
    def __init__(self, settings: OfdmArSettings, /) -> None: ...
    def delay(self) -> int: ...
    def reset(self) -> None: ...
    def set_noise_power(self, noise_power: float) -> None: ...

class OfdmNullSteering:
    def __init__(self, settings: OfdmNullSettings, /) -> None: ...
    def delay(self) -> int: ...
    def set_carrier_offset(self, carrier_offset: float) -> None: ...

class OfdmInputGuard:
    def __init__(self, tail: int, own_keys: list[str], /) -> None: ...

class OfdmPacketGuard:
    def __init__(self, longest: int, length_key: str, /) -> None: ...

class OfdmPacketDecoder:
    def __init__(
        self,
        plan: OfdmSettings,
        bits: int,
        lfsr: tuple[int, int, int],
        mend: bool,
        packet_key: str,
        frame_key: str,
        /,
    ) -> None: ...

class WidelyLinearModel:
    def __init__(
        self, states: int, outputs: int, arrays: Sequence[NDArray[np.complex128]], /
    ) -> None: ...
    def check(self) -> None: ...

class EqualizerSettings:
    def __init__(
        self,
        training: Sequence[float],
        sps: int,
        modulation: str,
        taps: int | None,
        feedback: int,
        period: int | None,
        process_noise: float,
        squelch: bool,
        /,
    ) -> None: ...

class IqImbalance:
    gain_error_db: float
    phase_error_deg: float
    image_rejection_db: float
    corrected_rejection_db: float

def widely_linear_estimate(
    observations: NDArray[np.complex128],
    model: WidelyLinearModel,
    smooth: bool,
    steady_gain: bool,
    /,
) -> tuple[
    NDArray[np.complex128],
    NDArray[np.complex128],
    NDArray[np.complex128],
    NDArray[np.float64],
    NDArray[np.complex128],
]: ...
def widely_linear_equalize(
    samples: NDArray[np.complex64], settings: EqualizerSettings, starts: Sequence[int], /
) -> tuple[NDArray[np.float32], NDArray[np.float32]]: ...
def widely_linear_balance(
    iq: NDArray[np.complex64], /
) -> tuple[NDArray[np.complex64], NDArray[np.complex128], NDArray[np.float64], IqImbalance]: ...

class WidelyLinearFilter:
    def __init__(self, model: WidelyLinearModel, /) -> None: ...
    def delay(self) -> int: ...
    def reset(self) -> None: ...
    def _set_model(self, model: WidelyLinearModel, /) -> None: ...

class WidelyLinearEqualizer:
    def __init__(self, settings: EqualizerSettings, training_tag: str, /) -> None: ...
    def delay(self) -> int: ...
    def reset(self) -> None: ...
    def set_process_noise(self, process_noise: float) -> None: ...

class IqBalancer:
    def __init__(self, hold: bool, /) -> None: ...
    def delay(self) -> int: ...
    def reset(self) -> None: ...
    def _imbalance(self) -> IqImbalance: ...
    def _set_hold(self, hold: bool, /) -> None: ...

class MultipathSounderSettings:
    def __init__(
        self,
        reference: NDArray[np.complex64],
        sample_rate: float,
        false_alarm_rate: float,
        offset_hz: float,
        max_offset_hz: float | None,
        max_paths: int,
        dynamic_range_db: float,
        response_length: int | None,
        average_periods: int,
        /,
    ) -> None: ...

class MultipathEstimatorSettings:
    def __init__(
        self,
        waveform: NDArray[np.complex128],
        delays: Sequence[float],
        path_power: Sequence[float],
        noise_power: float,
        carrier_hz: float | None,
        sample_rate: float,
        period: int | None,
        report: str,
        phase: str,
        /,
    ) -> None: ...

class MultipathStream:
    def __init__(self, settings: MultipathSounderSettings, profiles: bool, /) -> None: ...
    def process(
        self, samples: NDArray[np.complex64], last: bool, /
    ) -> tuple[dict[str, NDArray[Any]], dict[str, NDArray[Any]]]: ...
    def profile_step(self) -> float: ...

class MultipathEstimatorKernel:
    def __init__(self, settings: MultipathEstimatorSettings, /) -> None: ...
    def run(
        self, samples: NDArray[np.complex128], first: int, each: bool, last: bool, /
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...

class MultipathSounder:
    def __init__(self, settings: MultipathSounderSettings, outputs: int, /) -> None: ...
    def output_rate(self) -> float: ...
    def delay(self) -> int: ...
    def reset(self) -> None: ...
    def set_false_alarm_rate(self, false_alarm_rate: float) -> None: ...

class MultipathEstimator:
    def __init__(self, settings: MultipathEstimatorSettings, /) -> None: ...
    def delay(self) -> int: ...
    def reset(self) -> None: ...
    def set_noise_power(self, noise_power: float) -> None: ...
