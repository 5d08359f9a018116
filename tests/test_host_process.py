"""capvis leaves the process that calls it as it was."""

import json
import subprocess
import sys
import threading
from decimal import Decimal

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import capvis
from capvis.blas import one_thread
from tests.support import ROOT


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture
def three_threads():
    """Give BLAS three threads from another thread, so that this one has no claim on the limit."""

    def set_threads(count):
        setter = threading.Thread(target=threadpool_limits, args=(count, "blas"))
        setter.start()
        setter.join()

    before = blas_threads()
    set_threads(3)
    if blas_threads() != {3}:
        pytest.skip("this BLAS has no process-wide number of threads")
    yield
    set_threads(max(before))


def test_the_blas_limit_lasts_until_its_last_user_leaves(three_threads):
    entered, leave, left, end = (threading.Event() for _ in range(4))

    def first_user():
        with one_thread():
            entered.set()
            leave.wait()
        left.set()
        end.wait()  # as a pool's thread does

    threading.Thread(target=first_user, daemon=True).start()
    entered.wait()
    with pytest.raises(KeyboardInterrupt), one_thread():
        leave.set()
        left.wait()
        during = blas_threads()
        raise KeyboardInterrupt
    after = blas_threads()
    end.set()
    assert (during, after) == ({1}, {3})


def test_no_call_changes_global_state_even_after_an_error_or_ctrl_c():
    result = subprocess.run(
        [sys.executable, "-m", "tests.process_state"], cwd=ROOT, capture_output=True, text=True
    )
    assert (result.stdout, result.returncode) == ("", 0), result.stderr


def test_a_count_too_long_for_str_is_printed_in_full(cli):
    limit, count = sys.get_int_max_str_digits(), 2 ** (120 * 120)
    words = ["reference", "-M", "120", "--constraint", "unconstrained"]
    text, as_json = cli(*words).stdout, cli(*words, "--json").stdout
    digits = json.loads(as_json)["count"]
    assert digits.isdigit() and len(digits) > 4300 and Decimal(digits) == count
    assert digits in text.split()
    assert "6.79e4334" in repr(capvis.reference(120, constraint="unconstrained"))
    assert sys.get_int_max_str_digits() == limit
