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
#       trials: 100
#       map_points: 4
#       curve_points: 7
#       amplitude_points: 2
#     paper:
#       trials: 20000
#       map_points: 40
#       curve_points: 100
#       amplitude_points: 9
# ---

# %% [markdown]
# # Stochastic double resonance
#
# A signal that is too weak to make a neuron fire leaves no trace in its spikes. Add a little noise and it does; add much and it is drowned. So some noise is best, which is *stochastic resonance*. The central finding of {footcite:t}`plesser1999` is that some *frequency* is best
# too, although a leaky membrane is a plain low-pass filter. With noise, the neuron becomes a band-pass.
#
# We map both resonances with the [chain of phases](spike_trains.ipynb), explain each, and find that the best noise is nearly always two thirds of the distance to threshold. We also find where the second resonance ends.

# %% tags=["parameters"]
# fmt: off
mu = 0.9  # mean input, below the threshold of 1
amplitude = 0.1  # amplitude of the cosine
window = 200.0  # time for which the spikes are observed
high_reset = 0.7  # the reset of a cortical neuron
trials = 600  # simulated trials at each point
map_points = 14  # points on each axis of the small maps; the large one has twice as many
curve_points = 31  # points on a curve
amplitude_points = 3  # amplitudes at which the optimum is found for each reset
seed = 1  # seed of the random numbers
backend = "local"  # where the heavy cells run: local, local:N, mpi:N or slurm:N
# fmt: on

# %% tags=["hide-input"]
import itertools

import numpy as np
from scipy import integrate

import noisyneuron as nn
from noisyneuron import compute, measure, theory
from noisyneuron.compendium import plots
from noisyneuron.compendium.page import Page, rounds_to

page = Page("double_resonance", globals(), work="plesser")
page.require(
    0 < mu < 1, f"mu must lie between the reset 0 and the threshold 1, got {mu}"
)
page.require(
    0.2 <= amplitude / (1 - mu) <= 2,
    f"amplitude must lie between 0.2 and 2 times 1 - mu, got {amplitude} at mu={mu}",
)
page.require(
    window >= 40,
    f"window must be at least 40, two of the longest periods; got {window}",
)
page.require(
    high_reset <= 0.8,
    f"high_reset must be at most 0.8, well below the mean input of 0.9 that it is used with; got {high_reset}",
)
page.require(
    min(map_points, curve_points, amplitude_points) >= 2,
    "map_points, curve_points and amplitude_points must each be at least 2",
)
gap = 1 - mu
OMEGA, SNR, SIGMA_R, EPSILON_R = (
    r"$\Omega$ ($1/\tau_m$)",
    "SNR (dB)",
    r"$\sigma_r$",
    r"$\varepsilon_r$",
)


def dB(ratio):
    return 10 * np.log10(ratio)


def floored(snr):
    """In dB for a map, whose darkest colour also stands for too few spikes."""
    return dB(np.fmax(snr, 1))


# %% [markdown]
# ## Two resonances
#
# The input is again $\mu+\varepsilon\cos\Omega t$, with noise of the amplitude $\sigma$. The signal-to-noise ratio (SNR) is the spectrum at $\Omega$, observed for a time $T_o$, over that of a Poisson train of the same rate.
# It falls to 1, or 0 dB, when the window holds a single spike, since one spike has no rhythm. With fewer spikes we leave it undefined.


# %%
def setting(omega, sigma, mu=mu, amplitude=amplitude, reset=0.0):
    neuron = nn.LIF(mu=mu, D=sigma**2 / 2, v_reset=reset)
    return neuron, nn.Cosine(amplitude=amplitude, omega=omega)


def response(point, hazard=None):
    """The SNR, the rate and the vector strength."""
    neuron, signal = setting(*point)
    distance = 1 - neuron.mu - signal.amplitude / np.hypot(1, signal.omega)
    if distance > 4 * np.sqrt(2 * neuron.D):
        return np.nan, 0.0, np.nan
    chain = theory.phase_locking(neuron, signal, hazard=hazard, tolerance=3e-3)
    snr = chain.snr(window) if chain.mean_interval < window else np.nan
    return snr, 1 / chain.mean_interval, chain.vector_strength


def optimum(mu, amplitude, reset=0.0):
    return theory.snr_optimum(
        nn.LIF(mu=mu, D=1, v_reset=reset),
        amplitude=amplitude,
        duration=window,
        D=((0.3 * (1 - mu)) ** 2 / 2, (1.2 * (1 - mu)) ** 2 / 2),
        omega=(0.1 * np.pi, np.pi),
    )


best = optimum(mu, amplitude)
best_sigma = np.sqrt(2 * best.D)


# %% tags=["hide-input"]
def responses(*axes, **options):
    """`response` on the grid of these values, with its three results along the first axis."""
    points = list(itertools.product(*axes))
    found = compute.sweep(lambda point: response(point, **options), points, backend)
    return np.transpose(found).reshape(3, *map(len, axes))


def simulated(point):
    """The SNR, rate and vector strength from spikes, and the exact values."""
    index, (omega, sigma, *others) = point
    pair = setting(omega, sigma, *others)
    period, chain = 2 * np.pi / omega, theory.phase_locking(*pair)
    spikes = nn.simulate(
        *pair,
        trials=trials,
        duration=period * np.ceil(window / period + 1),
        seed=seed + index,
    )
    snr = measure.periodogram(spikes, omega, window).scaled(chain.mean_interval)
    exact = (
        chain.spectrum(omega, window) * chain.mean_interval,
        1 / chain.mean_interval,
        chain.vector_strength,
    )
    return measure.stack(
        [snr, measure.rate(spikes), measure.vector_strength(spikes, omega)]
    ), np.array(exact)


def tested(what, points):
    """Simulate at these points, compare, and return the estimates as (point, quantity)."""
    measured, exact = zip(
        *compute.sweep(simulated, enumerate(points), backend), strict=True
    )
    page.compare(
        f"SNR, rate and vector strength {what}",
        measure.stack(measured),
        np.array(exact),
    )
    return measure.stack(measured)


