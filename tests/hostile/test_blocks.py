# SPDX-License-Identifier: GPL-3.0-or-later
"""Each block meets a bad stretch of input, and must then work on its good one."""

import threading
from itertools import product

import numpy as np
import pmt
import pytest
from gnuradio import gr, kalman

from tests.support import tag

from .blocks import BLOCKS, FILTERS
from .damage import PACKET_KEYS, RADIO_KEYS, WRONG_VALUES, every_damage
from .flow import moved, run, wait_until


@pytest.fixture(params=FILTERS, ids=lambda row: row.name)
def row(request):
    return request.param


def assert_works_after(row, block, first, tags=(), meddle=lambda end: None, messages=()):
    """`first` is as long as the good input, and comes in twenty chunks."""
    length = len(first[0])

    def between(end):
        if end <= length:
            meddle(end)
        if end == length and row.trusts_model:
            wait_until(lambda: block.nitems_read(0) == length)
            block.reset()

    outputs = run(
        row,
        block,
        [np.concatenate(pair) for pair in zip(first, row.inputs(), strict=True)],
        [*row.tags(), *tags, *(moved(tag, length) for tag in row.tags())],
        [length * k // 20 for k in range(1, 21)],
        between,
        messages,
    )
    assert all(np.isfinite(output).all() for output in outputs)
    assert row.works(outputs)


def test_every_public_block_is_in_the_table():
    public = {name for name in kalman.__all__ if callable(getattr(kalman, name))}
    assert {row.name for row in BLOCKS} == public


@pytest.mark.parametrize("row", BLOCKS, ids=lambda row: row.name)
def test_every_setter_is_in_the_table(row):
    stock = {
        *dir(gr.hier_block2),
        *dir(gr.hier_block2_pb),
        *dir(gr.sync_block),
        *dir(gr.gr_python.sync_block),
    }
    own = {name for name in set(dir(row.kind)) - stock if name.startswith(("set_", "reset"))}
    assert own <= row.setters.keys()


def test_bad_samples(row):
    inputs = row.inputs()
    if inputs[0].dtype == np.uint8:
        first = [np.full_like(inputs[0], 255)]
    else:
        first = [every_damage(each.astype(complex)) for each in inputs]
        first = [each.real if inputs[0].dtype.kind == "f" else each for each in first]
    assert_works_after(row, row.make(), [each.astype(inputs[0].dtype) for each in first])


@pytest.mark.parametrize("length", [0, 1])
def test_empty_and_one_sample_input_ends(row, length):
    inputs = [each[:length] for each in row.inputs()]
    outputs = run(row, row.make(), inputs, row.tags())
    assert all(np.isfinite(output).all() for output in outputs)


def test_tags_and_messages_of_the_wrong_type(row):
    inputs = row.inputs()
    # The stock frame equalizer reads the others itself, and throws.
    keys = RADIO_KEYS if row.name == "ofdm_equalizer_kalman" else RADIO_KEYS + PACKET_KEYS
    wrong = list(product(WRONG_VALUES, map(pmt.intern, keys)))
    offsets = np.linspace(0, len(inputs[0]) - 1, len(wrong)).astype(int).tolist()
    tags = [
        gr.python_to_tag((offset, key, value, pmt.PMT_F))
        for offset, (value, key) in zip(offsets, wrong, strict=True)
    ]
    assert_works_after(row, row.make(), inputs, tags, messages=WRONG_VALUES)


@pytest.mark.parametrize("length", [None, "text", 0, -5, 4092, 10**6])
def test_the_transmitter_drops_what_is_no_packet(length):
    row = next(row for row in BLOCKS if row.kind is kalman.ofdm_tx)
    stray = [] if length is None else [tag(0, "packet_length", length)]
    after_stray = [np.concatenate([np.ones(5000, np.uint8), *row.inputs()])]
    got = run(row, row.make(), after_stray, stray + [moved(each, 5000) for each in row.tags()])
    np.testing.assert_array_equal(got, run(row, row.make(), row.inputs(), row.tags()))


@pytest.mark.parametrize("row", [row for row in FILTERS if row.setters], ids=lambda row: row.name)
def test_setters_and_reset_from_another_thread(row):
    block, inputs, done, rounds = row.make(), row.inputs(), threading.Event(), []

    def call_them_all():
        while not done.wait(0.0005):
            rounds.append([getattr(block, name)(*good) for name, good in row.setters.items()])

    def keep_in_step(end):
        seen = len(rounds)
        wait_until(lambda: len(rounds) > seen)
        if end == len(inputs[0]):
            done.set()
            thread.join()

    thread = threading.Thread(target=call_them_all)
    thread.start()
    try:
        assert_works_after(row, block, inputs, meddle=keep_in_step)
    finally:
        done.set()
