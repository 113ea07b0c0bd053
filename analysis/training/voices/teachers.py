"""The early layers of two speech models, whose features follow the nose more than the singer.

They are downloaded by name, for training only: `pip install ".[teachers]"`.
"""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.networks.precision import has_fast_bfloat16

HOP = 320
_WHISPER_FRAMES = 10  # the labelled sounds last 0.2 s at most, so it is shown no more at once


class Teachers:
    def __init__(self, typical: Floats) -> None:
        """`typical` is some seconds of many voices at unit level."""
        try:
            from transformers import Wav2Vec2Model, WhisperFeatureExtractor, WhisperModel
        except ImportError as error:
            raise InputError('The teachers need transformers: pip install ".[teachers]"') from error

        self._dtype = torch.bfloat16 if has_fast_bfloat16() else torch.float32
        wav2vec = Wav2Vec2Model.from_pretrained("facebook/wav2vec2-base-960h")
        first, *later = wav2vec.requires_grad_(False).feature_extractor.conv_layers
        # The first layer is normalised over each clip. Fixing its gains once makes a frame's
        # features depend on that frame alone, as a student's must.
        filters = first.conv.weight[:, 0].T
        spread = (torch.from_numpy(typical).unfold(0, 10, 5) @ filters).std(0)
        self._filters = (filters * first.layer_norm.weight / spread).to(self._dtype)
        self._offsets = first.layer_norm.bias.to(self._dtype)
        self._matrices = [
            layer.conv.weight.permute(2, 1, 0).flatten(0, 1).to(self._dtype) for layer in later
        ]
        whisper = WhisperModel.from_pretrained("openai/whisper-tiny")
        self._whisper = whisper.encoder.eval().requires_grad_(False).to(self._dtype)
        self._mel = torch.tensor(WhisperFeatureExtractor().mel_filters).float().T

    def features(self, samples: Floats) -> Floats:
        """A multiple of 0.2 s at unit level to (frames, 512 + 384); frame i is centred on i HOP."""
        sound = torch.from_numpy(samples)
        both = torch.cat([self._wav2vec_features(sound), self._whisper_features(sound)], dim=1)
        return both.numpy().astype(np.float16)

    def _wav2vec_features(self, sound: Tensor) -> Tensor:
        """The convolutional encoder's output, as matrix products, which are twice as quick."""
        taps = functional.pad(sound, (200, 0)).unfold(0, 10, 5).to(self._dtype)
        hidden = functional.gelu(torch.addmm(self._offsets, taps, self._filters))
        for matrix in self._matrices:
            count = (len(hidden) - len(matrix) // 512) // 2 + 1
            windows = hidden.as_strided((count, len(matrix)), (2 * 512, 1)).contiguous()
            hidden = functional.gelu(windows @ matrix)
        return functional.layer_norm(hidden.float(), (512,))

    def _whisper_features(self, sound: Tensor) -> Tensor:
        spectra = torch.stft(
            0.1 * sound, 400, 160, window=torch.hann_window(400), return_complex=True
        )
        mel = (self._mel @ spectra[:, :-1].abs().square()).clamp(min=1e-10).log10()
        mel = (torch.maximum(mel, mel.max() - 8) + 4) / 4
        encoder = self._whisper
        hidden = functional.gelu(
            encoder.conv2(functional.gelu(encoder.conv1(mel[None].to(self._dtype))))
        )
        pieces = hidden[0].T.unflatten(0, (-1, _WHISPER_FRAMES))
        placed = pieces + encoder.embed_positions.weight[:_WHISPER_FRAMES]
        output: Tensor = encoder.layers[0](placed, None)
        return output.flatten(0, 1).float()
