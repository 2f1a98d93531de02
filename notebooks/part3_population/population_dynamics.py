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
#       neurons: 500
#       runs: 3
#       grid: 2
#     paper:
#       neurons: 200000
#       runs: 32
#       grid: 12
# ---

# %% [markdown]
# # Population dynamics
#
# Models of whole brain areas give each population one variable, a rate that follows its input at once. That is cheap, but the
# [last chapter](renewal_modes.ipynb) showed what it leaves out: spiking neurons ring. Can two more variables put the ringing back?
#
# {footcite:t}`gallice2018` derives such a model, tests it on uncoupled neurons, and breaks off at the heading "coupled neurons". We repeat the test, and then write
# the missing section. Inhibition with a delay makes the population oscillate, at a coupling where the classical model still predicts rest. One mode gets
# the onset right to a few percent.

# %% tags=["parameters"]
# fmt: off
nu_max = 100.0  # highest hazard, in Hz
dead_time = 0.01  # dead time, in s
tau_m = 0.01  # time constant of the input potential, in s
epsilon = 1.0  # amplitude of the periodic input, in mV
delay = 0.005  # delay of the coupling, in s
J = -30.0  # coupling of the main example, in mV
nu_regular = 2000.0  # highest hazard of the regular neurons, in Hz
D_pif = 0.02  # noise intensity of the PIF in the last section
neurons = 10_000  # size of a spiking population
runs = 8  # independent populations behind an error bar
grid = 6  # delays and couplings at which spiking populations are run
seed = 1  # seed of the random numbers
backend = "local"  # where the heavy cells run: local, local:N, mpi:N or slurm:N
# fmt: on

# %% tags=["hide-input"]
from dataclasses import replace

import numpy as np
from scipy import integrate

import noisyneuron as nn
from noisyneuron import compute, experiments, measure, theory
from noisyneuron.compendium import plots
from noisyneuron.compendium.page import Page

page = Page("population_dynamics", globals(), work="gallice")
page.require_positive(
    "nu_max", "dead_time", "tau_m", "epsilon", "delay", "nu_regular", "D_pif"
)
page.require(J < 0, f"J must be inhibitory, below 0, got {J}")
page.require(runs >= 2, f"runs must be at least 2 to give an error, got {runs}")
MS, TWO_PI = 1000, 2 * np.pi
# The exact theory, one mode and none, as the argument `modes` and as they are drawn.
LEVELS = {
    None: {"color": plots.EXACT, "label": "exact"},
    1: {"color": plots.FIRST_ORDER, "label": "one mode"},
    0: {"color": plots.BELOW_THRESHOLD, "label": "rate model", "linestyle": "--"},
}


# %% [markdown]
# ## One population, three descriptions
#
# All neurons share an input potential $h$, which filters the mean input $\mu$, a signal $s(t)$ and the population's own activity $A$:
#
# $$
# \tau_m\dot h = -h + \mu + s(t) + \tau_m J\,A(t-d).
# $$ (eq-potential)
#
# Each spike of one of the $N$ neurons moves $h$ by $J/N$, a delay $d$ later. The draft has no delay; we add it. Each neuron fires with the hazard $\rho(\tau,h)$ of its own
# age and the *present* potential. Ours are Poisson neurons with a dead time $\Delta$, after which their hazard is $\nu=\Phi(h)$, as in the draft's Fig. 10.1. For now $J=0$.

# %%
Phi = nn.Sigmoid(maximum=nu_max, midpoint=15, gain=1)
alone = nn.Population(
    neuron=nn.DeadTimePoisson(nu=0, dead_time=dead_time),
    transfer=Phi,
    tau_m=tau_m,
    mu=15,
)
neuron = alone.at(15)  # One of its neurons, at the constant potential h = 15 mV.

# %% [markdown]
# We can simulate $N$ **spiking neurons**. For infinite $N$ we can solve the **density equation** of the last chapter, which is exact. Or we can expand
# the density in modes, and keep a few.
#
# The modes belong to one value of $h$, so the basis moves as $h$ does. The weight $a_n=\int\psi_n q\,d\tau$ then changes for two reasons: $q$ relaxes, and $\psi_n$ moves.
# The first gives $\lambda_na_n$ as before, and the second $\dot h\int q\,\partial_h\psi_n\,d\tau$. Put in $q=\sum_ma_m\phi_m$, and you have the **reduced model**,
#
# $$
# \dot a_n = \lambda_n a_n + \dot h\sum_m C_{nm}a_m, \qquad A = \sum_n F_n a_n .
# $$ (eq-reduced)
#
# $\lambda_n$, $F_n$ and the *coupling coefficients* $C_{nm} = \int \partial_h\psi_n\,\phi_m\,d\tau$ are functions of $h$, and $a_0=1$ always. Only a *change* of the input excites the modes. With none
# kept, $A=F_0(h)$: this is the classical rate model. With one pair kept, the population is three real equations, for $h$ and the complex $a_1$.
#
# For the dead-time neuron $\psi_n = e^{\lambda_n\min(\tau,\Delta)}$, and the integrals are elementary. With $w_n=\nu+\lambda_n$, a prime for $d/dh$, and $m\ne n$,
#
# $$
# \begin{aligned}
# C_{nm} &= \frac{\Phi'\,\lambda_n w_m}{\nu\,(\lambda_n-\lambda_m)\,w_n\,(1+\Delta w_m)}, \\
# C_{nn} &= \frac{\Phi'\,\lambda_n\Delta\,(1+\Delta w_n/2)}{\nu\,(1+\Delta w_n)^2}.
# \end{aligned}
# $$
#
# The second differs from the draft's eq. 7.12, whose units do not match. For other hazards the library does the integrals numerically. Here is the whole one-mode model by hand,
# for a step of $\mu$ from 15 to 18 mV:


