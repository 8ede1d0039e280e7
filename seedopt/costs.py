"""What each step of a search is counted to cost, in rough nanoseconds of one core.

A search sizes its tasks by this counted work and never by a clock, so that its course is the same on a fast or a busy
machine. Changing a cost changes that course, but no score. `experiments/speed/calibrate_costs.py` compares the counts
with measured times.
"""

SECOND = 10**9

# Building an automaton: a state under one exact hit, or under any other rule and for each letter of the family.
STATE = 25
COUNTING_STATE = 40
GENERAL_STATE = 100
GENERAL_STATE_LETTER = 2

# Exact sensitivity: a family, and four edges for one column without and with a model's states.
FAMILY_SENSITIVITY = 1_000
FOUR_EDGES = 2
FOUR_PRODUCT_EDGES = 3
# The kernel for one spaced seed: a seed, a node, and three columns of a node.
SINGLE_SEED = 500
SINGLE_SEED_NODE = 40
SINGLE_SEED_THREE_COLUMNS = 2
# Finding that an automaton does not fit, for each byte of the limit.
OVERFLOW_BYTE = 5
# λ and β: a part of a model, and an edge for one iteration.
DECAY_PART = 200_000
DECAY_EDGE = 3
# A score seed's threshold: choosing it where no earlier choice serves, and scoring one family on its own.
THRESHOLD_CHOICE = 10**7
THRESHOLD_FAMILY = 200_000
# A budget for false positives: a call, a position of a family, and a family whose bounds don't decide.
BUDGET_CALL, BUDGET_POSITION, BUDGET_SCAN = 100_000, 30, 1_000_000

# Lossless counts: a family, a dynamic program, a step of branching, and an inspected position in such steps.
FAMILY_COUNT = 2_000
COUNT_DP = 60_000
BRANCHING_STEP = 2
BRANCHING_POSITION_STEPS = 8
# Set cover: a step; and, in steps, setting up a family and comparing its columns.
COVER_STEP = 2
COVER_CALL_STEPS, COVER_CELLS_A_STEP = 100_000, 100
# With a limit on transversions: a column, and a cell of it. Listing similarities for their coverage: a position.
TRANSVERSION_COLUMN, TRANSVERSION_CELL = 15_000, 5
COVERED_POSITION = 2
# Comparing one family's counts by mismatches with those of the others.
CONTENDER = 200_000
# Drawing witnesses from a dynamic program: a column, and a state of it.
WITNESS_COLUMN = 30_000
WITNESS_STATE = 6

# Testing similarities bit-parallel: a seed, a family, and how many words of one position go in a nanosecond, with and
# without a flag for each similarity.
MATCH_SEED = 3_000
MATCH_FAMILY = 1_000
FLAGGED_WORDS_A_NANOSECOND = 4
COUNTED_WORDS_A_NANOSECOND = 6
# Under a rule that counts: a call, flagging a similarity, how many positions are tested on one in a nanosecond, and how
# many positions it is worth to move a row of its table for a seed.
RULE_CALL, RULE_SIMILARITY, RULE_POSITIONS_A_NANOSECOND, RULE_ROW_POSITIONS = 60_000, 4, 20, 2
COPIED_BYTES_A_NANOSECOND = 6
# Scanning them under any other rule, and whole alignments: a family, 64 placements, and a column of hit groups.
GENERAL_MATCH_FAMILY = 20_000
SCANNED_BLOCK = 40
HIT_GROUP_COLUMN, AUTOMATON_COLUMN = 10, 2
# Under LAST's adaptive rule: a set of patterns, and 64 starts.
ADAPTIVE_FAMILY, ADAPTIVE_BLOCK = 400_000, 70
# Under one exact hit: 64 placements, and putting together what a family's seeds do to one whole alignment.
MARKED_BLOCK = 8
COMBINED_ALIGNMENT = 3
DRAWN_COLUMN = 8
SELECTED_COLUMN = 2

# Enumeration: a rank; a prefix and a step of its test; a lossless seed or family that is found.
RANK = 100
PREFIX = 60
PREFIX_STEP = 5
FOUND_SEED = 2_000
FOUND_FAMILY = 40_000
# The search for a family's last seed: listing what the others miss, and a vector of similarities.
LAST_SEED_LISTING = 100
LAST_SEED_VECTOR = 12

# The interpreter's share of a heuristic: for a call, and then for each item in it.
SCORING_CALL, SCORED_FAMILY = 150_000, 3_000
DRAWING_CALL, DRAWN_SEED = 20_000, 3_000
NEIGHBOURS_CALL, NEIGHBOUR = 10_000, 100
SCREENING_CALL = 100_000
DIFFICULT_SET_CALL, DIFFICULT_SIMILARITY = 200_000, 600

# Annealing: a call, a swap, and how many places of the layout add a nanosecond to a swap.
ANNEALING_CALL = 30_000
# Turning to a seed, and how many places of the layout one of its positions covers in a nanosecond.
ANNEALED_SEED, FIELD_PLACES_A_NANOSECOND = 350, 20
SWAP = 55
SWAP_PLACES_A_NANOSECOND = 8
# A seed's position as it is foreseen when the number of sweeps is chosen, and what each seed of the family adds.
PLANNED_POSITION, PLANNED_POSITION_SEED = 50, 12

# Words: a move; a column of their statistics; and in annealing a call, a swap, and what each distance adds to that.
WORD_MOVE, WORD_STATISTICS_COLUMN = 700_000, 20
WORD_ANNEALING_CALL, WORD_SWAP, WORD_SWAP_DISTANCE = 700_000, 20, 3

# The tabu walk: a call, adding witnesses, and for each similarity of the working set and of a step's list.
TABU_CALL = 40_000
TABU_WITNESSES_CALL = 300_000
WORKING_SET_SIMILARITY, LISTED_SIMILARITY = 60, 20
TABU_LISTED_SIMILARITY = 10
# A neighbour; and how many bytes of similarities are marked, scanned, or weighed for one position in a nanosecond.
TABU_NEIGHBOUR = 250
TABU_MARKED_BYTES_A_NANOSECOND = 5
TABU_SCANNED_BYTES_A_NANOSECOND = 24
TABU_WEIGHED_BYTES_A_NANOSECOND = 60

# Periodic families: a visit to one cyclic problem, and the steps of set cover that trying an orbit counts as.
BLOCK_CALL, BLOCK_ORBIT_STEPS = 150_000, 12
