"""Sun and Buhler (2006), "Choosing the best heuristic for seeded alignment of DNA sequences"."""

import seedopt

from common import print_heading, print_row

RATE = 13 / 4**12


def main(alignments):
    """The rate is that of a BLASTZ seed of weight 12, and each kind of seed is made to come near it."""
    chain = seedopt.train(alignments, order=2, alphabet="transitions", length=64).model
    pairs = seedopt.train(alignments, alphabet="pairs", length=64).model
    matrix = seedopt.train(alignments, kind="scores").model
    how = {"model": chain, "strategy": "genetic", "time": 8, "random_seed": 1, "top": 1, "max_span": 20}
    print_heading("Kind", "Seeds x weight", "False positives", "Predicted", "Measured")

    def show(name, seeds, weight, model, **rule):
        predicted, measured = (
            seedopt.evaluate(seeds, **each, **rule) for each in ({"model": model}, {"alignments": alignments})
        )
        values = f"{predicted.false_positive_rate:.2e}", f"{predicted.sensitivity:.4f}", f"{measured.sensitivity:.4f}"
        print_row(name, f"{len(seeds)} x {weight}", *values)

    for seeds, weight, count in [(1, 10, 0), (1, 10, 6), (2, 10.5, 5), (4, 11, 4)]:
        found = seedopt.design(weight, seeds=seeds, transition_positions=count, **how).best[0]
        show(f"Transition, {count} T" if count else "Basic", found.seeds, weight, chain)
    pattern = seedopt.design(12, free_transitions=1, **how).best[0].seeds
    show("BLASTZ", pattern, 12, chain, free_transitions=1)
    for name, scores, model in [
        ("match and mismatch", "1,-1", chain),
        ("with transitions", "2,-1,-3", chain),
        ("16 pairs", matrix, pairs),
    ]:
        threshold = seedopt.evaluate(
            pattern, model=model, seed_scores=scores, false_positive_rate=RATE, method="monte-carlo", samples=100
        ).seed_threshold
        show(f"Score, {name}", pattern, 12, model, seed_scores=scores, seed_threshold=threshold)
