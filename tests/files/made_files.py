"""Files as other programs write them, made here."""

import struct

import edfio
import numpy as np

from tests.signals import as_recording, make_raw

NAMES = ("Fp1", "Fp2", "C3", "C4")


def small_recording(seconds=10.0, sfreq=128.0, names=NAMES, **options):
    return as_recording(make_raw(seconds, sfreq, names, **options))


def noise(n_samples, spread=20.0, seed=0):
    return np.random.default_rng(seed).normal(0, spread, n_samples)


def edf_signal(label, values=None, sfreq=100, unit="uV", **options):
    values = noise(10 * sfreq) if values is None else values
    return edfio.EdfSignal(values, sfreq, label=label, physical_dimension=unit, **options)


def write_edf(path, signals=None, annotations=None, **options):
    signals = [edf_signal(name) for name in NAMES] if signals is None else signals
    if annotations is not None:
        annotations = [edfio.EdfAnnotation(*annotation) for annotation in annotations]
    edfio.Edf(signals, annotations=annotations, **options).write(path)
    return path


def patch(path, old, new):
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new))
    return path


def write_brainvision(folder, content, stem="rec", markers=(), channels=NAMES, **settings):
    """Write a triplet around the data file's `content`."""
    common = {
        "DataFile": f"{stem}.eeg",
        "MarkerFile": f"{stem}.vmrk",
        "DataFormat": "BINARY",
        "DataOrientation": "MULTIPLEXED",
        "NumberOfChannels": len(channels),
        "SamplingInterval": 10000,
    }
    extra = settings.pop("sections", "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32")
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]",
        *(f"{key}={value}" for key, value in (common | settings).items()),
        extra,
        "[Channel Infos]",
        *(f"Ch{number}={name},,0.5,µV" for number, name in enumerate(channels, 1)),
    ]
    (folder / f"{stem}.vhdr").write_text("\n".join(lines), "cp1252")
    (folder / f"{stem}.eeg").write_bytes(content)
    entries = "".join(f"Mk{number}={marker}\n" for number, marker in enumerate(markers, 1))
    (folder / f"{stem}.vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n{entries}", "utf-8"
    )
    return folder / f"{stem}.vhdr"


def write_gdf(path, microvolts, sfreq, events, event_names):
    """Write GDF 2 with a third header block, in records of a second."""
    n_channels, n_records = len(microvolts), microvolts.shape[1] // sfreq
    head = bytearray(256)
    head[:8] = b"GDF 2.11"
    struct.pack_into("<H", head, 184, n_channels + 2)
    struct.pack_into("<qIIH", head, 236, n_records, 1, 1, n_channels)
    fields = [
        np.array(NAMES[:n_channels], "S16"),
        np.zeros(n_channels, "S86"),
        np.full(n_channels, 4275, "<u2"),
        *(np.full(n_channels, limit, "<f8") for limit in (-1, 1, -1, 1)),
        np.zeros(n_channels, "S80"),
        *(np.full(n_channels, number, "<u4") for number in (sfreq, 16)),
        np.zeros(n_channels, "S32"),
    ]
    names = b"".join(name.encode() + b"\0" for name in event_names)
    tags = (b"\x01" + len(names).to_bytes(3, "little") + names).ljust(256, b"\0")
    records = microvolts.reshape(n_channels, n_records, sfreq).transpose(1, 0, 2).astype("<f4")
    positions, codes = zip(*events, strict=True)
    table = b"\x01" + len(events).to_bytes(3, "little") + struct.pack("<f", sfreq)
    table += np.array(positions, "<u4").tobytes() + np.array(codes, "<u2").tobytes()
    path.write_bytes(
        head + b"".join(f.tobytes() for f in fields) + tags + records.tobytes() + table
    )
    return path
