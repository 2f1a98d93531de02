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
#       trials: 600
#       samples: 300
#     paper:
#       trials: 10000000
#       samples: 100000
# ---

# %% [markdown]
# # Any drift
#
# [Part I](second_order.ipynb) found a rich second-order response in the leaky integrate-and-fire neuron. Is that a
# property of spiking, or of the leak? {footcite:t}`egerland2021` wrote down the second-order
# theory for an arbitrary drift, evaluated it for the leaky one, and left the comparison
# of models as future work. This chapter makes it. We turn the theory into a numerical method for
# any drift, then tune four standard models to the same rate and the same irregularity. Three of
# them have the same lattice of resonances, and one has none at all. What decides is whether the
# neuron is more sensitive at one moment of its cycle than at another.
#
# You need the hierarchy of equations from [the second-order response](second_order.ipynb).

# %% tags=["parameters"]
# fmt: off
rate = 0.5  # firing rate to which all four neurons are tuned
cv = 0.2  # coefficient of variation to which they are tuned
delta_T = 0.2  # width of the exponential neuron's upstroke
v_far = 20.0  # threshold of the quadratic neuron; its reset is the negative of this
trials = 60_000  # trials behind each simulated susceptibility
samples = 4000  # intervals behind each simulated density
seed = 1  # seed of the random numbers
backend = "local"  # where the heavy cells run: local, local:N, mpi:N or slurm:N
# fmt: on

# %% tags=["hide-input"]
from dataclasses import replace
from functools import partial

import mpmath
import numpy as np
from matplotlib.colors import PowerNorm
from scipy import integrate, optimize, special

import noisyneuron as nn
from noisyneuron import experiments, measure, theory
from noisyneuron.compendium import plots
from noisyneuron.compendium.page import Page

page = Page("any_drift", globals(), work="egerland")
page.require_positive("rate", "cv", "delta_T", "v_far")
page.require(0.03 <= cv <= 0.9, f"cv must lie between 0.03 and 0.9, got {cv}")
page.require(0.05 <= rate <= 5, f"rate must lie between 0.05 and 5, got {rate}")
run = {"seed": seed, "backend": backend}
TWO_PI = 2 * np.pi
FREQUENCY = r"$\omega/2\pi$ ($1/\tau_m$)"

# %% [markdown]
# ## Four neurons
#
# An integrate-and-fire neuron obeys $\dot v = f(v) + s(t) + \sqrt{2D}\,\xi(t)$ between reset and
# threshold. Four choices of the drift $f$ are in common use.
#
# | Model | Drift $f(v)$ | What it stands for |
# |---|---|---|
# | perfect, PIF | $\mu$ | input so strong that the leak does not matter |
# | leaky, LIF | $\mu - v$ | a passive membrane with a sharp threshold |
# | exponential, EIF | $\mu - v + \delta_T e^{(v-1)/\delta_T}$ | the same, with the onset of the sodium current {footcite:p}`fourcaud2003` |
# | quadratic, QIF | $\mu + v^2$ | any neuron that starts to fire through a saddle-node bifurcation |
#
# In the last two the voltage runs away by itself, and the threshold $v_T$ only cuts off the upstroke. We put
# it at $1 + 10\,\delta_T$ for the EIF. The QIF runs from −{value}`v_far` to {value}`v_far`.
#
# The same $\mu$ and $D$ mean different things in each, so it would be pointless to compare them at
# equal parameters. We follow {footcite:t}`vilela2009` and compare them at equal *output*: the rate
# {value}`rate` and the CV {value}`cv`. Two conditions fix the two parameters, and
# {numref}`fig-four-drifts` shows the result.

# %%
families = {
    "PIF": nn.PIF,
    "LIF": nn.LIF,
    "EIF": partial(nn.EIF, v_T=1, delta_T=delta_T, v_threshold=1 + 10 * delta_T),
    "QIF": partial(nn.QIF, v_reset=-v_far, v_threshold=v_far),
}


