"""A file of alignments in any of the formats, which is recognised by its contents."""

import dataclasses
import itertools
import os
import re
from collections.abc import Iterator, Sequence

from seedopt.errors import InputError
from seedopt.formats import blast, columns, maf_axt, sam_paf
from seedopt.formats.line_reader import Source, opened, shown
from seedopt.kernels.jit import Array
from seedopt.seeds.alphabet import PAIRS, Alphabet
from seedopt.text import FilePath, parse_probability

_FORMATS = "MAF, AXT, PAF, SAM, BAM, a BLAST table or aligned FASTA"


@dataclasses.dataclass(frozen=True)
class Alignments:
    """The part of a file that is to be used."""

    path: FilePath
    species: maf_axt.Species = None
    identities: tuple[float, float] = (0, 1)
    skip_masked: bool = False

    @classmethod
    def checked(
        cls,
        alignments: FilePath,
        species: str | Sequence[str] | None = None,
        min_identity: float | str | None = None,
        max_identity: float | str | None = None,
        skip_masked: bool = False,
    ) -> "Alignments":
        names = [name.strip().encode() for name in (species.split(",") if isinstance(species, str) else species or ())]
        if species is not None and (len(names) != 2 or not all(names)):
            raise InputError(f"--species takes two names, such as hg38,galGal6, not {species!r}")
        low = 0 if min_identity is None else parse_probability("--min-identity", min_identity)
        high = 1 if max_identity is None else parse_probability("--max-identity", max_identity)
        if low > high:
            raise InputError(f"--min-identity {low:g} is more than --max-identity {high:g}")
        return cls(alignments, (names[0], names[1]) if names else None, (low, high), skip_masked)

    @property
    def name(self) -> str:
        return "standard input" if self.path == "-" else os.fspath(self.path)

    def codes(self, needed: Alphabet) -> Iterator[Array]:
        """Batches of column codes, which the `needed` alphabet can all express."""
        with opened(self.path) as source:
            for codes in columns.coded(self._rows(source), self.identities, self.skip_masked):
                if not columns.can_express(needed, codes):
                    raise self._too_vague(needed)
                yield codes

    def nothing_in(self, wanted: str) -> InputError:
        narrowed = self.identities != (0, 1) or self.skip_masked
        return InputError(f"{self.name} has {wanted}" + " within the identity range and masking given" * narrowed)

    def _too_vague(self, needed: Alphabet) -> InputError:
        if needed == PAIRS:
            fix = "MAF, AXT, SAM with MD tags, minimap2 --cs=long, or BLAST's qseq and sseq"
            return InputError(f"{self.name} does not give the bases of every column; use {fix}")
        fix = "run minimap2 with --cs, or add MD tags with `samtools calmd`"
        return InputError(f"{self.name} does not say which mismatches are transitions; {fix}")

    def _rows(self, source: Source) -> Iterator[columns.Rows]:
        if source.head.startswith(b"CRAM"):
            raise InputError(f"{source.name} is CRAM; pipe `samtools view` to -")
        if source.head.startswith(b"BAM\1"):
            self._refuse_species()
            return sam_paf.read_bam(self.path)
        lines = source.lines()
        if (first := next(lines, None)) is None:
            raise InputError(f"{source.name} holds no alignments")
        (number, line), rest = first, itertools.chain([first], lines)
        if line.startswith(b">"):
            return maf_axt.read_aligned_fasta(source, rest, self.species)
        if re.match(rb"(a|track)(\s+\w+=|$)", line, re.IGNORECASE):
            return maf_axt.read_maf(source, rest, self.species)
        self._refuse_species()
        if sam_paf.is_sam_header(line) or sam_paf.is_sam(sam_paf.split(line)):
            return sam_paf.read_sam(source, rest)
        if sam_paf.is_paf(sam_paf.split(line)):
            return sam_paf.read_paf(source, rest)
        if maf_axt.AXT_HEADER.match(line):
            return maf_axt.read_axt(source, rest)
        if blast.is_blast(line):
            return blast.read_blast(source, rest)
        hint = f"; {blast.ADVICE}" if line.startswith(b"BLAST") else "; LASTZ needs --format=maf" * (line == b"d {")
        raise source.fault(number, f"expected {_FORMATS}, not {shown(line)}{hint}")

    def _refuse_species(self) -> None:
        if self.species:
            raise InputError(f"--species chooses rows of MAF or aligned FASTA, and {self.name} is neither")
