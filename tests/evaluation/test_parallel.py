import sys
import threading
import time
import warnings

import joblib
import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from statsmodels.tsa.api import AutoReg

from sm_longmemory import SARFIMA, SARFIMAProcess
from sm_longmemory.evaluation import backtest, monte_carlo, select_order

Y = SARFIMAProcess(0.3).generate_sample(200, rng=0)


def everything(**options):
    """The tables of all three functions, with lambdas, warnings and failures among them."""
    estimators = {
        "mle": lambda x: SARFIMA(x).fit(method="mle"),
        "warns": lambda x: x.mean() if x[0] < 0 else warnings.warn(f"{x[0]}", stacklevel=1) or 0,
        "fails": lambda x: x.mean() if x[1] < 0 else 1 / 0,
    }
    with pytest.warns(Warning, match="fails failed"):
        study = monte_carlo(
            lambda rng: rng.normal(size=50), estimators, true=0, repetitions=8, rng=0, **options
        )
    models = {"arfima": lambda y: SARFIMA(y).fit(method="mle"), "ar": lambda y: AutoReg(y, 1)}
    results = backtest(models, Y, steps=2, start=193, refit=2, **options)
    selection = select_order(SARFIMA, Y, 0, 1, **options)
    chosen = selection.results.get_forecast(2).summary_frame()
    return [study.estimates, study.problems, results.upper, selection.table, chosen]


@pytest.fixture(scope="module")
def serial():
    return everything()


def assert_same(tables, expected):
    for table, other in zip(tables, expected, strict=True):
        assert_frame_equal(table, other, check_exact=True)


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_results_do_not_depend_on_the_workers(backend, serial):
    filters, show = list(warnings.filters), warnings.showwarning
    with joblib.parallel_config(backend=backend):
        assert_same(everything(n_jobs=2), serial)
    assert (warnings.filters, warnings.showwarning) == (filters, show)


def test_each_fit_gets_its_own_copy_of_a_generator():
    def run(rng, n_jobs):
        options = {"m": {"method": "bayes", "draws": 200, "rng": rng}}
        with joblib.parallel_config(backend="threading"):
            return backtest({"m": SARFIMA}, Y[:60], start=-2, fit_options=options, n_jobs=n_jobs)

    assert_same([run(np.random.default_rng(3), n).upper for n in (1, 2)], [run(3, 1).upper] * 2)


def test_workers_refuse_a_generator_that_they_would_copy():
    outside = np.random.default_rng(0)

    def draw():
        return outside.normal(size=9)

    for simulate in (lambda rng: outside.normal(size=9), lambda rng: draw()):
        with pytest.raises(ValueError, match="repeat the same draws"):
            monte_carlo(simulate, {"m": np.mean}, true=0, n_jobs=2)
    with pytest.raises(ValueError, match="repeat the same draws"):
        backtest({"m": lambda y: SARFIMA(y).fit(rng=outside)}, Y, start=-1, n_jobs=2)


def test_the_progress_bar_counts_to_the_end(capsys, serial):
    assert_same(everything(progress=True), serial)
    assert "8/8" in capsys.readouterr().err


def test_one_job_needs_no_extra_and_a_missing_one_is_named(monkeypatch, serial):
    for name in ("joblib", "tqdm"):
        monkeypatch.setitem(sys.modules, name, None)
    assert_same(everything(), serial)
    for options, name in [({"n_jobs": 2}, "joblib"), ({"progress": True}, "tqdm")]:
        with pytest.raises(ImportError, match=f"needs {name}.*'parallel' extra"):
            select_order(SARFIMA, Y, **options)


@pytest.fixture(
    params=[False, pytest.param(True, marks=pytest.mark.slow)], ids=["threads", "processes"]
)
def client(request):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=request.param,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_dask_gives_the_same_results(client, serial):
    with joblib.parallel_config(backend="dask"):
        assert_same(everything(n_jobs=-1), serial)
    assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 3


def test_a_dask_worker_may_stop_midway(client, tmp_path):
    """The samples come from a large array, which must not be lost with the worker."""
    pool, gate = np.random.default_rng(0).normal(size=5000), tmp_path / "stopped"

    def held(rng):
        x = rng.choice(pool, 20)
        (tmp_path / f"{x[0]}-{x[1]}").touch()
        deadline = time.monotonic() + 60
        while len(list(tmp_path.iterdir())) > 10 and not gate.exists():
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return x

    def stop_one():
        deadline = time.monotonic() + 60
        while len(list(tmp_path.iterdir())) <= 10 and time.monotonic() < deadline:
            time.sleep(0.01)
        # No orderly retirement: what the worker holds or is running is lost.
        victim = min(client.nthreads())
        client.sync(client.cluster.scheduler.remove_worker, address=victim, stimulus_id="stopped")
        left.append(victim not in client.nthreads() and len(list(tmp_path.iterdir())) < 40)
        gate.touch()

    left, stopper = [], threading.Thread(target=stop_one)
    options = {"estimators": {"mean": np.mean}, "true": 0, "repetitions": 40, "rng": 0}
    stopper.start()
    with joblib.parallel_config(backend="dask"):
        study = monte_carlo(held, n_jobs=-1, **options)
    stopper.join()
    assert left == [True]
    assert_same([study.estimates], [monte_carlo(lambda r: r.choice(pool, 20), **options).estimates])
