"""The values that steer the heuristics. They change the course of a search, and never a score.

Work is counted in the units of `costs.py`. experiments/quality/ablation.py measures what each operator is worth.
"""

from seedopt.costs import SECOND

# Tasks ---------------------------------------------------------------------------------------------------------------

# The work of a task in the first round, and once it has stopped growing.
FIRST_TASK_WORK, TASK_WORK = SECOND // 16, SECOND // 2
# The driver and the scheduler keep this many islands busy with tasks of that length. With more, tasks grow.
ISLANDS_AT_USUAL_LENGTH = 160
# What each task takes of the driver and the scheduler, as experiments/speed/scheduler_scaling.py measures it.
DRIVER_WORK = SECOND // 450
# In a race, the islands together do about this much work in a round, or one offspring each, before they share results.
RACED_ROUND_WORK = SECOND

# The genetic strategy ------------------------------------------------------------------------------------------------

POPULATION = 12
# Individuals that may have the same spans. More may have the longest allowed, as good families crowd at that limit.
NICHE, NICHE_AT_LIMIT = 2, 8
# The chance that the best individual is the parent; and so on down the ranks.
SELECTION_PRESSURE = 0.3
# Shares of the offspring. A population of fewer than SMALL_POPULATION takes in more new families.
CROSSOVER_SHARE, NEW_FAMILY_SHARE = 0.05, 0.05
SMALL_POPULATION, NEW_SHARE_OF_SMALL_POPULATION = 4, 0.8
# A population starts again when it has not improved for this many tasks and rounds, nor for as long as it took to get
# there.
PATIENCE_TASKS, PATIENCE_ROUNDS = 24, 4
# With many islands, each is sent only the most difficult similarities, and they take turns to report theirs.
MAX_DIFFICULT_SENT, MIN_DIFFICULT_SENT = 2**15, 64
REPORTING_ISLANDS = 16

# Several compositions ------------------------------------------------------------------------------------------------

# Within a budget, every composition gets this many tasks. Then the one of rank r gets a share of 1 / r^PREFERENCE.
FIRST_TASKS_OF_A_PART, PREFERENCE = 3, 3

# Moves of one seed ---------------------------------------------------------------------------------------------------

# An exact score's work grows by about this factor with each column of a seed's span.
COST_GROWTH = 1.8
# The offspring of one mutation are scored in one call, of about this much work.
OFFSPRING_WORK = SECOND // 100
# Neighbours are all scored exactly if that takes no more than this, as samples rank close ones poorly.
NEIGHBOURHOOD_WORK = SECOND // 12
# Samples that screen a seed's neighbours; and difficult similarities, under a rule that needs a scan.
MAX_SCREENING_SAMPLES, MAX_SLOW_SIMILARITIES = 2**20, 512
# The similarities that a lossless count adds to the difficult ones.
DIFFICULT_WITNESSES = 32
# In a descent, seeds are compared on samples if one score takes more work than this. They are drawn from so many
# batches; or for a lossless problem, they are so many similarities that the other seeds miss.
MAX_DESCENT_SCORE_WORK, DESCENT_BATCHES, DESCENT_WITNESSES = 300_000, 16, 2_048

# Annealing -----------------------------------------------------------------------------------------------------------

# Temperatures; see OverlapAnnealer. Families freeze at about 0.11, so a reheat just above that changes only some seeds.
HOT, RACED_HOT, COLD = 0.25, 0.17, 0.06
WARM, RACED_WARM = (0.08, 0.3), (0.09, 0.16)
# They suit a seed that overlaps the others at this many shifts. With more, one move changes their sum less.
USUAL_SHIFTS = 125
# An ordinary anneal gets this share of the work of an exact score, and a number of sweeps between these.
ANNEALING_EFFORT, MIN_SWEEPS, MAX_SWEEPS = 0.3, 40, 20_000
# A raced family's score counts for that as this share of the work so far, so that the first anneals, which only find
# the spans, are short; and at most as this much, or as a task.
RACED_SHARE, RACED_COST = 0.008, SECOND // 2

