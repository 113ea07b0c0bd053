"""The thesis's raw-waveform classifier CNN1; train gender-denoiser first."""

from analysis.training.options import TrainingOptions
from analysis.training.voices.noisy_speech import train_cnn


def train(options: TrainingOptions) -> None:
    train_cnn("cnn1", options)
