"""Small files that would take all the memory, sent to a real server.

Its readers have 1 GiB and under a second of processor time. Past either, the answer would blame
the decoder, and not name the limit.
"""

import io
import select
import socket
import struct
import wave
import zipfile
import zlib

import h5py
import numpy as np
import pytest

from tests.audio_files import encode, id3, rewrite


def flac_stating(path, *, hours, rate_hz, channels):
    def state_length(data):
        packed = int.from_bytes(data[18:26])
        data[18:26] = (packed >> 36 << 36 | hours * 3600 * rate_hz).to_bytes(8)

    silence = np.zeros((rate_hz // 10, channels))
    rewrite(encode(path, silence, rate_hz, format="flac", codec="flac"), state_length)


def many_channels(path):
    with wave.open(str(path), "wb") as file:
        file.setparams((33, 2, 8000, 800, "NONE", ""))
        file.writeframes(bytes(33 * 2 * 800))


def hdf5(path, shape, **options):
    with h5py.File(path, "w") as file:
        file.create_dataset("dff", shape, "f8", compression="gzip", **options)


def zipped_array(path):
    with zipfile.ZipFile(path, "w") as file, file.open("dff.npy", "w") as member:
        header = {"descr": "<f4", "fortran_order": False, "shape": (10**4, 25_001)}
        np.lib.format.write_array_header_1_0(member, header)


def workbook(path):
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("xl/workbook.xml", "<workbook/>")
        file.getinfo("xl/workbook.xml").file_size = 10**9


def matlab(path):
    packed = zlib.compress(struct.pack("<II", 14, 4_200_000_000) + bytes(10**6))
    header = b"MATLAB 5.0".ljust(124) + b"\0\1IM"
    path.write_bytes(header + struct.pack("<II", 15, len(packed)) + packed)


def many_rois(path):
    np.savez_compressed(content := io.BytesIO(), dff=np.zeros((100_001, 6), "i1"))
    path.write_bytes(content.getvalue())


AUDIO = {
    "12 hours": lambda path: flac_stating(path, hours=13, rate_hz=8000, channels=1),
    "64 GiB": lambda path: flac_stating(path, hours=11, rate_hz=96_000, channels=8),
    "limit of 32": many_channels,
}
TRACES = {
    "hdf5 values": (lambda path: hdf5(path, (10**5, 10**6)), "250,000,000 values"),
    "hdf5 chunk": (
        lambda path: hdf5(path, (2, 100), maxshape=(None, None), chunks=(2, 260_000_000)),
        "4 GB",
    ),
    "zip": (zipped_array, "250,000,000 values"),
    "workbook": (workbook, "500 MB"),
    "matlab": (matlab, "4 GB"),
    "rois": (many_rois, "100,000"),
}


@pytest.mark.parametrize("limit", AUDIO)
def test_too_much_sound_is_refused_with_the_limit(laptop, tmp_path, limit):
    AUDIO[limit](path := tmp_path / "file")
    status, answer = laptop.offer(path.read_bytes())
    assert status == 400 and limit in answer["detail"], answer


@pytest.mark.parametrize("kind", TRACES)
def test_too_many_traces_are_refused_with_the_limit(laptop, tmp_path, kind):
    write, limit = TRACES[kind]
    write(path := tmp_path / "file")
    options = {"frame_rate": 10, "orientation": "rows"}
    status, answer = laptop.offer(path.read_bytes(), "neuron-recordings", **options)
    assert status == 400 and limit in answer["detail"], answer


def test_too_large_a_file_is_refused_before_any_of_it_is_sent(laptop):
    status, answer = laptop.ask("POST", "tracks/", headers={"Content-Length": 9 << 30})
    assert status == 413 and "8 GiB" in answer["detail"]


@pytest.mark.parametrize("prefix", [b"", id3((b"TIT2", b"\0Todi"))], ids=["plain", "tagged"])
def test_a_playlist_is_refused_and_what_it_names_is_not_asked_for(laptop, prefix):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/a.mp3"
        playlist = f"#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXTINF:6,\n{address}\n#EXT-X-ENDLIST\n"
        status, answer = laptop.offer(prefix + playlist.encode())
        assert select.select([listener], [], [], 0)[0] == []
    assert status == 400 and "points to other files" in answer["detail"]