# The limits of the terms of overlap complexity.
MIN_BASE, MAX_BASE, MAX_DISCOUNT, MAX_SPACING = 1.05, 4, 0.8, 1.5
# A new family's base exceeds 1 by between these multiples of what the natural base does.
BASE_FACTORS = 1.3, 3.4
# The best discount and spacing fall as the share of inspected positions rises: two such shares, and their values.
USUAL_DISCOUNTS = (0.45, 0.8), (0.55, -0.45)
USUAL_SPACINGS = (0.5, 0.7), (0.55, 0.0)
# Spacing also pushes positions toward a seed's ends, so each unit of it lowers the discount by this much.
DISCOUNT_A_SPACING = 2.0
# Standard deviations of a mutation: of the logarithm of (base - 1), and of the other terms.
BASE_STEP, TERM_STEP = 0.15, 0.1

# The share of new families until so many have been drawn from the whole range of likely spans.
FIRST_NEW_FAMILY_SHARE, FIRST_TRIES = 0.7, 4
# A new family may cost this many tasks' budgets, and may in any case reach this far into that range.
MAX_BUDGETS, SAFE_SPAN_SHARE = 4, 0.55
# Where every seed has the longest span allowed, shorter ones seldom win, so most fresh starts keep the spans. The terms
# must then supply the variety, and change by this many times as much.
KEPT_SPANS_SHARE, WIDER_VARIATION = 0.7, 4.5
# Standard deviations of a mutation, in columns: of the least and the greatest span, and of each on its own.
SPAN_STEPS, SPAN_NOISE = (0.8, 1.5), 0.3
# In a race the spans' mean, slope, curvature and tails each change by less as the search goes on: two amounts of work
# for each island, and the standard deviations by then. Large steps would leave few offspring with good spans.
RACED_SPAN_STEPS = (SECOND, 4 * SECOND), (0.7, 0.25)
# The first families are short, so that they are quick to score. So the first two drift up, by this share of a step.
RACED_SPAN_DRIFT = 0.6

# The share of the work that is spread evenly over the kinds of mutation, and how fast their past gains are forgotten.
EVEN_SHARE, GAIN_DECAY = 0.25, 0.9
MAX_ANNEALED_OFFSPRING = 8
# One refit is expensive, and seldom wins early where overlap complexity is a good guide. It starts with this much work.
REFIT_HANDICAP = SECOND // 4
# The share of a raced family's offspring that are reheated, and not annealed from scratch.
REHEAT_SHARE = 0.2

# Racing --------------------------------------------------------------------------------------------------------------

# A family is estimated if its exact score would take more than this, and an estimate takes at most this share of that,
# or as much as a task.
SLOW_SCORE, ESTIMATE_SHARE = SECOND // 25, 0.2
# Seeds grow no longer once an exact score would take this much work, or this much for each byte of the memory limit.
MAX_EXACT_WORK, EXACT_WORK_A_BYTE = 2 * SECOND, 1.75
# Until then one may take this share of the work so far, so that a short run has had its best families scored; and all
# of them together the second.
EXACT_SHARE, RECORDING_SHARE = 0.4, 0.25
# An estimate says too little unless this many samples are missed, and as many detected.
MIN_EVENTS = 5_000
# Standard deviations behind the parent at which a child is dropped; and for a seed, behind the present one or the best.
CHILD_BEHIND, BEHIND_PRESENT, BEHIND_BEST = 1.5, 1.0, 2.5
# No child is dropped until its estimate has taken this share of the work of annealing it.
FAIR_TRIAL_SHARE = 0.1
# Without exact scores, a race has a sample for each so much of the work so far: a short run can't draw them all.
WORK_A_SAMPLE = 120
# New spans and terms start from the mean of this many of the best families.
RACE_LEADERS = 5
# A descent's first samples, the bytes of all, and the seeds that it moves together.
FIRST_DESCENT_SAMPLES, MAX_DESCENT_BYTES, MAX_DESCENT_GROUP = 2**13, 2**25, 8

