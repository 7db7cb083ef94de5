# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing one signal in every format, with other programs' writers where there are any."""

import struct
import wave

import numpy as np
import pmt
import sigmf
from gnuradio import blocks, gr
from gnuradio.kalman._flowgraph import run_to_end
from scipy.io import wavfile

RATE, CENTER = 48000, 145e6


def parts(samples):
    """Return (n, 2 * channels) reals."""
    return np.ascontiguousarray(samples, complex).reshape(len(samples), -1).view(float)


def integers(samples, dtype, zero=0):
    scale = 2 ** (8 * np.dtype(dtype).itemsize - 1)
    return np.rint(parts(samples) * scale + zero).astype(dtype)


def chunk(name, data, size=None):
    return (
        name + struct.pack("<I", len(data) if size is None else size) + data + bytes(len(data) % 2)
    )


def wav_format(channels=2, bits=16, code=1, extensible=False):
    frame = channels * bits // 8
    plain = struct.pack(
        "<HHIIHH", 0xFFFE if extensible else code, channels, RATE, RATE * frame, frame, bits
    )
    return chunk(
        b"fmt ", plain + (struct.pack("<HHIH14x", 22, bits, 3, code) if extensible else b"")
    )


def riff(*chunks, name=b"RIFF", size=None):
    return chunk(name, b"WAVE" + b"".join(chunks), size)


def wav_24(path, samples):
    with wave.open(str(path), "wb") as file:
        file.setparams((2, 3, RATE, 0, "NONE", ""))
        file.writeframes(integers(samples, "<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes())


def wav_by_hand(build):
    return lambda path, samples: path.write_bytes(build(integers(samples, "<i2").tobytes()))


def kiwi(data):
    return riff(
        wav_format(),
        *(
            chunk(b"kiwi", bytes(10)) + chunk(b"data", data[k : k + 2048])
            for k in range(0, len(data), 2048)
        ),
    )


def rf64(data):
    sizes = chunk(b"ds64", struct.pack("<QQQI", len(data) + 72, len(data), len(data) // 4, 0))
    body = chunk(b"data", data, 0xFFFFFFFF) + chunk(b"LIST", bytes(20))
    return riff(sizes, wav_format(), body, name=b"RF64", size=0xFFFFFFFF)


def save_sigmf(path, stored, datatype, captures=((0, CENTER),), channels=1):
    """Write a pair, or an archive if `path` is named as one."""
    folder = path.parent / "unpacked" if ".sigmf-" not in path.name else path.parent
    folder.mkdir(exist_ok=True)
    data = folder / (path.name.split(".sigmf")[0] + ".sigmf-data")
    stored.tofile(data)
    fields = {"core:datatype": datatype, "core:sample_rate": RATE, "core:num_channels": channels}
    record = sigmf.SigMFFile(data_file=data, global_info=fields)
    for start, frequency in captures:
        record.add_capture(start, {"core:frequency": frequency})
    record.tofile(path.with_suffix(".sigmf-meta") if ".sigmf-" in path.name else path)


def save_file_meta(path, samples, detached=False, tags=()):
    extras = pmt.to_pmt({"rx_freq": CENTER})
    sink = blocks.file_meta_sink(
        8, str(path), RATE, 1, blocks.GR_FILE_FLOAT, True, 10000, extras, detached
    )
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples, False, 1, tags), sink)
    run_to_end(graph)
    sink.close()


def raw(dtype, zero=0):
    return lambda path, samples: integers(samples, dtype, zero).tofile(path)


def as_sigmf(datatype, dtype, zero=0):
    def write(path, samples):
        stored = parts(samples).astype(dtype) if "f" in dtype else integers(samples, dtype, zero)
        save_sigmf(path, stored, datatype)

    return write


AUXI = chunk(b"auxi", bytes(32) + struct.pack("<I", int(CENTER)) + bytes(29))
XML = chunk(b"auxi", '<?xml version="1.0"?><D RadioCenterFreq="145000000"/>'.encode("utf-16-le"))
# A name that lacks the centre or the rate relies on the metadata.
WRITERS = {
    "a_145M_48k.cu8": raw("u1", 127.5),
    "A_145M_48K.CS8": raw("i1"),
    "a_145M_48k.cs16": raw("<i2"),
    "a-145MHz-48kSps.complex16s": raw("i1"),
    "a-145MHz-48kSps.complex16u": raw("u1", 127.5),
    "a-145MHz-48kSps.complex32s": raw("<i2"),
    "a-145MHz-48kSps.complex": lambda path, x: x.astype("<c8").tofile(path),
    "a_145M_48k.cf64": lambda path, x: x.astype("<c16").tofile(path),
    "gqrx_20240101_120000_145000000_48000_fc.raw": lambda path, x: x.astype("<c8").tofile(path),
    "baseband_145000000Hz_12-00-00_01-01-2024.wav": lambda path, x: wavfile.write(
        path, RATE, integers(x, "u1", 128)
    ),
    "SDRSharp_20240101_120000Z_145000kHz_IQ.wav": lambda path, x: wavfile.write(
        path, RATE, integers(x, "<i2")
    ),
    "HDSDR_20240101_120000Z_145000kHz_RF.wav": wav_24,
    "int32 145 MHz.WAV": lambda path, x: wavfile.write(path, RATE, integers(x, "<i4")),
    "float_0.145GHz.wav": lambda path, x: wavfile.write(path, RATE, parts(x).astype("f4")),
    "double_145MHz.wav": lambda path, x: wavfile.write(path, RATE, parts(x)),
    "auxi_7MHz.wav": wav_by_hand(
        lambda data: riff(wav_format(extensible=True), AUXI, chunk(b"data", data))
    ),
    "misnamed.cu8": wav_by_hand(lambda data: riff(wav_format(), XML, chunk(b"data", data))),
    "large_145MHz.wav": wav_by_hand(rf64),
    "20240101T120000Z_145000000_station_iq.wav": wav_by_hand(kiwi),
    "a.sigmf-meta": as_sigmf("cf32_le", "<f4"),
    "b.sigmf-data": as_sigmf("ci16_be", ">i2"),
    "a.sigmf": as_sigmf("cu8", "u1", 127.5),
    "a.sigmf.gz": as_sigmf("ci16_le", "<i2"),
    "a.sigmf.xz": as_sigmf("ci8", "i1"),
    "a.sigmf.zip": as_sigmf("cf64_le", "<f8"),
    "inline.cfile": save_file_meta,
    "detached.dat": lambda path, x: save_file_meta(path, x, detached=True),
    "a_145M_48k.npy": np.save,
    "pairs_145M_48k.npy": lambda path, x: np.save(path, np.asfortranarray(integers(x, ">i2"))),
}
