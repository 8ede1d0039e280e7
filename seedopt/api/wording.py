"""Results as text, for a terminal or a notebook. The command line imports this at its start, so it stays light."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from seedopt.text import counted, describe_hit_rule, format_duration, printable

if TYPE_CHECKING:
    from seedopt.api.results import Comparison, Evaluation, SearchResult, Training


def format_probability(value: float) -> str:
    """Six decimals, or more where they would round to 0 or 1."""
    if 0 < value < 1e-4:
        return f"{value:.5e}"
    return f"{value:.6f}" if value < 0.99999 or value == 1 else f"{value:.16f}".rstrip("0")


def format_score(measure: str, score: float) -> str:
    return f"{score:,.0f} undetected" if measure == "undetected" else format_probability(score)


def describe_evaluation(result: "Evaluation") -> list[str]:
    rows = [
        ("Seeds" if len(result.seeds) > 1 else "Seed", result.seeds[0]),
        *(("", seed) for seed in result.seeds[1:]),
    ]
    if result.contributions is not None:
        width = max(map(len, result.seeds))
        rows = [
            (label, f"{seed:{width}}  contributes {count:,}")
            for (label, seed), count in zip(rows, result.contributions, strict=True)
        ]
    if result.lossless is not None:
        rows += [
            ("Lossless", f"{'yes' if result.lossless else 'no'}, for {_lossless_problem(result)}"),
            ("Undetected", f"{result.undetected:,} of {result.similarities:,} similarities (exact)"),
            ("Threshold", "unknown" if result.threshold is None else counted(result.threshold, "hit")),
        ]
        rows += [("Witness", result.witness)] if result.witness else []
    else:
        rows += [
            ("Sensitivity", f"{format_probability(result.sensitivity)} ({_method(result)})"),
            ("Miss probability", format_probability(result.miss_probability)),
        ]
    if result.hit_rule and result.lossless is None:
        rows.append(("Hit rule", ", ".join(describe_hit_rule(result.hit_rule))))
    if result.seed_threshold is not None:
        rows.append(("Seed threshold", str(result.seed_threshold)))
    bounds = result.false_positive_bounds
    note = f" (an upper bound; it is at least {bounds[0]:.5e})" if bounds else ""
    rows.append(("False-positive rate", f"{result.false_positive_rate:.5e}{note}"))
    if result.critical_length is not None:
        rows.append(("Critical length", str(result.critical_length)))
    if result.lambda_ is not None:
        rows += [
            ("Lambda", f"{result.lambda_:.12f} (1 - {result.one_minus_lambda:.6e})"),
            ("Beta", f"{result.beta:.9f}"),
        ]
    lines = table(rows)
    if result.detected_by_matches is not None:
        counts = [(str(matches), str(count)) for matches, count in enumerate(result.detected_by_matches)]
        lines += ["", *table([("Matches", "Detected alignments"), *counts])]
    return lines


def _lossless_problem(result: "Evaluation") -> str:
    rule = f" with {', '.join(describe_hit_rule(result.hit_rule))}" if result.hit_rule else ""
    return f"{'cyclic ' * bool(result.cyclic)}({result.length}, {result.mismatches}){rule}"


def _method(result: "Evaluation") -> str:
    if result.held_out_sensitivity is not None and result.held_out_interval:
        held_out, low, high = map(format_probability, (result.held_out_sensitivity, *result.held_out_interval))
        interval = f"{result.confidence:.1%} interval {low} to {high}"
        return f"on {result.windows:,} training windows; {held_out} held out, {interval}"
    if result.interval is None:
        return "exact"
    low, high = map(format_probability, result.interval)
    basis = "measured on {:,} windows" if result.windows else "Monte Carlo estimate from {:,} alignments"
    return f"{basis.format(result.windows or result.samples)}; {result.confidence:.1%} interval {low} to {high}"


def describe_search(result: "SearchResult") -> list[str]:
    if not result.best:
        return [verdict(result), *[effort(result)] * bool(result.evaluated)]
    seeds = "Seeds" if result.family_size > 1 else "Seed"
    rows = [
        {"Rank": str(rank)} | score_columns(found) | {seeds: ",".join(found.seeds)}
        for rank, found in enumerate(result.best, 1)
    ]
    return [*_headed(rows, last=seeds), "", verdict(result), effort(result)]


def describe_extreme(result: "SearchResult", better: str) -> list[str]:
    if not (result.best and result.best[0].lossless):
        return describe_search(result)
    family = result.best[0].seeds
    found = f"Lossless for {result.problem}: {counted(len(family), 'seed')} of weight {family[0].count('1')}."
    return [*describe_evaluation(result.best[0]), "", f"{found} {result.proof or f'A {better} one may exist.'}"]


def describe_stores(results: "dict[str, SearchResult]") -> list[str]:
    rows = []
    for store, result in sorted(
        results.items(), key=lambda item: (item[1].problem, item[1].family_size, item[1].weight)
    ):
        row = {
            "Store": printable(store),
            "Problem": result.problem,
            "Size": f"{result.family_size} x {result.weight:.4g}",
            "Limits": _limits(result),
        }
        row["State"] = "proven" if result.proven_optimal else "finished" if result.finished else "unfinished"
        row["Evaluated"] = f"{result.evaluated:,}"
        rows += [row | score_columns(best) | {"Best": ",".join(best.seeds)} for best in result.best[:1]] or [row]
    return _headed(rows, last="Best")


def _limits(result: "SearchResult") -> str:
    letters = [f"{count} {letter}" for letter, count in result.letters.items() if letter != "1"]
    return ", ".join([f"span {result.min_span} to {result.max_span}", *letters, *["symmetric"] * result.symmetric])


def describe_training(result: "Training") -> list[str]:
    rows = [("Columns", f"{result.columns:,}", "")]
    for name in ("matches", "transitions", "transversions"):
        if (count := getattr(result, name)) is not None:
            rows.append((name.title(), f"{count:,}", f"{count / result.columns:.2%}"))
    if not result.fits:
        scores = [[base, *map(str, row)] for base, row in zip("ACGT", result.model, strict=True)]
        return [*table(rows), "", *table([["", *"ACGT"], *scores])]
    fits = [("Model", "Parameters", "Held-out log-likelihood, bits a column", "")]
    for fit in result.fits:
        bits = "too few columns" if fit.held_out_log_likelihood is None else f"{fit.held_out_log_likelihood:.6f}"
        fits.append((fit.name, f"{fit.parameters:,}", bits, "fitted" * fit.fitted))
    return [*table(rows), "", *table(fits)]


def describe_comparison(result: "Comparison") -> list[str]:
    rows = [
        {"Family": printable(name), "Seeds": str(len(found.seeds)), "Span": str(max(map(len, found.seeds)))}
        | score_columns(found)
        for name, found in result.families.items()
    ]
    methods = {"exact": "exact", "empirical": "measured", "monte-carlo": "Monte Carlo estimates"}
    scores = " or ".join(dict.fromkeys(methods[found.method] for found in result.families.values()))
    return [*_headed(rows), "", f"For {result.problem}. Scores are {scores}."]


def _headed(rows: list[dict[str, str]], last: str = "") -> list[str]:
    headings = sorted(dict.fromkeys(heading for row in rows for heading in row), key=lambda heading: heading == last)
    return table([headings, *([row.get(heading, "") for heading in headings] for row in rows)])


def score_columns(found: "Evaluation") -> dict[str, str]:
    if found.lossless is not None:
        columns = {
            "Undetected": f"{found.undetected:,}",
            "Threshold": "unknown" if found.threshold is None else str(found.threshold),
        }
    else:
        columns = {"Sensitivity": format_probability(found.sensitivity)}
    if found.lambda_ is not None:
        columns = {"1 - lambda": f"{found.one_minus_lambda:.6e}", "Beta": f"{found.beta:.6f}"} | columns
    if found.held_out_sensitivity is not None:
        columns = {"Training": columns["Sensitivity"], "Held out": format_probability(found.held_out_sensitivity)}
    if interval := found.interval or found.held_out_interval:
        columns[f"{found.confidence:.1%} interval"] = " to ".join(map(format_probability, interval))
    if found.seed_threshold is not None:
        columns["Seed threshold"] = str(found.seed_threshold)
    return columns | {"False positives": f"{found.false_positive_rate:.3e}"}


def verdict(result: "SearchResult") -> str:
    if not result.best:
        return result.proof or _nothing_found(result)
    best = result.best[0]
    if best.lossless is not None and result.proof:
        return result.proof + " These are the closest found." * (not best.lossless)
    if best.lossless is not None:
        if best.lossless:
            return f"The first family is lossless for {result.problem}."
        return f"No lossless family was found for {result.problem}, but one may exist. These are the closest found."
    scores = "Monte Carlo estimates" if any(found.interval for found in result.best) else "exact"
    if best.windows:
        scores = f"measured on {best.windows:,} training and {best.held_out_windows:,} held-out windows"
    claim = result.proof or f"Best found with {_limits(result)}, for {result.problem}; not proven optimal."
    return f"{claim} Scores are {scores}."


def _nothing_found(result: "SearchResult") -> str:
    if not result.evaluated:
        return "No family has been scored yet."
    if (target := result.hit_rule.get("false_positive_rate")) is not None:
        return f"No family that was tried has a false-positive rate of at most {target:g}."
    return "Every family that was tried is too large to score; raise --memory-limit, or lower --max-span."


def effort(result: "SearchResult") -> str:
    if result.share_done is None:
        extent = f"{counted(result.rounds or 0, 'round')}, random seed {result.random_seed}"
    else:
        extent = "complete" if result.finished else f"{result.share_done:.2%} done"
    return f"Evaluated {result.evaluated:,} in {format_duration(result.seconds)} ({result.strategy}, {extent})."


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]
