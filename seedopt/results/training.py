"""A model that was fitted to alignments or sequences."""

import dataclasses
from typing import Any

from seedopt.results.text import Printable, table


@dataclasses.dataclass(frozen=True)
class Fit:
    """How well one model predicts the held-out columns.

    Attributes:
        name: The model, such as "order 2".
        parameters: The number of its free parameters.
        held_out_log_likelihood: In bits a column; None if there are too few columns to hold any out.
        fitted: Whether this is the model that was asked for.
    """

    name: str
    parameters: int
    held_out_log_likelihood: float | None
    fitted: bool


@dataclasses.dataclass(frozen=True, kw_only=True)
class Training(Printable):
    """A fitted model, and the counts behind it. A count that the files do not tell is None.

    Attributes:
        columns: The columns with a base, or a residue, on both sides; for a background, the bases.
        matches: Those where the bases are the same, or the residues are in one group.
        transitions: Those of A with G, or C with T. Proteins have neither these nor transversions.
        transversions: The other mismatches.
        gaps: The runs of gap columns, without those where one sequence only reaches further than the other.
        indels: The gaps for each column, which is the probability that a gap follows a column. Both are of the whole
            alignments, even where only their windows are fitted.
        reduction: For proteins, the name or the groups of the reduced alphabet.
        held_out: What was held out whole: "families", "sequences", "regions", "alignments" or "stretches".
        fits: The model that was asked for, and others to compare it with.
        model: What the keyword `model`, `background` or `seed_scores` takes, as the kind was.
        formats: The format in which each file was read.
        left_out: The numbers of records that were left out, by the reason, such as "unmapped".
    """

    columns: int
    matches: int | None = None
    transitions: int | None = None
    transversions: int | None = None
    gaps: int | None = None
    indels: float | None = None
    reduction: str | None = None
    held_out: str | None = None
    fits: tuple[Fit, ...]
    model: Any
    formats: tuple[str, ...] = ()
    left_out: dict[str, int] = dataclasses.field(default_factory=dict)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        """An older release's pickle has no `left_out`."""
        vars(self).update({"left_out": {}} | fields)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return vars(self) | {"fits": self.to_rows(), "formats": list(self.formats)}

    def to_rows(self) -> list[dict[str, Any]]:
        """A row for each fit."""
        return [dataclasses.asdict(fit) for fit in self.fits]

    def _lines(self) -> list[str]:
        rows = [("Columns", f"{self.columns:,}", "")]
        for name in ("matches", "transitions", "transversions"):
            if (count := getattr(self, name)) is not None:
                rows.append((name.title(), f"{count:,}", f"{count / self.columns:.2%}"))
        if self.gaps is not None:
            rows.append(("Gaps", f"{self.gaps:,}", f"{self.indels:.2%}"))
        notes = [f"Held out: a fifth of the {self.held_out}."] * (self.held_out is not None)
        if self.indels and isinstance(self.model, dict) and "indels" not in self.model:
            notes.append(f"For the gaps, give --indels {self.indels:.3g} with the model, or train with --indels.")
        if not self.fits:
            scores = [[base, *map(str, row)] for base, row in zip("ACGT", self.model, strict=True)]
            return [*table(rows), "", *table([["", *"ACGT"], *scores])]
        fits = [("Model", "Parameters", "Held-out log-likelihood, bits a column", "")]
        for fit in self.fits:
            bits = "too few columns" if fit.held_out_log_likelihood is None else f"{fit.held_out_log_likelihood:.6f}"
            fits.append((fit.name, f"{fit.parameters:,}", bits, "fitted" * fit.fitted))
        return [*table(rows), "", *table(fits), *[""] * bool(notes), *notes]
