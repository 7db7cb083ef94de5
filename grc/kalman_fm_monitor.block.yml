# SPDX-License-Identifier: GPL-3.0-or-later
id: kalman_fm_monitor
label: Kalman FM Monitor
category: '[Kalman]/FM'
flags: [python]

parameters:
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: offsets_hz
  label: Channel Offsets (Hz)
  dtype: raw
  default: '[-12.5e3, 12.5e3]'
- id: mode
  label: Mode
  dtype: enum
  default: "'nfm'"
  options: ["'nfm'", "'nfm-wide'", "'wfm'", "'data'"]
  option_labels: [Narrow FM (2.5 kHz), Narrow FM (5 kHz), Broadcast FM, Data]
- id: squelch_db
  label: Squelch (CNR, dB)
  dtype: real
  default: '0'
- id: tone
  label: Tone Squelch
  dtype: string
  default: ''
  hide: ${ 'all' if mode == "'wfm'" else 'none' if tone else 'part' }
- id: afc_hz
  label: AFC Range (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if afc_hz else 'part' }
- id: center_frequency
  label: Centre Frequency (Hz)
  dtype: raw
  default: None
  hide: ${ 'part' if center_frequency is None else 'none' }
- id: names
  label: Channel Names
  dtype: raw
  default: None
  hide: part
- id: live
  label: Stamp with UTC
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: transmitters
  label: Transmitters
  dtype: int
  default: '2'
  options: ['1', '2']
  option_labels: ['1', '2']
  hide: part
- id: audio_rate
  label: Audio Rate
  dtype: real
  default: '48000'
  hide: part
- id: remove_dc
  label: Remove DC
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: fast
  label: Fast
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if fast else 'part' }

asserts:
- ${ 0 < sample_rate <= 20e6 }
- ${ 1 <= len(set(offsets_hz)) == len(offsets_hz) <= 1000 }
- ${ max(map(abs, offsets_hz), default=0) <= sample_rate / 2 }
- ${ afc_hz >= 0 }
- ${ names is None or len(names) == len(offsets_hz) }

inputs:
- domain: stream
  dtype: complex
- domain: message
  id: reset
  optional: true

outputs:
- domain: message
  id: events
  optional: true
- domain: message
  id: audio
  optional: true

templates:
  imports: from gnuradio import kalman
  make: |-
    kalman.fm_monitor(
        ${sample_rate},
        ${offsets_hz},
        ${mode},
        transmitters=${transmitters},
        center_frequency=${center_frequency},
        names=${names},
        live=${live},
        audio_rate=${audio_rate},
        squelch_db=${squelch_db},
        tone=${ 'None' if mode == "'wfm'" else tone },
        afc_hz=${afc_hz},
        remove_dc=${remove_dc},
        fast=${fast},
    )

documentation: |-
  Watches many FM channels of one wide input, and sends a message for every transmission, and for every time that two overlap on a channel. It is the block behind gr-kalman fm --channels.

  in: complex samples straight from the radio, at up to 20 MS/s.

  Channel Offsets: each channel's distance from the centre of the input, such as range(-100000, 100001, 12500).

  Mode: Data is for a packet or pager decoder. It is 16 kHz wide, flat from 0 to 6 kHz, and passes bursts from 20 ms.

  Tone Squelch: a CTCSS tone such as 88.5, or a DCS code such as D023N or D023I. Only a voice that sends it is heard, from 0.2 s (DCS 0.3 s) after it keys up. Empty passes every voice.

  AFC Range: follows a mistuned or drifting carrier this far from its channel. 0 is off.

  Centre Frequency: gives each event its frequency. None takes it from the radio's rx_freq tag.

  Channel Names: None, or a list with one for each offset.

  Stamp with UTC: for a radio. It gives each event the computer's time of its start.

  events: when a transmission or a doubling has ended, a dictionary of event, start_s, stop_s, start_utc, frequency_hz, offset_hz, name, power_db, cnr_db, carrier_error_hz, file, second_file, version and audio_rate. A value that does not apply is nil or empty. Connect it to the print port of a Message Debug.

  audio: for each transmission, a PDU of that dictionary and its sound as floats. PDU to Tagged Stream turns it into a stream.

  Delay: an event comes 0.5 to 1 s after its end. A carrier that stays on is logged every ten minutes.

  reset: any message, like a retune of the radio, ends what is on the air and starts afresh.

file_format: 1
