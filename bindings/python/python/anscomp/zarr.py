"""The codec with the name "anscomp", for Zarr's format 3."""

from __future__ import annotations

import asyncio
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from zarr.abc.codec import BytesBytesCodec

from . import compress, decompress

if TYPE_CHECKING:
    from zarr.abc.buffer import Buffer
    from zarr.core.array_spec import ArraySpec

__all__ = ["Anscomp"]

NAME = "anscomp"


@dataclass(frozen=True)
class Anscomp(BytesBytesCodec):
    """Compresses each chunk as one archive. `level` and `extreme` are those of `anscomp.compress`."""

    is_fixed_size = False

    level: int = 3
    extreme: bool = False

    def __post_init__(self) -> None:
        # Bad options fail here, and not at the first chunk.
        compress(b"", self.level, extreme=self.extreme)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        if data.get("name") != NAME:
            raise ValueError(f"expected the codec {NAME!r}, not {data.get('name')!r}")
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": NAME, "configuration": {"level": int(self.level), "extreme": bool(self.extreme)}}

    async def _encode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        archive = await asyncio.to_thread(compress, chunk_data.as_numpy_array(), self.level, extreme=self.extreme)
        return chunk_spec.prototype.buffer.from_bytes(archive)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        content = await asyncio.to_thread(decompress, chunk_data.as_numpy_array())
        return chunk_spec.prototype.buffer.from_bytes(content)

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of an archive depends on its content")
