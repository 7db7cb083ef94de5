# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded damage to every kind of file that we parse. KALMAN_FUZZ=100 makes it that much longer."""

import copy
import gzip
import json
import os
import re

import numpy as np
import pytest
from gnuradio import kalman
from gnuradio.kalman.iq._formats.names import read_name

from .writers import RATE, WRITERS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")

TRIALS = 200 * int(os.environ.get("KALMAN_FUZZ", "1"))
SIGNAL = 0.7 * np.exp(0.1j * np.arange(200))
COUNTS = [0, 1, 2, 3, 8, 65, 255, 2**15, 2**31 - 1, 2**31, 2**32 - 1, 2**63, 2**64 - 1]
WORDS = [*"-+.,;:#\"'()[]{}\t\n\r\0 eE\u0663\u00b2", "1e999", "1e-320", "nan", "9" * 400, "True"]
VALUES = [*COUNTS, -1, 0.5, 1e-320, 1e308, 10**400, np.nan, True, None, "", "..", "\0", "\ud800"]
VALUES += ["x" * 999, [], [[]], [1, [2]], {}, [{}], [None, None]]


def pick(rng, options):
    return options[rng.integers(len(options))]


def damaged_bytes(rng, whole):
    data = bytearray(whole[: rng.integers(len(whole)) + 1 if rng.random() < 0.2 else None])
    for _ in range(rng.integers(4)):
        # Headers lie at the start, and a zip file's at the end.
        at = int(rng.integers(-120, 300)) % max(len(data), 1)
        size, word = pick(rng, (1, 2, 4, 8)), pick(rng, WORDS).encode()
        count = (pick(rng, COUNTS) % 256**size).to_bytes(size, pick(rng, ("little", "big")))
        new, cut = pick(rng, [(count, size), (rng.bytes(1), 1), (word, len(word)), (b"", size)])
        data[at : at + cut] = new
    return bytes(data)


def damaged_tar(rng, whole):
    """Change a field of a header, and mend its checksum so that it is believed."""
    data = bytearray(whole)
    start = pick(rng, [match.start() - 257 for match in re.finditer(b"ustar", whole)])
    count = pick(rng, COUNTS)
    for at, new in (
        (124, pick(rng, [b"\x80" + count.to_bytes(11), (-count).to_bytes(12, signed=True)])),
        (156, bytes([pick(rng, b"0125LKSxg")])),
        (0, pick(rng, [b"/", b"../", b"\0"])),
    ):
        if rng.random() < 0.5:
            data[start + at : start + at + len(new)] = new
    data[start + 148 : start + 156] = b" " * 8
    data[start + 148 : start + 155] = b"%06o\0" % sum(data[start : start + 512])
    return gzip.compress(data) if rng.random() < 0.5 else bytes(data)


def damaged_json(rng, whole):
    def places(node):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield node, key
            if isinstance(node[key], dict | list):
                yield from places(node[key])

    tree = json.loads(whole)
    if "global" in tree:
        tree["global"] |= {"core:dataset": "a.sigmf-data", "core:trailing_bytes": 0}
        tree["captures"].append({"core:sample_start": 9, "core:header_bytes": 0})
    for _ in range(rng.integers(3)):
        node, key = pick(rng, list(places(tree)))
        node[key] = copy.deepcopy(pick(rng, VALUES))
    return json.dumps(tree).encode()


def damaged_text(rng, whole):
    text = whole.decode()
    for _ in range(rng.integers(4)):
        at = rng.integers(len(text) + 1)
        text = text[:at] + pick(rng, WORDS) + text[at + rng.integers(3) :]
    return text.encode()


def assert_read_or_refused(path, damage, read):
    """A refusal is short, and names the file."""
    whole, rng, outcomes = path.read_bytes(), np.random.default_rng(1), set()
    for _ in range(TRIALS):
        path.write_bytes(damage(rng, whole))
        try:
            read(path)
            outcomes.add("read")
        except ValueError as error:
            text = str(error).replace(str(path.parent), "@")
            is_clear = "@" in text and len(text) < 300 and "\n" not in text
            outcomes.add("refused" if is_clear else repr(error)[:200])
        except Exception as error:  # noqa: BLE001
            outcomes.add(repr(error)[:200])
    assert outcomes == {"read", "refused"}


def read_recording(path):
    known = kalman.iq.describe(path)
    samples = kalman.iq.read(path, RATE).samples
    assert known.length == len(samples)
    assert 1e-3 <= (known.sample_rate or 1) < 1e15


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("auxi_7MHz.wav", damaged_bytes),
        ("large_145MHz.wav", damaged_bytes),
        ("20240101T120000Z_145000000_station_iq.wav", damaged_bytes),
        ("inline.cfile", damaged_bytes),
        ("detached.dat", damaged_bytes),
        ("a_145M_48k.npy", damaged_bytes),
        ("a.sigmf-meta", damaged_bytes),
        ("a.sigmf-meta", damaged_json),
        ("a.sigmf", damaged_tar),
        ("a.sigmf.gz", damaged_bytes),
        ("a.sigmf.xz", damaged_bytes),
        ("a.sigmf.zip", damaged_bytes),
    ],
)
def test_recordings(name, damage, tmp_path):
    WRITERS[name](tmp_path / name, SIGNAL)
    path = tmp_path / name.replace(".dat", ".dat.hdr")
    before = set(tmp_path.parent.rglob("*"))
    assert_read_or_refused(path, damage, read_recording)
    assert set(tmp_path.parent.rglob("*")) == before


@pytest.mark.parametrize("damage", [damaged_bytes, damaged_text])
def test_tables(damage, tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("Roof\nname,x (cm),y (cm),z\na,0,0,1\nb,0,10,1\nc,10.5,0,1\n")
    assert_read_or_refused(path, damage, lambda path: kalman.doa.Array.from_file(path, 4e8))
    path.write_text("1 0\n0.9 0.5\n1.1 -2\n")
    assert_read_or_refused(path, damage, kalman.doa.Calibration.load)


@pytest.mark.parametrize("damage", [damaged_text, damaged_json])
def test_calibrations(damage, tmp_path):
    def read(path):
        calibration = kalman.doa.Calibration.load(path)
        assert 0 < (calibration.sample_rate or 1) < np.inf

    kalman.doa.Calibration([0, 1.5], [0, 20], [0, -1], 4e8, 1e6).save(tmp_path / "a.json")
    assert_read_or_refused(tmp_path / "a.json", damage, read)


def test_names():
    rng = np.random.default_rng(1)
    for _ in range(10 * TRIALS):
        named = read_name(damaged_text(rng, pick(rng, list(WRITERS)).encode()).decode())
        assert all(1e-3 <= value < 1e15 for value in named.rates | named.frequencies)