def tuned(family):
    def at_rate(log_D):
        def surplus(mu):
            return theory.rate(family(mu=mu, D=np.exp(log_D))) - rate

        mu = optimize.brentq(surplus, -50, 1000, xtol=1e-9)
        return family(mu=mu, D=np.exp(log_D))

    return at_rate(optimize.newton(lambda x: np.log(theory.cv(at_rate(x)) / cv), -3))


try:
    neurons = {name: tuned(family) for name, family in families.items()}
except (ArithmeticError, RuntimeError, ValueError):
    raise ValueError(
        f"cannot tune all four neurons to rate={rate:g} and cv={cv:g} with "
        f"delta_T={delta_T:g} and v_far={v_far:g}; stay nearer to the defaults"
    ) from None
for name, neuron in neurons.items():
    print(f"{name}: mu = {neuron.mu:.3f}, D = {neuron.D:.3g}")

# %% tags=["hide-input"]
colours = dict(zip(neurons, plots.shades(4), strict=True))
figure, axes = plots.panels(2, 4, height=3.7, sharex="col")
for (upper, lower), (name, neuron) in zip(axes.T, neurons.items(), strict=True):
    # Noise carries the voltage below the reset, by about D over the drift there.
    low = -max(0.25, min(3 * neuron.D / abs(neuron.mu), 3))
    ends = (low, 1 + 4 * delta_T if name == "EIF" else 1)
    if name == "QIF":
        half = min(v_far, 4.5 * max(abs(neuron.mu), neuron.D ** (2 / 3)) ** 0.5)
        ends = (-half, half)
    v = np.linspace(*ends, 16 * 20 + 1)
    v = (v[1:] + v[:-1]) / 2
    density = theory.stationary_density(neuron, v)
    upper.plot(v, neuron.velocity(v), color=colours[name])
    upper.set(
        title=name,
        ylim=(min(0, neuron.velocity(v).min()), 1.1 * neuron.velocity(v).max()),
    )
    lower.plot(v, density, color=colours[name])
    lower.set_xlabel("voltage $v$")
    course = nn.trace(neuron, duration=min(samples, 20_000) / rate, seed=seed)
    shares = np.array(
        [
            np.histogram(part, 16, ends)[0] / part.size
            for part in np.array_split(course.v, 40)
        ]
    )
    found = measure.Estimate(
        shares.mean(axis=0), shares.std(axis=0, ddof=1) / 40**0.5, 40
    )
    found = found.scaled(16 / np.ptp(ends))
    plots.points(lower, v.reshape(16, -1).mean(axis=1), found, colours[name])
    lower.set_ylim(bottom=-0.04 * density.max())
    expected = density.reshape(16, -1).mean(axis=1)
    filled = expected > 0.05 * expected.max()
    page.compare(f"Density of the {name}", found[filled], expected[filled])
axes[0, 0].set_ylabel("drift $f$")
axes[1, 0].set_ylabel("density $P_0$")
plots.letter(axes)
page.figure(
    figure,
    "four-drifts",
    finding="Each neuron spends its time where its drift is slow.",
    caption=f"Drift and stationary density at the rate {rate:g} and the CV {cv:g}. Points are "
    "histograms of a simulated voltage, with standard errors. For the EIF and QIF only the slow part of the range is shown.",
    alt="Four drifts: flat, falling, falling and then exploding, and a parabola. Below each is a "
    "voltage density that is high where the drift is low, with simulated points on it.",
)

# %% [markdown]
# ## The stationary state, by hand
#
# In the stationary state the flux $J = fP_0 - DP_0'$ equals the rate $r_0$ between reset and
# threshold, and zero below the reset. That is a first-order equation for $P_0$, and we know that
# $P_0$ vanishes at threshold. So we can integrate *downward* from there with a unit flux. The
# result is $P_0/r_0$, and its integral is the mean interval. This is the threshold integration of
# {footcite:t}`richardson2007`.


