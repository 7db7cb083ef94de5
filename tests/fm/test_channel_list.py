# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels as people type and save them."""

import pytest
from gnuradio.kalman.cli.commands._fm_channel_list import Entry, read_channels

NAMED = [Entry(145.5e6, "Calling"), Entry(145.525e6, "Relais #2 Süd")]


@pytest.mark.parametrize(
    ("text", "wanted_hz"),
    [
        ("145.5M, 145.525 MHz;145550k,145575000", [145.5e6, 145.525e6, 145.55e6, 145.575e6]),
        ("145.500,446.00625,1.455e8", [145.5e6, 446006250, 145.5e6]),
        ("-25k,0,+12500,\u221250k,1M", [-25e3, 0, 12500, -50e3, 1e6]),
        ("145.2M:145.25M:25k", [145.2e6, 145.225e6, 145.25e6]),
        ("145.2-145.23/12.5", [145.2e6, 145.2125e6, 145.225e6]),
        ("145.2..145.25:0.05", [145.2e6, 145.25e6]),
        ("145.2 - 145.2125 MHz", [145.2e6, 145.2125e6]),
        ("-25k:-12.5k,-12.5k-0", [-25e3, -12.5e3, -12.5e3, 0]),
        ("145.5M=Ch 20,145.525M=Ch 21", [145.5e6, 145.525e6]),
    ],
)
def test_typed(text, wanted_hz):
    assert [entry.hz for entry in read_channels([text], 12500)[0]] == wanted_hz


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("145,5M", "could mean decimals"),
        ("145.2M:145.6M:12,5k", "could mean decimals"),
        ("145.5M 145.6M", "needs commas"),
        ("-12.5", "needs a unit"),
        ("145.6M:145.2M", "LOW:HIGH:STEP"),
        ("145.2M:12.5k:145.6M", "LOW:HIGH:STEP"),
        ("145M:146M:0", "LOW:HIGH:STEP"),
        ("145M:146M:1Hz", "1000001 channels"),
        ("145.5X", "is no channel"),
        ("", "holds no channel"),
    ],
)
def test_what_is_unclear_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_channels([text], 12500)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("# 2 m\n145.5M Calling # FM\n\n145.525 MHz\tRelais #2 Süd\n", "utf-8"),
        ("My channels\r\nCalling,145.500\r\nRelais #2 Süd,145.525\r\n,\r\n", "cp1252"),
        ("Name;Frequency (kHz)\nCalling;145500\nRelais #2 Süd;145525,0\n", "utf-16"),
        ("145,5;Calling\n145,525;Relais #2 Süd\n", "utf-8-sig"),
        (
            "Location,Name,Frequency,Duplex,Offset\n"
            '0,Calling,145.500000,,0.6\n1,"Relais #2 Süd",145.525000,-,0.6\n',
            "utf-8",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is not in UTF-8")
def test_files(text, encoding, tmp_path):
    path = tmp_path / "2m.csv"
    path.write_bytes(text.encode(encoding))
    assert read_channels([str(path)], 12500) == (NAMED, [path])


def test_names_in_a_code_page_come_with_a_warning(tmp_path):
    path = tmp_path / "2m.csv"
    path.write_bytes("Name,Frequency\n中继,145.5\n".encode("gbk"))
    with pytest.warns(UserWarning, match="save it as UTF-8"):
        assert read_channels([str(path)], 12500)[0][0].hz == 145.5e6


def test_a_name_keeps_its_joiners_and_an_empty_cell_is_named(tmp_path):
    path = tmp_path / "2m.csv"
    path.write_text("Name,Frequency\nab\u200ccd,145.5\n", "utf-8")
    assert read_channels([str(path)], 12500)[0] == [Entry(145.5e6, "ab\u200ccd")]
    path.write_text("Name,Frequency\nRelay,\n")
    with pytest.raises(ValueError, match="line 2: it has nothing under 'Frequency'"):
        read_channels([str(path)], 12500)


@pytest.mark.parametrize("line", ["145,525 Relay", "145.5x5 Relay", "2m Relay,145.6", "Relay"])
def test_a_bad_line_is_named(line, tmp_path):
    (tmp_path / "list").write_text(f"145.5 Calling\n{line}\n")
    with pytest.raises(ValueError, match="list, line 2: "):
        read_channels([str(tmp_path / "list")], 12500)