# Windows of real alignments ------------------------------------------------------------------------------------------

# The mean number of seeds that a mutation replaces with random ones.
REPLACED_SEEDS = 1.5
# A climb starts again after this many mutations in vain for each seed.
REPLACEMENTS_A_SEED = 20

# The tabu walk -------------------------------------------------------------------------------------------------------

# Similarities: the most that are all listed, that a task may add, that it carries to the next, and that a count adds.
MAX_LISTED, MAX_ADDED, MAX_CARRIED, WALK_WITNESSES = 2**18, 2**14, 2**16, 64
# The work of one run of the walk. A family is counted exactly if the working set puts it less than WALK_SLACK above the
# best of that run.
WALK_WORK, WALK_SLACK = SECOND // 8, 3
# The shares of the runs that start near a family of the population, and at a new one if all similarities are listed or
# if they are not.
JUMP_SHARE, NEW_WALK_SHARES = 0.03, (0.03, 0.1)
TABU_TENURE = 16
# Every similarity's weight at the start of a task. The walk adds 1 at a time, so a low one makes it wander.
FIRST_WEIGHT = 24
# How far outside a seed one of its positions may move.
WALK_REACH = 8

# Periodic blocks -----------------------------------------------------------------------------------------------------

# The share of the work that they get, from 10^5 similarities to 10^8.
BLOCK_SHARES = (5, 8), (0.1, 0.85)
# Seeds that are longer than a machine word have too many neighbours for the other moves, however few the similarities.
BLOCK_SHARE_OF_LONG_SEEDS = 0.5
# The steps of one visit to a cyclic problem double with every few orbits, between these limits. A first visit is so
# many times shorter.
MIN_BLOCK_STEPS, MAX_BLOCK_STEPS, ORBITS_TO_DOUBLE, FIRST_VISIT_DIVISOR = 10**4, 25 * 10**6, 4, 8
# A problem gets half the work once its blocks fall short by this share of the length. The best block of a period can
# be far better than the others, so a smaller shortfall says little.
NEAR_SHORTFALL = 0.4
# Up to the first number of orbits, one visit sees most good blocks. Past the second, the best is ever less likely seen.
FEW_ORBITS, MANY_ORBITS = 34, 48

# Words ---------------------------------------------------------------------------------------------------------------

# Shares of the work. A population's first round makes only new patterns.
NEW_PATTERNS_SHARE, WORDS_SHARE, WORD_POSITIONS_SHARE, LETTERS_SHARE, COLUMNS_SHARE = 0.1, 0.2, 0.15, 0.35, 0.2
# A young population gets at least this many tasks and rounds.
YOUNG_TASKS, YOUNG_ROUNDS = 8, 6
# Individuals that may have the same don't-care positions among their first so many.
WORD_NICHE, NICHE_COLUMNS = 2, 15
# What a letter gets beyond its random share in new patterns; and the share of changes that are to some patterns only.
LEAST_LETTER_SHARE, SOME_PATTERNS_SHARE = 0.02, 0.4
# More patterns than this share their letters, unless scores are exact. They would fit the noise of the sample.
MAX_FITTED_PATTERNS = 16
# Annealing words again: the ranges of the first temperature and of the sweeps. An energy of 1 is the worst overlap.
WORD_REHEAT, WORD_SWEEPS, COLDEST_WORDS = (0.01, 0.2), (20, 3_000), 0.005
# The sweeps for new words, and how many times as many if there are no letters to choose.
NEW_WORD_SWEEPS, WORDS_ALONE_SWEEPS = 500, 20
# How widely the logarithms of the energy's factors vary; and the least share of a word's frequency that is its price.
WORD_ENERGY_SPREAD, LEAST_WORD_PRICE = 0.3, 0.5
# The columns that are drawn from a model; and the standard errors by which a word's worth must stand out.
WORD_SAMPLE_COLUMNS, SURE_WORD_TERM = 2**21, 4.0
# An adaptive pattern's match is usually cut so much before its end.
BITS_BEYOND_USUAL_CUT = 4