omegas, sigmas = (
    np.linspace(0.1, 1, curve_points) * np.pi,
    np.geomspace(0.12, 3, curve_points) * gap,
)
three_omegas, three_sigmas = (
    np.array([0.1, 0.33, 0.5]) * np.pi,
    np.array([0.48, 0.66, 1.31]) * gap,
)
by_noise, by_frequency = (
    responses(three_omegas, sigmas),
    responses(omegas, three_sigmas),
)
some_sigmas, some_omegas = (
    np.array([0.5, 0.75, 1.3, 2.4]) * gap,
    np.array([0.15, 0.25, 0.42, 0.6]) * np.pi,
)
noise_points = tested(
    "against the noise", itertools.product(three_omegas, some_sigmas)
)
frequency_points = tested(
    "against the frequency", [(w, s) for s in three_sigmas for w in some_omegas]
)
map_omegas, map_sigmas = (
    np.linspace(0.1, 1, 2 * map_points) * np.pi,
    np.geomspace(0.2, 2, 2 * map_points) * gap,
)
figure, axes = plots.mosaic("ac;bc", height=4, width_ratios=(1, 1.15))
for k, (colour, shade) in enumerate(
    zip(("C0", "C1", "C2"), plots.shades(3), strict=True)
):
    axes["a"].plot(
        sigmas, dB(by_noise[0, k]), color=colour, label=f"Ω = {three_omegas[k]:.2f}"
    )
    plots.points(
        axes["a"],
        some_sigmas,
        plots.decibels(noise_points[4 * k : 4 * k + 4, 0]),
        colour,
    )
    axes["b"].plot(
        omegas,
        dB(by_frequency[0, :, k]),
        color=shade,
        label=f"σ = {three_sigmas[k]:.3g}",
    )
    plots.points(
        axes["b"],
        some_omegas,
        plots.decibels(frequency_points[4 * k : 4 * k + 4, 0]),
        shade,
    )
axes["a"].set(xlabel=r"$\sigma$", ylabel=SNR, xlim=(0, None))
axes["b"].set(xlabel=OMEGA, ylabel=SNR)
axes["a"].legend(loc="upper right", labelspacing=0.2)
axes["b"].legend(loc="upper right", labelspacing=0.2)
for key in "ab":
    bottom, top = axes[key].get_ylim()
    axes[key].set_ylim(bottom, top + 0.45 * (top - bottom))
plots.contour_map(
    axes["c"],
    map_omegas,
    map_sigmas,
    floored(responses(map_omegas, map_sigmas)[0]),
    np.linspace(0, max(np.ceil(dB(best.snr)), 1), 25),
    SNR,
)
axes["c"].plot(best.omega, best_sigma, "*", color=plots.EXACT)
axes["c"].set(xlabel=OMEGA, ylabel=r"$\sigma$")
plots.letter([axes[key] for key in "abc"])
page.figure(
    figure,
    "double-resonance",
    finding="The signal-to-noise ratio has a maximum in both the noise and the frequency.",
    caption=f"μ = {mu:g}, ε = {amplitude:g} and a window of {window:g}. Points are simulations, and the star is the optimum. Black is 0 dB or less, or less than one spike in the window.",
    alt="Curves of the SNR against noise and against frequency, each with a maximum, and a map over both with one peak.",
    covers=["Fig. 5.14"],
)
page.claim(
    "Fig. 5.14",
    "the best SNR is 12 dB",
    dB(best.snr),
    agrees=rounds_to(dB(best.snr), "12"),
    note="The maximum over noise and frequency.",
    uses=["mu", "amplitude", "window"],
)
page.claim(
    "Fig. 5.14",
    "the best noise is σ = 0.066",
    best_sigma,
    agrees=rounds_to(best_sigma, "0.066"),
    note="The noise at that maximum.",
    uses=["mu", "amplitude", "window"],
)
page.claim(
    "Fig. 5.14",
    "the best frequency is Ω = 1.08 = 0.342π",
    best.omega,
    agrees=0.3415 * np.pi <= best.omega <= 1.085,
    note="The frequency at that maximum, within the range that the two quoted forms span.",
    uses=["mu", "amplitude", "window"],
)
page.numbers(best_snr=dB(best.snr), best_sigma=best_sigma, best_omega=best.omega)

# %% [markdown]
# The best SNR is {value}`best_snr:.2f` dB, at $\sigma$ = {value}`best_sigma:.4f` and $\Omega$ = {value}`best_omega:.3f` ({numref}`fig-double-resonance`). The whole spectrum shows what changes with each ({numref}`fig-resonance-spectra`).

# %% tags=["hide-input"]
figure, axes = plots.panels(2, 3, height=3.9, sharex=True, sharey=True)
cuts = [
    (0.33, 0.3),
    (0.33, 0.64),
    (0.33, 2.5),
    (0.1, 0.64),
    (0.33, 0.64),
    (0.5, 0.64),
]
for k, (panel, (turns, sigma_r)) in enumerate(zip(axes.flat, cuts, strict=True)):
    pair = setting(omega := turns * np.pi, sigma_r * gap)
    chain, fine, coarse = (
        theory.phase_locking(*pair),
        np.linspace(0.02, 3.4, 1700),
        np.arange(1, 21) / 6,
    )
    spikes = nn.simulate(
        *pair,
        trials=trials,
        duration=window + 2 / turns,
        seed=seed + k,
        backend=backend,
    )
    panel.plot(
        fine,
        dB(chain.spectrum(omega * fine, window) * chain.mean_interval),
        color=plots.EXACT,
        linewidth=0.6,
    )
    if spikes.times.size:
        measured = measure.periodogram(spikes, omega * coarse, window)
        in_dB = plots.decibels(measured.scaled(chain.mean_interval))
        plots.points(panel, coarse, in_dB, plots.FIRST_ORDER, markersize=2)
        if cuts.index((turns, sigma_r)) == k:
            page.compare(
                f"Spectrum, Ω = {omega:.2f}, σ = {sigma_r * gap:.3g}",
                measured,
                chain.spectrum(omega * coarse, window),
            )
    panel.axhline(0, color=plots.GUIDE, linestyle=":")
    panel.axhline(dB(best.snr), color=plots.SECOND_ORDER, linewidth=0.7)
    panel.set(
        title=f"Ω = {omega:.2f}, σ = {sigma_r * gap:.3g}",
        ylim=(-12, dB(best.snr) + 3),
    )
