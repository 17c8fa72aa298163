"""Small recordings in binary formats. Each header names a person, who must not be read."""

import datetime
import struct

import h5py
import numpy as np
import scipy.io

PERSON = "Surname"
BORN = "1961"
WAVE = np.round(100 * np.sin(np.arange(400) * 1.3))


def mat5(path, variables, **options):
    scipy.io.savemat(path, variables, appendmat=False, **options)
    return path


def mat73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for key, value in variables.items():
            _put(file, key, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def _put(group, key, value):
    if isinstance(value, dict):
        item, matlab_class = group.create_group(key), "struct"
        for field, inner in value.items():
            _put(item, field, inner)
    elif isinstance(value, str):
        codes = np.frombuffer(value.encode("utf-16-le"), "<u2")
        item, matlab_class = group.create_dataset(key, data=codes[:, None]), "char"
    elif getattr(value, "dtype", None) == np.dtype(object):
        store = group.file.require_group("#refs#")
        links = [_put(store, str(len(store)), inner).ref for inner in value]
        item, matlab_class = group.create_dataset(key, data=links, dtype=h5py.ref_dtype), "cell"
    else:
        item, matlab_class = group.create_dataset(key, data=np.atleast_2d(value).T), "double"
    item.attrs["MATLAB_class"] = np.bytes_(matlab_class)
    return item


def cell(*items):
    return np.array(items, dtype=object)


def noraxon(path, write=mat5, count=11):
    common = {"time_units": "s", "begin_time": 0.5, "frequency": 1500.0, "units": "微伏"}
    signals = {
        f"signal_{n}": {"name": f"右 {n}", **common, "data": WAVE + n} for n in range(1, count + 1)
    }
    info = {"last_name": PERSON, "born": BORN}
    return write(path, {PERSON: {"info": info, "movements": {"sources": {"signals": signals}}}})


def opensignals(path):
    with h5py.File(path, "w") as file:
        for address, rate_hz in (("00:07:80:00:00:01", 1000), ("00:07:80:00:00:02", 100)):
            device = file.create_group(address)
            device.attrs.update({"sampling rate": rate_hz, "resolution": [12, 12]})
            device.attrs["comments"] = f"{PERSON} {BORN}"
            device["raw/nSeq"] = np.arange(400)[:, None] % 16
            device["digital/digital_1"] = (np.arange(400)[:, None] >= 50).astype("u2")
            for port in (2, 10):
                device[f"raw/channel_{port}"] = (WAVE[:, None] + 2048).astype("u2")
                device[f"raw/channel_{port}"].attrs.update({"label": f"CH{port}", "sensor": "EMG"})
    return path


def edf(path, bdf=False):
    """Four records of 1 s."""
    import edfio

    file_class, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    ranges = {"physical_range": (-1000, 1000), "digital_range": (-1000, 1000)}
    signals = [
        signal(WAVE, 100, label="soleus", physical_dimension="uV", **ranges),
        signal(WAVE[:40], 10, label="ankle", physical_dimension="deg", **ranges),
    ]
    patient = edfio.Patient(name=PERSON, birthdate=datetime.date(int(BORN), 2, 3))
    notes = [edfio.EdfAnnotation(1.25, 0.5, "Fersenstoß")]
    file_class(signals, patient=patient, annotations=notes).write(path)
    return path


def c3d(path):
    import ezc3d

    file = ezc3d.c3d()
    point, analog = file["parameters"]["POINT"], file["parameters"]["ANALOG"]
    point["RATE"]["value"], analog["RATE"]["value"] = [100], [1000]
    point["LABELS"]["value"] = [f"{PERSON}:RHEE", f"{PERSON}:RKneeAngles"]
    analog["LABELS"]["value"], analog["UNITS"]["value"] = ["soleus", "Fz"], ["mV", "N"]
    file.add_parameter("POINT", "ANGLES", [f"{PERSON}:RKneeAngles"])
    file.add_parameter("POINT", "ANGLE_UNITS", ["deg"])
    file.add_parameter("SUBJECTS", "NAMES", [PERSON])
    file["data"]["points"] = np.ones((4, 2, 40))
    file["data"]["points"][0, 1] = np.arange(40)
    file["data"]["analogs"] = np.array([[WAVE, 2 * WAVE]])
    file.add_event([0, 0.25], "Right", "Foot Strike", subject=PERSON)
    file.write(str(path.with_suffix(".c3d")))
    return path.with_suffix(".c3d").replace(path)


def xdf_chunk(tag, stream, body):
    body = struct.pack("<HI", tag, stream) + body
    return b"\x04" + struct.pack("<I", len(body)) + body


def xdf_stream(number, name, rate_hz, times, values, offset_s=0.0, desc="", width=1):
    is_text = isinstance(values[0], str)
    header = (
        f"<info><name>{name}</name><type>x</type><channel_count>{width}</channel_count>"
        f"<nominal_srate>{rate_hz}</nominal_srate><hostname>{PERSON}</hostname><channel_format>"
        f"{'string' if is_text else 'double64'}</channel_format><desc>{desc}</desc></info>"
    )
    chunks = [xdf_chunk(2, number, header.encode())]
    chunks += [xdf_chunk(4, number, struct.pack("<dd", times[0] + s, offset_s)) for s in (0, 5)]
    samples = [
        struct.pack("<Bd", 8, time)
        + (bytes([1, len(value)]) + value.encode() if is_text else struct.pack("<d", value))
        for time, value in zip(times, values, strict=True)
    ]
    for first in range(0, len(samples), 100):
        part = samples[first : first + 100]
        chunks.append(xdf_chunk(3, number, bytes([1, len(part)]) + b"".join(part)))
    return b"".join(chunks)


def xdf(path):
    desc = "<channels><channel><label>soleus</label><unit>microvolts</unit></channel></channels>"
    path.write_bytes(
        b"XDF:"
        + xdf_stream(1, "cues", 0, [51.0], ["go"], offset_s=50.0)
        + xdf_stream(2, "amp", 100, 100 + np.arange(400) / 100, WAVE, desc=desc)
    )
    return path


def xlsx(path, **sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.properties.creator = PERSON
    rows = [[f"Name: {PERSON}"], ["time (s)", "soleus (uV)"]]
    rows += [[index / 100, value] for index, value in enumerate(WAVE[:40])]
    for title, content in (sheets or {"walk": rows}).items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(path)
    return path


def _plain(write, **options):
    subject = {"name": PERSON, "birth_date": np.full(8, int(BORN))}
    variables = {"fs": 100.0, "subject": subject, "a": WAVE, "b": WAVE, "c": WAVE}
    return lambda path: write(path, variables, **options)


WRITERS = {
    "mat5": _plain(mat5),
    "mat7": _plain(mat5, do_compression=True),
    "mat73": _plain(mat73),
    "noraxon": noraxon,
    "opensignals": opensignals,
    "edf": edf,
    "bdf": lambda path: edf(path, bdf=True),
    "c3d": c3d,
    "xdf": xdf,
    "xlsx": xlsx,
}
