# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that lie about their size or go past a limit, and other findings of the fuzzing."""

import gzip
import io
import json
import lzma
import struct
import tarfile
import tracemalloc
import zipfile

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, kalman
from gnuradio.kalman._flowgraph import run_to_end
from gnuradio.kalman.iq import Capture, describe, read
from gnuradio.kalman.iq._radio.zmq_stream import _HEADER, _MAGIC, _untagged

from tests.support import tag

from . import writers
from .writers import CENTER, RATE

SIGNAL = np.exp(0.1j * np.arange(35000)).astype("<c8")


def metadata(captures=(), **fields):
    fields = {f"core:{key}": value for key, value in {"datatype": "ci8", **fields}.items()}
    return json.dumps({"global": fields, "captures": list(captures)}).encode()


def member(name, data=b"", size=None, kind=tarfile.REGTYPE):
    info = tarfile.TarInfo(name)
    info.size, info.type = len(data) if size is None else size, kind
    info.linkname = "../outside"
    return info.tobuf(tarfile.GNU_FORMAT) + data + bytes(-len(data) % 512)


def zipped(method=zipfile.ZIP_DEFLATED, claimed=None, meta=None):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        archive.writestr("a.sigmf-meta", meta or metadata())
        archive.writestr("a.sigmf-data", bytes(100))
        archive.getinfo("a.sigmf-data").file_size = claimed or 100
    return file.getvalue()


def npy(shape):
    header = f"{{'descr': '<c8', 'fortran_order': False, 'shape': {shape}}}".encode()
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header + bytes(80)


META = member("a.sigmf-meta", metadata())
# Ten gigabytes of zeros, as gzip members in a row.
ZEROS = gzip.compress(bytes(10**6)) * 10**4
REFUSED = {
    "bomb.sigmf.gz": (
        gzip.compress(META + member("a.sigmf-data", size=10**10)) + ZEROS,
        "200 times its own size",
    ),
    "name.sigmf.gz": (
        gzip.compress(member("a", size=10**9, kind=tarfile.GNUTYPE_LONGNAME)) + ZEROS,
        "too long a header",
    ),
    "pax.sigmf": (member("a", size=2**62, kind=tarfile.XHDTYPE) + META, "too long a header"),
    "files.sigmf.xz": (lzma.compress(member("a") * 5000, preset=0), "too many files"),
    "cut.sigmf": (META + member("a.sigmf-data", bytes(9), size=10**6), "damaged"),
    # Later patches of Python take a negative size for the end of the archive.
    "loop.sigmf": (META + member("a.sigmf-data", size=-512), "(damaged|only metadata)"),
    "link.sigmf": (META + member("a.sigmf-data", kind=tarfile.SYMTYPE), "only metadata"),
    "checksum.sigmf.gz": (gzip.compress(META + bytes(9999))[:-8] + bytes(8), "damaged"),
    "bomb.sigmf.zip": (zipped(claimed=2**40), "200 times its own size"),
    "short.sigmf.zip": (zipped(claimed=10**6), "damaged"),
    "bzip2.sigmf.zip": (zipped(zipfile.ZIP_BZIP2), "unusual compression"),
    "json.sigmf.zip": (zipped(meta=b"[" + b"[]," * 10**6), "MB of metadata"),
    "folder.sigmf-meta": (metadata(dataset=".."), "lacks its samples"),
    "null.sigmf-meta": (metadata(dataset="\0"), "lacks its samples"),
    "long.sigmf-meta": (metadata(dataset="x" * 999), "lacks its samples"),
    "rows.npy": (npy((2**40,)), "cut short"),
    "overflow.npy": (npy((2**62, 2**62)), "cut short"),
    "literal.npy": (npy("{[]}"), "cut short"),
    "header.npy": (b"\x93NUMPY\2\0\xff\xff\xff\xff" + bytes(99), "cut short"),
    "chunk.wav": (writers.riff(writers.chunk(b"fmt ", bytes(16), 2**32 - 2)), "damaged"),
    "digits.csv": (b"0 0\n" + b"1" * 10**6 + b"x 1\n", "4096 characters"),
    "lines.csv": (b"x\n" * 10**5, "10000 lines"),
    "huge.csv": (b"0,0\n" * 10**6, "over 1 MB"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused_in_little_memory(name, tmp_path):
    data, message = REFUSED[name]
    (tmp_path / name).write_bytes(data)
    load = kalman.doa.Array.from_file if name.endswith(".csv") else read
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=f"{name}.*{message}"):
            load(tmp_path / name, RATE)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_an_archive_writes_nothing_whatever_its_names(tmp_path, monkeypatch):
    (tmp_path / "a/b").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "a/b")
    path = tmp_path / "a/b/c.sigmf"
    path.write_bytes(
        member("../x.sigmf-meta", metadata())
        + member("../x.sigmf-data", b"\x40\0")
        + member(f"{tmp_path}/y", b"text")
    )
    assert read(path, RATE).samples == [0.5]
    assert [each for each in tmp_path.rglob("*") if not each.is_dir()] == [path]