figure.supxlabel(r"$\omega/\Omega$", fontsize="medium")
figure.supylabel("$S/r$ (dB)", fontsize="medium")
plots.letter(axes)
page.figure(
    figure,
    "resonance-spectra",
    finding="Only in the middle column does the first line reach the optimum.",
    caption="Spectra over the Poisson level, with the best SNR as a red line. The noise grows along the top row, and the frequency along the bottom one. Points are simulations.",
    alt="Six spectra with lines at the harmonics. The first line is highest in the middle panel of each row.",
    covers=["Fig. 5.13"],
)

# %% [markdown]
# ## Why there is a best noise, and a best frequency
#
# The [chain of phases](spike_trains.ipynb) showed that the line has the height $1+A_1+(M-1)V^2$, for $M=rT_o$ spikes at the rate $r$ with the vector strength $V$. The term $A_1$ stays bounded, so with many well-locked spikes the last term wins:
#
# $$
# \text{SNR} \approx r\,V^2\,T_o .
# $$ (eq-snr-product)
#
# The SNR is the product of how *often* the neuron speaks and how *well* it keeps time.

# %% tags=["hide-input"]
figure, axes = plots.panels(3, 2, height=5.4, sharex="col", sharey="row")
for k, (colour, shade) in enumerate(
    zip(("C0", "C1", "C2"), plots.shades(3), strict=True)
):
    sides = [
        (
            sigmas,
            by_noise[:, k],
            some_sigmas,
            noise_points,
            colour,
            f"Ω = {three_omegas[k]:.2f}",
        ),
        (
            omegas,
            by_frequency[:, :, k],
            some_omegas,
            frequency_points,
            shade,
            f"σ = {three_sigmas[k]:.3g}",
        ),
    ]
    for column, (x, (snr, rate, strength), places, measured, tint, label) in zip(
        axes.T, sides, strict=True
    ):
        column[0].plot(x, rate, color=tint, label=label)
        column[1].plot(x, strength, color=tint)
        column[2].plot(x, dB(snr), color=tint)
        column[2].plot(
            x,
            dB(np.where(np.isfinite(snr), rate * strength**2 * window, np.nan)),
            "--",
            color=tint,
            linewidth=1,
        )
        for panel, quantity in zip(column, (1, 2), strict=False):
            plots.points(panel, places, measured[4 * k : 4 * k + 4, quantity], tint)
for panel, label in zip(
    axes[:, 0], (r"rate $r$ ($1/\tau_m$)", "vector strength $V$", SNR), strict=True
):
    panel.set_ylabel(label)
axes[2, 0].set_xlabel(r"$\sigma$")
axes[2, 1].set_xlabel(OMEGA)
axes[0, 0].legend()
axes[0, 1].legend(loc="upper right", labelspacing=0.2)
axes[0, 1].set_ylim(None, max(axes[0, 1].get_ylim()[1], 1.8 * by_frequency[1].max()))
plots.letter(axes)
page.figure(
    figure,
    "rate-and-locking",
    finding="Noise trades locking for rate; the best frequency improves both.",
    caption="The rate, the vector strength and the SNR. Dashed lines are the product $rV^2T_o$, and points are simulations.",
    alt="The rate rises and the vector strength falls with noise. Against frequency the vector strength has a maximum. The product follows the SNR.",
    covers=["Fig. 5.15"],
)

# %% [markdown] tags=["published"]
# The first resonance is a compromise: noise raises $r$ and lowers $V$ ({numref}`fig-rate-and-locking`). The second is a true matching of time scales, and it shows in $V$ even where the rate is flat.
#
# After a spike the voltage needs a few time constants to come back within reach of the threshold. If the period is much longer than that, the neuron fires several times on each crest, at different phases. If it is shorter, the neuron is not ready for the
# next crest, and the membrane damps the signal as well. In between, recovery keeps the neuron quiet in the trough and releases it just in time ({numref}`fig-matched-time-scales`).

# %% tags=["hide-input"]
figure, axes = plots.panels(1, 3, height=2.9)
held = []
for turns, sigma_r, colour in zip(
    (0.1, 0.342, 0.5), (0.53, 0.66, 0.74), ("C0", "C1", "C2"), strict=True
):
    pair, period = setting(turns * np.pi, sigma_r * gap), 2 / turns
    chain, cycles, first = (
        theory.phase_locking(*pair),
        np.linspace(0, 3.5, 701),
        np.linspace(0.5, 1.5, 401),
    )
    axes[0].plot(
        cycles,
        period * chain.interval_density(period * cycles),
        color=colour,
        linewidth=1,
        label=f"T = {period:.2g}, σ = {sigma_r * gap:.3g}",
    )
    axes[1].plot(
        cycles, period * chain.intensity(period * cycles), color=colour, linewidth=1
    )
    edges, run = (
        np.linspace(0, 3.5 * period, 43),
        {"seed": seed + len(held), "backend": backend},
    )
    steady = nn.simulate(*pair, trials=64, duration=3 * trials + 20 * period, **run)
    volley = nn.simulate(
        *pair, trials=8 * trials, duration=edges[-1], warm_up=0, **run
    )
    for panel, what, measured, curve in (
        (
            axes[0],
            "Intervals",
            measure.interval_density(steady, edges),
            chain.interval_density,
        ),
        (
            axes[1],
            "Intensity",
            measure.firing_rate(volley, edges[1]),
            chain.intensity,
        ),
    ):
        plots.bins(panel, edges / period, measured.scaled(period), colour)
        page.compare_bins(f"{what}, T = {period:.2g}", measured, edges, curve)
    peak = chain.intensity(period * first)
    upper = first[peak > peak.max() / 2]
    axes[2].plot(first - (upper[0] + upper[-1]) / 2, peak / peak.max(), color=colour)
    held.append(period * integrate.simpson(peak, x=first))
