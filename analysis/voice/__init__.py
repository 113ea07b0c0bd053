"""Perceived gender and nasality."""

from analysis.method import Analysis, Method, Output, Tag
from analysis.results.gender import Gender
from analysis.results.nasality import Nasality

ANALYSES = (
    Analysis(
        "gender",
        Gender,
        title="Perceived voice",
        outputs=(Output("voice", "Voice segments", table=False),),
        tag=Tag(
            ("female", "male", "mixed", "unknown"),
            refittable=True,
            noun="Voice",
            hint="How the voice is perceived, not anyone's identity.",
            keys="FMXU",
        ),
        needs=("separation", "pitch"),
        per_piece=True,
        methods=(
            Method(
                "network",
                "analysis.voice.gender_network:classify",
                "A small network on the separated voice, for speech and song",
                version=3,
                weights=("gender",),
            ),
            Method(
                "envelope",
                "analysis.voice.envelope:classify",
                "A light classifier on pitch and spectral envelope",
                version=2,
                weights=("gender-envelope",),
            ),
            Method(
                "cnn1",
                "analysis.voice.waveform_cnn:cnn1",
                "A denoiser, then three convolutions on the waveform of speech (Sebastian)",
                version=2,
                weights=("gender-cnn1", "gender-denoiser"),
            ),
            Method(
                "cnn2",
                "analysis.voice.waveform_cnn:cnn2",
                "A denoiser, then two convolutions with longer filters (Sebastian)",
                version=2,
                weights=("gender-cnn2", "gender-denoiser"),
            ),
        ),
    ),
    Analysis(
        "nasality",
        Nasality,
        tag=Tag(
            ("nasal", "oral", "unknown"),
            scored=True,
            refittable=True,
            hint="Learnt from phonetic labels, not from listeners' ratings of timbre.",
            keys="NOI",
        ),
        needs=("separation", "pitch"),
        per_piece=True,
        methods=(
            Method(
                "network",
                "analysis.voice.nasality_network:classify",
                "A small network taught by speech models and phonetic labels",
                version=3,
                weights=("nasality", "gender"),  # the second says where the voice is
            ),
            Method(
                "one-class",
                "analysis.voice.one_class:classify",
                "Seven spectral descriptors and a one-class model of nasal vowels (Ramesh)",
                version=2,
                weights=("nasality-one-class",),
            ),
        ),
    ),
)
