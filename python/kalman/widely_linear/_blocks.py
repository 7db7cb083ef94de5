# SPDX-License-Identifier: GPL-3.0-or-later
"""Keyword constructors for the C++ blocks."""

from typing import Unpack

from numpy.typing import ArrayLike

from .. import _native
from .._arguments import flag
from ._balance import Imbalance, figures
from ._equalize import Options, native_settings
from ._model import Model, native_model


class widely_linear_filter(_native.WidelyLinearFilter):
    """Observations in; denoised, prediction, state and variance out, as from `estimate`.

    Items are vectors of the model's outputs or states. Matrices that change start over when
    their steps run out.
    """

    def __init__(self, model: Model) -> None:
        super().__init__(native_model(model))

    def set_model(self, model: Model) -> None:
        """Go on from the present state with another model of the same sizes."""
        self._set_model(native_model(model))


class widely_linear_equalizer(_native.WidelyLinearEqualizer):
    """Complex samples in; soft symbols and their variance out.

    `training_tag` marks the centre of each training's first symbol. If it is empty or None, the
    first sample is that centre. The other arguments are those of `kalman.widely_linear.equalize`.
    """

    def __init__(
        self,
        training: ArrayLike,
        sps: int = 2,
        training_tag: str | None = "corr_est",
        **options: Unpack[Options],
    ) -> None:
        if not isinstance(training_tag, str | None):
            raise ValueError(f"training_tag is {training_tag!r}, but must be the tag's key as text")
        super().__init__(native_settings(training, sps, options), training_tag or "")


class iq_balancer(_native.IqBalancer):
    """A radio's samples in, and the same without their mirror images out."""

    def __init__(self, *, hold: bool = False) -> None:
        super().__init__(flag("hold", hold))

    def set_hold(self, hold: bool) -> None:
        """While held, it corrects with the estimate it has and learns nothing."""
        self._set_hold(flag("hold", hold))

    def imbalance(self) -> Imbalance:
        """Return what has been measured so far."""
        return Imbalance(**figures(self._imbalance()))
