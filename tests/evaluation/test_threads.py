"""A study hears its own warnings, and leaves those of other threads alone."""

import contextlib
import pickle
import threading
import warnings

import numpy as np
import pytest

from sm_longmemory._report.warning import warn
from sm_longmemory.evaluation import monte_carlo


def study(estimator):
    return monte_carlo(lambda rng: 0.0, {"m": estimator}, true=0, repetitions=1)


def say(text):
    warnings.warn(text, stacklevel=1)
    return 0.0


@contextlib.contextmanager
def meanwhile(then):
    """Hold a study in its estimator, in another thread. It calls ``then`` when the block ends."""
    inside, go, done = threading.Event(), threading.Event(), []

    def estimator(x):
        inside.set()
        assert go.wait(30)
        return then() or 0.0

    thread = threading.Thread(target=lambda: done.append(study(estimator)))
    thread.start()
    assert inside.wait(30)
    try:
        yield done
    finally:
        go.set()
        thread.join()


def test_another_threads_filters_act_during_a_study(recwarn):
    warnings.filterwarnings("ignore", "hidden")
    warnings.filterwarnings("error", "fatal")
    with meanwhile(lambda: say("fatal") + say("hidden")) as done:
        say("hidden"), say("shown")
        with pytest.raises(UserWarning):
            say("fatal")
    assert [str(w.message) for w in recwarn] == ["shown"]
    assert list(done[0].problems["message"]) == ["fatal", "hidden"]


def test_a_filter_set_during_a_study_stays_and_fails_no_fit():
    before, show = list(warnings.filters), warnings.showwarning
    with meanwhile(lambda: warn("ours", UserWarning)) as done:
        warnings.filterwarnings("error", "ours")
        assert len(pickle.loads(pickle.dumps(warnings.filters))) == len(warnings.filters)
    assert warnings.filters[0][1].pattern == "ours"
    assert (warnings.filters[1:], warnings.showwarning) == (before, show)
    assert list(done[0].problems["problem"]) == ["warned"]


def test_a_catch_warnings_may_open_in_a_study_and_close_after_it(recwarn):
    before, show, scope = list(warnings.filters), warnings.showwarning, warnings.catch_warnings()
    with meanwhile(lambda: 0):
        scope.__enter__()
    scope.__exit__(None, None, None)
    assert list(study(lambda x: say("inside")).problems["message"]) == ["inside"]
    say("after")
    assert [str(w.message) for w in recwarn] == ["after"]
    assert (warnings.filters, warnings.showwarning) == (before, show)


def test_a_warning_that_was_shown_once_is_still_listed(recwarn):
    warnings.simplefilter("default")
    say("again")
    assert list(study(lambda x: say("again")).problems["message"]) == ["again"]


def test_an_estimators_own_catch_warnings_works():
    def estimator(x):
        with warnings.catch_warnings(record=True) as caught:
            warn("ours", UserWarning)
        return len(caught)

    results = study(estimator)
    assert results.estimates.iloc[0, 0] == 1 and results.problems.empty


def test_numpys_settings_are_a_workers():
    with np.errstate(all="raise"):
        results = study(lambda x: 1 / np.exp(np.float64(800)))
    assert list(results.problems["problem"]) == ["warned"]
