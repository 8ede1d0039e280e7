"""Records as JSON text, with arrays in base64. Reading one builds only numbers, strings and arrays."""

import base64
import json
from typing import Any

import numpy as np

from seedopt.search.config import Record


def encode(record: Record) -> str:
    return json.dumps(record, default=_encode_array, separators=(",", ":"))


def decode(text: str) -> Record:
    return json.loads(text, object_hook=_decode_array)


def frozen(value: Any) -> Any:
    """A copy that later changes to a record can't reach. Arrays are shared, as strategies only replace them."""
    if isinstance(value, dict):
        return {key: frozen(each) for key, each in value.items()}
    return [frozen(each) for each in value] if isinstance(value, list) else value


def _encode_array(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    array = np.ascontiguousarray(value, value.dtype.newbyteorder("<"))
    return {
        "dtype": array.dtype.str,
        "shape": array.shape,
        "base64": base64.b64encode(array.tobytes()).decode(),
    }


def _decode_array(value: dict[str, Any]) -> Any:
    if value.keys() != {"dtype", "shape", "base64"}:
        return value
    dtype = np.dtype(value["dtype"])
    if dtype.kind not in "biuf":
        raise ValueError(f"an array has the type {dtype}")
    return (
        np.frombuffer(base64.b64decode(value["base64"]), dtype).reshape(value["shape"]).astype(dtype.newbyteorder("="))
    )
