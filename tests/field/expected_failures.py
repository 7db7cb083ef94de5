# SPDX-License-Identifier: GPL-3.0-or-later
"""Every known harm, by the name of its case or its test. Whoever mends one deletes its line."""

EXPECTED_FAILURES = {
    # FM
    "fm-pair: fading 14": "two fading transmitters are not separated",
    # Direction finding
    "doa-lone: weak 27": "a source under the noise is never found",
    "doa-lone: clicks 18": "clicks start tracks",
    "doa-lone: reflection -3": "the bearing lies between two paths, with a tiny sigma",
    "doa-lone: scatter -6": "moving paths start tracks",
    "doa-lone: dead-channel 23": "unequal noise is counted as sources",
    "doa-lone: dead-channel 100": "unequal noise is counted as sources",
    "doa-lone: noisy-channel 6": "unequal noise is counted as sources",
    "doa-lone: delay-errors 0.3": "unequal delays split one source into two",
    "doa-lone: gain-errors 0.5, phase-errors 5": "sigma leaves out the array's errors",
    "doa-lone: dc-offset -20": "the channels' offsets are tracked as a source",
    "doa-lone: weak 19, scatter -17, coupling -29, dead-channel 17, iq-skew 0.023": (
        "unequal noise is counted as sources"
    ),
    "doa-pair: gain-errors 0.5, phase-errors 5": "both tracks sit on the stronger",
    "doa-pair: gain-errors 0.5, phase-errors 5, coupling -14": "both tracks sit on the stronger",
    "test_a_keyed_transmitter_keeps_its_track": "each over gets a new track",
    "test_a_real_transmitter_indoors_has_one_bearing": "late paths start tracks",
    "test_a_real_arrays_idle_noise_has_no_bearing": "unequal noise is counted as sources",
    # OFDM
    "ofdm-receiver: weak 13": "the stock synchroniser needs an SNR of 18 dB",
    "ofdm-receiver: dc-offset -20": "the stock synchroniser takes DC for a preamble",
    "ofdm-receiver: dc-offset 0": "the stock synchroniser takes DC for a preamble",
    "ofdm-receiver: crystal 45": "the stock synchroniser does not search seven carriers away",
    "ofdm-equalizer: spur -6": "a strong tone can spoil the carriers that it does not touch",
    "test_packets_that_touch_all_pass": "the stock synchroniser misses packets that touch",
    "test_a_frame_that_comes_a_sample_late_is_equalized": "the usual delay is trusted too far",
    # The sounder
    "sounder: multipath 1": "the response inherits the jumps of unresolved paths",
    "sounder: iq-imbalance 0.5": "the gains' sigma leaves out the image",
    "sounder: clipping 1.5": "distortion is reported as paths",
    # Widely linear
    "equalizer: doppler 250": "the squelch stays open on a carrier that it has lost",
    "equalizer: drift 0.5": "a drifting carrier that the stock equalizer follows is lost",
    "test_a_false_training_tag_does_not_end_a_burst": "every tag starts training afresh",
    "balancer: keying 70, eight-bits 0.2": "it learns from noise under one step",
    "balancer: iq-skew 0.05": "it reports a rejection that only a flat imbalance would get",
    "balancer: iq-filters 1": "it reports a rejection that only a flat imbalance would get",
    "balancer: iq-slip 1": "it reports a rejection that only a flat imbalance would get",
    "test_a_real_sound_card_that_slips_is_balanced": "it cannot follow a slip of one sample",
    "test_real_bursts_in_8_bits_get_no_image": "it learns from noise under one step",
}
