"""Calls the whole API in a process of its own, and prints any global state that changed."""

import builtins
import decimal
import gc
import locale
import logging
import os
import random
import signal
import sys
import threading
import time
import warnings
from contextlib import suppress
from functools import partial
from unittest.mock import patch

import altair as alt
import joblib  # noqa: F401  (importing it sets a variable for OpenMP, whoever does so)
import numba
import numpy as np
import pandas as pd
import plotly.io as pio
import scipy.linalg
import scipy.optimize
import scipy.stats  # noqa: F401  (importing SciPy adds filters for its own warnings)
from threadpoolctl import threadpool_info, threadpool_limits


def state():
    return {
        "BLAS threads": {each["filepath"]: each["num_threads"] for each in threadpool_info()},
        "warnings filters": list(warnings.filters),
        "NumPy errors": np.geterr(),
        "NumPy printing": np.get_printoptions(),
        "NumPy random state": repr(np.random.get_state()),
        "random state": random.getstate(),
        "signal handlers": [signal.getsignal(each) for each in signal.valid_signals()],
        "environment": dict(os.environ),
        "folder": os.getcwd(),
        "gc": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "limits": (sys.getrecursionlimit(), sys.get_int_max_str_digits(), sys.getswitchinterval()),
        "hooks": (sys.excepthook, threading.excepthook, sys.stdout, sys.stderr, list(sys.path)),
        "builtins": set(vars(builtins)),
        "decimal": (decimal.getcontext().prec, dict(decimal.getcontext().traps)),
        "locale": locale.setlocale(locale.LC_ALL),
        "logging": (logging.root.level, list(logging.root.handlers)),
        "numba": {name: value for name, value in vars(numba.config).items() if name.isupper()},
        "pandas": [pd.get_option(name) for name in ("display.precision", "display.max_rows")],
        "Altair": [
            (each.active, each.options)
            for each in (alt.theme, alt.renderers, alt.data_transformers)
        ],
        "Plotly": (pio.templates.default, pio.renderers.default),
    }


def ended_by(failure, call):
    """Make a call fail, or press Ctrl-C, in its linear algebra, while BLAS is limited."""
    pressed = threading.Event()

    def failing(function):
        def fail(*arguments, **named):
            if failure is not KeyboardInterrupt:
                raise failure
            if not pressed.is_set():
                pressed.set()
                signal.raise_signal(signal.SIGINT)
                time.sleep(0.3)  # A worker is still busy when its caller hears of the key.
            return function(*arguments, **named)

        return fail

    with (
        patch.multiple(np.linalg, inv=failing(np.linalg.inv), svd=failing(np.linalg.svd)),
        suppress(failure),
    ):
        call()
        print("the call was not ended by", failure)


def main():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # More than one thread even on one core, and then no claim on the limit by this thread.
    setter = threading.Thread(target=threadpool_limits, args=(3, "blas"))
    setter.start()
    setter.join()
    state()  # Reading Plotly's defaults imports more of it.
    before = state()
    import capvis

    calls = {
        "estimate": lambda: capvis.plot(capvis.estimate(8, 50, method="twisted")).to_dict(),
        "trace": lambda: capvis.plot(capvis.trace(6, 20)).to_html(),
        "watch": lambda: capvis.watch(5, 8)._repr_html_(),
        "reference": lambda: capvis.reference((30, 25), fugacity=2).capacity,
        "plan": lambda: capvis.plan(8, stderr=1e-3, workers=2),
        "capacity": lambda: capvis.capacity("hard-square", particles=20),
        "information_rate": lambda: capvis.information_rate(3, 0, particles=20, outputs=4),
    }
    for failure in MemoryError, KeyboardInterrupt:
        for name, call in (
            ("estimate", lambda: capvis.estimate(7, 50, method="twisted")),
            ("reference", lambda: capvis.reference(60)),
        ):
            calls[f"{failure.__name__} in {name}"] = partial(ended_by, failure, call)
    for name, call in calls.items():
        call()
        after = state()
        for part in before:
            if before[part] != after[part]:
                print(f"{name} changed {part} from {before[part]} to {after[part]}")
        before = after


if __name__ == "__main__":
    main()