axes[0].set(xlabel=r"$\tau/T$", ylabel="interval density ($1/T$)")
axes[1].set(xlabel="$t/T$", ylabel="intensity ($1/T$)")
axes[2].set(xlabel="$t/T$ from the middle", ylabel="first peak, scaled")
plots.legend_below(figure, axes[0])
plots.letter(axes)
page.figure(
    figure,
    "matched-time-scales",
    finding="At the best period, the middle one, the neuron no longer bursts, and it skips fewer cycles than at the short one.",
    caption=f"(a) The intervals and (b) the rate after a spike at time 0, for three periods T. Points are simulations, which average over a bin. (c) The peaks near t = T, which hold {held[0]:.2f}, {held[1]:.2f} and {held[2]:.2f} spikes.",
    alt="Interval densities and intensities for three periods. The slow signal gives a broad double peak, and the others single ones.",
    covers=["Fig. 5.16"],
)
page.claim(
    "Fig. 5.16",
    "the peaks hold 1.74, 0.69 and 0.48 spikes",
    held[0],
    expect="unresolved",
    uses=["mu", "amplitude"],
    agrees=all(map(rounds_to, held, ("1.74", "0.69", "0.48"))),
    note=f"And {held[1]:.3f} and {held[2]:.3f}, between T/2 and 3T/2. The thesis gives neither its limits nor its noise levels.",
)

# %% [markdown]
# ## Three numbers and a frequency
#
# So far we have seen one neuron ({numref}`fig-matched-time-scales`). How general is it? Measure the voltage from the mean input, in units of the distance to threshold, $u=(v-\mu)/(1-\mu)$. Then
#
# $$
# \dot u = -u + \varepsilon_r\cos\Omega t + \sigma_r\,\xi(t), \qquad \varepsilon_r = \frac{\varepsilon}{1-\mu}, \qquad \sigma_r = \frac{\sigma}{1-\mu},
# $$
#
# with the threshold at 1 and the reset at $-\gamma$, where
#
# $$
# \gamma = \frac{\mu-v_R}{1-\mu}
# $$
#
# is the *refractory coefficient*. The thesis arrives at these combinations through the [hazard model](hazards.ipynb), and confirms them numerically. The rescaling shows that they are exact: neurons with the same $\gamma$, $\varepsilon_r$, $\sigma_r$ and $\Omega$ have the same spike trains.
#
# And $\gamma$ does little. The trace of the reset decays as $\gamma e^{-t}$, and is lost in the noise after the time $\ln(\gamma/\sigma_r)$. So the time of recovery grows only as its logarithm.

# %% tags=["hide-input"]
figure, axes = plots.mosaic("aa;bc;de", height=6)
neuron, signal = setting(three_omegas[0], gap / 2)
course = nn.trace(
    nn.LIF(mu=mu, D=0, v_threshold=4), signal, duration=45, seed=0, warm_up=0
)
top, drive = axes["a"], mu + signal(course.t)
top.plot(course.t, (drive - mu) / gap, color=plots.SIGNAL, label="input")
top.plot(
    course.t, (course.v - mu) / gap, color=plots.EXACT, label="noiseless voltage"
)
hazard = theory.escape_hazard(
    "arrhenius_current", (1 - course.v) / (gap / 2), (drive - course.v) / (gap / 2)
)
base = max(amplitude / gap, 1) + 0.3
top.plot(
    course.t,
    base + hazard / hazard.max(),
    color=plots.FIRST_ORDER,
    linewidth=1,
    label="hazard",
)
density = theory.interval_density(neuron, course.t, signal)
top.fill_between(
    course.t,
    base,
    base + density / density.max(),
    color=plots.GUIDE,
    alpha=0.5,
    linewidth=0,
    label="interval density",
)
top.axhline(1, color=plots.GUIDE, linestyle=":")
top.set(
    xlabel=r"$t$ ($\tau_m$)",
    ylabel="$u$",
    ylim=(-base - 0.4, base + 1.1),
    yticks=[-1, 0, 1],
)
top.legend(loc="center left", bbox_to_anchor=(1, 0.5))
relative = np.geomspace(0.3, 4, curve_points)
some_relative, three_currents = np.array([0.5, 1.2, 2.0, 2.8]), (0.6, 0.9, 0.95)
relative_points = tested(
    "for three mean inputs",
    [
        (0.35 * np.pi, s * (1 - m), m, 1 - m)
        for m in three_currents
        for s in some_relative
    ],
)
for k, (base_current, colour) in enumerate(
    zip(three_currents, plots.shades(3), strict=True)
):
    distance, measured = 1 - base_current, relative_points[4 * k : 4 * k + 4]
    snr, rate, strength = responses(
        [0.35 * np.pi], relative * distance, [base_current], [distance]
    ).reshape(3, -1)
    axes["b"].plot(
        relative * distance, dB(snr), color=colour, label=f"μ = {base_current:g}"
    )
    for key, values in zip("cde", (dB(snr), rate, strength), strict=True):
        axes[key].plot(relative, values, color=colour)
    in_dB = plots.decibels(measured[:, 0])
    plots.points(axes["b"], some_relative * distance, in_dB, colour)
    for key, values in zip(
        "cde", (in_dB, measured[:, 1], measured[:, 2]), strict=True
    ):
        plots.points(axes[key], some_relative, values, colour)
for key, label in zip("bcde", (SNR, SNR, r"$r$ ($1/\tau_m$)", "$V$"), strict=True):
    axes[key].set(xlabel=r"$\sigma$" if key == "b" else SIGMA_R, ylabel=label)
axes["b"].legend(loc="lower right", labelspacing=0.2)
plots.letter(list(axes.values()))
page.figure(
    figure,
    "relative-units",
    finding="In relative units, three very different neurons have nearly the same resonance.",
    caption=r"(a) The rescaled problem, with the hazard and the density at $\sigma_r$ = 1/2 drawn above it at an arbitrary scale. (b–e) Three mean inputs with $\varepsilon_r$ = 1 and Ω = 0.35π, against the absolute and the relative noise. Points are simulations.",
    alt="A noiseless voltage that approaches the threshold in each cycle; three SNR curves that differ against absolute noise and nearly coincide against relative noise.",
    covers=["Fig. 5.18", "Fig. 5.21"],
)
# The speed Y at t = 6 for μ = 0.9 (γ = 9), ε = σ = 0.1 and Ω = 1.
t = 6 + np.array([-1e-4, 0, 1e-4])
f = np.cos(t - np.pi / 4) - np.exp(-t) * np.cos(np.pi / 4)
x = 1 + 9 * np.exp(-t) - f / np.sqrt(2)
printed = 9 * np.exp(-6) - (f[1] - np.cos(6)) / np.sqrt(2)
v0 = integrate.solve_ivp(
    lambda t, v: 0.9 + 0.1 * np.cos(t) - v, (0, 6), [0], rtol=1e-9, atol=1e-12
).y[0, -1]
speed = (0.9 + 0.1 * np.cos(6) - v0) / 0.1
page.claim(
    "Eq. 5.4b",
    "the voltage's speed Y in the hazard contains g(t) = f(t) − cos(Ωt + φ₀)",
    speed,
    agrees=np.isclose(speed, printed, rtol=1e-4),
    confirmed=np.isclose(speed, (x[0] - x[2]) / 2e-4, rtol=1e-4),
    expect="corrected",
    uses=[],
    note=f"Y at t = 6 for μ = 0.9, ε = σ = 0.1 and Ω = 1, from the voltage's differential equation and from the slope of the thesis's own x(t). The printed form gives {printed:.3f}; its cosine needs the factor √(1 + Ω²).",
)

