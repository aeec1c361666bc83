"""HiGHS itself: options that are checked, and solves that Ctrl-C can stop."""

import threading

import highspy

Option = float | bool | str
LONG_SOLVE_ROWS = 10_000  # a smaller LP ends within moments
WAKE_S = 0.1  # on Windows a wait without an end does not see Ctrl-C
WIND_DOWN_S = 1


class SolverError(RuntimeError):
    """HiGHS found no solution to a program that has one, or cannot be used."""


def new_highs(**options: Option) -> highspy.Highs:
    highs = highspy.Highs()
    # Serial search keeps results the same on any number of cores.
    set_options(highs, **{"output_flag": False, "parallel": "off", **options})
    return highs


def set_options(highs: highspy.Highs, **options: Option) -> None:
    """HiGHS would carry on without an option that it does not know, a limit of time included."""
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS {highs.version()} refuses the option {name} = {value!r}. Upgrade highspy.")


def run_interruptibly(highs: highspy.Highs) -> None:
    """Solve in another thread, since Python handles Ctrl-C only between its own steps."""
    is_done, is_cancelled = threading.Event(), threading.Event()

    def ask(event: highspy.highs.HighsCallbackEvent) -> None:
        event.interrupt(is_cancelled.is_set())

    def solve() -> None:
        try:
            highs.run()
            # HiGHS's workers would outlive this thread, which can hang on Windows. Older releases use the second name.
            getattr(highs, "resetThreadScheduler", highs.resetGlobalScheduler)(False)
        finally:
            is_done.set()

    # The simplex method would ask at every pivot, which costs more than it is worth.
    callbacks = highs.cbMipInterrupt, highs.cbIpmInterrupt
    for callback in callbacks:
        callback.subscribe(ask)
    try:
        threading.Thread(target=solve, name="tieline-highs", daemon=True).start()
        while not is_done.wait(WAKE_S):
            pass
    except BaseException:
        is_cancelled.set()
        is_done.wait(WIND_DOWN_S)  # past that it is left to end by itself
        raise
    for callback in callbacks:
        callback.unsubscribe(ask)
