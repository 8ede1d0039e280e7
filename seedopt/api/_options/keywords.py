"""The descriptions of the keywords that several functions share. `public` adds them to each function's docstring."""

from seedopt import defaults, tools
from seedopt.text import format_size

PROBLEM = {
    "length": f"The length of the alignments. The default is {defaults.LENGTH}.",
    "identity": f'The probability that a column is a match, as 0.7 or "70%". The default is {defaults.IDENTITY}.',
    "transitions": "With `identity`, the probability that a column is a transition.",
    "indels": "With `identity` or `model`, the probability that a column is a gap. They describe the other columns.",
    "model": "Any other probabilistic model: the path of a model file, or what such a file holds.",
    "mismatches": "The lossless problem: all alignments with this many mismatches.",
    "transversions": "With `mismatches`, at most this many of them are transversions, and the others transitions.",
    "cyclic": "With `mismatches`, whether a seed may wrap around the ends.",
    "score": "All alignments of this score, equally likely.",
    "scoring": f"The scores of a match and a mismatch. The default is {defaults.SCORING}.",
    "homogeneous": "Only the alignments that score more than any part of them.",
    "alignments": "A file of real alignments, or several, which are cut into windows of `length` columns.",
    "species": "The names of the two rows to use of a multiple alignment.",
    "min_identity": "Leave out the alignments of lower identity.",
    "max_identity": "Leave out the alignments of higher identity.",
    "skip_masked": "Treat lower-case bases like N.",
    "whole": "With `alignments`, take each as one case, of its own length and with its gaps, in place of windows.",
    "reduction": (
        'For proteins: a column matches if its residues are in one group. A name such as "murphy10", or groups such '
        'as "A KR EDNQ C G H ILVM FYW P ST". By default, equal residues match.'
    ),
    "step": "Only placements that start at every so many columns count. The phase is random, and one for all seeds.",
    "fraction": "Each hit is kept with this probability, as when words are sampled by their hash.",
    "minimizer_window": "A hit counts only if in both sequences it is the least of this many successive placements.",
    "minimizer_order": (
        'As in a result\'s `hit_rule`: "kraken2" is `tool="kraken2"`, but with no defaults of its own for `hits` and '
        "`minimizer_window`."
    ),
    "hits": f"The hits that detect an alignment. They may overlap. The default is {defaults.HITS}.",
    "max_overlap": "With `hits`, the most columns by which a hit may overlap the one before.",
    "max_distance": "With `hits`, the most columns between a hit and the one before.",
    "coverage": "The columns that the hits' 1 positions must cover.",
    "free_transitions": "How many of a seed's 1 positions may be transitions, as in LASTZ.",
    "seed_scores": "For score seeds: 2 scores (match, mismatch), 3 (with transitions), 16, or the path of a matrix.",
    "seed_threshold": "A score seed hits where its 1 positions score this much or more.",
    "false_positive_rate": (
        "With `seed_scores`, use the lowest threshold whose false-positive rate is at most this. In a design without a "
        "weight, the budget for which the search chooses weights and letters."
    ),
    "background": "Unrelated sequences, for false positives: a `model`, or a FASTA file. The default is uniform.",
}
SEEDS = {
    "min_span": "The shortest span. By default there is no limit.",
    "max_span": "The longest span. By default it is chosen for the problem.",
    "transition_positions": "The T positions in each seed. They count in the weight.",
    "symmetric": "Palindromic seeds only.",
    "min_run": "Every seed has this many successive 1s.",
    "template": 'Every seed has these letters, and so this span. In "11?0??11", each ? is free.',
    "with_seeds": "Seeds that are in the family as they are: seeds, a built-in name, or the path of a file or a store.",
    "with_reverses": "Each seed's mirror image is in the family too, and is not counted in `seeds`.",
}
SCORING = {
    "tool": f"Keep to this tool's hit rule and limits: {', '.join(tools.names())}.",
    "samples": f"The alignments in a Monte Carlo estimate. The default is {defaults.SAMPLES:,}, or fewer if long.",
    "memory_limit": (
        'The memory for one exact score, in bytes or as "500M", past which Monte Carlo takes over. '
        f"The default is {format_size(defaults.MEMORY_LIMIT)}."
    ),
}
RUNNING = {
    "top": "How many of the best families to return.",
    "time": (
        'The budget of this call, in seconds or as "30m" or "1-00:00:00". '
        f"A heuristic without `rounds` gets {defaults.SECONDS} s by default."
    ),
    "rounds": "Stop a heuristic after this many rounds, counted across resumes.",
    "keep": 'The scores that go into the store: "all" or "best". The default is all, or as before.',
    "progress": "A function that is called several times a second with a Progress.",
}
CLUSTER = {
    "workers": "The cores to use; with `serve` or `jobqueue`, to expect. The default is all that the job was given.",
    "scheduler": "The address of a Dask scheduler that is already running.",
    "scheduler_file": "The file that such a scheduler wrote.",
    "client": "A Dask Client to run on. It is left open.",
    "serve": "Run a TLS scheduler, and write to this path the file with which `seedopt worker` joins it.",
    "jobqueue": 'Submit workers as batch jobs: "slurm", "pbs", "sge", "lsf", or the path of a settings file.',
    "host": "With `serve` or `jobqueue`, the address or interface to listen on. The default is the host's name.",
    "dashboard": "With `serve` or `jobqueue`, the port or HOST:PORT of Dask's dashboard.",
}
SHARED = PROBLEM | SEEDS | SCORING | RUNNING | CLUSTER
