"""Dividing a block of memory among the arrays that an automaton needs."""

import numpy as np

from seedopt.kernels.automaton import aho_corasick, general
from seedopt.kernels.automaton.arrays import Automaton
from seedopt.kernels.automaton.build import Room
from seedopt.kernels.automaton.hit_state import Cells, word_count
from seedopt.kernels.automaton.product import Chain, Product
from seedopt.kernels.hit_rule import Rule
from seedopt.kernels.jit import Array
from seedopt.kernels.seed_arrays import spans_of
from seedopt.measures.arena import Block

_FEWEST_SLOTS = 2**10


def new_cells(families: Array, rule: Rule) -> tuple[Cells, int]:
    """Room for the tables of any one of these families, and the most words that its state can take."""
    spans = spans_of(families)
    positions, letters = int(spans.sum(axis=-1).max()), rule.costs.shape[1]
    codes, ends = np.empty(positions, np.uint8), np.empty(families.shape[-2] + 1, np.int64)
    tables = (np.empty(shape, np.int16) for shape in ((letters, positions), positions, positions))
    return Cells(codes, ends, *tables), word_count(positions, int(spans.max()), rule)


def new_automaton(block: Block, families: Array, rule: Rule, waves: int, extra: int) -> tuple[Room, Automaton]:
    """Room for as large an automaton as leaves `extra` bytes of the block for each state."""
    letters, width = rule.costs.shape[1] - 1, families.shape[-1]
    free = max(0, block.free - 8 * _FEWEST_SLOTS)
    room: Room
    if rule.plain:
        states = free // (5 * letters + 22 + extra)
        room = aho_corasick.Room(
            accepts=np.empty((width, letters), np.uint64),
            ends=np.empty(width, np.uint64),
            seeds=block.take(np.uint64, states),
            rests=block.take(np.uint32, states),
            paid=block.take(np.uint16, states),
            slots=block.take(np.uint32, 2 * states + _FEWEST_SLOTS),
        )
    else:
        cells, words = new_cells(families, rule)
        states = free // (5 * letters + 8 * words + 32 + extra)
        room = general.Room(
            cells, block.take(np.uint64, states * words), block.take(np.uint64, 4 * states + _FEWEST_SLOTS)
        )
    moves, hits = block.take(np.uint32, states, letters), block.take(np.uint8, states, letters)
    return room, Automaton(moves, hits, np.empty(waves + 1, np.int64))


def new_product(block: Block, families: Array, rule: Rule, chain: Chain) -> tuple[Room, Automaton, Product]:
    """Room for an automaton and its product with a model, leaving two values for each pair."""
    length, model_size = len(chain.lengths) - 1, len(chain.start)
    degree = -(-len(chain.weights) // model_size)
    # In a model that remembers recent letters, few of its states go with any one seed state.
    deterministic = degree < rule.costs.shape[1] and model_size > 8 and not chain.conditioned
    pairs_each = max(8, model_size // 8) if deterministic else model_size
    room, automaton = new_automaton(block, families, rule, length, 4 * model_size + (28 + 12 * degree) * pairs_each)
    pairs = len(automaton.moves) * pairs_each
    product = Product(
        numbers=block.take(np.int32, len(automaton.moves) * model_size),
        seed_states=block.take(np.uint32, pairs),
        model_states=block.take(np.uint32, pairs),
        offsets=block.take(np.uint32, pairs + 1),
        targets=block.take(np.uint32, pairs * degree),
        weights=block.take(np.float64, pairs * degree),
        waves=np.empty(length + 1, np.int64),
    )
    return room, automaton, product
