"""The concert network: one U-Net over the spectrogram, with heads for stems, pitch and strokes.

It is convolutional in time, so a long recording cut into overlapping blocks gives the same answer
as the whole. Tensors are (batch, frames, bins) outside the convolutions and
(batch, channels, frames, bins) inside them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from analysis.networks.concert_features import (
    ATTACK_BANDS,
    BINS,
    ONSET_STEPS,
    PITCH_BINS,
    Features,
    harmonic_combs,
    harmonic_shifts,
    log_frequency_filters,
    mel_filters,
)
from analysis.results.strokes import MRIDANGAM_STROKES, TABLA_STROKES

STROKE_CLASSES = (*TABLA_STROKES, *MRIDANGAM_STROKES, "kit")
FRAME_MULTIPLE = 4  # the body halves the frame rate twice
_FOLD = 4  # neighbouring bins that enter as the channels of one position
_COMPRESSION = 0.3


@dataclass(frozen=True)
class ConcertSettings:
    widths: tuple[int, int, int] = (32, 64, 96)
    core_width: int = 256
    pitch_width: int = 16
    stroke_width: int = 128
    comb_feedback: bool = True  # redraw the masks once the singer's harmonics are known
    lead: bool = False  # a second pitch head, for the melody instrument


class Heads(NamedTuple):
    masks: Tensor  # (batch, 3, frames, bins): vocals, percussion, other; they sum to one
    pitch: Tensor  # (batch, frames, PITCH_BINS) logits
    voicing: Tensor  # (batch, frames) logits
    onsets: Tensor  # (batch, frames * ONSET_STEPS) logits
    strokes: Tensor  # (batch, frames, STROKE_CLASSES) logits


class Rest(NamedTuple):
    """What the lead instrument's pitch head reads."""

    other: Tensor  # (batch, frames, bins): the compressed mixture, less voice and drums
    mixture: Tensor
    context: Tensor


def _activate(channels: int) -> list[nn.Module]:
    return [nn.BatchNorm2d(channels, momentum=0.01), nn.ReLU(inplace=True)]


def _along_time(width: int, dilations: tuple[int, ...]) -> nn.Sequential:
    return nn.Sequential(
        *(
            Residual(
                *_activate(width),
                nn.Conv2d(width, width, (3, 1), padding=(step, 0), dilation=(step, 1), bias=False),
            )
            for step in dilations
        )
    )


def _as_channels(frames: Tensor) -> Tensor:
    """(batch, frames, bins, channels) to the convolutions' order, without moving memory."""
    return frames.permute(0, 3, 1, 2)


def _as_frames(maps: Tensor) -> Tensor:
    return maps.permute(0, 2, 3, 1)


class Residual(nn.Sequential):
    def forward(self, input: Tensor) -> Tensor:
        output: Tensor = super().forward(input).add_(input)
        return output


