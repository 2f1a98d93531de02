# ---
# jupyter:
#   jupytext:
#     notebook_metadata_filter: sizes
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   sizes:
#     smoke:
#       stimuli: 30
#       trials: 2000
#     paper:
#       stimuli: 14400
#       trials: 1000000
# ---

# %% [markdown]
# # Noise as a hazard
#
# The [integral equation](first_passage.ipynb) gives numbers, but no formula to think with. A *hazard model* gives one. It lets the voltage
# run without noise, and fires at a rate that depends on how close that voltage is to the threshold. The [population
# theory](renewal_modes.ipynb) of Part III needs neurons of this kind. Can one of them stand in for real, diffusive noise?
#
# {footcite:t}`plesser1999` tried five hazards on some twenty thousand inputs; see also {footcite:t}`plesser2000`. We repeat that contest on a sample. One model wins
# by far, and it is the only one that knows how *fast* the voltage approaches the threshold.

# %% tags=["parameters"]
# fmt: off
mu = 0.85  # mean input of the example
amplitude = 0.141  # its signal's amplitude: the root mean square times the root of 2
cutoff = 3.141592653589793  # highest angular frequency of that signal
sigmas = [0.2, 0.1]  # two noise amplitudes for it
stimuli = 400  # periodic stimuli in the contest, and as many aperiodic ones
trials = 50_000  # simulated intervals of the example
seed = 1  # seed of the random numbers
backend = "local"  # where the heavy cells run: local, local:N, mpi:N or slurm:N
# fmt: on

# %% tags=["hide-input"]
import numpy as np
from scipy import integrate, stats

import noisyneuron as nn
from noisyneuron import compute, measure, theory
from noisyneuron.compendium import plots
from noisyneuron.compendium.page import Page, rounds_to

page = Page("hazards", globals(), work="plesser")
page.require_positive("sigmas", "amplitude")
page.require(len(sigmas) == 2, f"sigmas must be two numbers, got {sigmas}")
page.require(
    0.05 <= cutoff <= 30, f"cutoff must lie between 0.05 and 30, got {cutoff}"
)
page.require(stimuli >= 30, f"the contest needs at least 30 stimuli, got {stimuli}")
page.require(
    (1 - mu - amplitude) / min(sigmas) < 2,
    f"at mu={mu} the neuron hardly fires; raise mu, amplitude or sigmas",
)
NAMES = {
    "arrhenius": "Arrhenius",
    "arrhenius_current": "Arrhenius and current",
    "abeles": "Abeles",
    "ramp": "ramp",
    "tuckwell": "Tuckwell",
}
COLOURS = dict(
    zip([*NAMES, "images"], ["C1", "C0", "C4", "C2", "C3", plots.GUIDE], strict=True)
)

# %% [markdown]
# ## Five guesses
#
# Let $v_0(t)$ be the voltage without noise. With noise and without a threshold, the voltage scatters about it as a Gaussian of variance $\sigma^2/2$, apart from
# a moment after the reset. Two numbers say where that cloud is and how it moves:
#
# $$
# x = \frac{1-v_0}{\sigma}, \qquad Y = \frac{\dot v_0}{\sigma}.
# $$
#
# Each model is a guess at how many paths the cloud loses to the threshold in unit time.
#
# | Model | Hazard $\rho$ | The idea |
# |---|---|---|
# | Arrhenius | $w\,e^{-x^2}$ | the cloud's density at the threshold |
# | Arrhenius and current | $(w_1+w_2[Y]_+)\,e^{-x^2}$ | the same, plus what a rising cloud pushes across |
# | Abeles | $w_1\operatorname{erfc}(x-w_2)$ | the share of the cloud above the threshold |
# | Ramp | $w_2\,[w_1-x]_+$ | the simplest function with a foot |
# | Tuckwell | $w\,[x]_+\,e^{-x^2}$ | the stationary rate far below threshold |
#
# Here $[y]_+$ is $y$ if that is positive, and otherwise zero. The *weights* $w$ are constants, which the thesis fitted. Whatever the hazard, the interval density $P=\rho\,\exp(-\int\rho\,dt)$ is never negative, and never has a mass above 1.

