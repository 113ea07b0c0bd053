"""Sound from a mask, by Weintraub's method (3.2.4).

He runs each channel through its filter again, backwards, which undoes the shifts of phase; weights
it by the mask under a raised cosine for each frame; and adds the channels up. Adding the weighted
filters first gives the same sound from one filter a frame, in place of 128.
"""

from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from analysis.audio import Audio, AudioWriter
from analysis.casa.periphery import HOP, RATE_HZ
from analysis.dsp.gammatone import Filterbank
from analysis.dsp.stft import hann

_N_FFT = 2560  # a frame, and 70 ms of ringing on either side
_BLOCK_FRAMES = 128


def resynthesise(audio: Audio, mask: Audio, bank: Filterbank) -> Audio:
    """`mask` has a row for each frame. The sound has the recording's rate, channels and length."""
    gains = bank.power_gains(_N_FFT)
    gains /= gains.sum(axis=0).max()  # the filters overlap evenly, so an open mask changes nothing
    source = audio.centred().resampled(RATE_HZ)
    writer = AudioWriter(channels=audio.channels, rate_hz=RATE_HZ)
    for first in range(0, mask.frames, _BLOCK_FRAMES):
        last = min(first + _BLOCK_FRAMES, mask.frames)
        rows = mask.read(first, last + 1)
        if last == mask.frames:
            rows[-1] = rows[-2]
        samples = source.read(first * HOP - _N_FFT // 2, last * HOP + _N_FFT // 2).T
        spectra = fft.rfft(sliding_window_view(samples, _N_FFT, axis=1)[:, ::HOP])
        filtered = fft.irfft(spectra * (rows @ gains))
        frames = filtered[..., _N_FFT // 2 - HOP : _N_FFT // 2 + HOP] * hann(2 * HOP)
        hops = frames[:, :-1, HOP:] + frames[:, 1:, :HOP]
        writer.write(hops.reshape(audio.channels, -1).T)
    sound = writer.finish().resampled(audio.rate_hz)
    return Audio(sound.read, frames=audio.frames, channels=audio.channels, rate_hz=audio.rate_hz)
