import itertools

import numpy as np
import pytest

import capvis
from capvis.constraints import NAMED, constraint_for, parse_constraint
from capvis.parsing import SettingError

BLOCKS = (
    "forbid:1 1\n1 1",
    "forbid:\n  1 1\n  1 1\n",
    "11/11",
    "\ufeff1\t1\r\n1\t1\r\n",
    "1,1\n1,1",
    "1;1\r1;1",
    '"1","1"\n"1","1"\n,\n',
    "'11/11'",
    "[[1, 1], [1, 1]]",
    "array([[1., 1.],\n       [1., 1.]])",
    "[[1 1]\n [1 1]]",
    "[1 1; 1 1]",
)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("forbid:11,1/1", "hard-square"),
        (" FORBID : 1/1, ..../.11./...., 1 1", "hard-square"),
        ("forbid:1./.1,1/1,11", "hard-hexagon"),
        ("forbid:.1/1.,1/1,11", "forbid:11,1/1,.1/1."),
        ("forbid:1/0/1,101", "no-101"),
        ("No 2×2 block", "no-2x2-block"),
        ("forbid:1../..1,..1/1..,1./../.1,.1/../1.", "knights"),
        ("forbid:000,0/0/0", "rll-0-2"),
        ("forbid:11,1/1,000,0/0/0", "rll-1-2"),
        ("RLL(1, 3)", "rll-1-3"),
        ("rll-1-inf", "hard-square"),
        ("rll-2-∞", "rll-2"),
        ("rll_3_inf", "rll-3"),
        ("rll-0-inf", "unconstrained"),
        ("forbid:11,0", "forbid:0,11"),
        ("forbid:......1001......", "forbid:1001"),
        ("forbid:" + "10," * 100 + "10", "forbid:10"),
        *[(typed, "no-2x2-block") for typed in BLOCKS],
        ("forbid:11,\n1/\n1\n", "hard-square"),
        ("forbid:11\n\n,1\n/1", "hard-square"),
        ("1 1\n\n1\n1", "hard-square"),
        ("1\t\r\n\t1\r\n", "forbid:1./.1"),
        ("\t1\n1\t", "forbid:.1/1."),
        ("1*1, 0x0, 1?0, 0X1", "forbid:0.0,0.1,1.0,1.1"),
        ("1\t\t1\n", "forbid:1.1"),
        (";1\n1;", "forbid:.1/1."),
        ("1\t\n.\t\n\t1", "forbid:1./../.1"),
        ("11,\n1/1,\n", "hard-square"),
        ("1,3", "rll-1-3"),
        ("0,1", "forbid:0,1"),
        ("$(1,\\infty)$", "hard-square"),
        ("x1/1x", "forbid:.1/1."),
        ("1…1", "forbid:1...1"),
        ("Forbid 11, 1/1", "hard-square"),
        ("(1,∞)", "hard-square"),
        ("1,∞", "hard-square"),
        ("(1, inf)-RLL", "hard-square"),
        ("hard squares", "hard-square"),
        ("Hard squares (1,∞)", "hard-square"),
        ("NAK", "kings"),
        ("nib", "no-isolated-bits"),
        ("(0,1)", "rll-0-1"),
        ("rll(2,7)", "rll-2-7"),
        ("(2,7) RLL", "rll-2-7"),
        ("rll2", "rll-2"),
        ("rll-4-inf", "rll-4"),
        ("11,1/1,00000,0/0/0/0/0", "rll-1-4"),
    ],
)
def test_equal_sets_have_one_name(typed, name):
    assert parse_constraint(typed) == parse_constraint(name) == name


def test_each_name_stands_for_its_own_set():
    assert [parse_constraint(name) for name in NAMED] == list(NAMED)
    assert len({each.patterns for each in NAMED.values()}) == len(NAMED)


def test_every_label_is_read_as_its_constraint():
    limits = [f"rll-{d}-{k}" for d in range(8) for k in [*range(d, 8), "inf"]]
    for rule in map(constraint_for, [*NAMED, *limits, "forbid:10,1./.1"]):
        assert parse_constraint(rule.label) == parse_constraint(rule.name) == rule.name


def many(count):
    return "forbid:" + ",".join(f"{n // 16:04b}/{n % 16:04b}" for n in range(count))


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("forbid:", "pattern 1, '', is empty"),
        ("forbid:11,,1/1", "pattern 2, '', is empty"),
        ("forbid:11,1y1", "'1y1', holds 'y'"),
        ("1 0\nl 1", "'10/l1', holds 'l'"),
        ("11/12", "holds '2'"),
        ("11/00\n00/11", "Put a comma at the end of each pattern"),
        ("101,010\n111,000", "Put a comma at the end of each pattern"),
        ("1\t\n\t\n\t1", "an empty spreadsheet row"),
        ("1,1\n,\n1,1", "an empty spreadsheet row"),
        ("101\n1/0/1", "'101/1/0/1', has rows of different lengths"),
        ("forbid:11/1", "'11/1', has rows of different lengths"),
        ("forbid:../..", "'../..', has no 0 or 1"),
        ("forbid:1.......1", "'1.......1', spans 1x9"),
        ("forbid:1./../../../.0", "spans 5x2"),
        (many(65), "pattern 65, '0100/0000', is one too many"),
        ("rll-2-1", "d above k"),
        ("rll-1-8", "9 cells in line"),
        ("(8,∞)", "9 cells in line"),
        ("", "must be one of"),
        ("queens", "such as forbid:101,1/0/1"),
        (["11"], "of type list"),
    ],
)
def test_a_refusal_names_the_pattern_and_the_cause(typed, words):
    with pytest.raises(SettingError, match=r"^constraint") as refusal:
        parse_constraint(typed)
    assert words in str(refusal.value)


def test_sixty_four_patterns_are_allowed():
    assert len(constraint_for(parse_constraint(many(64))).patterns) == 64


def test_a_pattern_lists_its_given_cells():
    rule = constraint_for("forbid:..1/0..")
    assert rule.patterns == (((0, 2, 1), (1, 0, 0)),)
    assert (rule.row_reach, rule.column_reach) == (1, 2)


def test_clashes_mark_the_given_cells_of_patterns_that_lie_inside():
    lattice = np.array([[0, 1, 1, 0], [0, 1, 1, 1]])
    marks = constraint_for("forbid:..1/0..,0/0/0,10").clashes(lattice)
    assert marks.astype(int).tolist() == [[0, 0, 1, 1], [1, 0, 0, 0]]


# OEIS A188767, A050974, A139810 and A141243, then two that were computed.
@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("no-101", 7868),
        ("rll-0-2", 16561),
        ("no-2x2-block", 42176),
        ("knights", 1365),
        ("no-isolated-bits", 51744),
        ("rll-1-3", 236),
        ("unconstrained", 65536),
    ],
)
def test_clashes_leave_the_known_number_of_4_by_4_lattices(name, count):
    every = np.array(list(itertools.product((0, 1), repeat=16)), np.uint8).reshape(-1, 4, 4)
    assert np.sum(~constraint_for(name).clashes(every).any(axis=(1, 2))) == count


def test_a_pattern_that_is_longer_than_the_lattice_does_not_hinder_its_exact_count():
    """Eight 0s in line cannot occur, so these are the hard-square lattices (OEIS A006506)."""
    assert capvis.reference(6, constraint="rll-1-7").count == 5598861
