import json

import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats

import kermack as km
from kermack.inference import mixing
from kermack.inference.priors import prior_from
from kermack.inference.sampling import run_chains

COUNTS = [2, 0, 1, 3, 5, 1]


@pytest.fixture(scope="module")
def births():
    return km.fit(km.parse("r = 1\n-> x : r"), COUNTS, observe="new(x)", estimate="r", noise="poisson")


def test_a_poisson_rate_with_a_gamma_prior_has_a_gamma_posterior(births):
    posterior = births.posterior({"r": "gamma(3, 2)"}, draws=10_000)
    r, exact = posterior.estimates["r"], stats.gamma(3 + 12, scale=1 / (2 + 6))
    assert exact.cdf([r.low, r.value, r.high]) == approx([0.025, 0.5, 0.975], abs=0.012)
    assert posterior.r_hat["r"] < 1.01
    assert posterior.priors == {"r": "gamma(3, 2)"}


def test_the_school_posterior_matches_integration_on_a_grid(school_fit, sir):
    """The default priors are flat in the logarithms, and so is the grid."""
    axes = np.geomspace(1.3, 2.5, 36), np.geomspace(0.36, 0.8, 30), np.geomspace(0.3, 1e4, 60)
    mu = np.array([[sir(beta, gamma, np.arange(1, 15))[1] for gamma in axes[1]] for beta in axes[0]])
    k = axes[2][:, None]
    mass = np.exp(stats.nbinom.logpmf(school_fit.cases.values, k, k / (k + mu[:, :, None])).sum(axis=-1))
    posterior = school_fit.posterior(draws=8000, seed=1)
    for name, logs in zip(("beta", "gamma", "k"), np.log(np.meshgrid(*axes, indexing="ij")), strict=True):
        mean = np.average(logs, weights=mass)
        sd = np.sqrt(np.average((logs - mean) ** 2, weights=mass))
        assert np.log(posterior.samples[name]).mean() == approx(mean, abs=0.05 * sd)
        assert np.log(posterior.samples[name]).std() == approx(sd, rel=0.05)
    assert posterior.R0.value == approx(
        np.median(posterior.samples["beta"] / posterior.samples["gamma"]), rel=0.005
    )


def test_the_default_prior_follows_the_estimate_however_bad_the_guess():
    fit = km.fit(km.parse("r = 1e-8\n-> x : r"), COUNTS, observe="new(x)", estimate="r", noise="poisson")
    posterior = fit.posterior()
    assert posterior.priors == {"r": "loguniform(0.002, 2000)"}
    assert posterior.estimates["r"].value == approx(stats.gamma(12, scale=1 / 6).median(), rel=0.03)


@pytest.mark.filterwarnings("ignore:the sampler reached")
def test_a_seed_repeats_a_sample_and_a_prior_may_exclude_the_estimate(births):
    one, same, other = (
        births.posterior({"r": "uniform(4, 5)"}, draws=1, seed=seed).samples["r"] for seed in (1, 1, 2)
    )
    assert np.array_equal(one, same)
    assert not np.array_equal(one[:, :10], other[:, :10])
    assert 4 <= one.min() < one.max() <= 5


def test_a_forecast_of_births_is_negative_binomial(births):
    forecast = births.forecast(3)
    band, rate = forecast["cases"], stats.gamma(12, scale=1 / 6)
    assert forecast.times.tolist() == list(range(1, 10))
    assert [band.curve_low[-1], band.median[-1], band.curve_high[-1]] == approx(
        rate.ppf([0.025, 0.5, 0.975]), rel=0.06
    )
    assert [band.low[-1], band.high[-1]] == approx(stats.nbinom(12, 6 / 7).ppf([0.025, 0.975]), abs=1)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("normal(0.4, 2)", stats.norm(0.4, 2)),
        ("lognormal(0.5, 0.2)", stats.lognorm(0.2, scale=0.5)),
        ("loguniform(0.01, 1)", stats.loguniform(0.01, 1)),
        ("halfnormal(2)", stats.halfnorm(scale=2)),
        ("exponential(2)", stats.expon(scale=2)),
        ("beta(2, 5)", stats.beta(2, 5)),
    ],
)
def test_priors_are_scipy_s_up_to_a_constant(text, same):
    ours, theirs, x = prior_from("x", text), prior_from("x", same), np.linspace(0.1, 0.9, 5)
    assert np.diff(ours.log_density(x)) == approx(np.diff(theirs.log_density(x)))
    assert (ours.low, ours.high) == (theirs.low, theirs.high)


@pytest.mark.parametrize(
    ("priors", "words"),
    [
        ({"r": "gama(1, 2)"}, "Did you mean 'gamma'"),
        ({"r": "normal(1)"}, r"normal\(mean, sd\)"),
        ({"r": "uniform(-2, -1)"}, "outside its bounds"),
        ({"q": "normal(1, 1)"}, "not estimated"),
    ],
)
def test_a_bad_prior_is_named(births, priors, words):
    with pytest.raises(km.InputError, match=words):
        births.posterior(priors)


def test_an_autoregression_has_its_known_effective_size():
    chains = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(16, 4000)))
    assert mixing.effective_size(chains) == approx(chains.size * 0.2 / 1.8, rel=0.1)
    assert mixing.r_hat(chains) < 1.01 < mixing.r_hat(chains + (np.arange(16) % 2)[:, None])