# %%
def coefficients(h):
    """λ₁, then F₀ and F₁, then C₁₀, C₁₁ and C₁,₋₁ as derivatives by h."""
    modes, slope = theory.modes(alone.at(h), 1), Phi(h) * (1 - Phi(h) / nu_max)
    return (
        modes.eigenvalues[1],
        modes.amplitudes,
        [slope * modes.coupling(1, m) for m in (0, 1, -1)],
    )


def one_mode(t, state):
    h, a = state[0].real, state[1]
    root, _, C = coefficients(h)
    h_dot = (18 - h) / tau_m
    return h_dot, root * a + h_dot * (C[0] + C[1] * a + C[2] * np.conj(a))


h, a = integrate.solve_ivp(
    one_mode, (0, 0.01), [15 + 0j, 0j], rtol=1e-7, atol=1e-9
).y[:, -1]
F = coefficients(h.real)[1]
library = theory.reduced_dynamics(replace(alone, mu=18), 0.01, start=15).value
print(f"after 10 ms, by hand: {(F[0] + 2 * F[1] * a).real:.2f} Hz")
print(f"from the library: {library:.2f} Hz")

# %% [markdown]
# Now all three descriptions, under an input that steps up and down. Beside the dead-time neuron we try a more regular one, a gamma process whose $\beta$ is set by $h$.


# %%
def activity(population, t, signal=None, modes=None, **options):
    """A(t) from this many modes, or for None from the whole density."""
    if modes is None:
        return theory.density_dynamics(population, t, signal, **options).value
    return theory.reduced_dynamics(
        population, t, signal, modes=modes, **options
    ).value


steps = nn.Sampled(values=np.repeat([0, 3, 3, 3, -2, -2, 0.5, 0.5], 100), dt=2e-4)
regular_gamma = nn.Population(
    neuron=nn.GammaProcess(beta=0, shape=25),
    transfer=lambda h: 1250 * np.exp((h - 15) / 8),
    tau_m=tau_m,
    mu=15,
)
driven = {
    name: nn.simulate_population(
        population, steps, neurons=5 * neurons, duration=0.16, dt=2e-4, seed=seed
    )
    for name, population in (("dead time", alone), ("gamma", regular_gamma))
}

# %% tags=["hide-input"]
figure, axes = plots.panels(
    3, 1, height=5.4, sharex=True, height_ratios=(1, 2.2, 2.2)
)
t, misses = np.linspace(0, 0.16, 3201)[1::2], {}
axes[0].plot(MS * t, 15 + steps(t), color=plots.GUIDE, label=r"$\mu + s$")
axes[0].plot(
    MS * t,
    theory.reduced_dynamics(alone, t, steps, modes=0).h,
    color=plots.SIGNAL,
    label="$h$",
)
axes[0].set_ylabel("mV")
axes[0].legend(ncols=2, loc="upper right")
for panel, population, (name, spikes) in zip(
    axes[1:], (alone, regular_gamma), driven.items(), strict=True
):
    curves = {modes: activity(population, t, steps, modes) for modes in LEVELS}
    for modes, style in LEVELS.items():
        panel.plot(MS * t, curves[modes], **style)
    measured = measure.firing_rate(spikes, 0.002)
    plots.points(panel, MS * measured.t, measured)
    panel.set(title=name, ylabel="$A$ (Hz)")
    page.compare(
        f"Activity under steps, {name}",
        measured,
        curves[None].reshape(80, -1).mean(axis=1),
    )
    misses |= {f"{name[:4]}_{n}": np.std(curves[n] - curves[None]) for n in (0, 1)}
axes[2].set_xlabel("$t$ (ms)")
plots.legend_below(figure, axes[1])
plots.letter(axes)
page.figure(
    figure,
    "steps",
    finding="One mode restores the overshoot and the ringing that the rate model lacks.",
    caption=f"(a) The input and the potential, with τₘ = {MS * tau_m:g} ms. (b) Neurons with Δ = {MS * dead_time:g} ms and a highest hazard of {nu_max:g} Hz. "
    f"(c) A gamma process with CV = 0.2. Points are {5 * neurons:,} spiking neurons.",
    alt="After each step of the input the activity overshoots and rings. The one-mode curve follows it, while the rate model moves smoothly to the new level.",
)
page.numbers(**misses)

