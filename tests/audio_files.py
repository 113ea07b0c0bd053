"""Small audio files, made the way people's tools make them."""

from fractions import Fraction

import av
import numpy as np

LAYOUTS = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}


def sweep(seconds=2.0, rate_hz=44_100):
    """A rising tone, which matches itself at no shift but zero."""
    times = np.arange(round(seconds * rate_hz)) / rate_hz
    return (0.4 * np.sin(2 * np.pi * (200 + 1000 * times / seconds) * times)).astype(np.float32)


def lag_s(samples, reference, rate_hz):
    """How much later the reference occurs in the samples."""
    size = len(samples) + len(reference)
    products = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(reference, size).conj(), size)
    lag = int(products.argmax())
    return (lag if lag < len(samples) else lag - size) / rate_hz


def encode(
    path,
    samples,
    rate_hz=44_100,
    *,
    format="wav",
    codec="pcm_s16le",
    options=None,
    codec_options=None,
    tags=None,
    video=None,
):
    """Write samples (frames,) or (frames, channels); `video` is the codec of a picture track."""
    samples = np.asarray(samples, np.float32).reshape(len(samples), -1)
    layout = LAYOUTS[samples.shape[1]]
    with open(path, "wb") as file, av.open(file, "w", format, container_options=options) as out:  # noqa: PTH123
        out.metadata.update(tags or {})
        if video:
            pictures = out.add_stream(video, rate=1, width=32, height=32)
        stream = out.add_stream(codec, rate=rate_hz, layout=layout, options=codec_options)
        stream.bit_rate = 128_000
        if video:
            out.mux(pictures.encode(av.VideoFrame(32, 32, "yuv420p")) + pictures.encode())
        for start in range(0, len(samples), 4096):
            piece = np.ascontiguousarray(samples[start : start + 4096]).reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(piece, format="flt", layout=layout)
            frame.sample_rate, frame.pts, frame.time_base = rate_hz, start, Fraction(1, rate_hz)
            out.mux(stream.encode(frame))
        out.mux(stream.encode())
    return path


def id3(*frames):
    """An ID3v2.3 tag of (frame id, body) pairs."""
    body = b"".join(name + len(data).to_bytes(4) + b"\0\0" + data for name, data in frames)
    return b"ID3\x03\0\0" + bytes(len(body) >> shift & 0x7F for shift in (21, 14, 7, 0)) + body


def rewrite(path, change):
    """Let `change` edit the file's bytes in place."""
    data = bytearray(path.read_bytes())
    change(data)
    path.write_bytes(data)
    return path


def video(path, tracks, form, codec):
    """A film with a sound track for each array of samples at 48 kHz."""
    with av.open(str(path), "w", form) as out:
        pictures = out.add_stream("mpeg2video", rate=25, width=64, height=64)
        streams = [out.add_stream(codec, rate=48_000, layout="mono") for _ in tracks]
        for index in range(len(tracks[0]) // 1920):
            out.mux(pictures.encode(av.VideoFrame(64, 64, "yuv420p")))
            for stream, samples in zip(streams, tracks, strict=True):
                piece = np.array([samples[index * 1920 :][:1920]], np.float32)
                frame = av.AudioFrame.from_ndarray(piece, format="flt", layout="mono")
                frame.sample_rate, frame.pts = 48_000, index * 1920
                frame.time_base = Fraction(1, 48_000)
                out.mux(stream.encode(frame))
        for stream in (pictures, *streams):
            out.mux(stream.encode())
    return path
