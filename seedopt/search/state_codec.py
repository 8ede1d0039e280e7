"""A search's state as JSON values, with arrays in base64. Reading one builds only numbers, strings and arrays."""

import base64
from typing import Any

import msgspec
import numpy as np

Snapshot = dict[str, Any]


def encode(state: msgspec.Struct) -> Snapshot:
    """A copy, which later changes to the state can't reach."""
    return msgspec.to_builtins(state, enc_hook=_encode_array)


def decode(snapshot: Snapshot, kind: Any) -> Any:
    """Raises ValueError for a snapshot that is not of this type."""
    return msgspec.convert(snapshot, kind, dec_hook=_decode_array)


def _encode_array(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    array = np.ascontiguousarray(value, value.dtype.newbyteorder("<"))
    return {"dtype": array.dtype.str, "shape": array.shape, "base64": base64.b64encode(array.tobytes()).decode()}


def _decode_array(kind: Any, value: Any) -> Any:
    if not isinstance(value, dict) or value.keys() != {"dtype", "shape", "base64"}:
        raise ValueError("expected an array")
    if (dtype := np.dtype(value["dtype"])).kind not in "biuf":
        raise ValueError(f"an array has the type {dtype}")
    array = np.frombuffer(base64.b64decode(value["base64"]), dtype).reshape(value["shape"])
    return array.astype(dtype.newbyteorder("="))
