"""How large a recording may be. Readers check what a header claims before they allocate it."""

from myostation.core.errors import FormatError

MAX_FILE_BYTES = 16 * 2**30
MAX_CHANNELS = 4096
MAX_SAMPLES = 1_000_000_000
"""Of all channels together: over eight hours of 16 channels at 2 kHz."""
# Deflate packs at most 1032 to 1, and even a constant channel comes out short of that.
_MAX_PACKING = 1100
_ALWAYS_FITS_BYTES = 2**26


def check_file_size(name: str, size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise FormatError(
            f"{name} holds {size_bytes / 2**30:.1f} GiB, and the limit is "
            f"{MAX_FILE_BYTES // 2**30} GiB. Export a shorter part."
        )


def check_channels(name: str, channels: int) -> None:
    if channels > MAX_CHANNELS:
        raise FormatError(
            f"{name} has {channels} channels, and the limit is {MAX_CHANNELS}. Export fewer."
        )


def check_samples(name: str, samples: float) -> None:
    if not samples <= MAX_SAMPLES:
        raise FormatError(
            f"{name} claims {samples:.3g} samples, and the limit is {MAX_SAMPLES:,}. "
            "Export a shorter part."
        )


def check_expansion(
    name: str, claimed_bytes: float, stored_bytes: int, most: int = _MAX_PACKING
) -> None:
    """Refuse a few stored bytes that would fill the memory."""
    if not claimed_bytes <= _ALWAYS_FITS_BYTES + most * stored_bytes:
        raise FormatError(
            f"{name} claims {claimed_bytes / 2**20:.0f} MiB of data, beyond the limit for a file "
            "of its size, so it is probably damaged. Export it again."
        )
