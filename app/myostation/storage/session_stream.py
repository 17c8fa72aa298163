"""One stream of one trial, on its way from blocks to a dataset."""

from dataclasses import dataclass
from zlib import crc32

import h5py
import numpy as np

from myostation.core.channels import Block, FloatArray, StreamInfo
from myostation.core.recording import Event
from myostation.storage.hdf5_values import hdf5_name, put_array, put_exact, texts

_BUFFER_BYTES = 1 << 20
_BUFFER_BLOCKS = 1 << 12
_CHUNK_BYTES = 1 << 17


@dataclass(frozen=True, slots=True)
class Span:
    """Rows that were written, with the checksum that reading them back must give."""

    dataset: str
    row: int
    rows: int
    crc: int

    def check(self, file: h5py.File) -> None:
        if crc32(file[self.dataset][self.row : self.row + self.rows]) != self.crc:
            raise ValueError(f"{self.dataset} differs after row {self.row}")


class StreamWriter:
    def __init__(self, parent: h5py.Group, info: StreamInfo, spans: list[Span]) -> None:
        self.info = info
        self.rows = 0
        self._parent = parent
        self._spans = spans
        self._first = 0
        self._lost = 0
        self._row_bytes = 8 * len(info.channels)
        self._dataset: h5py.Dataset | None = None
        self._buffer: list[FloatArray] = []
        self._buffer_row = 0

    @property
    def start_s(self) -> float:
        return self.info.start_s + self._first / self.info.rate_hz

    @property
    def duration_s(self) -> float:
        return self.rows / self.info.rate_hz

    def fits(self, block: Block) -> bool:
        """Whether the block has this stream's channels, and comes after all before it."""
        in_order = not self.rows or block.first >= self._first + self.rows
        return in_order and block.samples.shape[1] == len(self.info.channels)

    def add(self, block: Block) -> Event | None:
        """Append a block that fits. Returns the gap before it, if there is one."""
        if not self.rows:
            self._first = block.first
        missing = block.first - self._first - self.rows
        gap = self._skip(missing) if missing else None
        self._buffer.append(block.samples)
        self.rows += len(block.samples)
        held_bytes = (self.rows - self._buffer_row) * self._row_bytes
        if held_bytes >= _BUFFER_BYTES or len(self._buffer) >= _BUFFER_BLOCKS:
            self._flush()
        return gap

    def _skip(self, rows: int) -> Event:
        name, seconds = self.info.name, rows / self.info.rate_hz
        gap = Event(
            self.start_s + self.duration_s,
            "gap",
            f"{rows} sample{'s' * (rows > 1)} of {name} lost ({seconds:.3g} s)",
            {"stream": name, "row": self.rows, "samples": rows, "duration_s": seconds},
        )
        if rows * self._row_bytes < _CHUNK_BYTES:
            self._buffer.append(np.full((rows, len(self.info.channels)), np.nan))
        else:
            # Chunks that are never written read as NaN, and take neither disk nor memory.
            self._flush()
            self._buffer_row += rows
        self.rows += rows
        self._lost += rows
        return gap

    def _flush(self, *, last: bool = False) -> None:
        if not self._buffer:
            return
        samples = np.concatenate(self._buffer)
        if self._dataset is None:
            self._dataset = self._create(growing=not last)
        else:
            self._dataset.resize(self.rows, axis=0)
        self._dataset[self._buffer_row : self.rows] = samples
        crc = crc32(samples.data)
        self._spans.append(Span(self._dataset.name, self._buffer_row, len(samples), crc))
        self._buffer.clear()
        self._buffer_row = self.rows

    def _create(self, *, growing: bool) -> h5py.Dataset:
        columns = len(self.info.channels)
        return self._parent.create_dataset(
            hdf5_name(self.info.name),
            (self.rows, columns),
            "<f8",
            maxshape=(None, columns) if growing else None,
            chunks=(max(_CHUNK_BYTES // self._row_bytes, 1), columns) if growing else None,
            fillvalue=np.nan,
        )

    def finish(self, zero_s: float) -> None:
        self._flush(last=True)
        dataset, channels = self._dataset, self.info.channels
        if dataset is None:
            return
        dataset.attrs["rate_hz"] = float(self.info.rate_hz)
        dataset.attrs["start_s"] = self.start_s - zero_s
        dataset.attrs["lost"] = self._lost
        put_array(dataset, "channels", texts(c.name for c in channels))
        put_array(dataset, "units", texts(c.unit for c in channels))
        put_array(dataset, "kinds", texts(c.kind.value for c in channels))
        put_array(dataset, "sources", texts(c.source for c in channels))
        rails = [c.rails or (np.nan, np.nan) for c in channels]
        put_array(dataset, "rails", np.array(rails, dtype=np.float64))
        put_exact(dataset, {"name": self.info.name, "channels": channels})
