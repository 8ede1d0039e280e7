"""Speaking iedera's command line."""

import itertools

import numpy as np

from seedopt.inputs.problem import make_spec
from seedopt.options.problem import ProblemOptions


def spelled(family):
    return ",".join(family).translate(str.maketrans("1T0", "#@-"))


def numbers(values):
    return ",".join(f"{value:.17g}" for value in values)


def markov_arguments(model):
    """iedera takes a stationary Markov model as the probabilities of its words of length order + 1."""
    transducer = make_spec(ProblemOptions.parse({"model": model})).transducer
    return ["-f", numbers(transducer.start[transducer.sources] * transducer.weights)]


def automaton_arguments(model, path):
    """Any model as an iedera automaton. There state 0 is unused and state 1 is the only start."""
    transducer = make_spec(ProblemOptions.parse({"model": model})).transducer
    letters = len(transducer.alphabet.letters)
    table = np.zeros((transducer.size, letters, transducer.size))
    np.add.at(table, (transducer.sources, transducer.letters, transducer.targets), transducer.weights)
    lines = [f"{transducer.size + 2}", "0 1 " + " ".join(f"{letter} 1 0 {1 / letters}" for letter in range(letters))]
    for number, rows in enumerate(itertools.chain([np.tensordot(transducer.start, table, 1)], table), 1):
        lines.append(f"{number} 0")
        for letter, row in enumerate(rows):
            lines.append(
                f"{letter} {np.count_nonzero(row)} " + " ".join(f"{i + 2} {row[i]:.17g}" for i in row.nonzero()[0])
            )
    path.write_text("\n".join(lines) + "\n")
    return ["-fF", path]


def results(output):
    """Each line of results as (seeds, selectivity, sensitivity, the remaining columns)."""
    rows = [line.replace("[lossless]", "1").split("\t") for line in output.splitlines() if line.strip()]
    return [
        (row[0].translate(str.maketrans("#@-", "1T0")).split(","), float(row[1]), float(row[2]), row[4:])
        for row in rows
    ]