# The draft's C_nn, against the definition. The part beyond the dead time is an exponential's integral.
found, nu, age = theory.modes(neuron, 1), neuron.nu, np.linspace(0, dead_time, 2001)
root = found.eigenvalues[1]
above, below = (
    theory.modes(replace(neuron, nu=nu * f), 1).adjoint(1, age)
    for f in (1.0001, 0.9999)
)
product = (above - below) / (2e-4 * nu) * found.eigenfunction(1, age)
defined = integrate.simpson(product, x=age) + product[-1] / (nu + root)
printed = (
    root
    * dead_time
    * (1 + root * (nu + root) / 2)
    / (nu * (1 + dead_time * (nu + root)))
)
page.claim(
    "Eq. 7.12",
    "the dead-time neuron's coupling coefficient Cₙₙ is λΔ(1 + λ(ν + λ)/2) / (ν(1 + Δ(ν + λ))) per unit of ν",
    abs(found.coupling(1, 1)),
    agrees=np.isclose(printed, defined, rtol=1e-3),
    confirmed=np.isclose(found.coupling(1, 1), defined, rtol=1e-5),
    expect="corrected",
    note=f"The modulus of C₁₁ in s, from the definition and from λΔ(1 + Δ(ν + λ)/2) / (ν(1 + Δ(ν + λ))²). The printed formula gives {abs(printed):.0f}.",
    uses=["nu_max", "dead_time"],
)
w = nu + root
page.identity(
    "C₁₀ and C₁₁ of the text, against the library",
    [
        1 / (w * (1 + dead_time * nu)),
        root * dead_time * (1 + dead_time * w / 2) / (nu * (1 + dead_time * w) ** 2),
    ],
    [found.coupling(1, 0), found.coupling(1, 1)],
    1e-8,
)

# %% [markdown] tags=["published"]
# A step up finds many neurons ready to fire. They fire together, are refractory together, and come back together ({numref}`fig-steps`). The rate model sees none of this. One mode
# lowers the rms error from {value}`dead_0:.1f` to {value}`dead_1:.1f` Hz for the dead-time neuron, and from {value}`gamm_0:.1f` to {value}`gamm_1:.1f` Hz for the gamma process.

# %% [markdown]
# ## How fast may the input be?
#
# For a weak input we can say exactly what is lost. Let $h$ deviate by a small multiple of $e^{\lambda t}$. The activity then deviates by $\chi(\lambda)$ times as much; at $\lambda=-i\omega$ this is the susceptibility of
# [Part I](noisy_lif.ipynb). In {eq}`eq-reduced` only the term with $C_{n0}$ is of first order, so $a_n$ follows $h$ with the factor $\lambda C_{n0}/(\lambda-\lambda_n)$. With $M$ modes,
#
# $$
# \chi^{(M)}(\lambda) = F_0' + \lambda\sum_{0<|n|\le M}\frac{F_nC_{n0}}{\lambda-\lambda_n}.
# $$
#
# Each mode adds a resonance to the slope of the rate curve. For the exact answer, note that a dead-time neuron can fire unless it has just done so:
# $A = \Phi(h)\,\big(1-\int_{t-\Delta}^tA\,dt'\big)$. Linearised, this is
#
# $$
# \chi(\lambda) = \frac{\Phi'}{(1+\nu\Delta)\,\big(1+\nu\,(1-e^{-\lambda\Delta})/\lambda\big)} .
# $$
#
# The draft drives the population with $s=\varepsilon\cos\omega t$. It measures the rms error of one mode, divided by the range of the exact activity, and calls that the NRMS. The rms of a cosine is $1/\sqrt8$ of its range, so for a weak input this is
# $|\chi^{(1)}/\chi-1|/\sqrt8$, whatever the amplitude. That is fortunate, since the draft does not give $\varepsilon$.


# %%
def nrms(f, modes):
    t = max(30 * dead_time, 10 * tau_m) + np.arange(200) / (200 * f)
    signal = nn.Cosine(amplitude=epsilon, omega=TWO_PI * f)
    exact = activity(alone, t, signal)
    return np.sqrt(
        np.mean((activity(alone, t, signal, modes) - exact) ** 2)
    ) / np.ptp(exact)


pace = 0.01 / dead_time  # The frequencies that matter scale with the dead time.
tested = pace * np.array([1, 3, 10, 20, 35, 50, 70, 100, 150, 200, 400, 1000])
errors = {modes: np.array([nrms(f, modes) for f in tested]) for modes in (1, 0)}

# %% tags=["hide-input"]
f = pace * np.geomspace(1, 1000, 500)
filtered = 1 - 1j * TWO_PI * f * tau_m
chi = {
    modes: theory.linearised(alone, modes=modes).response(TWO_PI * f) * filtered
    for modes in (*LEVELS, 10)
}
slope = nu * (1 - nu / nu_max)
probed = pace * np.array([3, 10, 25, 45, 60, 75, 95, 125, 175, 225.0])
measured = experiments.cosine_response(
    neuron,
    TWO_PI * probed,
    amplitude=0.08 * nu,
    trials=neurons // 2,
    duration=4 / pace,
    seed=seed,
    backend=backend,
).chi1.scaled(slope)
expected = slope * theory.chi1(neuron, TWO_PI * probed)
page.compare(
    "Linear response of spiking neurons", measured, expected, 0.01 * np.abs(expected)
)
exponent = -1j * TWO_PI * f
page.identity(
    "The exact χ of the text, against the library",
    slope
    / (1 + nu * dead_time)
    / (1 - nu * np.expm1(-exponent * dead_time) / exponent),
    chi[None],
    1e-6,
)
figure, (left, right) = plots.panels(1, 2, height=3)
for modes, style in LEVELS.items():
    left.semilogx(f, np.abs(chi[modes]), **style)
    if modes is not None:
        right.semilogx(f, np.abs(chi[modes] / chi[None] - 1) / np.sqrt(8), **style)
        right.plot(tested, errors[modes], "x", color=style["color"], markersize=5)