# %% [markdown]
# The curves of {numref}`fig-relative-units` part only at strong noise, where the neuron with the shortest recovery fires fastest. Now we can survey the whole space.

# %%
currents, strengths = [0.6, 0.7, 0.9, 0.95], [0.4, 0.6, 0.8, 0.9, 1.0, 1.2]
panel_omegas = np.linspace(0.1, 1, map_points) * np.pi
panel_sigmas = np.geomspace(0.2, 2, map_points)


def snr_map(neuron, hazard=None, every=1):
    points = itertools.product(panel_omegas, panel_sigmas * (1 - neuron[0]))
    return np.array(
        [response((*point, *neuron), hazard)[0] for point in list(points)[::every]]
    )


afferent = [(m, e * (1 - m), 0.0) for m in currents for e in strengths]
maps = np.array(compute.sweep(snr_map, afferent, backend))
optima = compute.sweep(lambda neuron: optimum(*neuron), afferent, backend)


# %% tags=["hide-input"]
def show_maps(axes, neurons, maps, optima):
    """Each column shares a colour scale, and these are returned."""
    scales = []
    for j, column in enumerate(axes.T):
        mine = range(j, len(neurons), axes.shape[1])
        levels = np.linspace(0, np.ceil(max(dB(optima[k].snr) for k in mine)), 17)
        for panel, k in zip(column, mine, strict=True):
            base_current, swing, _ = neurons[k]
            filled = plots.contour_map(
                panel,
                panel_omegas,
                panel_sigmas,
                floored(maps[k]).reshape(map_points, -1),
                levels,
            )
            panel.plot(
                optima[k].omega,
                np.sqrt(2 * optima[k].D) / (1 - base_current),
                "*" if optima[k].interior else "<",
                color=plots.EXACT,
                markersize=5,
                clip_on=False,
            )
            if j == 0:
                panel.set_ylabel(f"μ = {base_current:g}\n{SIGMA_R}")
        column[0].set_title(
            f"{EPSILON_R} = {swing / (1 - base_current):.1f}", loc="center"
        )
        column[-1].set(xlabel=r"$\Omega$", xticks=[1, 2, 3])
        axes[0, 0].figure.colorbar(
            filled,
            ax=column,
            location="bottom",
            ticks=levels[::8],
            label="dB",
            aspect=12,
            pad=0.02,
            format="%g",
            shrink=0.85,
        )
        scales.append(filled)
    return scales


figure, axes = plots.panels(4, 6, height=5.9, sharex=True, sharey=True)
show_maps(axes, afferent, maps, optima)
page.figure(
    figure,
    "resonance-atlas",
    finding="The best noise is always near the same height; the best frequency slides to the left edge for a low mean input and a weak signal.",
    caption="The SNR for 24 neurons and signals. A star is an optimum within the map, and a triangle one on its edge. Black is 0 dB or less, or less than one spike in the window. The ranges of the axes are our choice.",
    alt="Twenty-four maps of the SNR over frequency and relative noise, each with one bright region at a relative noise near two thirds.",
    covers=["Fig. 5.17"],
)


# %% tags=["hide-input"]
def columns(neurons, optima):
    """The best SNR, relative noise and frequency."""
    return np.array(
        [
            [found.snr, np.sqrt(2 * found.D) / (1 - neuron[0]), found.omega]
            for neuron, found in zip(neurons, optima, strict=True)
        ]
    ).T


at_optimum = [
    (found.omega, np.sqrt(2 * found.D), *neuron)
    for neuron, found in zip(afferent, optima, strict=True)
]
measured = tested("at the 24 optima", at_optimum)
top_snr, top_sigma, top_omega = columns(afferent, optima).reshape(3, 4, 6)
per_period = (
    np.reshape([response(point)[1] for point in at_optimum], (4, 6))
    * 2
    * np.pi
    / top_omega
)
figure, axes = plots.panels(2, 2, height=4.3, sharex=True)
for i, (base_current, colour) in enumerate(
    zip(currents, plots.shades(4), strict=True)
):
    for panel, values in zip(
        axes.flat, (top_snr, top_sigma, top_omega, per_period), strict=True
    ):
        panel.plot(strengths, values[i], color=colour, label=f"μ = {base_current:g}")
    plots.points(axes[0, 0], strengths, measured[6 * i : 6 * i + 6, 0], colour)
    plots.points(
        axes[1, 1],
        strengths,
        measured[6 * i : 6 * i + 6, 1].scaled(2 * np.pi / top_omega[i]),
        colour,
    )
axes[0, 1].axhline(2 / 3, color=plots.GUIDE, linestyle=":")
axes[1, 1].axhline(1, color=plots.GUIDE, linestyle=":")
axes[0, 1].set_ylim(0, 1)
for panel, label in zip(
    axes.flat,
    ("best SNR, as a ratio", f"best {SIGMA_R}", f"best {OMEGA}", "spikes per period"),
    strict=True,
):
    panel.set_ylabel(label)
for panel in axes[1]:
    panel.set_xlabel(EPSILON_R)
