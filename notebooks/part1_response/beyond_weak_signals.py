# ---
# jupyter:
#   jupytext:
#     notebook_metadata_filter: sizes
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   sizes:
#     smoke: {trials: 2000, map_trials: 256, amplitudes: 4, tolerance: 0.05}
#     paper: {trials: 100000000, map_trials: 2000000, amplitudes: 24}
# ---

# %% [markdown]
# # Beyond weak signals and simple neurons
#
# The [second-order theory](second_order.ipynb) rests on two idealisations: the signal is weak, and the
# neuron is a leaky integrator with white noise and a hard threshold. How much survives without them?
#
# This chapter drops one at a time, following {footcite:t}`voronenko2017`. A stronger signal, or a weaker
# noise, leads from the linear response to *mode locking*, and the second order describes the first
# stretch of that road. And a neuron with real spikes, whose noise comes from the flicker of its ion channels,
# turns out to have a $\chi_2$ of the same shape as the LIF's. The paper's captions were not available
# to us, so the table of parameters marks those that we inferred.

# %% tags=["parameters"]
# fmt: off
mu = 1.1  # mean input of the LIF
f_signal = 0.21  # frequency of its signal, in cycles per membrane time constant
D = 0.005  # its noise intensity while the amplitude grows (inferred)
epsilon_max = 0.2  # the amplitude at the end of the ramp (inferred)
epsilon = 0.08  # the amplitude while the noise falls (inferred)
noise_levels = [0.01, 0.005, 0.002, 0.001]  # the falling noise intensities (inferred)
current_below = 4.4  # bias of the channel-noise neuron below its threshold, µA/cm² (inferred)
current_above = 6.0  # its bias above threshold, µA/cm² (inferred)
channels = 100  # its number of potassium channels
drive = 0.6  # amplitude of the cosine that drives it above threshold, µA/cm² (inferred)
probe_below = 0.012  # amplitude of each cosine that maps its χ₂ below threshold, µA/cm²
probe_above = 0.1  # the same above threshold, µA/cm²
trials = 100_000  # signal periods or trials behind each simulated rate
map_trials = 16_384  # trials of two seconds behind each map of χ₂
amplitudes = 9  # amplitudes at which the error of the theory is computed
tolerance = 0.003  # relative error allowed in the Fokker-Planck solutions
seed = 1  # seed of the random numbers
backend = "local"  # where the heavy cells run: local, local:N, mpi:N or slurm:N
# fmt: on

# %% tags=["hide-input"]
import numpy as np

import noisyneuron as nn
from noisyneuron import compute, experiments, measure, theory
from noisyneuron.compendium import plots
from noisyneuron.compendium.page import Page, rounds_to

page = Page("beyond_weak_signals", globals(), work="voronenko")
page.require_positive(
    "f_signal", "D", "epsilon_max", "epsilon", "noise_levels", "drive"
)
page.require_positive("probe_below", "probe_above", "channels")
page.require(
    theory.rate(nn.LIF(mu=mu + epsilon_max, D=D)) > 1e-6,
    f"the LIF stays silent at mu={mu:g}, D={D:g} and epsilon_max={epsilon_max:g}; raise one",
)
run = {"seed": seed, "backend": backend}
TWO_PI = 2 * np.pi
omega, period = TWO_PI * f_signal, 1 / f_signal
LIF_PARAMETERS = ["mu", "f_signal", "D", "epsilon_max"]


def draw_passage(axes, neuron, signal, simulated, exact, what):
    """Input, raster and rate of one driven LIF, in three panels."""
    t = simulated.t_within.ravel()
    # White noise cannot be drawn. Its mean over one time constant can.
    noise = np.sqrt(2 * neuron.D) * np.random.default_rng(seed).standard_normal(
        int(t[-1]) + 2
    )
    axes[0].step(np.arange(noise.size), noise, color=plots.GUIDE, linewidth=0.7)
    axes[0].plot(t, signal(t), color=plots.SIGNAL)
    plots.raster(
        axes[1], nn.simulate(neuron, signal, trials=50, duration=t[-1], seed=seed)
    )
    first, second = (
        theory.volterra_rate(neuron, signal, t, order) for order in (1, 2)
    )
    axes[2].plot(
        t, first, "--", color=plots.FIRST_ORDER, linewidth=1, label="first order"
    )
    axes[2].plot(
        t, second, color=plots.SECOND_ORDER, linewidth=1, label="second order"
    )
    axes[2].plot(
        t, exact.value.ravel(), color=plots.EXACT, linewidth=0.8, label="exact"
    )
    plots.points(axes[2], simulated.t, simulated, markersize=1.8, label="simulation")
    axes[2].axhline(0, color=plots.GUIDE, linewidth=0.6)
    axes[2].set(xlabel=r"time $t$ ($\tau_m$)", xlim=(0, t[-1]))
    page.compare_rates(what, simulated, exact)


