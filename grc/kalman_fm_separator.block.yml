# SPDX-License-Identifier: GPL-3.0-or-later
id: kalman_fm_separator
label: Kalman FM Separator
category: '[Kalman]/FM'
flags: [python]

parameters:
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: mode
  label: Mode
  dtype: enum
  default: "'nfm'"
  options: ["'nfm'", "'nfm-wide'", "'wfm'", "'data'"]
  option_labels: [Narrow FM (2.5 kHz), Narrow FM (5 kHz), Broadcast FM, Data]
  option_attributes:
    width: [12500, 16000, 200000, 16000]
- id: transmitters
  label: Transmitters
  dtype: int
  default: '2'
  options: ['1', '2']
  option_labels: ['1', '2']
  hide: part
- id: offset_hz
  label: Tuning Offset (Hz)
  dtype: real
  default: '0'
- id: afc_hz
  label: AFC Range (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if afc_hz else 'part' }
- id: iq_outputs
  label: IQ Outputs
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: variance_outputs
  label: Variance Outputs
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: remove_dc
  label: Remove DC
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: method
  label: Method
  dtype: enum
  default: "'smoother'"
  options: ["'smoother'", "'fake-are'", "'ekf'"]
  option_labels: [Smoother, Fake ARE observer (paper), EKF (paper)]
  hide: ${ 'part' if method == "'smoother'" else 'none' }
- id: fast
  label: Fast
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'all' if method != "'smoother'" else 'none' if fast else 'part' }
- id: gains
  label: Observer Gains
  dtype: raw
  default: kalman.fm.ObserverGains(frequency=0.08, phase=0.7)
  hide: ${ 'all' if method == "'smoother'" else 'part' }
- id: deviation_hz
  label: Deviation (Hz)
  category: Overrides
  dtype: raw
  default: None
  hide: ${ 'part' if deviation_hz is None else 'none' }
- id: channel_width_hz
  label: Channel Width (Hz)
  category: Overrides
  dtype: raw
  default: None
  hide: ${ 'part' if channel_width_hz is None else 'none' }
- id: audio_band_hz
  label: Audio Band (low, high Hz)
  category: Overrides
  dtype: raw
  default: None
  hide: ${ 'part' if audio_band_hz is None else 'none' }

asserts:
- ${ (channel_width_hz or int(mode.width)) <= sample_rate <= 20e6 }
- ${ abs(offset_hz) <= sample_rate / 2 }
- ${ 0 <= afc_hz <= sample_rate / 2 }
- ${ transmitters in (1, 2) }

inputs:
- domain: stream
  dtype: complex
- domain: message
  id: reset
  optional: true

outputs:
- label: freq
  domain: stream
  dtype: float
  multiplicity: ${ transmitters }
- label: iq
  domain: stream
  dtype: complex
  multiplicity: ${ transmitters }
  hide: ${ not iq_outputs }
- label: variance
  domain: stream
  dtype: float
  multiplicity: ${ transmitters }
  hide: ${ not variance_outputs }
- domain: message
  id: status
  optional: true

templates:
  imports: from gnuradio import kalman
  make: |-
    kalman.fm_separator(
        ${sample_rate},
        ${mode},
        ${method},
        transmitters=${transmitters},
        offset_hz=${offset_hz},
        afc_hz=${afc_hz},
        iq_outputs=${iq_outputs},
        variance_outputs=${variance_outputs},
        remove_dc=${remove_dc},
        fast=${fast},
        deviation_hz=${deviation_hz},
        channel_width_hz=${channel_width_hz},
        audio_band_hz=${audio_band_hz},
        gains=${ 'None' if method == "'smoother'" else gains },
    )
  callbacks:
  - set_offset_hz(${offset_hz})
  - set_gains(${ 'None' if method == "'smoother'" else gains })

documentation: |-
  Gives the instantaneous frequency of each of two FM transmitters on one channel. For sound, use Kalman FM Receiver.

  in: complex samples, at any rate from the channel width to 20 MS/s. Put no limiter or fast AGC ahead of it.

  All outputs run at 16 kS/s (narrow, 2.5 kHz), 24 kS/s (narrow, 5 kHz, and data) or 240 kS/s (broadcast); an override that widens the channel raises that.

  Delay: 0.18 s narrowband, 0.15 s broadcast.

  freq: in Hz, carrier offset included, in order of keying up. 0 while a transmitter is absent.

  iq: each transmitter alone, for a stock stereo, RDS or digital-voice decoder.

  variance: the variance of freq, in Hz squared.

  Tuning Offset: the channel's distance from the centre of the input.

  AFC Range: follows a mistuned or drifting carrier this far from the tuning offset. 0 is off.

  Mode: Data is for a packet or pager decoder. It is 16 kHz wide, flat from 0 to 6 kHz, and passes bursts from 20 ms.

  Method: only the smoother separates speech. The others are the paper's algorithms.

  Fast: a third less CPU time, for 1 to 5 dB more noise.

  Overrides: None follows the mode.

  status: ten times a second, a dictionary of count, time_s, power_db, offset_hz, cnr_db, tone and kind. A tone is a CTCSS tone or DCS code, such as 88.5 or D023N. A kind is fm, am or digital. Either is empty while unknown.

  reset: any message makes the block forget the transmitters.

  Tags fm_start and fm_stop mark each transmission. Input tags pass through.

file_format: 1