plots.letter(axes)
plots.legend_below(figure, axes[0, 0])
page.figure(
    figure,
    "resonance-optima",
    finding="The best SNR depends on the relative amplitude alone, and the best noise on hardly anything.",
    caption="The optima of the 24 maps. Points are simulations at those optima.",
    alt="The best SNR rises linearly with the relative amplitude for all mean inputs, the best relative noise stays near two thirds, and the best frequency rises with the amplitude.",
    covers=["Fig. 5.19"],
)
page.claim(
    "Sec. 5.3.2",
    "the best relative noise is about 2/3",
    top_sigma.mean(),
    agrees=bool(np.all(np.round(3 * top_sigma) == 2)),
    uses=["window"],
    note=f"The mean of the 24 optima. All round to two thirds; they range from {top_sigma.min():.2f} to {top_sigma.max():.2f}.",
)
by_amplitude, by_current = np.ptp(top_snr.mean(axis=0)), np.ptp(top_snr.mean(axis=1))
page.claim(
    "Chapter 6",
    "the best SNR follows the base current, not the amplitude",
    by_amplitude / by_current,
    agrees=by_current > by_amplitude,
    expect="corrected",
    uses=["window"],
    confirmed=np.ptp(measured.value[:, 0].reshape(4, 6).mean(axis=0))
    > np.ptp(measured.value[:, 0].reshape(4, 6).mean(axis=1)),
    note="The range due to the amplitude over that due to the current. Section 5.3.2 and the simulations have it this way round.",
)
straight = np.corrcoef(np.tile(strengths, 4), top_snr.ravel())[0, 1]
page.claim(
    "Fig. 5.19",
    "the best SNR grows linearly with the relative amplitude",
    straight,
    agrees=straight > 0.99,
    uses=["window"],
    note="The correlation over all 24 optima.",
)
page.numbers(
    lowest_sigma=top_sigma.min(),
    highest_sigma=top_sigma.max(),
)

# %% [markdown]
# Across {numref}`fig-resonance-atlas` the best $\sigma_r$ stays between {value}`lowest_sigma:.2f` and {value}`highest_sigma:.2f` ({numref}`fig-resonance-optima`). The thesis leaves that unexplained, but {eq}`eq-snr-product` gives the order of it. For a weak signal the rate is about $e^{-1/\sigma_r^2}$ times a slowly
# changing factor, as for the [Arrhenius hazard](hazards.ipynb). The signal changes the distance 1 in that exponent by a share $\propto\varepsilon_r$, so it modulates the rate by a share $\propto\varepsilon_r/\sigma_r^2$, and $V$ is half of that share. So $rV^2$ goes as $\sigma_r^{-4}e^{-1/\sigma_r^2}$, whose maximum is at $\sigma_r=1/\sqrt2\approx0.71$, whatever the amplitude and the reset.
#
# ## Where the second resonance ends
#
# For the lowest mean input and weak signals, the optimum lies at or next to the slow edge of its map. Is the peak merely outside it? We follow the ridge of best noise down to much slower signals.