# %% tags=["hide-input"]
figure, axes = plots.panels(1, 2, height=2.6, sharey=True)
v0, width = np.linspace(0.7, 1.2, 501), 0.1
for kind in ("arrhenius", "abeles", "ramp", "tuckwell"):
    axes[0].plot(
        v0,
        theory.escape_hazard(kind, (1 - v0) / width),
        color=COLOURS[kind],
        label=NAMES[kind],
    )
for drive, colour in zip((0, 0.95, 1, 1.1), plots.shades(4), strict=True):
    hazard = theory.escape_hazard(
        "arrhenius_current", (1 - v0) / width, (drive - v0) / width
    )
    axes[1].plot(v0, hazard, color=colour, label=f"input {drive:g}")
for panel in axes:
    panel.axvline(1, color=plots.GUIDE, linestyle=":")
    panel.set_xlabel("$v_0$")
    panel.legend(loc="upper left")
axes[0].set(ylabel=r"$\rho$ ($1/\tau_m$)", ylim=(0, 1.8))
figure.get_layout_engine().set(wspace=0.06)
axes[1].set_title("Arrhenius and current")
plots.letter(axes)
page.figure(
    figure,
    "five-hazards",
    finding="Below threshold three of the hazards are nearly the same curve.",
    caption="The hazards at σ = 0.1, with the weights of the thesis. In (b) the hazard also depends on the input, which sets the voltage's speed: that is the input less the voltage.",
    alt="Hazards against the noiseless voltage. All rise towards the threshold; some fall again beyond it.",
    covers=["Fig. 3.1"],
)
fired = integrate.quad(lambda t: t * np.exp(-t * t / 2), 0, 2)[0]
page.claim(
    "Below eq. 3.2",
    "for a hazard ρ, the chance to have fired by a given time is exp(−∫ρ)",
    fired,
    agrees=np.isclose(fired, np.exp(-2)),
    confirmed=np.isclose(fired, -np.expm1(-2)),
    expect="corrected",
    uses=[],
    note="The integral of the density for ρ = t up to t = 2. It is one minus the printed expression.",
)
# The exponent of the image's weight around the age 1, for μ = 0.9 and σ = 0.1.
decay = np.exp(-(1 + np.array([-1e-5, 0, 1e-5])))
course = 0.9 * (1 - decay)
exponent = -2 * (1 - decay - course) * decay / (0.005 * (1 - decay**2))
slope = (exponent[2] - exponent[0]) / 2e-5
bracket = (0.9 * decay * (1 - decay**2) + (1 - course) * (1 + decay**2) - 2 * decay)[
    1
]
page.claim(
    "Below eq. 3.14",
    "in the method of images the exponent ψ has the derivative v₀′(1 − e^(−2τ)) + (Θ − v₀)(1 + e^(−2τ)) + 2(v_R − Θ)e^(−τ)",
    slope,
    agrees=np.isclose(slope, bracket),
    confirmed=np.isclose(slope, bracket * np.e / (0.1 * np.sinh(1)) ** 2),
    expect="corrected",
    uses=[],
    note=f"The slope of eq. 3.14 at τ = 1 for μ = 0.9 and σ = 0.1, numerically and in closed form. The printed expression is {bracket:.4f}, and lacks the factor (Θ − v_R)e^τ/(σ sinh τ)². Its zeros are right, but eq. 3.16 needs its value.",
)

# %% [markdown]
# Some hazards fall again above threshold ({numref}`fig-five-hazards`). That looks absurd but matters little, since a voltage gets there only through the maximum, and most neurons have fired by then.
#
# A sixth contestant is no hazard. The *method of images* {footcite:p}`bulsara1996` subtracts from the free Gaussian a mirror image beyond the threshold, with a weight that makes the two cancel there.
# This solves the Fokker–Planck equation only if the weight is constant, which among bounded inputs means $\mu=1$ without a signal. Otherwise nothing keeps the result positive.
#
# ## One example
#
# An aperiodic signal is a sum of cosines with random phases, all equally strong up to a cut-off. We give it the power of a single cosine of the amplitude $\varepsilon$. We judge a model by its squared error, relative to the exact density:
#
# $$
# E = \int (P-P_\text{model})^2\,dt \Big/ \int P^2\,dt .
# $$
#
# A neuron that never fires scores $E=1$. The signal's place relative to the threshold is summed up by $\delta=(\mu+\sqrt2\,\Delta v-1)/\sigma$, where $\Delta v$ is the root mean square swing of $v_0$. For a cosine,
# $\delta<0$ means that the neuron would be silent without noise.

