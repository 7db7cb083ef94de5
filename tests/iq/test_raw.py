# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading raw recordings."""

import struct

import numpy as np
import pytest
from gnuradio import kalman

FILES = {
    "cu8": (bytes([255, 0, 128, 127]), [127.5 / 128 - 127.5j / 128, 0.5 / 128 - 0.5j / 128]),
    "cs8": (struct.pack("4b", 64, -128, 0, 1), [0.5 - 1j, 1j / 128]),
    "cs16": (struct.pack("<4h", 16384, -32768, 0, 1), [0.5 - 1j, 1j / 32768]),
    "cf32": (struct.pack("<4f", 0.5, -2, 3e4, 0), [0.5 - 2j, 3e4]),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_by_extension_or_by_name(name, tmp_path):
    data, samples = FILES[name]
    for path, format in ((tmp_path / f"a.{name.upper()}", None), (tmp_path / "a.bin", name)):
        path.write_bytes(data * 40000)
        recording = kalman.iq.read(str(path), 2.4e6, format)
        np.testing.assert_array_equal(recording.samples, samples * 40000)
        assert recording.samples.dtype == np.complex64
        assert (recording.sample_rate, recording.center_frequency) == (2400000, None)


def test_a_last_partial_sample_is_dropped_with_a_warning(tmp_path):
    path = tmp_path / "a.cs16"
    path.write_bytes(FILES["cs16"][0] + b"\1\2\3")
    with pytest.warns(UserWarning, match="ends within a sample"):
        np.testing.assert_array_equal(kalman.iq.read(path, 1).samples, FILES["cs16"][1])


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("a.cu8", (), "--rate"),
        ("a.cu8", (-5,), "sample_rate is -5"),
        ("a.bin", (1,), "--format"),
        ("a.cu8", (1, "mp3"), "format is 'mp3'"),
    ],
)
def test_nothing_is_guessed(name, arguments, message, tmp_path):
    (tmp_path / name).touch()
    with pytest.raises(ValueError, match=message):
        kalman.iq.read(tmp_path / name, *arguments)
