# SPDX-License-Identifier: GPL-3.0-or-later
id: kalman_fm_receiver
label: Kalman FM Receiver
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
- id: audio_rate
  label: Audio Rate
  dtype: real
  default: '48000'
- id: squelch_db
  label: Squelch (CNR, dB)
  dtype: real
  default: '0'
- id: tone
  label: Tone Squelch
  dtype: string
  default: ''
  hide: ${ 'all' if mode == "'wfm'" else 'none' if tone else 'part' }
- id: stereo
  label: Stereo
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if mode == "'wfm'" else 'all' }
- id: remove_dc
  label: Remove DC
  dtype: bool
  default: 'True'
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
- id: deemphasis_s
  label: De-emphasis (s)
  category: Overrides
  dtype: raw
  default: None
  hide: ${ 'part' if deemphasis_s is None else 'none' }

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
- label: voice 1
  domain: stream
  dtype: float
  multiplicity: ${ 2 if stereo and mode == "'wfm'" else 1 }
- label: voice 2
  domain: stream
  dtype: float
  multiplicity: ${ 2 if stereo and mode == "'wfm'" else 1 }
  optional: true
  hide: ${ transmitters == 1 }
- domain: message
  id: status
  optional: true

templates:
  imports: from gnuradio import kalman
  make: |-
    kalman.fm_receiver(
        ${sample_rate},
        ${mode},
        ${method},
        transmitters=${transmitters},
        offset_hz=${offset_hz},
        afc_hz=${afc_hz},
        audio_rate=${audio_rate},
        squelch_db=${squelch_db},
        tone=${ 'None' if mode == "'wfm'" else tone },
        stereo=${ stereo if mode == "'wfm'" else 'False' },
        remove_dc=${remove_dc},
        fast=${fast},
        deviation_hz=${deviation_hz},
        channel_width_hz=${channel_width_hz},
        audio_band_hz=${audio_band_hz},
        deemphasis_s=${deemphasis_s},
        gains=${ 'None' if method == "'smoother'" else gains },
    )
  callbacks:
  - set_offset_hz(${offset_hz})
  - set_squelch_db(${squelch_db})
  - set_gains(${ 'None' if method == "'smoother'" else gains })

documentation: |-
  Receives one FM channel, and gives each of two transmitters on it an audio output of its own. Use it in place of NBFM Receive or WBFM Receive and the filters before them.

  in: complex samples straight from the radio, at any rate from the channel width to 20 MS/s. Put no limiter or fast AGC ahead of it.

  voice 1, voice 2: in order of keying up, at the audio rate. Peak deviation gives 1 before de-emphasis, and a closed squelch gives zeros. Voice 2 may be left open.

  Delay: 0.22 s narrowband, 0.19 s broadcast.

  Squelch: the carrier-to-noise ratio at which a voice is heard. It does not depend on the radio's gain.

  Tone Squelch: a CTCSS tone such as 88.5, or a DCS code such as D023N or D023I. Only a voice that sends it is heard, from 0.2 s (DCS 0.3 s) after it keys up. Empty passes every voice.

  Stereo: in broadcast mode, each voice becomes two ports. Companion adds 0 to the name of the left and 1 to that of the right, so voice 10 and voice 11 are the first station. Without a pilot, both carry mono.

  Remove DC: turn it off in simulations whose carriers lie at exactly 0 Hz.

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