# %%
def rate_by_hand(neuron, steps=20_000):
    dv = (neuron.v_threshold - neuron.v_reset) / steps
    v = neuron.v_threshold - dv * (np.arange(2 * steps) + 0.5)
    density = interval = 0.0
    for drift, flux in zip(neuron.velocity(v), v > neuron.v_reset, strict=True):
        density = (neuron.D * density + flux * dv) / (neuron.D + drift * dv)
        interval += density * dv
    return 1 / interval


eif = neurons["EIF"]
print(f"by hand {rate_by_hand(eif):.4f}, from the library {theory.rate(eif):.4f}")

# %% [markdown]
# ## The response, for any drift
#
# It is tempting to integrate the equations for $P_1$ and $P_2$ in the same way. But each has one
# solution that grows downward roughly as $e^{\sqrt{\omega/2D}\,(v_T - v)}$, and the answer is the
# small difference of two such giants. At high frequencies no digit of $\chi_2$ survives. We need
# equations whose errors *decay* in the direction in which we integrate. Three steps lead there.
#
# **A sensitivity.** In Part I we multiplied the [hierarchy of orders](second_order.ipynb) by a function $F_\nu$ to
# remove the unknown density. Its counterpart for any drift is the solution $w$ of the *backward*
# equation that stays bounded far below the reset,
#
# $$
# D w'' + f w' + i\omega w = 0 .
# $$
#
# Multiply by $w$ and integrate by parts as before. What remains, for both orders, is
#
# $$
# \chi_n = \int Q_n(v)\,u(v,\omega)\,dv, \qquad
# u = \frac{w'(v)}{w(v_T) - e^{i\omega\tau}w(v_R)} ,
# $$ (eq-sensitivity)
#
# with $Q_1 = P_0$, $Q_2 = \frac12[P_1(\omega_1)+P_1(\omega_2)]$ and, at second order, $\omega = \omega_1+\omega_2$.
# Read it as follows. The signal pushes the neurons that are at $v$, and $u(v,\omega)$ is how much such a
# push changes the rate. The ratio $w(v_R)/w(v_T)$ is the Fourier transform of the passage
# time's density, so for a regular neuron the denominator is small when $\omega$ is a multiple of $2\pi r_0$.
#
# **A ratio.** The function $w$ oscillates and grows, but the ratio $g = w'/(i\omega w)$ does neither. It obeys
#
# $$
# D g' = -1 - f g - i\omega D g^2 ,
# $$ (eq-riccati)
#
# which forgets its starting value when we integrate it *upward*. At $\omega = 0$, $-g\,dv$ is the mean
# time that the voltage needs to rise by $dv$, so nothing special happens at zero frequency.
#
# **A split.** For $\chi_2$ we need $P_1$ itself. Its flux is $J_1 = fP_1 - DP_1' + P_0$, and away from the
# reset $J_1' = i\omega P_1$. Without the source $P_0$ the flux would be $-i\omega DgP_1$. Call the rest
# $\beta$, so that $J_1 = \beta - i\omega D g P_1$. By {eq}`eq-riccati`, $P_1$ then drops out of the equation for $\beta$:
#
# $$
# \beta' = i\omega g\,(P_0 - \beta), \qquad D P_1' = (f + i\omega D g)\,P_1 - \beta + P_0 .
# $$
#
# The first is stable upward, with a jump of $\chi_1e^{i\omega\tau}$ at the reset. The second is stable
# downward from $P_1(v_T) = 0$.
#
# The library solves these three equations with polynomials on small pieces of the voltage axis. It
# cuts the pieces where they are too coarse, which is mostly next to the reset and the threshold. Then it
# halves all of them until two results agree to seven digits, and raises an error if they never do.
#
# The drift can be any Python function. Given the leaky one, the solver does not know that there is a
# closed form, which makes that a test.

# %%
lif = neurons["LIF"]
disguised = nn.IntegrateAndFire(drift=lambda v: lif.mu - v, D=lif.D)

omega = np.geomspace(0.01, 1000, 150)
lines = {"harmonic": omega, "shift of the mean": -omega, "gain modulation": 0}
solved = {name: theory.chi2(disguised, omega, other) for name, other in lines.items()}
closed = {name: theory.chi2(lif, omega, other) for name, other in lines.items()}