# %% [markdown]
# ## Turning up the signal
#
# Far from weak signals there is another simple regime. A noiseless LIF under a strong periodic signal
# abandons its own rhythm and repeats a fixed pattern, $p$ spikes in every $q$ periods
# {footcite:p}`keener1981`. It does so over a whole range of frequencies, which widens with the amplitude.
# Noise jitters the spikes of the pattern and now and then adds or drops one; this is *stochastic mode
# locking*. A signal at about half the firing rate, for instance, locks two spikes to each period.
#
# To watch one regime turn into the other, we let the amplitude grow slowly from zero. Neither the
# simulation nor the theories need a periodic signal, so we hand all of them the same samples.

# %%
neuron = nn.LIF(mu=mu, D=D)
length = 10 * period
times = np.linspace(0, length, 4001)
ramp = nn.Sampled(
    values=epsilon_max * times / length * np.cos(omega * times), dt=times[1]
)

simulated = experiments.firing_rate(
    neuron, ramp, trials=trials, duration=length, bins=200, **run
)
exact = theory.driven_rate(neuron, ramp, simulated.t_within, tolerance)

# %% tags=["hide-input"]
figure, axes = plots.panels(
    3, 1, height=5.0, sharex=True, height_ratios=(1.2, 1.4, 3)
)
draw_passage(axes, neuron, ramp, simulated, exact, "r(t) under a growing signal")
axes[0].set_ylabel("input")
axes[2].set_ylabel(r"rate $r$ ($1/\tau_m$)")
plots.legend_below(figure, axes[2])
plots.letter(axes)
page.figure(
    figure,
    "amplitude-ramp",
    finding="As the signal grows, one peak per period splits into two.",
    caption=f"A LIF with μ = {mu:g}, D = {D:g} under a cosine whose amplitude rises to {epsilon_max:g}. "
    "(a) The signal, and a sample of the noise averaged over one time constant (grey). (b) Spike "
    "trains. (c) The rate; points carry standard errors. After Fig. 5a–d of Voronenko and Lindner.",
    alt="A cosine of growing amplitude, a raster that develops stripes, and a rate that changes from "
    "a small sinusoid into two sharp peaks per period.",
    covers=["Fig. 5"],
)

# %% [markdown] tags=["published"]
# Read {numref}`fig-amplitude-ramp` from left to right. At first all curves agree, and the raster looks
# like noise. Then the exact rate grows a shoulder that only the second order has. At the right the
# spikes gather into stripes with gaps between them. The second order still places the peaks, but a sum
# of two sinusoids cannot make them narrow. It makes the troughs too deep instead, and in the end negative.

# %% [markdown]
# The paper's rates are averages over up to a billion trials. We need far fewer, because the black
# line is not a simulation. It solves the Fokker-Planck equation directly, on grids that are refined until
# the result stops changing, and the simulation only has to confirm it.
#
# ## Turning down the noise
#
# There is a second road to locking. Keep the signal as it is, and take the noise away. The paper
# lowers the noise slowly within one run. We show the steady state at several intensities instead, so
# that no panel depends on the speed of a ramp.