def test_arviz_reads_the_export_and_agrees_on_mixing(school_fit, tmp_path):
    arviz = pytest.importorskip("arviz")
    posterior = school_fit.posterior()
    posterior.save(tmp_path / "draws.nc")
    data = arviz.from_netcdf(tmp_path / "draws.nc")
    draws = data["posterior"]
    assert draws["R0"].values == approx(draws["beta"].values / draws["gamma"].values)
    assert json.loads(draws.attrs["kermack"])["posterior"]["estimates"]["k"]["prior"] == posterior.priors["k"]
    assert data["observed_data"]["in_bed"].sel(time="1978-01-23") == 8
    assert float(arviz.rhat(data)["beta"]) == approx(posterior.r_hat["beta"], abs=1e-4)
    assert float(arviz.ess(data)["beta"]) == approx(posterior.ess["beta"], rel=0.03)


@pytest.mark.filterwarnings("ignore:the data (cannot tell|conflict)")
def test_a_prior_from_the_literature_ends_a_ridge_in_italy_s_second_wave(shared):
    """An independent sampler, with a wide prior on beta, gives 1.50 (1.36 to 1.71)."""
    file = shared / "data/surveillance/dpc-covid19-ita-andamento-nazionale.csv"
    cases = km.read_cases(file, column="nuovi_positivi", since="2020-10-01", until="2020-10-24")
    model = km.load("seir").set(N=59.6e6, I=10_000, beta=0.5, gamma=0.28, sigma=0.33)
    fit = km.fit(model, cases, observe="0.4 * new(I)", estimate="beta,gamma,I")
    posterior = fit.posterior({"gamma": "lognormal(0.28, 0.2)"}, draws=1000)
    assert [posterior.R0.low, posterior.R0.value, posterior.R0.high] == approx([1.36, 1.5, 1.71], abs=0.015)
    assert posterior.model.values["beta"] / posterior.model.values["gamma"] == approx(1.5, abs=0.03)


@pytest.fixture(scope="module")
def product():
    """The data fix r q, and the guess of each is a million times off."""
    with pytest.warns(km.KermackWarning, match="cannot tell r and q apart"):
        model = km.parse("r = 1e6\nq = 2e-6\n-> x : r * q")
        return km.fit(model, COUNTS, observe="new(x)", estimate="r,q", noise="poisson")


@pytest.mark.parametrize(("known", "other"), ["rq", "qr"])
def test_a_prior_leads_the_search_along_a_ridge(product, known, other):
    posterior = product.posterior({known: "lognormal(0.5, 0.001)"}, draws=4000)
    found, exact = posterior.estimates[other], stats.gamma(12, scale=1 / (6 * 0.5))
    assert exact.cdf([found.low, found.value, found.high]) == approx([0.025, 0.5, 0.975], abs=0.02)
    assert posterior.converged


@pytest.mark.filterwarnings("ignore:(q runs off|the sampler|the posterior of) ")
def test_an_estimate_that_ran_off_leaves_its_default_prior_around_the_guess():
    model = km.parse("q = 3\n-> x : 1.5 * q / (1 + q)")
    fit = km.fit(model, COUNTS, observe="new(x)", estimate="q", noise="poisson")
    assert fit.estimates["q"].value > 1e5
    assert fit.posterior(draws=10).priors == {"q": "loguniform(0.003, 3000)"}


@pytest.mark.parametrize("prior", ["lognormal(20, 0.3)", "uniform(0.3, 0.35)"])
@pytest.mark.filterwarnings("ignore:the (sampler|posterior does not)")
def test_a_prior_that_the_data_contradict_is_pointed_out(births, prior):
    with pytest.warns(km.KermackWarning, match="conflict with the prior of r"):
        births.posterior({"r": prior}, draws=10)


@pytest.mark.parametrize("prior", ["uniform(0, 1e6)", "halfnormal(1e4)", "loguniform(1e-9, 1e9)"])
def test_a_vague_prior_is_no_conflict(births, prior):
    assert births.posterior({"r": prior}, draws=300).warnings == ()


@pytest.mark.filterwarnings("ignore:the sampler reached")
def test_medians_that_lie_off_a_ridge_are_not_saved(tmp_path):
    """The data fix a² + b² + c² at 100. On that sphere each is uniform from 0 to 10, with a median of 5."""
    model = km.parse("a = 5\nb = 5\nc = 5\n-> x : a^2 + b^2 + c^2")
    with pytest.warns(km.KermackWarning, match="cannot tell"):
        fit = km.fit(model, [100] * 50, observe="new(x)", estimate="a,b,c", noise="poisson")
    posterior = fit.posterior(dict.fromkeys("abc", "uniform(0, 12)"), draws=100)
    posterior.save(tmp_path / "fitted.kmk")
    saved = km.load(tmp_path / "fitted.kmk")
    assert sum(e.value**2 for e in posterior.estimates.values()) == approx(75, abs=10)
    assert sum(saved.values[name] ** 2 for name in "abc") == approx(100, abs=3)
    assert "at a central draw of the posterior" in saved.description


def test_the_sampler_needs_only_a_log_density():
    mean, deviation = np.array([1.0, -2.0]), np.array([0.5, 3.0])

    def log_density(z):
        return -(((z - mean) / deviation) ** 2).sum(axis=1) / 2

    chains, _ = run_chains(log_density, 2, lambda count, rng: rng.normal(size=(count, 2)), 2000, seed=0)
    assert (chains.mean(axis=(0, 1)) - mean) / deviation == approx([0, 0], abs=0.1)
    assert chains.std(axis=(0, 1)) == approx(deviation, rel=0.07)