# %% tags=["hide-input"]
figure, axes = plots.panels(1, 2, height=2.9, sharex=True)
misfit = {name: np.abs(solved[name] / closed[name] - 1) for name in lines}
for name, colour in zip(lines, plots.shades(3), strict=True):
    axes[0].loglog(omega, np.abs(closed[name]), color=colour, label=name)
    axes[0].loglog(
        omega[::6], np.abs(solved[name][::6]), "x", color=colour, markersize=4
    )
    axes[1].loglog(
        omega, np.maximum(misfit[name], 1e-16), color=colour, linewidth=0.9
    )
axes[0].set(xlabel=r"$\omega$ ($1/\tau_m$)", ylabel=r"$|\chi_2|$ ($1/\tau_m$)")
axes[1].set(xlabel=r"$\omega$ ($1/\tau_m$)", ylabel="relative difference")
plots.legend_below(figure, axes[0])
plots.letter(axes)
page.figure(
    figure,
    "solver-test",
    finding="The general solver reproduces the closed form over five decades of frequency.",
    caption="χ₂(ω, ω), χ₂(ω, −ω) and χ₂(ω, 0) of the LIF. Lines are the closed form and crosses "
    "the solver (a); their relative difference is in (b).",
    alt="Three curves with resonances on logarithmic axes, with crosses on top of them, and their "
    "relative differences, all far below one in a million.",
)
worst = max(values.max() for values in misfit.values())
page.numbers(worst=worst)
page.claim(
    "Sec. 2.4",
    "the general expressions reduce to the known χ₂ of the LIF",
    worst,
    agrees=worst < 1e-6,
    note="The largest relative difference between the general solver and the closed form.",
)

# %% [markdown]
# The largest difference in {numref}`fig-solver-test` is {value}`worst:.0e`. The closed form is that of
# [Part I](second_order.ipynb). The thesis derives it again, and our copy of that derivation has some slips,
# which the checks at the end list.
#
# ## Same spikes, different response
#
# To compare the models we need a common unit for the signal, since their voltages are on different
# scales. We take the signal that, held constant, would double the rate according to the linear
# theory. In this unit the susceptibilities are $\chi_1/\chi_1(0)$ and $r_0\,\chi_2/\chi_1(0)^2$.
#
# We also draw what a small kick $dv$ does to the noiseless neuron. It brings the next spike forward by
# $dv/f(v)$, so the *phase response* $Z = 1/f$ is large where the drift is slow. Its mean over a cycle is $\bar Z$.
#
# For the simulations we use the method of the [next chapter](noise_split.ipynb), which measures $\chi_1$ and $\chi_2$ at all
# frequencies from one simulation.

# %%
top = 1.6 * rate
window = max(20, 0.4 / cv**2) / rate  # several times the memory of the firing phase
measured = {
    name: experiments.noise_split(
        neuron, split=1, trials=trials, duration=window, omega_max=TWO_PI * top, **run
    )
    for name, neuron in neurons.items()
}
gain = {name: theory.chi1(neuron, 0).real for name, neuron in neurons.items()}

