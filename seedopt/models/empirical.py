"""Windows of real alignments as a problem's model. They are kept whole, so that a store needs no other file."""

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.models.schema import Spec
from seedopt.models.transducer import Transducer, uniform_background
from seedopt.seeds.alphabet import BUILT_IN, Alphabet


class Windows(Spec, frozen=True, kw_only=True, tag_field="kind", tag="windows"):
    """A part is the bits of its letters, lowest first, with each window's `length` bits padded to whole bytes."""

    alphabet: str
    training: bytes = b""
    held_out: bytes = b""

    @classmethod
    def of(cls, alphabet: Alphabet, training: Array, held_out: Array) -> "Windows":
        shifts = np.arange(_bits(alphabet), dtype=np.uint8)[:, None]
        parts = [np.packbits(part[:, None] >> shifts & 1, axis=2).tobytes() for part in (training, held_out)]
        return cls(alphabet=alphabet.name, training=parts[0], held_out=parts[1])

    def describe(self) -> str:
        return "the training windows of real alignments" if self.training else "real alignments"

    def letters(self, length: int, held_out: bool = False) -> Array:
        bits = _bits(BUILT_IN[self.alphabet])
        packed = np.frombuffer(self.held_out if held_out else self.training, np.uint8).reshape(
            -1, bits, -(-length // 8)
        )
        planes = np.unpackbits(packed, axis=2, count=length) << np.arange(bits, dtype=np.uint8)[:, None]
        return planes.sum(axis=1, dtype=np.uint8)

    def transducer(self) -> Transducer:
        """It gives the alphabet only. No probability is computed from it."""
        return uniform_background(BUILT_IN[self.alphabet])


def _bits(alphabet: Alphabet) -> int:
    return (len(alphabet.letters) - 1).bit_length()