# %%
cosine = nn.Cosine(amplitude=epsilon, omega=omega)
quieter = [nn.LIF(mu=mu, D=level) for level in noise_levels]
folded = {
    "trials": max(trials // 50, 16),
    "duration": 2 * period,
    "cycles": 25,
    "bins": 48,
}

rates = [experiments.firing_rate(each, cosine, **folded, **run) for each in quieter]
exact_rates = [
    theory.driven_rate(each, cosine, rate.t_within, tolerance)
    for each, rate in zip(quieter, rates, strict=True)
]

# %% tags=["hide-input"]
figure, axes = plots.panels(
    3,
    len(quieter),
    4.8,
    sharex=True,
    sharey="row",
    height_ratios=(1.2, 1.4, 3),
    squeeze=False,
)
for column, each, rate, exact_rate in zip(
    axes.T, quieter, rates, exact_rates, strict=True
):
    draw_passage(column, each, cosine, rate, exact_rate, f"r(t) at D = {each.D:g}")
    column[0].set_title(f"D = {each.D:g}")
    column[1].set_ylabel("")
for panel, label in zip(
    axes[:, 0], ("input", "trial", r"rate $r$ ($1/\tau_m$)"), strict=True
):
    panel.set_ylabel(label)
plots.legend_below(figure, axes[2, 0])
page.figure(
    figure,
    "noise-steps",
    finding="The same signal is weak or strong, depending on the noise.",
    caption=f"A cosine of amplitude {epsilon:g} at several noise intensities. The rows are as in the "
    "previous figure. After Fig. 5e–h of Voronenko and Lindner.",
    alt="Columns for falling noise. The rate changes from a sinusoid, which all theories match, to "
    "two tall peaks per period, where the second order overshoots.",
    covers=["Fig. 5"],
)

# %% [markdown]
# Why should less noise, in {numref}`fig-noise-steps`, do the same as more signal? Think of the neuron as
# a clock with a phase. Signal and noise compete for that phase: the signal pulls it towards preferred
# values with a strength that grows with $\varepsilon$, and the noise spreads it at a rate proportional to
# $D$. The rate shows the distribution of phases that results. It is nearly flat while the noise wins, and
# peaked once the signal does. *Noise linearises*, and no amplitude is small in itself.
#
# ## How far each order reaches
#
# We can put numbers on this. As the paper does, we take the mean squared difference between a theory and
# the true rate over one period, and call the theory valid while that is below 10%. The paper does not say
# 10% of what. We divide by the variance of the true rate, the part that a theory has to explain.


# %%
def unexplained(neuron, amplitude):
    """The share of the rate's variance that the first and the second order miss."""
    signal = nn.Cosine(amplitude=amplitude, omega=omega)
    t = period * np.arange(64) / 64
    truth = theory.driven_rate(neuron, signal, t, tolerance).value
    misses = [
        np.mean((theory.volterra_rate(neuron, signal, t, n) - truth) ** 2)
        for n in (1, 2)
    ]
    return np.array(misses) / max(truth.var(), 1e-300)


# %% tags=["hide-input"]
def reach(sizes, errors):
    """The amplitude at which the errors pass 10%, or NaN if that is outside the range."""
    logs = np.log(np.maximum.accumulate(np.maximum(errors, 1e-300)))
    return np.exp(
        np.interp(np.log(0.1), logs, np.log(sizes), left=np.nan, right=np.nan)
    )


def curvature(lif, w):
    return abs(theory.chi2(lif, w, w)) / max(abs(theory.chi1(lif, w)), 1e-300)


def sizes_for(level):
    """The amplitudes to try: larger in stronger noise, and for a more linear neuron."""
    usual = curvature(nn.LIF(mu=1.1, D=level), TWO_PI * 0.21)
    here = max(curvature(nn.LIF(mu=mu, D=level), omega), 1e-300)
    largest = 0.2 * (level / 0.005) ** 0.75 * np.clip(usual / here, 0.3, 6)
    return min(largest, 1.5) * np.geomspace(0.15, 1, amplitudes)


levels = sorted({D, *noise_levels})
cases = [
    (nn.LIF(mu=mu, D=level), size) for level in levels for size in sizes_for(level)
]
missed = np.reshape(
    compute.sweep(lambda case: unexplained(*case), cases, backend),
    (-1, amplitudes, 2),
)
errors = {level: table.T for level, table in zip(levels, missed, strict=True)}

figure, axes = plots.panels(1, 2, height=3.0)
reaches = np.array(
    [[reach(sizes_for(level), row) for row in errors[level]] for level in levels]
).T
for row, limits, colour, label in zip(
    errors[D],
    reaches,
    (plots.FIRST_ORDER, plots.SECOND_ORDER),
    ("first", "second"),
    strict=True,
):
    axes[0].plot(
        sizes_for(D),
        np.maximum(row, 1e-12),
        ".-",
        color=colour,
        label=f"{label} order",
    )
    axes[1].plot(levels, limits, ".-", color=colour)
axes[0].axhline(0.1, color=plots.GUIDE, linestyle=":")
axes[0].set(
    xlabel="amplitude ε", ylabel="share of the variance missed", title=f"D = {D:g}"
)
axes[0].set(xscale="log", yscale="log")
axes[0].legend(loc="lower right")
axes[1].set(xlabel="noise intensity D", ylabel="amplitude ε at 10%", ylim=(0, None))
axes[1].margins(x=0.05)
plots.plain_log_ticks(axes[0].xaxis)
plots.letter(axes)
page.figure(
    figure,
    "reach",
    finding="The weaker the noise, the sooner each order fails, and the larger the ratio of their ranges.",
    caption="(a) Error of each order against the exact rate; 10% is dotted. (b) The amplitude at which "
    "each order reaches that error, if it is among those tried. Between the two lines the response is weakly nonlinear.",
    alt="Left: two errors that rise with amplitude, the second-order one lower and steeper. Right: "
    "two limiting amplitudes that rise with the noise intensity.",
)

linear_reach, second_reach = reaches[:, levels.index(D)]
page.claim(
    "Sec. 3.6",
    "the linear theory holds for ε < 0.08",
    linear_reach,
    agrees=abs(linear_reach - 0.08) <= 0.01,
    note=f"Within one unit of the last digit, at D = {D:g}. We inferred D from this number, so it "
    "is no independent check.",
    uses=LIF_PARAMETERS,
    sampled=True,
)
page.claim(
    "Sec. 3.6",
    "the second order holds up to ε = 0.15",
    second_reach,
    agrees=abs(second_reach - 0.15) <= 0.01,
    expect="unresolved",
    note="We lack the paper's noise intensity and the normalisation of its error.",
    uses=LIF_PARAMETERS,
    sampled=True,
)
strongest = nn.Cosine(amplitude=epsilon_max, omega=omega)
cycle = period * np.arange(128) / 128
locked = theory.driven_rate(neuron, strongest, cycle, tolerance).value
page.claim(
    "Sec. 3.6",
    "a strong signal locks the neuron to 2 spikes per period",
    locked.mean() * period,
    agrees=rounds_to(locked.mean() * period, "2"),
    note=f"Spikes per period at ε = {epsilon_max:g}. The excess over 2 is phase slips.",
    uses=LIF_PARAMETERS,
)
lowest = theory.volterra_rate(neuron, strongest, cycle).min()
page.claim(
    "Sec. 3.6",
    "above ε = 0.15 the second-order rate turns negative",
    lowest,
    agrees=lowest < 0,
    note=f"Its minimum at ε = {epsilon_max:g}.",
    uses=LIF_PARAMETERS,
)
if page.published:
    page.numbers(
        linear_reach=linear_reach,
        second_reach=second_reach,
        per_period=locked.mean() * period,
    )

# %% [markdown]
# A power series predicts the slopes at the left of {numref}`fig-reach`a. The linear theory omits a term
# of order $\varepsilon^2$ from a modulation of order $\varepsilon$, so its squared relative error grows as
# $\varepsilon^2$. The second order omits $\varepsilon^3$, and its error grows as $\varepsilon^4$. The steeper
# line must cross the other in the end. From there on, the extra order makes things worse.

# %% [markdown] tags=["published"]
# At $D$ = {value}`D` the linear theory reaches to $\varepsilon$ = {value}`linear_reach:.3f` and the second
# order to {value}`second_reach:.3f`. The paper gives 0.08 and 0.15. We chose $D$ to match the first
# of these, and cannot tell whether the remaining difference lies in the noise or in the measure of error.
# At the end of the ramp the neuron fires {value}`per_period:.2f` spikes per period, so at this noise the
# locking is good but not perfect.

# %% [markdown]
# ## A neuron with ion channels
#
# Now we keep the signal weak and change the neuron. The new one has no threshold and no reset. A fast
# sodium current makes the upstroke of a spike and a slower potassium current ends it
# {footcite:p}`izhikevich2007`:
#
# $$
# C\dot v = I_0 + s(t) - g_L(v - E_L) - g_\text{Na}\,m_\infty(v)\,(v - E_\text{Na})
# - g_\text{K}\,\frac nN\,(v - E_\text{K}).
# $$ (eq-channel-neuron)
#
# The bias current $I_0$ takes the place of $\mu$, and there is no noise term. The membrane has $N$ = {value}`channels` potassium channels, of which $n$ are
# open. Each closed channel opens at random with the rate $n_\infty(v)$ per millisecond, and each open one
# closes with the rate $1 - n_\infty(v)$ {footcite:p}`thomas2014`. This noise is discrete, it is correlated in time, and its
# strength depends on the voltage, so it differs from the LIF's in every way.
#
# | Current | Conductance (mS/cm²) | Reversal (mV) | Activation |
# |---|--:|--:|---|
# | leak | 8 | −80 | |
# | sodium | 20 | 60 | $m_\infty = 1/(1 + e^{(-20 - v)/15})$ |
# | potassium | 10 | −90 | $n_\infty = 1/(1 + e^{(-25 - v)/5})$ |
#
# The capacitance is 1 µF/cm². The paper gives no unit for the channels' rates, and we read them as per
# millisecond, as in Izhikevich's model. We count a spike when $v$ rises through −20 mV.
#
# With infinitely many channels, $n/N = n_\infty(v)$ at rest, and the three ionic currents must add up to
# $I_0$. As a function of $v$ their sum has a local maximum, so a larger bias leaves no resting state.
# This *threshold current* plays the part of $\mu = 1$.

# %%
irregular = nn.ChannelNoiseNeuron(current=current_below, channels=channels)
regular = nn.ChannelNoiseNeuron(current=current_above, channels=channels)
threshold = regular.holding_current(np.linspace(-70, -50, 20001)).max()

# %% tags=["hide-input"]
BELOW, ABOVE = "below threshold", "above threshold"
if not current_below < threshold < current_above:
    BELOW = f"at current_below = {current_below:g}"
    ABOVE = f"at current_above = {current_above:g}"
cells = {BELOW: irregular, ABOVE: regular}
sides = {BELOW: "below", ABOVE: "above"}

seconds = {"trials": max(map_trials // 64, 16), "duration": 10_000}  # times are in ms
resting = {
    name: experiments.firing_statistics(cell, **seconds, **run)
    for name, cell in cells.items()
}
for name, cell in cells.items():
    page.require(
        resting[name].rate.value > 1e-3,
        f"with current_{sides[name]}={cell.current:g} and channels={channels} the neuron is "
        f"almost silent; choose a current near the threshold {threshold:.2f} or above it, up to 30",
    )
own_rate = resting[ABOVE].rate.value
half_rate = nn.Cosine(amplitude=drive, omega=np.pi * own_rate)
cell_window = 4 / own_rate
cell_rate = experiments.firing_rate(
    regular,
    half_rate,
    trials=max(trials // 100, 16),
    duration=cell_window,
    cycles=50,
    bins=64,
    **run,
)

course = nn.trace(regular, half_rate, duration=cell_window, seed=seed)
figure, axes = plots.panels(
    4, 1, height=5.2, sharex=True, height_ratios=(1, 1.5, 1.5, 2.2)
)
axes[0].plot(course.t, half_rate(course.t), color=plots.SIGNAL)
axes[0].set_ylabel("$s$ (µA/cm²)")
axes[1].plot(course.t, course.v, color=plots.EXACT, linewidth=0.9)
axes[1].set_ylabel("$v$ (mV)")
plots.raster(
    axes[2],
    nn.simulate(regular, half_rate, trials=60, duration=cell_window, seed=seed),
)
plots.points(
    axes[3], cell_rate.t, cell_rate.scaled(1000), linestyle="-", linewidth=0.5
)
axes[3].axhline(1000 * own_rate, color=plots.GUIDE, linestyle=":")
axes[3].set(xlabel="time (ms)", ylabel="rate (Hz)")
plots.letter(axes)
page.figure(
    figure,
    "channel-response",
    finding="The channel-noise neuron, too, answers a signal at half its rate with two peaks per period.",
    caption=f"Signal, voltage, spike trains and simulated rate with standard errors, at I₀ = "
    f"{current_above:g} µA/cm². The rate without a signal is dotted. After Fig. 4a–d of Voronenko and "
    "Lindner.",
    alt="A cosine, a voltage with full action potentials, a raster, and a rate with two peaks in each "
    "period of the cosine.",
    covers=["Fig. 4"],
)

CELL_PARAMETERS = [
    "current_below",
    "current_above",
    "channels",
    "drive",
    "probe_below",
    "probe_above",
]
page.claim(
    "Sec. 3.5",
    "the threshold current is 4.51",
    threshold,
    agrees=rounds_to(threshold, "4.51"),
    note="The saddle-node bifurcation of the model with infinitely many channels.",
    uses=[],
)
lines = np.abs(np.fft.rfft(cell_rate.value))
page.claim(
    "Sec. 3.5",
    "above threshold the harmonic is as strong as the ground mode, or stronger",
    lines[4] / lines[2],
    agrees=lines[4] >= lines[2],
    note=f"Their ratio at the amplitude {drive:g}, which we chose.",
    uses=CELL_PARAMETERS,
    sampled=True,
)
coarse_step = 0.02
for name, cell in cells.items():
    coarse, fine = (
        experiments.firing_statistics(
            cell, dt=dt, seed=seed + k, backend=backend, **seconds
        ).rate
        for k, dt in enumerate((coarse_step, coarse_step / 4), start=1)
    )
    difference = measure.Estimate(
        coarse.value - fine.value, np.hypot(coarse.error, fine.error), fine.samples
    )
    page.compare(
        f"Channel neuron {name}: rate at a quarter of the step", difference, 0
    )
    side = sides[name]
    page.numbers(
        **{
            f"hz_{side}": 1000 * resting[name].rate.value,
            f"cv_{side}": resting[name].cv.value,
        }
    )
page.numbers(threshold=threshold, harmonic_ratio=lines[4] / lines[2])

# %% [markdown]
# The threshold current is {value}`threshold:.3f` µA/cm². With a bias of {value}`current_below` the
# neuron fires at {value}`hz_below:.1f` Hz with a CV of {value}`cv_below:.2f`, and with {value}`current_above` at
# {value}`hz_above:.1f` Hz with a CV of {value}`cv_above:.2f`. In {numref}`fig-channel-response` we drive the
# second neuron at half its rate, and the harmonic is
# {value}`harmonic_ratio:.2f` times the fundamental.
#
# ### Measuring a whole map at once
#
# There is no formula for this neuron's $\chi_2$, so we must measure it, and one run for each pair of
# frequencies would take hundreds of runs. But the random phases that told two cosines apart can tell any
# number apart. Drive the neuron with
#
# $$
# s(t) = \varepsilon\sum_k \cos(\omega_k t + \theta_k),
# $$
#
# with new phases in each trial. Of all the terms in the response, only the one made by cosines $j$ and $k$
# turns with $\theta_j + \theta_k$. Averaging the spike train against that phase picks it out, and a
# single run yields every pair.
#
# Two choices matter. We put the frequencies at odd multiples of half a spacing, so that no sum
# $\omega_j + \omega_k$ falls on a fundamental. A collision would not bias the result, but the large linear
# response would average out only slowly. And the amplitude is a compromise. To each pair, all the other
# cosines are extra noise, so the map belongs to a slightly noisier neuron and its peaks come out too low.


# %%
def chi2_map(name, amplitude, top, count):
    hertz = (np.arange(count) + 0.5) * top / count
    found = experiments.cosine_response(
        cells[name],
        TWO_PI * hertz / 1000,
        amplitude=amplitude,
        trials=map_trials,
        duration=2000,
        dt=coarse_step,
        **run,
    )
    return hertz, found.chi2.scaled(1000)


# The rates are in kHz, so the maps end at 3.25 and 1.333 times the rate.
cell_maps = {
    BELOW: chi2_map(BELOW, probe_below, 3250 * resting[BELOW].rate.value, 18),
    ABOVE: chi2_map(ABOVE, probe_above, 1333 * own_rate, 22),
}

# %% tags=["hide-input"]
UNIT = "Hz cm⁴/µA²"
figure, axes = plots.panels(2, 2, height=6.0)
for (left, right), (name, (hertz, chi2)) in zip(axes, cell_maps.items(), strict=True):
    plots.colour_map(
        left, hertz, hertz, np.abs(chi2.value), rf"$|\chi_2|$ ({UNIT})", vmin=0
    )
    resolved = np.ma.masked_where(np.abs(chi2.value) < 2 * chi2.error, chi2.value)
    plots.phase_map(right, hertz, hertz, resolved, r"$\arg\chi_2$ (rad)")
    left.set(title=name, ylabel="$f_2$ (Hz)")
    side, clarity = sides[name], np.abs(chi2.value) / chi2.error
    page.numbers(
        **{f"clear_{side}": 100 * np.mean(clarity > 3), f"best_{side}": clarity.max()}
    )
for panel in axes.ravel():
    panel.set_xlabel("$f_1$ (Hz)")
plots.letter(axes)
page.figure(
    figure,
    "channel-maps",
    finding="A broad hill below threshold and a triangle of ridges above, as for the LIF.",
    caption=f"Measured χ₂ of the channel-noise neuron, from {2 * map_trials / 3600:.2g} hours of its time "
    "for each row. The phase is left pale green where the modulus is under two standard errors. After "
    "Fig. 4e–g of Voronenko and Lindner.",
    alt="Maps of modulus and phase. Below threshold there is one broad peak. Above threshold, ridges "
    "at the firing rate on each axis and along their sum form a triangle.",
    covers=["Fig. 4"],
)

# %% [markdown]
# Compare {numref}`fig-channel-maps` with the upper right quadrants of the LIF's maps in the
# [previous chapter](second_order.ipynb). To tell structure from noise, note that {value}`clear_below:.0f`% of the upper
# map and {value}`clear_above:.0f`% of the lower one lie more than three standard errors from zero, and the
# best points {value}`best_below:.0f` and {value}`best_above:.0f`.
#
# There is a simple reason to expect a likeness. Nothing in our reading of the LIF's formula depended on the
# leak or the threshold. It needed only a resonance at the firing rate, and a nonlinearity that mixes
# frequencies. A resonant input or a resonant output then makes a ridge, whatever the biophysics. The
# [next chapter](any_drift.ipynb) finds out what a neuron needs in order to resonate.
#
# For a closer look, and as a check on the many-cosine method, we measure the diagonal again with one
# cosine at a time. Beside it we draw the LIF with the same CV. Its frequencies are scaled to the same
# rate, and its height is matched at the peak at half the rate.

# %%
fractions = np.array([0.3, 0.38, 0.44, 0.47, 0.5, 0.53, 0.57, 0.64, 0.72])


def harmonic_at(k):
    return experiments.cosine_response(
        regular,
        TWO_PI * own_rate * fractions[k],
        amplitude=4 * probe_above,
        trials=max(map_trials // 16, 16),
        duration=2000,
        dt=coarse_step,
        seed=seed + k,
    ).chi2[0, 0]


single = measure.stack(
    compute.sweep(harmonic_at, range(fractions.size), backend)
).scaled(1000)

candidates = [nn.LIF(mu=1.1, D=level) for level in np.geomspace(1e-5, 1, 400)]
twin = min(
    candidates,
    key=lambda lif: abs(theory.cv(lif) - resting[ABOVE].cv.value),
)

# %% tags=["hide-input"]
hertz, chi2 = cell_maps[ABOVE]
diagonal = chi2[np.diag_indices(hertz.size)]
within = (hertz > 250 * own_rate) & (hertz < 780 * own_rate)
fine_fractions = np.linspace(0.25, 0.78, 300)


def twin_diagonal(fraction):
    twin_omega = TWO_PI * theory.rate(twin) * fraction
    return theory.chi2(twin, twin_omega, twin_omega)


def from_zero(estimate):
    return measure.Estimate(estimate.value % TWO_PI, estimate.error, estimate.samples)


figure, axes = plots.panels(1, 2, height=3.1)
height = abs(single.value[4]) / abs(twin_diagonal(0.5))
axis = 1000 * own_rate * fine_fractions
axes[0].plot(
    axis,
    height * abs(twin_diagonal(fine_fractions)),
    color=plots.GUIDE,
    label="LIF, scaled",
)
axes[1].plot(
    axis, np.angle(twin_diagonal(fine_fractions)) % TWO_PI, color=plots.GUIDE
)
for where, measured, colour, style in (
    (
        hertz[within],
        diagonal[within],
        plots.EXACT,
        {"fmt": "s", "label": "from the map"},
    ),
    (
        1000 * own_rate * fractions,
        single,
        plots.SECOND_ORDER,
        {"label": "one cosine"},
    ),
):
    plots.points(axes[0], where, plots.modulus(measured), colour, **style)
    plots.points(axes[1], where, from_zero(plots.phase(measured)), colour, **style)
axes[0].set(
    xlabel="signal frequency (Hz)",
    ylabel=rf"$|\chi_2(\omega,\omega)|$ ({UNIT})",
    ylim=(0, None),
)
axes[1].set(
    xlabel="signal frequency (Hz)",
    ylabel=r"$\arg\chi_2(\omega,\omega)$ (rad)",
    ylim=(0, TWO_PI),
)
plots.legend_below(figure, axes[0])
plots.letter(axes)
page.figure(
    figure,
    "channel-diagonal",
    finding="The resonance at half the rate has the LIF's shape, in modulus and in phase.",
    caption=f"The harmonic response of the channel-noise neuron at I₀ = {current_above:g} µA/cm², with standard errors. "
    f"The line is a LIF with μ = {twin.mu:g}, D = {twin.D:.2g}: a comparison, not a theory of this neuron.",
    alt="A peak in the modulus near half the firing rate, across which the phase rises by about two "
    "radians. Points from two methods lie close to the curve of a matched integrate-and-fire neuron.",
)

peak_at = fractions[np.abs(single.value).argmax()]
turn = np.angle(single.value[-2] / single.value[1]) % TWO_PI
twin_turn = (
    np.angle(twin_diagonal(fractions[-2]) / twin_diagonal(fractions[1])) % TWO_PI
)
sums = hertz[:, None] + hertz
inner = (hertz[:, None] < 850 * own_rate) & (hertz < 850 * own_rate)
ridge = sums[
    np.unravel_index(np.where(inner, abs(chi2.value), 0).argmax(), sums.shape)
]
below_hertz, below_chi2 = cell_maps[BELOW]
hill = np.abs(below_chi2.value)
corner, edge = np.abs(diagonal.value).max(), np.abs(chi2.value[0]).max()
for quoted, computed, agrees, note, expect in (
    (
        "above threshold χ₂ forms a triangle",
        ridge / (1000 * own_rate),
        abs(ridge - 1000 * own_rate) <= 1.5 * (hertz[1] - hertz[0]),
        "f₁ + f₂ on the inner ridge, over the rate; judged to one and a half cells of the map.",
        "reproduced",
    ),
    (
        "the diagonal of χ₂ peaks at half the rate",
        peak_at,
        abs(peak_at - 0.5) < 0.04,
        "Frequency of the largest harmonic over the rate; judged to one step of the sweep.",
        "reproduced",
    ),
    (
        "below threshold χ₂ has a broad peak",
        np.mean(hill > hill.max() / 2),
        np.mean(hill > hill.max() / 2)
        > 2 * np.mean(abs(chi2.value) > abs(chi2.value).max() / 2),
        "The share of the map above half its maximum: over twice that above threshold.",
        "reproduced",
    ),
    (
        "χ₂ is larger below threshold than above, unlike the LIF's",
        hill.max() / np.abs(chi2.value).max(),
        hill.max() > np.abs(chi2.value).max(),
        "The ratio of the two maxima.",
        "reproduced",
    ),
    (
        "the phase along the diagonal is almost constant, unlike the LIF's",
        turn,
        min(turn, TWO_PI - turn) < np.pi / 4,
        f"Its turn in radians across half the rate; the LIF's is {twin_turn:.2f}. We lack the "
        "paper's current and frequency range.",
        "unresolved",
    ),
    (
        "the peak on the diagonal exceeds those on the axes",
        corner / edge,
        corner - edge > 3 * np.hypot(diagonal.error.max(), chi2.error[0].max()),
        "Their ratio in the map, which would have to exceed 1 by three errors. The paper suspects "
        "its finite amplitude, and we lack that amplitude.",
        "unresolved",
    ),
):
    page.claim(
        "Sec. 3.5",
        quoted,
        computed,
        agrees=agrees,
        note=note,
        expect=expect,
        uses=CELL_PARAMETERS,
        sampled=True,
    )
page.numbers(
    turn=turn, twin_turn=twin_turn, hill_ratio=hill.max() / np.abs(chi2.value).max()
)

# %% [markdown] tags=["published"]
# The paper lists differences between the two models, and we find one of them clearly. The channel
# neuron's $\chi_2$ is {value}`hill_ratio:.0f` times larger below threshold than above, the reverse of the LIF.
# This says more about the parameters than about the models. Our two LIFs had different noise, while the
# channel neuron keeps its channels, and just under threshold its rate curve is extremely steep.
#
# Another difference we do not find. The paper reports an almost constant phase along the diagonal. In
# {numref}`fig-channel-diagonal` the phase turns by {value}`turn:.1f` rad across the resonance, and the LIF's
# by {value}`twin_turn:.1f` rad. A resonance must turn the phase, so the paper's neuron may have been noisier
# than the one we inferred. The checks leave this unresolved.

# %% [markdown]
# ## Where it fails
#
# A measured susceptibility is never quite the limit of zero amplitude. The sharpest features suffer
# most, for the reason that {numref}`fig-reach` showed: at a resonance even a small signal is strong.
# Trust the position of the ridges in {numref}`fig-channel-maps` more than their height. The last exercise
# shows how large the effect can be.
#
# The maps use a time step of {value}`coarse_step` ms. The checks below repeat the rates at a quarter of it.
#
# ## Summary
#
# - A growing signal and a falling noise both lead from the linear response to mode locking.
# - The second order covers a band of amplitudes between the two. Beyond it, solve the Fokker-Planck
#   equation.
# - The ridges of $\chi_2$ come from the resonance at the firing rate, and do not need the LIF's hard threshold.
# - Many cosines with random phases measure a whole map of $\chi_2$ in one run.
#
# ## Checks

# %% tags=["remove-input"]
page.numbers(coarse_step=coarse_step)
page.checks()

# %% [markdown]
# ## Exercises
#
# **1. The third order.** Drive a regular LIF at a *third* of its rate. Which harmonic does the neuron
# amplify, and how should it grow with the amplitude? Can the second-order theory see it?

# %% tags=["solution"]
# The third harmonic falls on the resonance. It is of third order, so doubling a small amplitude
# multiplies it by eight, and it soon overtakes the second. The second-order theory has no such line.
lif = nn.LIF(mu=1.1, D=0.002)
third = TWO_PI * theory.rate(lif) / 3
for size in (0.01, 0.02, 0.04):
    t = TWO_PI / third * np.arange(64) / 64
    rate = theory.driven_rate(
        lif, nn.Cosine(amplitude=size, omega=third), t, 1e-4
    ).value
    one, two, three = np.abs(np.fft.rfft(rate)[1:4] / 32)
    print(f"amplitude {size}: lines 1 to 3 are {one:.5f}, {two:.5f}, {three:.5f}")

# %% [markdown]
# **2. More channels.** How should the CV of the channel neuron above threshold depend on the number of
# channels? Test your answer.

# %% tags=["solution"]
# The open fraction fluctuates as one over the root of N, and so, for large N, do the intervals.
for count in (100, 400, 1600):
    cell = nn.ChannelNoiseNeuron(current=6, channels=count)
    cv = experiments.firing_statistics(cell, trials=32, duration=2000, seed=seed).cv
    print(
        f"N = {count:4d}: CV {cv.value:.3f} ± {cv.error:.3f}, times √N {cv.value * count**0.5:.2f}"
    )

# %% [markdown]
# **3. Too strong a probe.** Measure the LIF's $\chi_2$ on an axis, with one cosine at the firing rate and
# one at zero frequency. Raise their amplitude and compare with the theory.

# %% tags=["solution"]
# The static signal detunes the resonance by more than its width, and the other begins to lock the
# neuron. Both make the response saturate, so the estimate falls far below the true value.
resonance = TWO_PI * theory.rate(lif)
print(f"theory: {abs(theory.chi2(lif, resonance, 0)):.0f}")
for size in (0.01, 0.03, 0.06):
    found = experiments.cosine_response(
        lif, [resonance, 0], amplitude=size, trials=2048, duration=500, seed=seed
    ).chi2[0, 1]
    print(f"amplitude {size}: {abs(found.value):.0f} ± {found.error:.0f}")

# %% [markdown]
# ## References
#
# ```{footbibliography}
# ```
