"""Sun and Buhler (2006), "Choosing the best heuristic for seeded alignment of DNA sequences"."""

import numpy as np

import seedopt

from experiments.lib.common import print_heading, print_row


def background_like(alignments):
    """Independent bases with the composition of the alignments, which a log-odds matrix assumes."""
    pairs = np.reshape(seedopt.train(alignments, alphabet="pairs").model["probabilities"], (4, 4))
    return {"kind": "background", "order": 0, "probabilities": [(pairs + pairs.T).sum(axis=0) / 2]}


def main(alignments):
    """Each kind of seed is made to come near the false-positive rate of a BLASTZ seed of weight 12."""
    background = background_like(alignments)
    chain = seedopt.train(alignments, states=3, alphabet="transitions", length=64).model
    pairs = seedopt.train(alignments, states=3, alphabet="pairs", length=64).model
    matrix = seedopt.train(alignments, kind="scores").model
    how = {"model": chain, "strategy": "genetic", "rounds": 8, "islands": 2, "random_seed": 1, "top": 1, "max_span": 20}
    print_heading("Kind", "Seeds x weight", "False positives", "Predicted", "Measured")

    def show(name, seeds, weight, model, **rule):
        predicted = seedopt.evaluate(seeds, model=model, background=background, **rule)
        measured = seedopt.evaluate(seeds, alignments=alignments, **rule)
        values = f"{predicted.false_positive_rate:.2e}", f"{predicted.sensitivity:.4f}", f"{measured.sensitivity:.4f}"
        print_row(name, f"{len(seeds)} x {weight}", *values)
        return predicted.false_positive_rate

    for seeds, weight, count in [(1, 10, 0), (1, 10, 6), (2, 10.5, 5), (4, 11, 4)]:
        found = seedopt.design(weight, seeds=seeds, transition_positions=count, **how).best[0]
        show(f"Transition, {count} T" if count else "Basic", found.seeds, weight, chain)
    pattern = seedopt.design(12, free_transitions=1, **how).best[0].seeds
    rate = show("BLASTZ", pattern, 12, chain, free_transitions=1)
    # One mismatch of any kind is too many false positives at weight 12.
    heavier = seedopt.design(13, seed_scores="1,-1", seed_threshold=11, **how).best[0].seeds
    show("Score, match and mismatch", heavier, 13, chain, seed_scores="1,-1", seed_threshold=11)
    for name, scores, model in [("with transitions", "2,-1,-3", chain), ("16 pairs", matrix, pairs)]:
        rough = seedopt.evaluate(
            pattern,
            model=model,
            seed_scores=scores,
            false_positive_rate=rate,
            background=background,
            length=24,
            method="monte-carlo",
            samples=100,
        )
        show(f"Score, {name}", pattern, 12, model, seed_scores=scores, seed_threshold=rough.seed_threshold)
