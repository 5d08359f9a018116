"""Specialised kernels for unweighted hard squares at the paper's two widths, 1 and 3.

forward.py and backward.py serve any trellis, by looking up each edge in a table. These two
trellises are so small that their sums can stay in registers, which is much faster.
"""

from capvis.arrays import Reals, Words
from capvis.engine.model import Tables
from capvis.engine.scratch import Scratch, choose_scale, has_row, is_rescaled
from capvis.engine.simd.compiling import inlined, routine
from capvis.engine.simd.lanes import Lanes, full, load, store, where
from capvis.engine.simd.streams import uniform
from capvis.engine.simd.vector_math import LN2, log, negative, to_real, top_bit


@inlined
def count_columns(rows: int, closed: Words, counts: Reals, keep: bool) -> Lanes:
    """Return log ν for one column, by Fibonacci's recurrence, which is skipped at closed cells.

    With `keep`, counts[row + 1] receives the number of ways to fill the first `row` rows. 1024 rows
    reach 2**711, so no count overflows.
    """
    shorter, count = full(1.0), full(1.0)
    store(counts, (0, 0), 1.0)
    store(counts, (1, 0), 1.0)
    for word in range(closed.shape[1]):
        cells = load(closed, (0, word))
        # Two rows at a time, so that the two counts need not swap registers.
        for bit in range(0, min(64, rows - 64 * word), 2):
            shorter = where(top_bit(cells << (63 - bit)), count, count + shorter)
            count = where(top_bit(cells << (62 - bit)), shorter, shorter + count)
            if keep:
                store(counts, (64 * word + bit + 2, 0), shorter)
                store(counts, (64 * word + bit + 3, 0), count)
    return log(shorter if rows & 1 else count)


@routine
def unrank_columns(rows: int, counts: Reals, strip: Words, rng: Words) -> None:
    """Draw a uniform rank among the columns that fit, and write that column to `strip`.

    The column is the rank's Zeckendorf representation. Columns that end in 0 come first, so a cell
    is 1 when the rank is past them. 32 rows use at most 23 of a uniform's 52 bits, and the next 32
    use a new uniform.
    """
    cells = full(0)
    for top in range((rows - 1) // 32 * 32, -1, -32):
        end = min(top + 32, rows)
        after_one = top_bit(cells << 63)
        choices = where(after_one, load(counts, (end, 0)), load(counts, (end + 1, 0)))
        rank = uniform(rng) * choices
        for row in range(end - 1, top - 1, -1):
            past = rank - load(counts, (row + 1, 0))
            rank = where(negative(past), rank, past)
            cells = cells + cells + where(past >= 0.0, 1, 0)
        # After a word's second 32 rows, any cells of the word before have been shifted out.
        store(strip, (0, top >> 6), cells)


@routine
def count_triples(tables: Tables, rows: int, scratch: Scratch, keep: bool) -> Lanes:
    """Return log ν for a strip of three columns, by forward filtering.

    Five rows are valid, named here by where their 1s are. Each message is the sum of those of the
    rows that fit on top. The sums follow the tables' order, so that they round as the general
    kernel's do.
    """
    messages = scratch.messages
    none = left = middle = right = both = full(1.0)
    log2_scale = full(0)
    for row in range(rows):
        closed = has_row(scratch.closed, 0, row)
        left, both = where(closed, 0.0, left), where(closed, 0.0, both)
        if tables.shapes == 3:  # the tree sampler may close any column
            middle = where(has_row(scratch.closed, 1, row), 0.0, middle)
            closed = has_row(scratch.closed, 2, row)
            right, both = where(closed, 0.0, right), where(closed, 0.0, both)
        if is_rescaled(tables.rescale_every, row, rows):
            scale, exponent = choose_scale(scratch, row, none)
            log2_scale += exponent
            none, left, middle = none * scale, left * scale, middle * scale
            right, both = right * scale, both * scale
        if keep:
            store(messages, (row, 0), none)
            store(messages, (row, 1), left)
            store(messages, (row, 2), middle)
            store(messages, (row, 3), right)
            store(messages, (row, 4), both)
        none, left, middle, right, both = (
            none + left + middle + right + both,
            none + middle + right,
            none + left + right + both,
            none + left + middle,
            none + middle,
        )
    store(messages, (rows, 0), none)
    return log(none) + to_real(log2_scale) * LN2


@routine
def draw_triples(rows: int, scratch: Scratch) -> None:
    """Draw a strip of three columns by backward sampling, into `scratch.path`.

    Each row subtracts its share from a uniform target, and the row that makes the target negative
    is chosen. A row that does not fit on the one below has a share of 0.
    """
    messages = scratch.messages
    below, message = full(0), load(messages, (rows, 0))
    for row in range(rows - 1, -1, -1):
        target = load(scratch.fractions, row) * message
        chosen, message = full(0), load(messages, (row, 0))
        target -= message
        for state, cells in enumerate((0b001, 0b010, 0b100, 0b101)):
            share = where(below & cells == 0, load(messages, (row, state + 1)), 0.0)
            done = negative(target)
            chosen, message = where(done, chosen, cells), where(done, message, share)
            target -= share
        store(scratch.path, row, chosen)
        below = chosen
