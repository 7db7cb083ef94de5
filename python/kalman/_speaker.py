# SPDX-License-Identifier: GPL-3.0-or-later
"""An audio sink that a flowgraph can keep on a machine with no sound card."""

from gnuradio import gr

from ._arguments import number


class speaker(gr.hier_block2):  # type: ignore[misc]
    """Plays one float stream. With no sound card it warns, and only keeps the pace.

    Either way it sets the flowgraph's speed, so a simulation needs no Throttle.
    """

    def __init__(self, audio_rate: float = 48000, device: str = "") -> None:
        # Loaded here, since few programs need the sound libraries.
        from gnuradio import audio, blocks  # noqa: PLC0415

        if not 1000 <= number("audio_rate", audio_rate) <= 384000:
            raise ValueError(f"audio_rate is {audio_rate}, but must be from 1000 to 384000")
        super().__init__(
            "speaker", gr.io_signature(1, 1, gr.sizeof_float), gr.io_signature(0, 0, 0)
        )
        try:
            self.connect(self, audio.sink(round(audio_rate), device, True))
        except RuntimeError:
            gr.logger("speaker").warn("no sound card could be opened: running without sound")
            throttle = blocks.throttle(gr.sizeof_float, audio_rate)
            # Short naps, so that displays move smoothly.
            throttle.set_max_noutput_items(round(audio_rate / 50))
            self.connect(self, throttle, blocks.null_sink(gr.sizeof_float))