left.semilogx(
    f, np.abs(chi[10]), color=plots.SECOND_ORDER, linewidth=0.9, label="10 modes"
)
right.semilogx(
    f,
    np.abs(chi[10] / chi[None] - 1) / np.sqrt(8),
    color=plots.SECOND_ORDER,
    linewidth=0.9,
)
plots.points(left, probed, plots.modulus(measured))
left.set(xlabel="$f$ (Hz)", ylabel=r"$|\chi|$ (Hz/mV)", ylim=(0, None))
right.set(xlabel="$f$ (Hz)", ylabel="NRMS")
plots.legend_below(figure, left)
plots.letter([left, right])
page.figure(
    figure,
    "nrms",
    finding="One mode captures the first resonance, and is no better than none beyond it.",
    caption="(a) The gain from the potential to the activity. Points are spiking neurons, checked with an allowance of 1% for the finite signal. "
    f"(b) The error of the reduced models. Lines are the linear theory, and crosses are full solutions with ε = {epsilon:g} mV.",
    alt="The exact gain has a series of resonances, of which one mode follows the first. Its error grows with frequency and levels off above 100 hertz.",
    covers=["Fig. 10.1"],
)
low, high = errors[1][tested <= 100 * pace], errors[1][tested > 100 * pace]
page.claim(
    "Fig. 10.1",
    "one mode fails above 100 Hz",
    high.min(),
    agrees=high.min() > max(low.max(), 0.1),
    uses=["nu_max", "dead_time", "tau_m", "epsilon"],
    note="The lowest NRMS that we find above 100 Hz; we ask that it exceed 0.1 and all below.",
)
page.numbers(
    at_10=errors[1][2],
    none_at_10=errors[0][2],
    at_100=errors[1][7],
    ring=root.imag / TWO_PI,
    fast=abs(chi[1][-1]) / (slope / (1 + nu * dead_time)),
)

# %% [markdown] tags=["published"]
# The draft says that one mode fails above 100 Hz, and {numref}`fig-nrms` agrees. But there is no sharp edge. The error climbs steadily, from {value}`at_10:.3f` at 10 Hz, where the rate model has
# {value}`none_at_10:.3f`, to {value}`at_100:.2f` at 100 Hz. The scale is set by the first mode's frequency, here {value}`ring:.0f` Hz. Very fast input reaches the neurons that are not refractory at once, and
# one mode gets only {value}`fast:.2f` of that response.

# %% [markdown]
# ## Closing the loop
#
# Now let $J<0$. In a stationary state all $a_n$ but $a_0$ vanish, so every description has the same fixed point, $h^* = \mu+\tau_mJF_0(h^*)$. We raise $\mu$ along with the inhibition, so
# that $h^*$ stays at 15 mV. Then only the loop changes, and not the neurons.
#
# Disturb the fixed point by $e^{\lambda t}$. The activity answers with $\chi(\lambda)$, returns after the delay, and must reproduce the disturbance in {eq}`eq-potential`:
#
# $$
# 1 + \lambda\tau_m = \tau_m J\,\chi(\lambda)\,e^{-\lambda d}.
# $$ (eq-stability)
#
# Oscillations set in when a root $\lambda$ crosses the imaginary axis. That takes two things. The loop must lag by half a cycle, so that inhibition arrives when the activity is low anyway
# {footcite:p}`brunel1999`. And at that frequency its gain must reach 1. The descriptions differ only in $\chi$, and the rate model, which lacks the resonance, underestimates the gain near it. `onset` returns the weakest coupling that meets both conditions, and its frequency.


# %%
def coupled(J, delay):
    return replace(
        alone, coupling=J, delay=delay, mu=15 - tau_m * J * theory.rate(neuron)
    )


span = max(dead_time, delay / 1.5)
delays = np.linspace(min(0.1 * span, delay), 2 * span, 58)
onsets = {
    modes: np.array(
        [
            theory.linearised(coupled(0, d), modes=modes).onset() or (np.nan, np.nan)
            for d in delays
        ]
    )
    for modes in LEVELS
}

# %% [markdown]
# To test the boundary we run spiking populations on both sides of it. A finite population always fluctuates, so we split it in two and take the covariance of the halves' activities. That keeps
# what they share, and drops the noise of counting.


# %% tags=["hide-input"]
def rhythm(task):
    """The rms and the frequency of the shared activity, in the last 300 of 500 bins."""
    k, (population, size, synchronous, width) = task
    spikes = nn.simulate_population(
        population,
        neurons=size,
        duration=500 * width,
        start=16.5,
        synchronous=synchronous,
        seed=seed + k,
    )
    edges, odd = width * np.arange(200, 501), spikes.trial_of_spike % 2 == 1
    halves = [
        np.histogram(spikes.times[half], edges)[0] / (size / 2 * width)
        for half in (odd, ~odd)
    ]
    return rhythm_of(*halves, width)