# %% tags=["hide-input"]
LENGTH, SAMPLES = 409.6, 2**15


def aperiodic(amplitude, cutoff, random):
    """The signal, and the root of 2 times the rms swing that it gives the voltage."""
    j = np.arange(1, SAMPLES // 2)
    beyond = (j - np.floor(cutoff * LENGTH / (2 * np.pi))).clip(0, 30)
    sizes = np.exp(-(beyond**2) / 2)
    sizes *= amplitude / np.linalg.norm(sizes)
    waves = np.append(0, sizes * np.exp(2j * np.pi * random.random(j.size)))
    values = np.fft.irfft(waves, SAMPLES) * SAMPLES / 2
    swing = np.linalg.norm(sizes / np.hypot(1, 2 * np.pi * j / LENGTH))
    return nn.Sampled(values=values, dt=LENGTH / SAMPLES), swing


# %%
signal, swing = aperiodic(amplitude, cutoff, np.random.default_rng(seed))
neurons = [nn.LIF(mu=mu, D=sigma**2 / 2) for sigma in sigmas]
t = np.arange(0, 100, 0.02)
exact = [theory.interval_density(neuron, t, signal) for neuron in neurons]
guessed = [
    {kind: theory.escape_density(neuron, t, signal, kind=kind) for kind in NAMES}
    for neuron in neurons
]
errors = {kind: theory.density_error(exact[1], P) for kind, P in guessed[1].items()}

# %% tags=["hide-input"]
figure, axes = plots.panels(4, 1, height=6.4, sharex=True)
last = max(np.searchsorted(0.02 * np.cumsum(P), 0.9) for P in exact)
shown = t <= t[max(last - 1, 100)]
edges = np.linspace(0, t[shown][-1], 91)
for panel, neuron, sigma, truth, guesses in zip(
    axes, neurons, sigmas, exact, guessed, strict=False
):
    for kind in ("arrhenius", "arrhenius_current", "ramp", "tuckwell"):
        panel.plot(
            t[shown],
            guesses[kind][shown],
            color=COLOURS[kind],
            linewidth=0.9,
            label=NAMES[kind],
        )
    panel.plot(t[shown], truth[shown], color=plots.EXACT, label="exact")
    intervals = nn.simulate_intervals(
        neuron, signal, trials=trials, duration=edges[-1], seed=seed, backend=backend
    )
    plots.bins(panel, edges, counted := measure.histogram(intervals, edges))
    page.compare_bins(
        f"Interval density at σ = {sigma:g}",
        counted,
        edges,
        lambda at, P=truth: np.interp(at, t, P),
    )
    panel.set(
        title=f"σ = {sigma:g}, δ = {(mu + swing - 1) / sigma:.2f}".replace("-", "−"),
        ylabel=r"$P$ ($1/\tau_m$)",
    )
quiet = nn.LIF(mu=mu, D=0, v_threshold=2 + abs(mu) + signal.peak)
v0 = nn.trace(quiet, signal, duration=100, dt=0.02, seed=0, warm_up=0).v[: t.size][
    shown
]
drive = mu + signal(t[shown])
for kind in ("arrhenius", "arrhenius_current", "ramp", "tuckwell"):
    hazard = theory.escape_hazard(
        kind, (1 - v0) / sigmas[1], (drive - v0) / sigmas[1]
    )
    axes[2].plot(t[shown], hazard, color=COLOURS[kind], linewidth=0.9)
axes[2].plot(t[shown], theory.hazard(neurons[1], t[shown], signal), color=plots.EXACT)
axes[2].set(title=f"hazards at σ = {sigmas[1]:g}", ylabel=r"$\rho$ ($1/\tau_m$)")
axes[3].plot(t[shown], drive, color=plots.SIGNAL, linewidth=0.9)
axes[3].plot(t[shown], v0, color=plots.EXACT)
axes[3].axhline(1, color=plots.GUIDE, linestyle=":")
axes[3].set(
    title="input (green) and noiseless voltage",
    xlabel=r"$t$ ($\tau_m$)",
    ylim=(drive.min() - 0.1, None),
)
plots.letter(axes)
plots.legend_below(figure, axes[0])
page.figure(
    figure,
    "hazard-example",
    finding="The true hazard peaks while the voltage is still rising, and only the model with a current does so too.",
    caption=f"One aperiodic signal with μ = {mu:g}, ε = {amplitude:g} and the cut-off {cutoff:.3g}. Its random phases are ours, and Abeles's model is left out for clarity. Points are {trials:,} simulated intervals.",
    alt="Two interval densities with several irregular peaks, their approximations, the hazards, and the input. The blue approximation follows the exact curve closely.",
    covers=["Fig. 3.5"],
)
whole = nn.trace(quiet, signal, duration=LENGTH, seed=0, warm_up=0)
by_trace = (mu + np.sqrt(2) * whole.v[whole.t > 8].std() - 1) / sigmas[0]
delta = (mu + swing - 1) / sigmas[0]
page.claim(
    "Fig. 3.5",
    "the example's relative distance from threshold is −0.44 at σ = 0.2",
    delta,
    agrees=rounds_to(delta, "-0.44"),
    confirmed=abs(by_trace - delta) < 0.02,
    expect="corrected",
    note="From eq. 2.44, and from the voltage's course. The quoted value follows if the factor √2 is left out.",
)
page.numbers(
    example_current=errors["arrhenius_current"], example_plain=errors["arrhenius"]
)

# %% [markdown] tags=["published"]
# Look at the timing in {numref}`fig-hazard-example`. Models that know only $x$ fire most where the voltage is highest. But by then the threshold has already removed the top of the cloud, and the real
# neuron's hazard is falling. The term in $Y$ moves the peaks forward, which lowers $E$ from {value}`example_plain:.3f` to {value}`example_current:.3f` at the weaker noise.

# %% [markdown]
# ## The contest
#
# The thesis gives the ranges of its stimuli, but not their grid. So we draw each stimulus independently, and these choices are ours:
#
# - $\mu$ is uniform from 0.55 to 1.2, and $\varepsilon/|1-\mu|$ from 0.14 to 2.1. The frequency or cut-off is uniform in its logarithm from $0.02\pi$ to $2\pi$.
# - $|\delta|$ is uniform from 0.1 to 3, which fixes $\sigma$.
# - As in the thesis, a stimulus is dropped if less than 80% of its intervals end within 20 periods, or within 409 time constants. Where the thesis dropped what its fixed step could not resolve, we drop $\sigma<0.005$.
#
# We score each model with the published weights. For stimuli below threshold we also find the weights that would have been best.


# %% tags=["hide-input"]
def contest(index):
    random = np.random.default_rng([seed, index])
    mu, distance = random.uniform(0.55, 1.2), random.uniform(0.1, 3)
    amplitude = abs(1 - mu) * random.uniform(0.14, 2.1)
    omega = 0.02 * np.pi * 100 ** random.random()
    if index % 2:
        (signal, swing), horizon = aperiodic(amplitude, omega, random), 409.4
    else:
        phase = 2 * np.pi * random.random()
        signal = nn.Cosine(amplitude=amplitude, omega=omega, phase=phase)
        swing, horizon = amplitude / np.hypot(1, omega), 40 * np.pi / omega
    sigma = abs(mu + swing - 1) / distance
    found = {
        "delta": (mu + swing - 1) / sigma,
        "sigma": sigma,
        "kept": False,
        "cautious": 0.0,
    }
    found |= {"E": np.zeros(6), "mass": 0.0, "lowest": 0.0, "weights": np.zeros(8)}
    if sigma < 0.005:
        return found

    neuron = nn.LIF(mu=mu, D=sigma**2 / 2)
    step = min(0.1, 0.05 / sigma**2, sigma / max(mu - 1 + signal.peak, 1e-9) / 2)
    t = np.arange(0, horizon, step)
    exact = theory.interval_density(neuron, t, signal, tolerance=3e-3)
    mass = step * np.cumsum(exact)
    if mass[-1] < 0.8:
        return found
    images_mass = step * theory.images_density(neuron, t, signal).sum()
    # Twice the time by which nearly all have fired leaves room for a late model.
    t, exact = (x[: 2 * np.searchsorted(mass, 0.99 * mass[-1])] for x in (t, exact))
    guesses = [theory.escape_density(neuron, t, signal, kind=kind) for kind in NAMES]
    images = theory.images_density(neuron, t, signal)
    found["E"] = np.array(
        [theory.density_error(exact, x) for x in [*guesses, images]]
    )
    if found["delta"] < 0:
        fit = {"density": exact, "step": step}
        found["weights"] = np.concatenate(
            [theory.fit_escape_weights(neuron, signal, kind=k, **fit) for k in NAMES]
        )
    asymptotic = {"kind": "tuckwell", "weights": [np.pi**-0.5]}
    found["cautious"] = theory.density_error(
        exact, theory.escape_density(neuron, t, signal, **asymptotic)
    )
    return found | {"kept": True, "mass": images_mass, "lowest": images.min()}


results = compute.sweep(contest, range(2 * stimuli), backend)

# %% tags=["hide-input"]
kept = np.array([found["kept"] for found in results])
delta, noise, E, image_mass, lowest, weights, cautious = (
    np.array([found[name] for found in results])[kept]
    for name in ("delta", "sigma", "E", "mass", "lowest", "weights", "cautious")
)
periodic, below = np.flatnonzero(kept) % 2 == 0, delta < 0
LABELS = NAMES | {"images": "images"}
dots = {
    "marker": ".",
    "linestyle": "",
    "markersize": max(1, min(3, 60 / np.sqrt(stimuli))),
    "rasterized": True,
}
figure, axes = plots.panels(
    2, 2, height=4.8, sharex=True, sharey="row", height_ratios=(1, 1.6)
)
for column, chosen, title in zip(
    axes.T, (periodic, ~periodic), ("periodic", "aperiodic"), strict=True
):
    for k, kind in enumerate(LABELS):
        for panel in column[: 1 if kind == "images" else 2]:
            panel.semilogy(
                delta[chosen],
                E[chosen, k],
                color=COLOURS[kind],
                label=LABELS[kind],
                **dots,
            )
    column[0].set(title=title, ylabel="$E$", ylim=(1e-5, 300))
    column[1].set(
        title="the hazards alone", xlabel=r"$\delta$", ylabel="$E$", ylim=(3e-4, 4)
    )
plots.letter(axes)
figure.legend(
    *axes[0, 0].get_legend_handles_labels(),
    loc="outside lower center",
    ncols=6,
    markerscale=3,
    columnspacing=0.8,
    handletextpad=0,
)
page.figure(
    figure,
    "hazard-errors",
    finding="The model with a current is the best hazard almost everywhere. The images are excellent for some stimuli and useless for others.",
    caption=f"The error for {periodic.sum():,} periodic and {(~periodic).sum():,} aperiodic stimuli, against their distance from threshold.",
    alt="Scatter plots of the error. Grey points for the images lie both highest and lowest; among the hazards the blue points lie lowest.",
    covers=["Fig. 3.7", "Fig. 3.9"],
)
page.numbers(kept=int(kept.sum()), drawn=2 * stimuli, share_below=100 * below.mean())

# %% [markdown]
# Of {value}`drawn` stimuli we keep {value}`kept`, and {value}`share_below:.0f`% of those are below threshold ({numref}`fig-hazard-errors`). A model for general use must rarely be bad, so the score that counts is the error that
# only one stimulus in twenty exceeds.

# %% tags=["hide-input"]
classes = {
    "periodic, below": periodic & below,
    "periodic, above": periodic & ~below,
    "aperiodic, below": ~periodic & below,
    "aperiodic, above": ~periodic & ~below,
}
figure, axes = plots.panels(2, 2, height=4.2, sharex=True, sharey=True)
for panel, (title, chosen) in zip(axes.flat, classes.items(), strict=True):
    for k, kind in enumerate(LABELS):
        panel.semilogx(
            np.sort(E[chosen, k]),
            np.linspace(0, 1, chosen.sum()),
            color=COLOURS[kind],
            label=LABELS[kind],
        )
    panel.axhline(0.95, color=plots.GUIDE, linestyle=":", linewidth=0.8)
    panel.set(title=f"{title} threshold", xlim=(3e-4, 1e3))
figure.supxlabel("$E$", fontsize="medium")
figure.supylabel("share of stimuli with a smaller error", fontsize="medium")
figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right center")
plots.letter(axes)
page.figure(
    figure,
    "hazard-ranking",
    finding="Only the model with a current is never far off.",
    caption="Cumulative distributions of the error. The table below lists where they cross the dotted line, and for all stimuli together also a bootstrap error.",
    alt="Four panels of rising curves. The blue curve for the model with a current is the first to reach the top in each.",
    covers=["Fig. 3.11", "Table 3.1"],
)
worst = np.quantile(E, 0.95, axis=0)
resampled = np.quantile(
    E[np.random.default_rng(seed).integers(len(E), size=(400, len(E)))], 0.95, axis=1
)
table_3_1 = ["0.440", "0.090", "0.448", "0.633", "0.873", "8551"]
page.table(
    ["95th percentile of $E$", *classes, "all", "thesis"],
    [
        [
            name,
            *(
                f"{np.quantile(E[c, k], 0.95):.2g}" if c.any() else "–"
                for c in classes.values()
            ),
            f"**{worst[k]:.2f}**&nbsp;±&nbsp;{resampled[:, k].std():.2f}",
            table_3_1[k],
        ]
        for k, name in enumerate(LABELS.values())
    ],
)
lead = np.delete(worst, 1).min() / worst[1]
page.claim(
    "Table 3.1",
    "Arrhenius and current is best, and the images are worst",
    lead,
    agrees=lead > 1 and worst.argmax() == 5,
    uses=[],
    sampled=True,
    note="The runner-up's 95th percentile over the winner's.",
)
tied = (resampled[:, 0] - resampled[:, 2]).std()
page.claim(
    "Table 3.1",
    "Arrhenius and Abeles tie, ahead of the ramp and of Tuckwell",
    worst[0] / worst[2],
    agrees=abs(worst[0] - worst[2]) < 4 * tied
    and max(worst[0], worst[2]) < min(worst[3], worst[4]),
    uses=[],
    sampled=True,
    note="The ratio of the first two, which differ by less than four bootstrap errors.",
)
page.claim(
    "Table 3.1",
    "the table's digits, such as E < 0.090 for 95% of stimuli",
    worst[1],
    expect=None,
    uses=[],
    sampled=True,
    agrees=all(
        rounds_to(x, quoted) for x, quoted in zip(worst, table_3_1, strict=True)
    ),
    note="The digits depend on the grid of stimuli and on which were dropped as unstable. Neither is given.",
)
page.numbers(lead=lead, winner=worst[1])

# %% [markdown] tags=["published"]
# For 95% of the stimuli the winner's error is below {value}`winner:.2f`, ahead of the next by a factor of {value}`lead:.1f` ({numref}`fig-hazard-ranking`). The first three and the last keep the places that they have in the thesis. Its digits do not carry over, and we would not expect them to: the tail of the distribution
# depends on the grid of stimuli, and on which ones a fixed step fails to resolve.

# %% [markdown]
# ## Why the others lose
#
# A model with the right form should need the same weights for every stimulus. One with the wrong form can be tuned to each, but only by moving its weights about.

# %% tags=["hide-input"]
published = {
    "Arrhenius $w$": "0.95",
    "with current $w_1$": "0.70",
    "with current $w_2$": "0.68",
    "Abeles $w_1$": "0.66",
    "Abeles $w_2$": "0.53",
    "ramp $w_1$": "1.81",
    "ramp $w_2$": "0.49",
    "Tuckwell $w$": "0.90",
}
owners = np.repeat(list(NAMES), [1, 2, 2, 2, 1])
medians = np.median(weights[below], axis=0)
figure, axes = plots.panels(2, 4, height=3.4, sharey=True)
for panel, (title, theirs), best, median, kind in zip(
    axes.flat, published.items(), weights[below].T, medians, owners, strict=True
):
    panel.hist(best, np.linspace(0, 3, 31), color=COLOURS[kind])
    panel.axvline(median, color=plots.EXACT, linewidth=0.9)
    panel.axvline(float(theirs), color=plots.EXACT, linestyle=":")
    panel.set_title(title)
figure.supxlabel("best weight for one stimulus", fontsize="medium")
figure.supylabel("stimuli", fontsize="medium")
page.figure(
    figure,
    "hazard-weights",
    finding="Our medians are close to those of the thesis, but no model has one best set of weights for all stimuli.",
    caption=f"Weights fitted to each of the {below.sum():,} stimuli below threshold, as far as they lie between 0 and 3. The solid line is our median, and the dotted one that of the thesis.",
    alt="Eight histograms of fitted weights. Each has one peak, and most have a long tail to the right.",
    covers=["Fig. 3.6"],
)
off = np.abs(medians / np.array(list(published.values()), float) - 1)
page.claim(
    "Sec. 3.1",
    "the eight weights, such as 0.70 and 0.68 with the current",
    off[1:3].max(),
    expect=None,
    uses=[],
    sampled=True,
    agrees=all(
        rounds_to(x, quoted)
        for x, quoted in zip(medians, published.values(), strict=True)
    ),
    note="The larger relative difference of those two medians. The set of stimuli is not given in full.",
)
spreads = 100 * stats.iqr(weights[below], axis=0) / medians
page.numbers(
    w1=medians[1],
    w2=medians[2],
    w1_spread=spreads[1],
    w2_spread=spreads[2],
    plain_spread=spreads[0],
    others_least=spreads[[3, 6, 7]].min(),
)

# %% [markdown]
# Our medians for the model with a current are $w_1$ = {value}`w1:.2f` and $w_2$ = {value}`w2:.2f` ({numref}`fig-hazard-weights`). A cloud that is pushed rigidly across the threshold would give $w_2=1/\sqrt\pi\approx0.56$, which is not far off.
#
# As a measure of spread, take the range of the middle half of the fits, over their median. It is {value}`w1_spread:.0f`% for the winner's $w_1$, and {value}`plain_spread:.0f`% for plain Arrhenius. The prefactors of the other three hazards spread by {value}`others_least:.0f`% or more.
# But the winner's $w_2$ spreads by {value}`w2_spread:.0f`%, so its term in $Y$ is an approximation too.
#
# Two losers deserve a closer look, because each is exact somewhere.

# %% tags=["hide-input"]
figure, axes = plots.panels(2, 2, height=4.6, sharey=False)
image_error = E[:, 5]
for chosen, colour, label in (
    (periodic, "C1", "periodic"),
    (~periodic, "C0", "aperiodic"),
):
    axes[0, 0].loglog(
        noise[chosen], image_error[chosen], color=colour, label=label, **dots
    )
    axes[0, 1].semilogy(
        image_mass[chosen],
        image_error[chosen],
        color=colour,
        **dots,
    )
    axes[1, 0].loglog(
        -lowest[chosen].clip(-1e4, -1e-4), image_error[chosen], color=colour, **dots
    )
fit = stats.linregress(np.log(noise), np.log(image_error))
axes[0, 0].plot(
    np.sort(noise),
    np.exp(fit.intercept) * np.sort(noise) ** fit.slope,
    color=plots.EXACT,
)
axes[0, 0].legend(markerscale=3, handletextpad=0)
axes[0, 1].set_xlim(0, 2)
for panel, label in zip(
    axes.flat,
    (r"$\sigma$", "its integral", "depth of its most negative value"),
    strict=False,
):
    panel.set(xlabel=label, ylabel="$E$", title="images")
chosen = periodic & below
for errors, colour, label in (
    (E[:, 0], "C1", "Arrhenius"),
    (E[:, 4], "C3", "Tuckwell"),
    (cautious, plots.EXACT, r"with $w=1/\sqrt{\pi}$"),
):
    axes[1, 1].semilogy(
        delta[chosen], errors[chosen], color=colour, label=label, **dots
    )
axes[1, 1].set(
    xlabel=r"$\delta$",
    ylabel="$E$",
    title="periodic, below threshold",
    ylim=(1e-5, None),
)
axes[1, 1].legend(markerscale=3, handletextpad=0, labelspacing=0.2, loc="lower left")
plots.letter(axes)
page.figure(
    figure,
    "hazard-losers",
    finding="The images keep their total, but turn negative, and are worst at weak noise.",
    caption="(a–c) The error of the images against the noise, with a fitted power, and against their integral and their lowest value. Densities that stay positive are at the left end of (c). (d) Tuckwell's hazard with the fitted weight and with the asymptotically exact one.",
    alt="Scatter plots. The error of the images falls with the noise, and their integral is always one. Tuckwell's model with its exact weight is good only far below threshold.",
    covers=["Fig. 3.8", "Fig. 3.10"],
)
page.claim(
    "Fig. 3.8",
    "the error of the images falls as σ to the power −2.5",
    fit.slope,
    agrees=abs(fit.slope + 2.5) < 0.05 + 4 * fit.stderr,
    uses=[],
    sampled=True,
    expect="unresolved",
    note=f"The fitted power, with a standard error of {fit.stderr:.2f}. The thesis seems to have evaluated another expression; see the next entry.",
)
page.claim(
    "Fig. 3.8",
    "the interval density from the method of images can have an integral far above 1",
    image_mass.max(),
    agrees=image_mass.max() > 2,
    confirmed=image_mass.max() < 1.01,
    uses=[],
    expect="corrected",
    note="The largest integral in the set. Eq. 3.16 is the loss of a mass that starts at 1 and ends at 0, so it must be 1. That needs the factor that is missing from the derivative printed below eq. 3.14.",
)
page.numbers(image_power=fit.slope)

# %% [markdown]
# The Gaussian and its mirror image both forget where they started. Within a few time constants they coincide and cancel, so the images make *every* neuron fire by then, however far below threshold
# it is. Above threshold that does no harm, and there they are often the best of all. Their error goes roughly as $\sigma$ to the power {value}`image_power:.1f` ({numref}`fig-hazard-losers`).
#
# Here we depart from the thesis, which finds errors a thousand times larger and integrals far above 1. The density is the loss of a mass that goes from 1 to 0, so its integral cannot be anything else.
# The derivative of the weight is printed there without one of its factors, which may be the cause.
#
# Tuckwell's hazard with $w=1/\sqrt\pi$ is the true rate far below threshold, if the input is slow. But it vanishes *at* the threshold, just where most spikes happen. A larger weight makes up for that only by spoiling the limit.
#
# ## Where it fails
#
# Even the winner is a fit. Far below threshold the true rate has the factor $x$ that it lacks, so its rates there are too low by a factor that grows with $x$. It takes the cloud's width as settled, which is wrong for intervals shorter than
# one time constant. And an error of 0.1 in $E$ is a third of the density in the root mean square. Use it to think with, and the integral equation for numbers.
#
# ## Summary
#
# - A hazard that depends on the noiseless voltage alone fires too late.
# - Adding the voltage's upward speed repairs most of that, with one pair of weights for all stimuli.
# - The method of images fails below threshold, where it fires far too early.
#
# The [next chapter](spike_trains.ipynb) strings intervals together into spike trains.
#
# ## Checks

# %% tags=["remove-input"]
page.checks()

# %% [markdown]
# ## Exercises
#
# **1. Constant input.** The hazard of the winner settles at $w_1e^{-x^2}$. Compare that with the true final hazard at $x$ = 0, 1, 2 and 3.

# %% tags=["solution"]
# The fit is best near x = 1. Far below threshold the truth tends to x exp(-x^2) / sqrt(pi).
for x in (0, 1, 2, 3):
    truth = theory.hazard(nn.LIF(mu=1 - 0.1 * x, D=0.005), 15.0)
    model = theory.escape_hazard("arrhenius_current", x)
    print(f"x = {x}: true {truth:.3g}, model {model:.3g}")

# %% [markdown]
# **2. The exact case.** Check that the images are exact at $\mu=1$, and see how quickly that is lost as $\mu$ falls.

# %% tags=["solution"]
t = np.arange(0, 40, 0.02)
for mean in (1, 0.99, 0.97, 0.9):
    neuron = nn.LIF(mu=mean, D=0.005)
    truth, images = (
        theory.interval_density(neuron, t),
        theory.images_density(neuron, t),
    )
    print(f"mu = {mean}: E = {theory.density_error(truth, images):.2g}")

# %% [markdown]
# ## References
#
# ```{footbibliography}
# ```