# %% tags=["hide-input"]
ridge_omegas = np.geomspace(0.1, 2.2, max(curve_points // 2, 4))
ridge_sigmas = np.array([0.54, 0.62, 0.70, 0.78])


def ridge(point):
    """The highest SNR over the noise, from a parabola through four values."""
    omega, base_current, strength = point
    distance = 1 - base_current
    values = [
        response((omega, sigma * distance, base_current, strength * distance))[0]
        for sigma in ridge_sigmas
    ]
    return np.polyval(
        np.polyfit(ridge_sigmas, np.nan_to_num(values), 2), np.linspace(0.45, 0.9, 91)
    ).max()


ridges = np.reshape(
    compute.sweep(
        ridge,
        [
            (w, m, e)
            for m in (0.6, 0.9)
            for e in (0.4, 0.8, 1.2)
            for w in ridge_omegas
        ],
        backend,
    ),
    (2, 3, -1),
)
figure, axes = plots.panels(1, 2, height=2.7, sharey=True)
for panel, base_current, curves in zip(axes, (0.6, 0.9), ridges, strict=True):
    for strength, curve, colour in zip(
        (0.4, 0.8, 1.2), curves, plots.shades(3), strict=True
    ):
        panel.semilogx(
            ridge_omegas, dB(curve), color=colour, label=f"{EPSILON_R} = {strength:g}"
        )
    panel.set(
        title=f"μ = {base_current:g}, γ = {base_current / (1 - base_current):.2g}",
        xlabel=OMEGA,
    )
    plots.plain_log_ticks(panel.xaxis)
axes[0].set_ylabel("best SNR (dB)")
plots.legend_below(figure, axes[0])
plots.letter(axes)
page.figure(
    figure,
    "resonance-ends",
    finding="With a short recovery and a weak signal, slower is always better.",
    caption=r"The highest SNR for each frequency, with $\sigma_r$ between 0.45 and 0.9.",
    alt="For the high mean input all three curves have a peak near frequency one. For the low mean input the weakest signal's curve only falls.",
)
slower, faster = (
    setting(omega, 0.66 * 0.4, 0.6, 0.16) for omega in (0.1 * np.pi, 0.33 * np.pi)
)
duel = [
    measure.locking_snr(
        nn.simulate(
            *pair, trials=2 * trials, duration=2000, seed=seed, backend=backend
        ),
        pair[1].omega,
        200,
    )
    for pair in (slower, faster)
]
rise = np.diff(dB(ridges[0, 0])).max()
page.claim(
    "Sec. 5.3.2",
    "the SNR has a maximum in both noise and frequency for all 24 combinations of base current and amplitude",
    rise,
    agrees=rise > 0,
    expect="corrected",
    uses=["window"],
    sampled=True,
    confirmed=duel[0].value - duel[1].value
    > 4 * np.hypot(duel[0].error, duel[1].error),
    note="For μ = 0.6 and the weakest signal the best SNR only falls as the frequency rises; this is its largest step, in dB. A simulation also finds Ω = 0.1π better than 0.33π.",
)
page.numbers(
    gain_high=dB(ridges[1, 1].max() / ridges[1, 1, 0]),
    gain_low=dB(ridges[0, 1].max() / ridges[0, 1, 0]),
)

# %% [markdown]
# It is not ({numref}`fig-resonance-ends`). At $\varepsilon_r=0.8$ the peak stands {value}`gain_high:.1f` dB above the slowest signal for $\mu=0.9$, but {value}`gain_low:.2f` dB for $\mu=0.6$, and for the weakest signal there is none. A neuron that recovers quickly loses little by firing several times on a crest, and
# a slow signal passes the membrane undamped. The [transition matrices](spike_trains.ipynb) at the optima show this change of strategy: a finger along the diagonal means bursts, and a horizontal bar means locking ({numref}`fig-optimal-matrices`).

# %% tags=["hide-input"]
figure, axes = plots.panels(2, 3, height=4.5, sharex=True, sharey=True)
for panel, k in zip(axes.flat, (0, 2, 5, 18, 20, 23), strict=True):
    plots.transition_map(
        panel, theory.phase_locking(*setting(*at_optimum[k])), label=""
    )
    panel.set_title(f"μ = {currents[k // 6]:g}, {EPSILON_R} = {strengths[k % 6]:g}")
figure.supxlabel(r"phase $\phi$", fontsize="medium")
figure.supylabel(r"next phase $\psi$", fontsize="medium")
plots.letter(axes)
page.figure(
    figure,
    "optimal-matrices",
    finding="A low mean input bursts at its optimum unless the signal is strong; a high one always locks.",
    caption="Transition densities at six of the optima.",
    alt="Six transition matrices. The top left has a finger along the diagonal, and the bottom row has horizontal bars.",
    covers=["Fig. 5.22"],
)

# %% [markdown]
# ## A higher reset
#
# Cortical neurons seem to be reset only part of the way. By the rescaling, that can do nothing but lower $\gamma$. So it should leave the best SNR and noise alone, and make the best frequency depend more on the amplitude, as a low mean input does.

# %% tags=["hide-input"]
cortical = [
    (m, e * (1 - m), high_reset) for m in (0.9, 0.95) for e in (0.4, 0.8, 1.2)
]
cortical_optima = compute.sweep(lambda neuron: optimum(*neuron), cortical, backend)
figure, axes = plots.panels(2, 3, height=4.9, sharex=True, sharey=True)
meshes = show_maps(
    axes, cortical, compute.sweep(snr_map, cortical, backend), cortical_optima
)
spots = [(0.7, 1.5), (1.7, 1.1), (2.6, 0.7)]
spot_points = tested(
    "in the maps for the high reset",
    [(w, s * (1 - neuron[0]), *neuron) for neuron in cortical for w, s in spots],
)
for k, (panel, values) in enumerate(
    zip(axes.flat, spot_points.value[:, 0].reshape(6, -1), strict=True)
):
    colours = {"cmap": meshes[k % 3].cmap, "norm": meshes[k % 3].norm}
    panel.scatter(
        *np.transpose(spots),
        c=floored(values),
        s=60,
        edgecolors="white",
        linewidths=0.8,
        **colours,
    )
page.figure(
    figure,
    "cortical-maps",
    finding="A high reset acts like a low mean input.",
    caption=f"The SNR with the reset at {high_reset:g}. Stars and triangles are as in the atlas above. Discs are filled with the colour of a simulated SNR, so they blend in where it agrees.",
    alt="Six maps of the SNR over frequency and relative noise, similar to those for a low mean input.",
    covers=["Fig. 5.23"],
)

# %% tags=["hide-input"]
measured = tested(
    "at the optima for the high reset",
    [
        (found.omega, np.sqrt(2 * found.D), *neuron)
        for neuron, found in zip(cortical, cortical_optima, strict=True)
    ],
)
figure, axes = plots.panels(2, 2, height=4.6)
for panel, low, high, label in zip(
    axes.flat,
    (top_snr, top_sigma, top_omega),
    columns(cortical, cortical_optima).reshape(3, 2, 3),
    ("best SNR, as a ratio", f"best {SIGMA_R}", f"best {OMEGA}"),
    strict=False,
):
    for i, colour in enumerate(("C0", "C1")):
        panel.plot(
            strengths,
            low[2 + i],
            color=colour,
            label=f"μ = {currents[2 + i]:g}, reset 0",
        )
        panel.plot(
            [0.4, 0.8, 1.2],
            high[i],
            "--",
            color=colour,
            label=f"μ = {currents[2 + i]:g}, reset {high_reset:g}",
        )
    panel.set(xlabel=EPSILON_R, ylabel=label)
for i, colour in enumerate(("C0", "C1")):
    plots.points(axes[0, 0], [0.4, 0.8, 1.2], measured[3 * i : 3 * i + 3, 0], colour)
axes[0, 1].set_ylim(0, 1)
first = cortical_optima[0]
plots.transition_map(
    axes[1, 1],
    theory.phase_locking(*setting(first.omega, np.sqrt(2 * first.D), *cortical[0])),
    label="$K$",
)
axes[1, 1].set(
    xlabel=r"$\phi$", ylabel=r"$\psi$", title=f"μ = 0.9, {EPSILON_R} = 0.4"
)
plots.legend_below(figure, axes[0, 0])
plots.letter(axes)
page.figure(
    figure,
    "cortical-optima",
    finding="Only the best frequency feels the reset.",
    caption="(a–c) The optima for both resets. Points are simulations with the high one. (d) The matrix at the optimum of the weakest signal with the high reset.",
    alt="The best SNR and noise coincide for both resets, the best frequency is steeper for the high reset, and a matrix shows bursting.",
    covers=["Fig. 5.24"],
)

# %% [markdown] tags=["published"]
# {numref}`fig-cortical-maps` and {numref}`fig-cortical-optima` bear that out.

# %% [markdown]
# For a last test we take three resets, and choose the mean input for each so that they have the same $\gamma$. They should then be interchangeable, so we let them take turns along each curve.
# We also ask whether the best [hazard model](hazards.ipynb), put in place of the exact interval density, gives the same SNR.

# %% tags=["hide-input"]
gammas, resets = [2, 2.5, 4, 8, 12, 20], [0.0, 0.35, 0.7]
swings = np.linspace(0.5, 1.2, 2 * amplitude_points - 1)


def with_coefficient(gamma, strength, reset):
    base_current = (gamma + reset) / (1 + gamma)
    return base_current, strength * (1 - base_current), reset


family = [
    with_coefficient(gamma, strength, resets[(i + j) % 3])
    for i, gamma in enumerate(gammas)
    for j, strength in enumerate(swings)
]
family_omegas = columns(
    family, compute.sweep(lambda neuron: optimum(*neuron), family, backend)
)[2].reshape(6, -1)
# A stride that shared a factor with the side of a map would miss whole rows of it.
every = next(n for n in itertools.count(9) if np.gcd(n, map_points) == 1)
hazard_maps = np.array(
    compute.sweep(
        lambda neuron: snr_map(neuron, "arrhenius_current", every), afferent, backend
    )
)
both = np.isfinite(hazard_maps + maps[:, ::every])
exact, approximate = dB(maps[:, ::every][both]), dB(hazard_maps[both])
figure, axes = plots.mosaic("ab;ac", height=4.6, width_ratios=(1.2, 1))
left, middle, right = (axes[key] for key in "abc")
triplets = [with_coefficient(4, 0.8, reset) for reset in resets]
turn_omegas = np.linspace(0.4, 2.8, 9)
measured = tested(
    "for three resets",
    [
        (omega, 0.66 * (1 - neuron[0]), *neuron)
        for omega, neuron in zip(turn_omegas, itertools.cycle(triplets))
    ],
)
base_current, swing, _ = triplets[0]
curve = responses(omegas, [0.66 * (1 - base_current)], [base_current], [swing])[0]
middle.plot(omegas, dB(curve.ravel()), color=plots.EXACT)
for k, marker in enumerate("ox^"):
    in_dB = plots.decibels(measured[k::3, 0])
    plots.points(
        middle, turn_omegas[k::3], in_dB, plots.FIRST_ORDER, fmt=marker, markersize=4
    )
middle.set(
    xlabel=OMEGA, ylabel=SNR, title=f"γ = 4, {EPSILON_R} = 0.8, {SIGMA_R} = 0.66"
)
for i, (gamma, colour) in enumerate(zip(gammas, plots.shades(6), strict=True)):
    left.plot(
        swings, family_omegas[i], color=colour, linewidth=1, label=f"γ = {gamma:g}"
    )
    for j, strength in enumerate(swings):
        left.plot(
            strength,
            family_omegas[i, j],
            "ox^"[(i + j) % 3],
            color=colour,
            markersize=4,
            clip_on=False,
        )
left.set(xlabel=EPSILON_R, ylabel=f"best {OMEGA}")
left.legend(ncols=2, loc="lower right", columnspacing=1, handlelength=1)
right.plot(
    exact, approximate, ".", color=plots.FIRST_ORDER, markersize=2, rasterized=True
)
right.axline((0, 0), slope=1, color=plots.EXACT, linewidth=0.8)
right.axline((2, 0), slope=1, color=plots.EXACT, linewidth=0.8, linestyle="--")
right.set(xlabel="exact SNR (dB)", ylabel="hazard model (dB)")
plots.letter([left, middle, right])
page.figure(
    figure,
    "refractory-collapse",
    finding="Only the refractory coefficient matters, and a hazard model captures the SNR.",
    caption=f"(a) The best frequency for the resets 0 (circles), 0.35 (crosses) and 0.7 (triangles). (b) Simulations with those resets, against the theory for the reset 0. (c) The SNR of the Arrhenius-and-current model at one in {every} points of the atlas; the dashed line is 2 dB below the diagonal.",
    alt="Best frequencies for different resets fall on one curve for each refractory coefficient, and so do simulated SNRs. The hazard model's SNR lies close to the exact one.",
    covers=["Fig. 5.25", "Fig. 5.20"],
)
twins = [response((1.0, 0.66 * (1 - neuron[0]), *neuron))[0] for neuron in triplets]
page.claim(
    "Fig. 5.25",
    "the response depends on μ and the reset only through γ",
    np.ptp(twins) / twins[0],
    agrees=np.ptp(twins) < 1e-6 * twins[0],
    uses=[],
    note="The relative spread of the SNR over three resets. It is an identity, so this is rounding.",
)
page.numbers(hazard_miss=np.quantile(np.abs(approximate - exact), 0.95))

# %% [markdown]
# Each $\gamma$ gives one smooth curve, whichever reset produced it ({numref}`fig-refractory-collapse`). The hazard model is within {value}`hazard_miss:.1f` dB of the exact SNR at 95% of the points, so the resonance needs no more than a soft threshold and a recovery.
#
# ## Where it fails
#
# This SNR compares the line with a Poisson train, not with the spectrum beside it. It therefore rewards tight locking, and says nothing on whether the rate is a faithful copy of the signal. For a weak signal in a regular neuron the two differ much, as the [last chapter of the book](connections.ipynb) shows.
# All inputs here are below threshold on average; above it the neuron has a rhythm of its own, and noise mostly harms.
#
# ## Summary
#
# - The SNR is about the number of spikes times the square of their vector strength.
# - Noise raises the first and lowers the second. The best noise amplitude is about two thirds of the distance from the mean input to the threshold.
# - The best period matches the neuron's recovery. That resonance is marked only if the refractory coefficient is well above 1.
#
# ## Checks

# %% tags=["remove-input"]
page.checks()

# %% [markdown]
# ## Exercises
#
# **1. A longer look.** How should the SNR and the optimum change if the window is ten times longer?

# %% tags=["solution"]
# If the SNR is well above 1, it gains nearly 10 dB. The optimum then hardly moves,
# since the rate and the vector strength do not depend on the window.
longer = theory.snr_optimum(
    nn.LIF(mu=mu, D=1),
    amplitude=amplitude,
    duration=10 * window,
    D=(best.D / 4, 4 * best.D),
    omega=(best.omega / 1.5, 1.5 * best.omega),
)
print(f"the SNR gains {dB(longer.snr / best.snr):.1f} dB")
print(f"the best noise changes by a factor of {np.sqrt(longer.D / best.D):.2f}")
print(f"the best frequency changes by a factor of {longer.omega / best.omega:.2f}")

# %% [markdown]
# **2. Bring the resonance back.** The thesis predicts that an absolute refractory time can replace a deep reset. Try it on the neuron without a resonance, which has $\mu=0.6$ and $\varepsilon_r=0.4$.

# %% tags=["solution"]
# An optimum that is not interior lies on a bound of the search, and is no resonance.
for tau_ref in (0.0, 2.0):
    found = theory.snr_optimum(
        nn.LIF(mu=0.6, D=1, tau_ref=tau_ref),
        amplitude=0.16,
        duration=window,
        D=(0.01, 0.1),
        omega=(0.3, 2),
    )
    print(f"tau_ref {tau_ref}: omega {found.omega:.2f}, interior: {found.interior}")

# %% [markdown]
# ## References
#
# ```{footbibliography}
# ```