class AcrossFrequency(nn.Module):
    """A narrow dense layer over all bins, which lets a partial see its harmonics.

    It works on a quarter of the channels, because transposing costs more than multiplying.
    """

    def __init__(self, channels: int, bins: int) -> None:
        super().__init__()
        self.narrow = nn.Linear(channels, channels // 4, bias=False)
        self.layers = nn.Sequential(
            nn.Linear(bins, 64), nn.LayerNorm(64), nn.ReLU(), nn.Linear(64, bins, bias=False)
        )
        self.widen = nn.Linear(channels // 4, channels, bias=False)

    def forward(self, maps: Tensor) -> Tensor:
        # Given a transposed view, a linear layer would copy its weights for every frame.
        mixed = self.layers(self.narrow(_as_frames(maps)).transpose(2, 3).contiguous())
        return _as_channels(self.widen(mixed.transpose(2, 3).contiguous()))


class Enlarge(nn.Module):
    """Doubles the frames and the bins."""

    def __init__(self, wide: int, narrow: int) -> None:
        super().__init__()
        self.project = nn.Linear(wide, 4 * narrow)

    def forward(self, maps: Tensor) -> Tensor:
        batch, _, frames, bins = maps.shape
        cells = self.project(_as_frames(maps)).view(batch, frames, bins, 2, -1)
        return _as_channels(cells.transpose(2, 3).reshape(batch, 2 * frames, 2 * bins, -1))


def _block(channels: int, bins: int) -> nn.Sequential:
    return nn.Sequential(
        Residual(*_activate(channels), nn.Conv2d(channels, channels, 3, padding=1, bias=False)),
        Residual(AcrossFrequency(channels, bins)),
    )


class Body(nn.Module):
    def __init__(self, settings: ConcertSettings) -> None:
        super().__init__()
        first, second, third = settings.widths
        bins = BINS // _FOLD
        self.enter = nn.Conv2d(4 * _FOLD, first, 3, padding=1)
        self.place = nn.Parameter(torch.zeros(bins, first))
        self.down = nn.ModuleList(
            _block(width, bins >> level) for level, width in enumerate(settings.widths)
        )
        self.up = nn.ModuleList(
            _block(width, bins >> level) for level, width in enumerate(settings.widths)
        )
        self.shrink = nn.ModuleList(
            [nn.Conv2d(first, second, 2, 2), nn.Conv2d(second, third, 2, 2)]
        )
        self.enlarge = nn.ModuleList([Enlarge(second, first), Enlarge(third, second)])
        self.squeeze = nn.Sequential(*_activate(third), nn.Conv2d(third, 32, 1))
        self.gather = nn.Linear(32 * (bins >> 2), settings.core_width)
        self.core = nn.Sequential(
            _along_time(settings.core_width, (1, 2, 4, 8)), *_activate(settings.core_width)
        )
        self.scatter = nn.Linear(settings.core_width, 32 * (bins >> 2))
        self.widen = nn.Linear(32, third)

    def forward(self, cells: Tensor) -> tuple[Tensor, Tensor]:
        """Maps at the first level's size, and one context vector for every fourth frame."""
        entered = self.enter(_as_channels(cells.reshape(*cells.shape[:2], BINS // _FOLD, -1)))
        first = self.down[0](_as_channels(_as_frames(entered) + self.place.to(entered.dtype)))
        second = self.down[1](self.shrink[0](first))
        third = self.down[2](self.shrink[1](second))
        gathered = self.gather(_as_frames(self.squeeze(third)).flatten(2))
        context = _as_frames(self.core(_as_channels(gathered[:, :, None])))[:, :, 0]
        spread = self.widen(self.scatter(context).unflatten(2, (-1, 32)))
        third = self.up[2](third + _as_channels(spread))
        second = self.up[1](second + self.enlarge[1](third))
        return self.up[0](first + self.enlarge[0](second)), context


class PitchHead(nn.Module):
    """Scores each candidate f0 from the partials at its multiples, alike at every pitch."""

    filters: Tensor

    def __init__(self, settings: ConcertSettings) -> None:
        super().__init__()
        width = settings.pitch_width
        self.shifts: list[int] = harmonic_shifts().tolist()
        self.register_buffer("filters", log_frequency_filters(max(self.shifts) + PITCH_BINS), False)
        self.enter = nn.Linear(2 * len(self.shifts), width)
        self.place = nn.Parameter(torch.zeros(PITCH_BINS, width))
        self.layers = nn.Sequential(
            Residual(*_activate(width), nn.Conv2d(width, width, 3, padding=1, bias=False)),
            Residual(
                *_activate(width),
                nn.Conv2d(width, width, 3, padding=2, dilation=2, bias=False),
            ),
            *_activate(width),
        )
        self.score = nn.Linear(width, 1)
        self.register = nn.Linear(settings.core_width, PITCH_BINS + 32)
        self.voicing = nn.Sequential(
            nn.Conv2d(width + 32, 48, 1), _along_time(48, (1, 3)), nn.ReLU(), nn.Conv2d(48, 1, 1)
        )

    def forward(self, voice: Tensor, mixture: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        spectra = [each @ self.filters for each in (voice, mixture.to(voice.dtype))]
        partials = torch.stack(
            [each[..., shift : shift + PITCH_BINS] for each in spectra for shift in self.shifts]
        )
        entered = self.enter(partials.flatten(1).T).view(*partials.shape[1:], -1)
        maps = _as_frames(self.layers(_as_channels(entered + self.place.to(entered.dtype))))
        prior = self.register(context).repeat_interleave(FRAME_MULTIPLE, dim=1)
        logits = (self.score(maps)[..., 0] * 4 + prior[..., :PITCH_BINS]).float()
        chosen = (logits.detach().softmax(2).to(maps.dtype)[..., None] * maps).sum(2)
        evidence = torch.cat([chosen, prior[..., PITCH_BINS:]], dim=2)
        return logits, self.voicing(_as_channels(evidence[:, :, None]))[:, 0, :, 0].float()


class StrokeHead(nn.Module):
    """Finds and names strokes from the separated drum, timed by a short window on the mixture."""

    filters: Tensor

    def __init__(self, settings: ConcertSettings) -> None:
        super().__init__()
        width = settings.stroke_width
        self.register_buffer("filters", mel_filters(BINS, 96), persistent=False)
        self.enter = nn.Conv2d(2 * 96 + ONSET_STEPS * ATTACK_BANDS, width, (3, 1), padding=(1, 0))
        self.context = nn.Linear(settings.core_width, width)
        self.layers = nn.Sequential(
            _along_time(width, (1, 2, 4, 8, 1)),
            *_activate(width),
            nn.Conv2d(width, ONSET_STEPS + len(STROKE_CLASSES), 1),
        )

    def forward(
        self, drum: Tensor, mixture: Tensor, attacks: Tensor, context: Tensor
    ) -> tuple[Tensor, Tensor]:
        bands = torch.cat([drum @ self.filters, mixture @ self.filters, attacks], dim=2)
        around = self.context(context).repeat_interleave(FRAME_MULTIPLE, dim=1)
        maps = self.enter(_as_channels(bands[:, :, None])) + _as_channels(around[:, :, None])
        logits = _as_frames(self.layers(maps))[:, :, 0].float()
        return logits[..., :ONSET_STEPS].flatten(1) - 2, logits[..., ONSET_STEPS:]


class ConcertNetwork(nn.Module):
    combs: Tensor

    def __init__(self, settings: ConcertSettings) -> None:
        super().__init__()
        self.settings = settings
        width = settings.widths[0]
        self.body = Body(settings)
        self.mask = nn.Sequential(*_activate(width), nn.Conv2d(width, 2 * _FOLD, 1))
        self.pitch = PitchHead(settings)
        self.strokes = StrokeHead(settings)
        if settings.lead:
            self.lead = PitchHead(settings)
        if settings.comb_feedback:
            self.register_buffer("combs", harmonic_combs(), persistent=False)
            self.comb_enter = nn.Linear(2 * _FOLD, width)
            self.redraw = nn.Sequential(
                *_activate(width), nn.Conv2d(width, 2 * _FOLD, 3, padding=1)
            )
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, features: Features) -> Heads:
        return self.listen(features)[0]

    def listen(self, features: Features) -> tuple[Heads, Rest]:
        """`lead(*rest)` then gives an instrument's pitch and voicing, where those are wanted."""
        maps, context = self.body(features.cells)
        mixture = features.cells[..., 0].contiguous()
        logits = self.mask(maps)
        shares = (_log_masks(logits) * _COMPRESSION).exp() * mixture[:, None]
        pitch, voicing = self.pitch(shares[:, 0], mixture, context)
        onsets, strokes = self.strokes(shares[:, 1], mixture, features.attacks, context)
        if self.settings.comb_feedback:
            belief = (pitch.softmax(2) * voicing.sigmoid()[..., None]).detach()
            comb = (belief @ self.combs).unflatten(2, (-1, _FOLD))
            marked = torch.cat([comb, comb * mixture.unflatten(2, (-1, _FOLD))], dim=3)
            logits = logits + self.redraw(maps + _as_channels(self.comb_enter(marked)))
        heads = Heads(_log_masks(logits).exp(), pitch, voicing, onsets, strokes)
        return heads, Rest(shares[:, 2], mixture, context)


def _log_masks(logits: Tensor) -> Tensor:
    """Unfold the two stems' logits to every bin; `other` is their reference, at zero."""
    unfolded = _as_frames(logits).unflatten(3, (2, _FOLD)).permute(0, 3, 1, 2, 4).flatten(3)
    return functional.pad(unfolded.float(), (0, 0, 0, 0, 0, 1)).log_softmax(1)