# %% tags=["hide-input"]
f = np.linspace(0, top, 300)
figure, axes = plots.panels(1, 3, height=2.9)
sensitivity_swing = {}
for name, neuron in neurons.items():
    found, colour = measured[name], colours[name]
    length = max(max(samples, 300) / rate, 6 * window)
    spikes = nn.simulate(neuron, trials=16, duration=length, **run)
    power = measure.spectrum(spikes, segment=3 * window, omega_max=TWO_PI * top)
    shown = slice(2, None, max(power.omega.size // 16, 1))
    axes[0].plot(
        f, theory.spectrum(neuron, TWO_PI * f) / rate, color=colour, label=name
    )
    plots.points(
        axes[0], power.omega[shown] / TWO_PI, power[shown].scaled(1 / rate), colour
    )
    expected = theory.spectrum(neuron, power.omega[shown])
    page.compare(f"Spectrum of the {name}", power[shown], expected, 0.02 * expected)
    shown = found.omega > 0
    axes[1].plot(
        f, np.abs(theory.chi1(neuron, TWO_PI * f)) / gain[name], color=colour
    )
    size = plots.modulus(found.chi1[shown].scaled(1 / gain[name]))
    plots.points(axes[1], found.omega[shown] / TWO_PI, size, colour)
    page.compare(
        f"χ₁ of the {name}",
        found.chi1[shown],
        theory.chi1(neuron, found.omega[shown]),
    )

    # The noiseless neuron with the same rate.
    def excess(mu, neuron=neuron):
        return theory.rate(replace(neuron, mu=mu, D=0)) - rate

    clock = replace(neuron, mu=optimize.brentq(excess, 1e-3, 1000), D=0)
    v = np.linspace(clock.v_reset, clock.v_threshold, 20_001)
    advance = 1 / clock.velocity(v)
    cycle = integrate.cumulative_trapezoid(advance, v, initial=0)
    cycle /= cycle[-1]
    advance /= np.trapezoid(advance, cycle)
    axes[2].plot(cycle, advance, color=colour)
    sensitivity_swing[name] = abs(
        np.trapezoid(advance * np.exp(1j * TWO_PI * cycle), cycle)
    )
axes[0].set(xlabel=FREQUENCY, ylabel="spectrum $S/r_0$")
axes[1].set(xlabel=FREQUENCY, ylabel=r"$|\chi_1|/\chi_1(0)$")
axes[2].set(xlabel="phase of the cycle", ylabel=r"phase response $Z/\bar Z$")
plots.legend_below(figure, axes[0])
plots.letter(axes)
page.figure(
    figure,
    "four-linear",
    finding="The four spike trains have nearly the same spectrum, but not the same response.",
    caption="Spectrum (a) and linear response (b) at equal rate and CV; points are simulations with "
    "standard errors. The check of the spectrum allows 2% for the window. Panel (c) is the phase "
    "response of the noiseless neurons at that rate.",
    alt="Four nearly identical spectra with a peak at the rate. Three of four linear responses have "
    "a resonance there, while that of the perfect integrator is flat, as is its phase response.",
)
page.numbers(**{f"swing_{name}": value for name, value in sensitivity_swing.items()})

# %% [markdown] tags=["published"]
# It would be hard to tell the four neurons apart by the spectra in {numref}`fig-four-linear`a. All fire
# regularly, and so all have a sharp peak at the rate. Yet the PIF has no resonance in panel (b).
# Regular firing is not enough.
#
# The reason is in panel (c). A signal at the firing
# frequency can gather the population's phases only if it pushes some harder than others, and so for weak noise the
# resonance is proportional to the first Fourier coefficient of $Z$. Relative to the mean of $Z$, its
# modulus is {value}`swing_QIF:.2f` for the QIF, {value}`swing_LIF:.2f` for the LIF and
# {value}`swing_EIF:.2f` for the EIF. For the PIF it is zero: a signal speeds up all neurons alike, and
# evenly spread phases stay evenly spread.

# %% [markdown]
# ## The second order
#
# Equation {eq}`eq-sensitivity` tells us what to expect. The density $P_1$ is large if an *input* is
# resonant, and the sensitivity $u$ is large if the *output* is. Both need a phase response that varies.

# %%
f = np.linspace(-top, top, 161)
units = {name: rate / gain[name] ** 2 for name in neurons}
maps = {
    name: units[name] * theory.chi2(neuron, TWO_PI * f[:, None], TWO_PI * f)
    for name, neuron in neurons.items()
}

# %% tags=["hide-input"]
peaks = {name: np.abs(values).max() for name, values in maps.items()}
norm = PowerNorm(0.6, 0, max(peaks.values()))
figure, axes = plots.panels(2, 4, height=3.9, sharex=True, sharey=True)
for (upper, lower), (name, neuron) in zip(axes.T, neurons.items(), strict=True):
    found = measured[name]
    plots.colour_map(upper, f, f, np.abs(maps[name]), norm=norm)
    axis = found.omega / TWO_PI
    size = np.abs(found.chi2.value) * units[name]
    mesh = plots.colour_map(lower, axis, axis, size, norm=norm)
    upper.set_title(name)
    lower.set_xlabel(r"$\omega_1/2\pi$ ($1/\tau_m$)")
    expected = theory.chi2(neuron, found.omega[:, None], found.omega)
    page.compare(f"χ₂ of the {name}", found.chi2, expected)
axes[0, 0].set_ylabel("theory\n" r"$\omega_2/2\pi$ ($1/\tau_m$)")
axes[1, 0].set_ylabel("simulation\n" r"$\omega_2/2\pi$ ($1/\tau_m$)")
figure.colorbar(mesh, ax=axes, label=r"$r_0|\chi_2|/\chi_1(0)^2$", shrink=0.8)
plots.letter(axes)
page.figure(
    figure,
    "four-maps",
    finding="Three drifts share one lattice of ridges. The perfect integrator is almost linear.",
    caption="The modulus of χ₂ at equal rate and CV, on one colour scale, from the solver and from "
    f"{trials:,} trials each.",
    alt="Eight maps over two frequencies. Those of the leaky, exponential and quadratic neurons have "
    "two bright triangles, in theory and simulation alike. Those of the perfect integrator are dark.",
)
page.numbers(**{f"peak_{name}": value for name, value in peaks.items()})

# %% [markdown]
# In {numref}`fig-four-maps` the largest values are {value}`peak_QIF:.1f` for the QIF,
# {value}`peak_LIF:.1f` for the LIF, {value}`peak_EIF:.1f` for the EIF and {value}`peak_PIF:.2f` for the PIF.
# The moduli hide the phases, which a cut along the diagonal brings out.

# %% tags=["hide-input"]
f = np.linspace(0, top, 400)
figure, axes = plots.panels(1, 2, height=2.9, sharey=True)
for name, neuron in neurons.items():
    unit, found = units[name], measured[name]
    harmonic = theory.chi2(neuron, TWO_PI * f, TWO_PI * f) * unit
    index = np.flatnonzero(found.omega > 0)
    for panel, part in zip(axes, (np.real, np.imag), strict=True):
        panel.plot(f, part(harmonic), color=colours[name], label=name)
        along = plots.component(found.chi2[index, index].scaled(unit), part)
        plots.points(panel, found.omega[index] / TWO_PI, along, colours[name])
        panel.set_xlabel(FREQUENCY)
axes[0].set(title="real part", ylabel=r"$r_0\,\chi_2(\omega,\omega)/\chi_1(0)^2$")
axes[1].set_title("imaginary part")
plots.legend_below(figure, axes[0])
plots.letter(axes)
page.figure(
    figure,
    "four-harmonics",
    finding="The harmonic resonates at the same two frequencies in three models, but with different phases.",
    caption="The weight of the harmonic, along the diagonal of the previous figure. Points are "
    "simulations with standard errors.",
    alt="Real and imaginary parts of the harmonic response of four models, with resonances at half "
    "the firing rate and at the rate, which differ in sign and shape between the models.",
)

# %% [markdown] tags=["published"]
# The resonances in {numref}`fig-four-harmonics` lie at $r_0/2$ and $r_0$ for every drift that has them,
# but their phases differ. They remember *when* in the cycle the neuron is most sensitive: at the
# very end for the LIF, and in the middle for the QIF. So the ridges of Part I are a property of any
# regular neuron whose sensitivity varies over its cycle, and the leak only sets their height and phase.

# %% [markdown]
# ## Where it fails
#
# The theory is exact for a weak signal, but it is for one variable and white noise. A synaptic filter
# or a slow current adds a second variable; the [chapter on adaptation](adaptation.ipynb) treats one
# such case approximately.
#
# Equal rate and CV do not make the models equal at high frequencies, where only the last moments
# before a spike count. There the choice of the drift, and even of the cut-off, changes the power
# law. The first exercise shows how.
#
# The solver's own limit is a wave that it must resolve: with almost no noise, a fast signal leaves
# ripples in the density all the way from reset to threshold. Beyond some thousands of ripples it
# gives up, and says so.
#
# ## Summary
#
# - For any drift, $\chi_1$ and $\chi_2$ are integrals of a density against one sensitivity, {eq}`eq-sensitivity`.
# - Three first-order equations give them, each integrated in its stable direction.
# - Resonances need regular firing *and* a phase response that varies. The PIF lacks the second.
# - At equal rate and CV, the other three models differ in the height and phase of their ridges, not in their place.
#
# ## Checks

# %% tags=["hide-input"]
test, w1, w2 = nn.LIF(mu=1.1, D=0.1), 1.3, 0.7
general = nn.IntegrateAndFire(drift=lambda v: 1.1 - v, D=0.1)
x_T, x_R = (test.mu - np.array([1, 0])) / np.sqrt(test.D)


def cylinder(index, x):
    return complex(mpmath.pcfd(index, x))


def thesis_chi2(shift=(x_R**2 - x_T**2) / 4, last=x_R, sign=1, step=-1):
    """|χ₂| in the form of the thesis. Each argument can bring in one slip."""
    nu1, nu2, nu = 1j * w1, 1j * w2, 1j * (w1 + w2)

    def gap(index, x=x_R):
        return cylinder(index, x_T) - np.exp(shift) * cylinder(index, x)

    def chi1(z):
        return theory.rate(test) * z / (z - 1) * gap(z - 1) / gap(z) / test.D**0.5

    stationary = -theory.rate(test) * (nu + step) / (test.D * (nu1 - 1) * (nu2 - 1))
    driven = (chi1(nu1) / (nu2 - 1) + chi1(nu2) / (nu1 - 1)) / test.D**0.5
    total = sign * stationary * gap(nu - 2) + driven * gap(nu - 1, last)
    return abs(nu * total / (2 * gap(nu)))


def thesis_spectrum(exponent=1 / 4, scale=1):
    """The spectrum that follows from the thesis's solution of the backward equation."""
    start, end = (
        np.exp(exponent * x**2) * cylinder(1j * w1, scale * x) for x in (x_R, x_T)
    )
    return theory.rate(test) * ((end + start) / (end - start)).real


def thesis_equation(sign=1):
    """The same, by integrating the backward equation from the reset."""
    nu = 1j * w1
    start = [cylinder(nu, x_R), nu * cylinder(nu - 1, x_R)]
    F = integrate.solve_ivp(
        lambda x, y: [y[1], sign * x * y[1] - nu * y[0]],
        (x_R, x_T),
        start,
        rtol=1e-10,
        atol=1e-12,
    ).y[0]
    return theory.rate(test) * ((F[-1] + F[0]) / (F[-1] - F[0])).real


def thesis_rate(lower=x_T, upper=x_R):
    area = integrate.quad(special.erfcx, lower / 2**0.5, upper / 2**0.5)[0]
    return 1 / (np.sqrt(np.pi) * area)


RATE = "The rate", thesis_rate, theory.rate
SPECTRUM = (
    f"The spectrum S({w1})",
    thesis_spectrum,
    partial(theory.spectrum, omega=w1),
)
CHI2 = f"|χ₂({w1}, {w2})|", thesis_chi2, lambda model: abs(theory.chi2(model, w1, w2))
for where, quoted, remedy, (quantity, formula, library), slip in (
    (
        "Table 2.1",
        "the integral in the LIF's rate runs from (μ − v_R)/√(2D) to (μ − v_T)/√(2D)",
        "the limits exchanged",
        RATE,
        {"lower": x_R, "upper": x_T},
    ),
    (
        "Eq. 2.43, Fig. 2.1",
        "the LIF's solution that decays far below threshold is the cylinder function of (v − μ)/√D",
        "(μ − v)/√D",
        SPECTRUM,
        {"scale": -1},
    ),
    (
        "Eqs. 2.45, 2.49, 2.50",
        "the LIF's backward solution has 2D under its exponent, and the argument (μ − v)/D",
        "4D and √D",
        SPECTRUM,
        {"exponent": 1 / 2, "scale": test.D**-0.5},
    ),
    (
        "Eq. 2.46",
        "the LIF's backward equation has the drift term +(v − μ)f′",
        "a minus",
        (SPECTRUM[0], thesis_equation, SPECTRUM[2]),
        {"sign": -1},
    ),
    (
        "Eq. 2.48",
        "on the way to the LIF's χ₂, the term in r₀ enters with a plus sign",
        "a minus",
        CHI2,
        {"sign": -1},
    ),
    (
        "Eq. 2.50",
        "the second derivative of the LIF's backward solution has the factor (−iω)(−iω − 1)",
        "iω(iω − 1)",
        CHI2,
        {"step": 1},
    ),
    (
        "Eq. 2.52",
        "the last term of the LIF's χ₂ takes its cylinder function at the threshold",
        "the reset in its place",
        CHI2,
        {"last": x_T},
    ),
    (
        "After Eq. 2.52",
        "the constant Δ in the LIF's χ₁ and χ₂ holds v_R² + v_T²",
        "v_R² − v_T²",
        CHI2,
        {"shift": (1 + 2 * test.mu) / (4 * test.D)},
    ),
):
    printed, mended = formula(**slip), formula()
    page.claim(
        where,
        quoted,
        mended,
        agrees=np.isclose(printed, library(test), rtol=1e-6),
        confirmed=np.allclose([library(test), library(general)], mended, rtol=1e-6),
        expect="corrected",
        note=f"{quantity} at μ = {test.mu:g}, D = {test.D:g} with {remedy}, as the library's "
        f"closed form and its general solver both give it. The printed form gives {printed:.3g}.",
        uses=[],
    )
page.checks()

# %% [markdown]
# ## Exercises
#
# **1. Fast signals.** Find the exponent with which $|\chi_1|$ falls at high frequencies for each model.
# Which part of the drift decides it?

# %% tags=["solution"]
# At a hard threshold, diffusion carries the neurons across, and the exponent is -1/2. Where the drift
# runs away, its form decides: -1 for the exponential and -2 for the square. That holds only until the
# period is as short as the time left at the cut-off, so we move the cut-offs far out.
sharp = {
    "EIF": replace(neurons["EIF"], v_threshold=1 + 30 * delta_T),
    "QIF": replace(neurons["QIF"], v_reset=-1e5, v_threshold=1e5),
}
for name, neuron in (neurons | sharp).items():
    slow, fast = np.abs(theory.chi1(neuron, rate * np.array([2000, 4000])))
    print(f"{name}: exponent {np.log2(fast / slow):.2f}")

# %% [markdown]
# **2. A drift of your own.** The drift $f = 1 + \frac12\cos 4\pi v$ is slow twice in each cycle. Where
# do you expect its resonance? Test your guess.

# %% tags=["solution"]
# The phase response repeats twice in a cycle. So it has no first Fourier coefficient, and the
# resonance is at twice the rate.
twice = nn.IntegrateAndFire(drift=lambda v: 1 + np.cos(4 * np.pi * v) / 2, D=0.002)
for multiple in (0.5, 1, 2, 3):
    response = theory.chi1(twice, multiple * TWO_PI * theory.rate(twice))
    print(f"{multiple} times the rate: |chi1| = {abs(response):.2f}")

# %% [markdown]
# **3. An exact zero.** Show that no cosine changes the mean rate of a PIF. What does a refractory time do to
# that argument?

# %% tags=["solution"]
# The spike count is the integral of the input over the gap, give or take one, and a cosine integrates
# to zero. With a refractory time the neuron misses part of the signal, and misses more of the
# positive part, because that is when it fires.
for tau_ref in (0, 0.2):
    shift = theory.chi2(nn.PIF(mu=1, D=0.1, tau_ref=tau_ref), 2.0, -2.0).real
    print(f"tau_ref = {tau_ref}: chi2(2, -2) = {round(shift, 6) + 0:g}")

# %% [markdown]
# ## References
#
# ```{footbibliography}
# ```
