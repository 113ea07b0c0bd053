"""The thesis's raw-waveform classifier CNN2; train gender-denoiser first."""

from analysis.training.options import TrainingOptions
from analysis.training.voices.noisy_speech import train_cnn


def train(options: TrainingOptions) -> None:
    train_cnn("cnn2", options)