@pytest.mark.parametrize("first", [0, 1000])
def test_sigmf_captures_count_from_the_offset_or_from_the_file(first, tmp_path):
    captures = [{"core:sample_start": first + k, "core:frequency": 1e6 + k} for k in (0, 5)]
    (tmp_path / "a.sigmf-meta").write_bytes(metadata(captures, offset=1000, sample_rate=1e-320))
    (tmp_path / "a.sigmf-data").write_bytes(bytes(20))
    known = describe(tmp_path / "a.sigmf-meta")
    assert known.captures == (Capture(0, 1e6), Capture(5, 1e6 + 5))
    assert known.sample_rate is None


def test_file_meta_is_not_broken_by_any_tag(tmp_path):
    writers.save_file_meta(tmp_path / "a", SIGNAL, tags=[tag(15000, "burst", True)])
    assert describe(tmp_path / "a").captures == (Capture(0, CENTER),)


def test_file_meta_says_what_a_damaged_header_costs(tmp_path):
    writers.save_file_meta(tmp_path / "a", SIGNAL)
    whole = (tmp_path / "a").read_bytes()
    (tmp_path / "a").write_bytes(whole[:999] + whole[999:].replace(b"strt", b"????", 1))
    with pytest.warns(UserWarning, match=r"last 200\d\d\d bytes are left out"):
        assert len(read(tmp_path / "a").samples) == 10000


def test_file_meta_with_a_rate_change_that_the_sink_left_out(tmp_path):
    sink = blocks.file_meta_sink(8, str(tmp_path / "a"), RATE, 0.5, max_segment_size=10000)
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(SIGNAL), sink)
    run_to_end(graph)
    sink.close()
    with pytest.warns(UserWarning, match="Relative Rate Change"):
        describe(tmp_path / "a")


@pytest.mark.parametrize("rate", ["NaN", "-1", '"fast"'])
def test_a_calibration_needs_a_true_rate(rate, tmp_path):
    path = tmp_path / "a.json"
    kalman.doa.Calibration([0, 0], [0, 0], [0, 0], sample_rate=7).save(path)
    path.write_text(path.read_text().replace("7.0", rate))
    with pytest.raises(ValueError, match="sample_rate is"):
        kalman.doa.Calibration.load(path)


def test_zeromq_tags_of_every_type_and_with_damaged_lengths():
    values = [True, None, "word", 1, 2**40, 0.5, 1j, (1, 2.0), [1, "a"], {"a": {"b": 1}}]
    values += [np.ones(3, kind) for kind in ("u1", "i2", "u4", "f4", "f8", "c8", "c16")]
    tags = b"".join(bytes(8) + pmt.serialize_str(pmt.to_pmt(each)) * 3 for each in values)
    message = _HEADER.pack(_MAGIC, 7, len(values)) + tags + b"samples!"
    assert _untagged(message) == (7, b"samples!")
    lying = _HEADER.pack(_MAGIC, 7, 1) + bytes(8) + b"\x08\xff\xff\xff\xff" + bytes(99)
    assert _untagged(lying) == (None, lying)