def rhythm_of(one, other, width):
    window = np.hanning(one.size)
    one, other = (half - np.average(half, weights=window) for half in (one, other))
    peak = np.abs(np.fft.rfft(window * (one + other), 100_000)).argmax()
    rms = np.sqrt(max(np.average(one * other, weights=window), 0))
    return rms, peak / (100_000 * width)


main = {
    modes: theory.linearised(coupled(J, delay), modes=modes).onset()
    for modes in (*LEVELS, 2)
}
page.require(
    None not in main.values(),
    f"there is no onset to show at delay={delay}; lengthen it",
)
strongest = min(2.6 * main[None].coupling, 1.1 * J)
# Bins of 1 ms, unless a cycle would then have fewer than 8 or more than 40.
period = TWO_PI / main[None].omega
width = float(np.clip(0.001, period / 40, period / 8))
places = [
    (j, d)
    for j in np.linspace(0.15, 0.95, grid) * strongest
    for d in np.linspace(0.2, 1.9, grid) * span
]
mapped = np.array(
    compute.sweep(
        rhythm,
        enumerate((coupled(j, d), neurons // 2, False, width) for j, d in places),
        backend,
    )
)


def growth(J, delay):
    """The exponent of a small disturbance in the density equation, from two later stretches."""
    t = span * np.linspace(30, 90, 6000)
    deviation = activity(
        coupled(J, delay), t, start=15.01, dt=dead_time / 100
    ).reshape(2, -1)
    deviation -= np.average(deviation, axis=1, weights=np.hanning(3000))[:, None]
    early, late = deviation**2 @ np.hanning(3000)
    return np.log(late / early) / (60 * span)


figure, (left, right) = plots.panels(1, 2, height=3.3, sharex=True)
for modes, style in LEVELS.items():
    left.plot(MS * delays, onsets[modes][:, 0], **style)
    right.plot(MS * delays, onsets[modes][:, 1] / TWO_PI, **style)
left.fill_between(
    MS * delays, onsets[None][:, 0], 10 * strongest, color="#eeeeee", zorder=0
)
couplings, lags = np.transpose(places)
left.scatter(
    MS * lags,
    couplings,
    2 + 55 * (mapped[:, 0] / mapped[:, 0].max()) ** 2,
    facecolor="white",
    edgecolor=plots.EXACT,
    linewidth=0.8,
    zorder=3,
)
left.plot(MS * delay, J, "*", color=plots.SECOND_ORDER, markersize=9, zorder=4)
checked, crossings = np.flatnonzero(np.isfinite(onsets[None][:, 0]))[4::8], []
for k in checked:
    pair = onsets[None][k, 0] * np.array([0.98, 1.02])
    weaker, stronger = (growth(j, delays[k]) for j in pair)
    crossings.append(pair[0] + np.diff(pair)[0] * weaker / (weaker - stronger))
left.plot(MS * delays[checked], crossings, "x", color=plots.EXACT, markersize=5)
left.set(
    xlabel="delay $d$ (ms)",
    ylabel="coupling $J$ (mV)",
    ylim=(1.05 * strongest, 0),
    xlim=(0, None),
)
right.axhline(root.imag / TWO_PI, color=plots.GUIDE, linestyle=":")
right.set(
    xlabel="delay $d$ (ms)", ylabel="frequency at the onset (Hz)", ylim=(0, None)
)
plots.legend_below(figure, left)
plots.letter([left, right])
page.figure(
    figure,
    "stability",
    finding="The neurons' own resonance widens the region of oscillation at short delays, and one mode follows it there.",
    caption="(a) The fixed point is unstable in the grey region. Crosses mark where disturbances of the density equation neither grow nor decay. "
    f"The width of a circle shows the rms oscillation of {neurons // 2:,} spiking neurons, and the star is the next figure. (b) The dotted line is the frequency of the first mode.",
    alt="Stability boundaries in the plane of delay and coupling. The exact and one-mode curves lie close together, and at short delays need much weaker inhibition than the rate model.",
)
page.numbers(
    delay=MS * delay,
    exact_onset=main[None].coupling,
    one_onset=main[1].coupling,
    rate_onset=main[0].coupling,
    two_onset=main[2].coupling,
    exact_f=main[None].omega / TWO_PI,
    one_f=main[1].omega / TWO_PI,
    crossing_error=100 * np.abs(crossings / onsets[None][checked, 0] - 1).max(),
    shortest=MS * delays[0],
    short_exact=onsets[None][0, 0],
    short_one=onsets[1][0, 0],
)

# %% [markdown] tags=["published"]
# At $d$ = {value}`delay:g` ms the population starts to oscillate at $J$ = {value}`exact_onset:.1f` mV, with {value}`exact_f:.1f` Hz ({numref}`fig-stability`). One mode says {value}`one_onset:.1f` mV and
# {value}`one_f:.1f` Hz, and two modes say {value}`two_onset:.1f` mV. The rate model needs {value}`rate_onset:.1f` mV. Solving the density equation in time confirms the exact boundary to {value}`crossing_error:.2f`%.
#
# At long delays the rhythm is slow, and all three agree. At very short ones it is faster than the first mode, and one mode fails as {numref}`fig-nrms` foretold: at
# {value}`shortest:g` ms it gives {value}`short_one:.0f` mV instead of {value}`short_exact:.0f` mV.

# %% [markdown]
# ## The limit cycle
#
# Beyond the boundary the linear theory is silent, and the coefficients $C_{11}$ and $C_{1,-1}$ come into play. We take the starred point, hold $h$ a little above its fixed point, and let go.

# %%
network, duration = coupled(J, delay), 500 * width
t = np.linspace(0, duration, 10_001)[1::2]
cycle = {modes: activity(network, t, modes=modes, start=16.5) for modes in LEVELS}
spikes = nn.simulate_population(
    network, neurons=neurons, duration=duration, start=16.5, seed=seed
)

# %% tags=["hide-input"]
strengths = main[None].coupling * np.array([0.5, 0.8, 1.15, 1.3, 1.6, 2.0])
tasks = enumerate(
    (
        (coupled(j, delay), neurons, False, width)
        for j in strengths
        for _ in range(runs)
    ),
    start=1000,
)
simulated = measure.mean_of(
    np.reshape(compute.sweep(rhythm, tasks, backend), (-1, runs, 2)).swapaxes(0, 1)
)


def predicted(J, modes, settled=200):
    """The rhythm of a deterministic description, measured as that of the spikes is."""
    values = activity(
        coupled(J, delay),
        t[2000:] + (settled - 200) * width,
        modes=modes,
        start=16.5,
        dt=dead_time / 100,
    )
    return rhythm_of(*[values.reshape(300, -1).mean(axis=1)] * 2, width)


figure, axes = plots.panels(3, 2, height=6.2, height_ratios=(1, 1.6, 1.6))
for row in (0, 1):
    for panel in axes[row]:
        panel.remove()
cells = axes[2, 0].get_gridspec()
top = figure.add_subplot(cells[0, :])
middle = figure.add_subplot(cells[1, :], sharex=top)
plots.raster(
    top,
    nn.SpikeTrains([spikes[i] for i in range(min(neurons, 150))], duration=duration),
)
top.lines[0].set_xdata(MS * top.lines[0].get_xdata())
top.set(ylabel="neuron", xlim=(0, 160 * MS * width))
top.tick_params(labelbottom=False)
for modes, style in LEVELS.items():
    middle.plot(MS * t, cycle[modes], **style)
measured = measure.firing_rate(spikes, width)
middle.plot(
    MS * measured.t,
    measured.value,
    "o",
    color=plots.EXACT,
    markerfacecolor="white",
    markersize=2.5,
    markeredgewidth=0.7,
)
middle.set(xlabel="$t$ (ms)", ylabel="$A$ (Hz)")
for modes, style in LEVELS.items():
    onset = main[modes].coupling
    along = onset + np.linspace(0.12, 1, 14) ** 2 * min(
        1.05 * strengths[-1] - onset, -1
    )
    rms, frequency = np.transpose([predicted(j, modes, settled=2000) for j in along])
    axes[2, 0].plot([0.3 * strengths[0], onset, *along], [0, 0, *rms], **style)
    axes[2, 1].plot(
        [onset, *along], [main[modes].omega / TWO_PI, *frequency], **style
    )
plots.points(axes[2, 0], strengths, simulated[:, 0])
plots.points(axes[2, 1], strengths[2:], simulated[2:, 1])
axes[2, 0].set(xlabel="coupling $J$ (mV)", ylabel="rms of $A$ (Hz)")
axes[2, 1].set(xlabel="coupling $J$ (mV)", ylabel="frequency (Hz)")
expected = np.array([predicted(j, None) for j in strengths[2:]])
page.compare(
    "Rms of the limit cycle", simulated[2:, 0], expected[:, 0], 0.01 * expected[:, 0]
)
page.compare("Frequency of the limit cycle", simulated[2:, 1], expected[:, 1], 0.02)
plots.legend_below(figure, middle)
plots.letter([top, middle, *axes[2]])
page.figure(
    figure,
    "limit-cycle",
    finding="Spiking neurons, the density and one mode all oscillate where the rate model comes to rest.",
    caption=f"(a, b) {neurons:,} neurons with J = −{-J:g} mV and d = {MS * delay:g} ms. (c, d) The cycle against the coupling. Points are means of {runs} spiking populations. "
    "Beyond the onset they are checked against the density, allowing 1% of the rms for their finite size and 0.02 Hz for the resolution.",
    alt="A raster with vertical bands, the oscillating activity beneath it, and curves of amplitude and frequency against the coupling.",
)
late = {modes: values[t > 0.8 * duration] for modes, values in cycle.items()}
page.numbers(
    low=late[None].min(),
    high=late[None].max(),
    one_low=late[1].min(),
    one_high=late[1].max(),
    cycle_f=predicted(J, None)[1],
    one_cycle_f=predicted(J, 1)[1],
    rate=theory.rate(neuron),
    quasi=simulated.value[1, 0],
)

# %% [markdown] tags=["published"]
# The exact activity swings between {value}`low:.1f` and {value}`high:.1f` Hz, at {value}`cycle_f:.1f` Hz ({numref}`fig-limit-cycle`). One mode gives {value}`one_low:.1f` to {value}`one_high:.1f` Hz, at
# {value}`one_cycle_f:.1f` Hz, and so slips slowly out of phase. A single neuron still fires at about {value}`rate:.0f` Hz, in every second cycle on average. The rhythm belongs to the population.
#
# The amplitude grows from zero like a square root, the mark of a supercritical Hopf bifurcation. Just before the onset the spiking neurons already show an rms of {value}`quasi:.1f` Hz. Their own counting noise
# keeps striking the damped resonance, an effect that no theory of infinitely many neurons contains.
#
# One mode costs a small fraction of the spiking simulation; the [benchmarks](../book/guide/performance.md) give the ratios.

# %% [markdown]
# ## Where it fails
#
# ### Sharp synchrony
#
# Regular neurons can also oscillate by *excitation*, with no delay at all: a volley recruits the neurons that are nearly ready, and grows sharper. A rate model with one variable cannot oscillate
# without a delay. One mode can, but it draws a sharp volley with a single harmonic.

# %% tags=["hide-input"]
width, t = dead_time / 10, dead_time * np.linspace(0, 50, 10_001)[1::2]
shown, from_volley = t > 44 * dead_time, {"start": 16.5, "synchronous": True}
# Neurons that are too irregular have no such onset, or fall silent after a volley.
cycling = False
for highest in nu_regular * 2.0 ** np.arange(8):
    fast = replace(alone, transfer=nn.Sigmoid(maximum=highest, midpoint=15, gain=1))
    excited = {
        modes: theory.linearised(fast, modes=modes).onset(1) for modes in (None, 1)
    }
    if None in excited.values():
        continue
    strength, rate = 1.2 * excited[None].coupling, theory.rate(fast.at(15))
    fast = replace(fast, coupling=strength, mu=15 - tau_m * strength * rate)
    sharp = {None: activity(fast, t, dt=dead_time / 400, **from_volley)}
    if cycling := np.ptp(sharp[None][shown]) > 0.1 * rate:
        break
page.require(
    cycling,
    f"excitation causes no oscillation at nu_regular={nu_regular} and dead_time={dead_time}; raise either",
)
raised = (
    f" At nu_regular = {nu_regular:g} Hz there is no such cycle, so the hazard was raised."
    * bool(highest > nu_regular)
)
sharp[1] = activity(fast, t, modes=1, dt=dead_time / 400, **from_volley)
figure, panel = plots.panels(height=2.6)
for modes, values in sharp.items():
    panel.plot(MS * t, values, **LEVELS[modes])
measured = measure.firing_rate(
    nn.simulate_population(
        fast, neurons=neurons, duration=500 * width, seed=seed, **from_volley
    ),
    width / 2,
)
panel.plot(
    MS * measured.t,
    measured.value,
    "o",
    color=plots.EXACT,
    markerfacecolor="white",
    markersize=2.5,
    markeredgewidth=0.7,
)
page.compare(
    "Rms and frequency under excitation",
    measure.mean_of(
        compute.sweep(
            rhythm,
            enumerate([(fast, neurons // 2, True, width)] * runs, start=2000),
            backend,
        )
    ),
    expected := rhythm_of(
        *[sharp[None][2000:].reshape(300, -1).mean(axis=1)] * 2, width
    ),
    [0.01 * expected[0], 0.02],
)
panel.axhline(0, color=plots.GUIDE, linewidth=0.8)
panel.set(
    xlabel="$t$ (ms)",
    ylabel="$A$ (Hz)",
    xlim=MS * dead_time * np.array([44, 50]),
    ylim=np.array([-0.2, 1.1]) * sharp[None][shown].max(),
)
plots.legend_below(figure, panel)
page.figure(
    figure,
    "excitation",
    finding="One mode finds the rhythm of an excitatory population, but its activity turns negative.",
    caption=f"The cycle with a highest hazard of {highest:g} Hz, J = {strength:.2f} mV and no delay, long after a volley. Points are one spiking population; several more are checked as in the last figure.{raised}",
    alt="The exact activity has sharp peaks with low troughs between them. The one-mode curve is rounder and dips below zero.",
)
page.numbers(
    excited=excited[None].coupling,
    excited_one=excited[1].coupling,
    dip=sharp[1][shown].min(),
    regular_cv=theory.cv(fast.at(15)),
)

# %% [markdown] tags=["published"]
# For neurons with CV = {value}`regular_cv:.2f` the onset is at $J$ = {value}`excited:.2f` mV, and one mode gives {value}`excited_one:.2f` mV. A little beyond it, its activity dips to {value}`dip:.0f` Hz
# ({numref}`fig-excitation`). Nothing in {eq}`eq-reduced` keeps $A$ positive, and a negative value is the sign that more modes are needed.

# %% [markdown]
# ### A hazard model is not a driven integrate-and-fire neuron
#
# At constant input the PIF is a renewal neuron, with some hazard $\rho(\tau,\mu)$. It is tempting to put a varying $\mu(t)$ into that hazard, and so get the reduced model of a driven PIF. Let us build that
# twin. It has the same intervals as the PIF at every constant input. We compare it with the real one, whose response is known {footcite:p}`fourcaud2002`:
# $\chi_1 = 2/\big(1+\sqrt{1-4i\omega D}\big)$ for $\mu=1$.

# %%
pif = nn.PIF(mu=1, D=D_pif)
twin = nn.HazardNeuron(
    hazard=lambda age, mu: theory.hazard(nn.PIF(mu=mu, D=D_pif), age), h=1
)

probed = TWO_PI * np.array([0.1, 0.35, 0.6, 0.85, 1.05, 1.4, 2.1, 2.9])
options = {"trials": neurons // 5, "duration": 400, "seed": seed, "backend": backend}
real = experiments.cosine_response(pif, probed, amplitude=0.04, **options).chi1
imitated = experiments.cosine_response(
    twin, probed, amplitude=0.4 * D_pif, **options
).chi1


# %% tags=["hide-input"]
def pif_chi1(omega):
    return 2 / (1 + np.sqrt(1 - 4j * omega * D_pif))


f = np.linspace(0, 3.2, 161)
figure, panel = plots.panels(height=2.8)
for label, function, measured, colour in (
    ("the PIF", pif_chi1, real, plots.EXACT),
    (
        "its hazard twin",
        lambda omega: theory.chi1(twin, omega),
        imitated,
        plots.SIGNAL,
    ),
):
    panel.plot(f, np.abs(function(TWO_PI * f)), color=colour, label=label)
    plots.points(panel, probed / TWO_PI, plots.modulus(measured), colour)
    page.compare(
        f"Linear response of {label}",
        measured,
        function(probed),
        0.01 * np.abs(function(probed)),
    )
panel.set(xlabel="$f$ (in units of the rate)", ylabel=r"$|\chi_1|$", ylim=(0, None))
plots.legend_below(figure, panel)
page.figure(
    figure,
    "hazard-twin",
    finding="Two neurons with the same intervals at every constant input respond quite differently to a changing one.",
    caption=f"The gain of the PIF with μ = 1 and D = {D_pif:g}, and of the hazard model made from it. Points are simulations of each, checked with an allowance of 1% for the finite signal.",
    alt="The gain of the PIF is flat near one. That of the hazard model starts there too, but rises to a peak at the firing rate and stays high.",
)
page.numbers(twin_gain=abs(theory.chi1(twin, TWO_PI)), pif_gain=abs(pif_chi1(TWO_PI)))

# %% [markdown] tags=["published"]
# The two agree only for slow input ({numref}`fig-hazard-twin`). At the firing rate the twin's gain is {value}`twin_gain:.1f`, and the PIF's is {value}`pif_gain:.2f`.

# %% [markdown]
# The reason is memory. The PIF's voltage is the *integral* of the input since its last spike, so a brief rise adds only a little. The twin knows just the present input, and acts as if that had lasted
# since its last spike. Both theories match their own simulations; it is the models that differ. The modes of the last chapter describe how any renewal neuron *relaxes*. But {eq}`eq-reduced` is for hazard models, and a
# driven integrate-and-fire neuron needs the theory of [Part I](noisy_lif.ipynb).
#
# ## Summary
#
# - A changing input excites the modes in proportion to $\dot h$. With none kept, the reduced model is the classical rate model.
# - One complex mode is good up to about its own frequency. That covers overshoot, ringing and the first resonance.
# - In a network that resonance decides when oscillations begin. One mode finds the onset and the cycle, where the rate model predicts rest.
# - It fails for very fast input and sharp volleys, and it does not describe a driven integrate-and-fire neuron.
#
# ## Checks

# %% tags=["remove-input"]
page.checks()

# %% [markdown]
# ## Exercises
#
# **1. The rate model's boundary.** Put $\chi=F_0'$ and $\lambda=-i\omega$ into {eq}`eq-stability`. What coupling does a very long delay need?

# %% tags=["solution"]
# The phases give tan(omega d) = -omega tau_m, and the moduli J = -sqrt(1 + (omega tau_m)^2)/(tau_m F0').
# A long delay makes omega small, so the static gain of the loop must just exceed 1.
static = theory.linearised(alone).response(0).real
print(
    -1 / (tau_m * static),
    theory.linearised(coupled(0, 100 * tau_m), modes=0).onset().coupling,
)

# %% [markdown]
# **2. Two stable states.** With excitation and a low $\mu$, the curve $\mu+\tau_mJF_0(h)$ can meet the diagonal three times. Find such a case. Which of the states are stable?

# %% tags=["solution"]
# The middle state has a static loop gain above 1, and so a real, positive root.
bistable = replace(alone, mu=5, coupling=20 * (dead_time + 1 / nu_max) / tau_m)
for h in theory.fixed_points(bistable):
    state = theory.linearised(bistable, h=h)
    print(
        f"h = {h:5.2f} mV, A = {state.rate:7.3f} Hz, leading root {state.leading_root():.1f} per second"
    )

# %% [markdown]
# **3. How many modes?** How does the error of the onset fall with the number of modes? The sharp edge of the dead time suggests that it falls slowly.

# %% tags=["solution"]
# The terms of the sum for chi fall as 1/n^2, so its error falls only as 1/M.
# Where that error is mostly one of phase, it moves the frequency of the onset
# more than its coupling.
for count in (1, 2, 4, 8, 16):
    onset = theory.linearised(network, modes=count).onset()
    errors = np.abs(np.divide(onset, main[None]) - 1)
    print(
        f"{count:2} modes: coupling off by {errors[0]:.3%}, frequency by {errors[1]:.2%}"
    )

# %% [markdown]
# ## References
#
# ```{footbibliography}
# ```
