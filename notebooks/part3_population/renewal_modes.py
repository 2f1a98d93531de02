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
#       trials: 2000
#       sweep_points: 8
#     paper:
#       trials: 2000000
#       sweep_points: 400
# ---

# %% [markdown]
# # The modes of a renewal neuron
#
# Make a thousand neurons fire at the same instant, and then leave them alone. They fire again nearly together, and
# once more a little less so, until the volleys have melted into a steady rate. How fast do they ring, and for how
# long? The usual rate model cannot say, because it knows only the neurons' mean rate.
#
# This chapter follows a draft by {footcite:t}`gallice2018`, later published as {footcite:t}`pietras2020`. Its answer is one
# line: the frequencies and decay rates are the roots of $P_L(\lambda)=1$, where $P_L$ is the Laplace transform of the
# interval density. We derive that, find the roots of five neurons, and see where their sum fails. You need the
# [first chapter](noisy_lif.ipynb) and a little complex analysis.

# %% tags=["parameters"]
# fmt: off
nu_max = 600.0  # highest hazard of the two Poisson neurons, in Hz
h = 15.0  # their input potential, in mV
dead_time = 0.005  # their dead time, in s
recovery_rate = 200.0  # rate of the smooth recovery, in Hz
beta = 100.0  # rate parameter of the gamma process, in Hz
shape = 10.0  # its shape
mu_pif = 300.0  # drift of the PIF, in thresholds per second
D_pif = 100.0  # its noise intensity, in squared thresholds per second
D_lif = 0.1  # noise intensity of the LIF
many_modes = 10  # length of the longer sums of modes
trials = 200_000  # simulated neurons of each kind
sweep_points = 81  # mean inputs at which the LIF's roots are found
seed = 1  # seed of the random numbers
backend = "local"  # where the heavy cells run: local, local:N, mpi:N or slurm:N
# fmt: on

# %% tags=["hide-input"]
import warnings

import numpy as np
from scipy import integrate, optimize

import noisyneuron as nn
from noisyneuron import measure, theory
from noisyneuron.compendium import plots
from noisyneuron.compendium.page import Page

page = Page("renewal_modes", globals(), work="gallice")
page.require_positive("nu_max", "dead_time", "recovery_rate", "beta")
page.require_positive("mu_pif", "D_pif", "D_lif", "many_modes")
page.require(shape > 2, f"a gamma process rings only for shape above 2, got {shape}")
page.require(h > 10, f"the Poisson neurons hardly fire at h={h}; use more than 10 mV")
MS = 1000
ONE_MODE, MANY_MODES = plots.FIRST_ORDER, plots.SECOND_ORDER


def shares(counts, total):
    """Fractions of independent neurons, with their binomial errors."""
    share = counts / total
    return measure.Estimate(share, np.sqrt(share * (1 - share) / total), trials)


# %% [markdown]
# ## Neurons that remember only their last spike
#
# A *renewal* neuron forgets everything when it fires. Its state is its *age* $\tau$, the time since the last spike,
# and its *hazard* $\rho(\tau)$ is the rate at which it fires at that age. The chance to reach an age without firing is the
# *survivor function* $S$, and the density of intervals is $P$:
#
# $$
# S(\tau) = \exp\Big(-\int_0^\tau \rho\,d\tau'\Big), \qquad P(\tau) = \rho(\tau)\,S(\tau) = -S'(\tau).
# $$
#
# Any one of the three functions fixes the other two. We use four examples, with times in seconds.
#
# - A **Poisson neuron with a dead time** $\Delta$ has the hazard 0 before that age and $\nu$ after it. The input potential $h$
#   sets $\nu = \Phi(h)$ through a sigmoid $\Phi$.
# - With **smooth recovery** the hazard rises as $\nu\,(1-e^{-\alpha(\tau-\Delta)})$ instead. The draft gives no value for the recovery rate $\alpha$, so ours is a choice.
# - The **gamma process** has $P\propto\tau^{\gamma-1}e^{-\beta\tau}$. For a whole $\gamma$, it fires at every $\gamma$th event of a Poisson process with the rate $\beta$.
# - The **perfect integrate-and-fire neuron**, or PIF, has a voltage that drifts and diffuses from 0 to the threshold 1, by $\dot v=\mu+\sqrt{2D}\,\xi(t)$. It is defined without a
#   hazard, but at constant input it has one.

# %%
Phi = nn.Sigmoid(maximum=nu_max, midpoint=15, gain=1)
nu = float(Phi(h))
dead = nn.DeadTimePoisson(nu=nu, dead_time=dead_time)
recovering = nn.RecoveringPoisson(
    nu=nu, dead_time=dead_time, recovery_rate=recovery_rate
)
gamma = nn.GammaProcess(beta=beta, shape=shape)
pif = nn.PIF(mu=mu_pif, D=D_pif)
neurons = {
    "dead time": dead,
    "smooth recovery": recovering,
    "gamma": gamma,
    "PIF": pif,
}

# %% tags=["hide-input"]
figure, (left, right) = plots.panels(1, 2, height=2.3, width_ratios=(1, 2))
potentials = np.linspace(5, max(25, h + 2), 200)
left.plot(potentials, Phi(potentials), color=plots.EXACT)
left.plot(h, nu, "s", color=plots.SIGNAL, markersize=4)
left.set(xlabel="$h$ (mV)", ylabel=r"$\Phi(h)$ (Hz)")
course = nn.trace(pif, duration=9 / mu_pif, dt=0.002 / mu_pif, seed=seed, warm_up=0)
right.plot(MS * course.t, course.v, color=plots.EXACT, linewidth=0.6)
right.axhline(1, color=plots.GUIDE, linestyle=":")
right.plot(
    MS * course.spikes,
    np.full(course.spikes.size, 1.2),
    "|",
    color=plots.EXACT,
    markersize=9,
)
right.set(xlabel="$t$ (ms)", ylabel="$v$ (thresholds)")
plots.letter([left, right])
page.figure(
    figure,
    "two-kinds-of-noise",
    finding="Chance enters a hazard model at the spike, and an integrate-and-fire neuron before it.",
    caption=f"(a) The hazard of a recovered Poisson neuron; the square marks ν = {nu:.0f} Hz, used below. "
    f"(b) The voltage of the PIF with μ = {mu_pif:g}/s and D = {D_pif:g}/s, and its spikes.",
    alt="A sigmoid curve, and a noisy voltage that climbs to a threshold and is reset several times.",
    covers=["Fig. 2.1", "Fig. 2.4"],
)

# %% [markdown]
# One simulation of each will serve the whole chapter. With `warm_up=0`, all trials start from a spike at time 0.

# %%
volleys = {
    name: nn.simulate(
        neuron,
        trials=trials,
        duration=4 / theory.rate(neuron),
        warm_up=0,
        seed=seed + k,
        backend=backend,
    )
    for k, (name, neuron) in enumerate(neurons.items())
}

# %% tags=["hide-input"]
figure, axes = plots.panels(4, 3, height=6.4, sharex="row")
for row, (name, neuron) in zip(axes, neurons.items(), strict=True):
    spikes = volleys[name]
    first = spikes.times[np.diff(spikes.trial_of_spike, prepend=-1) > 0]
    edges = np.linspace(0, 0.6 * spikes.duration, 25)
    age, middles, width = (
        np.linspace(0, edges[-1], 600),
        (edges[1:] + edges[:-1]) / 2,
        edges[1],
    )
    fired = np.histogram(first, edges)[0]
    waiting = trials - np.append(0, np.cumsum(fired))
    usable = waiting[1:] > 20
    lost = shares(fired[usable], waiting[:-1][usable])
    hazard = measure.Estimate(
        -np.log1p(-lost.value), lost.error / (1 - lost.value), trials
    )
    for panel, function in zip(
        row, (theory.hazard, theory.interval_density, theory.survivor), strict=True
    ):
        panel.plot(MS * age, function(neuron, age), color=plots.EXACT)
    plots.points(row[0], MS * middles[usable], hazard.scaled(1 / width))
    plots.points(row[1], MS * middles, shares(fired, trials).scaled(1 / width))
    plots.points(row[2], MS * edges, shares(waiting, trials))
    row[0].set_title(
        f"{name}: {theory.rate(neuron):.3g} Hz, CV {theory.cv(neuron):.2f}"
    )
    for panel, label in zip(row, (r"$\rho$ (Hz)", "$P$ (Hz)", "$S$"), strict=True):
        panel.set_ylabel(label)
    expected = -np.diff(theory.survivor(neuron, edges))
    filled = expected * trials > 30
    page.compare(
        f"Intervals, {name}", shares(fired, trials)[filled], expected[filled]
    )
for panel in axes[-1]:
    panel.set_xlabel(r"age $\tau$ (ms)")
plots.letter(axes[:, 0])
page.figure(
    figure,
    "renewal-functions",
    finding="All four neurons avoid short intervals, because their hazard starts at zero.",
    caption=f"Hazard, interval density and survivor function, with Δ = {MS * dead_time:g} ms, α = {recovery_rate:g} Hz, "
    f"β = {beta:g} Hz and γ = {shape:g}. Points are the first intervals of {trials:,} simulated neurons. They average over a bin, and so miss a curve where it jumps.",
    alt="Twelve panels. In each row the hazard rises from zero, the interval density has one peak, and the survivor function falls from one to zero.",
    covers=["Fig. 2.2", "Fig. 2.3", "Fig. 2.5"],
)
m1, m2, m3, m4 = (np.prod(shape + np.arange(k)) for k in range(1, 5))
kappa4 = theory.cumulants(gamma)[3] * beta**4
without_last = m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2
page.claim(
    "Eq. 2.11",
    "the intervals' fourth cumulant ends in the term −⟨τ⟩⁴",
    (without_last - kappa4) / m1**4,
    agrees=np.isclose(without_last - m1**4, kappa4),
    confirmed=np.isclose(without_last - 6 * m1**4, kappa4),
    expect="corrected",
    note="The factor that this term needs, from the gamma process's moments and from its transform.",
    uses=[],
)

# %% [markdown]
# ## The density of ages
#
# Now take infinitely many such neurons, and let $q(\tau,t)$ be the density of their ages. Each grows older at unit
# speed or fires, and those that fire return to age 0 {footcite:p}`gerstner2000`:
#
# $$
# \partial_t q = -\partial_\tau q - \rho\,q \equiv \mathcal L q, \qquad A(t) = q(0,t) = \int_0^\infty \rho\,q\,d\tau .
# $$ (eq-refractory-density)
#
# $A$ is the *activity*, the rate of the population. The equation is linear, so we look for *modes* $q = e^{\lambda t}\phi(\tau)$, as
# {footcite:t}`mattia2002` did for the density of voltages. There it takes special functions. Here the equation for $\phi$ is of first
# order, and we can simply integrate it:
#
# $$
# \phi(\tau) = F\,e^{-\lambda\tau}S(\tau).
# $$
#
# This has a plain meaning. The neurons of age $\tau$ were born when the activity was $e^{-\lambda\tau}$ times what it is now, and a
# share $S$ of them is left. Put $\phi$ into the condition at age 0, and $F$ cancels:
#
# $$
# P_L(\lambda) \equiv \int_0^\infty P(\tau)\,e^{-\lambda\tau}\,d\tau = 1 .
# $$ (eq-characteristic)
#
# One root is $\lambda_0=0$, the stationary state. None has a positive real part, since there $|P_L|<1$. We number the others by
# their decay, slowest first, and call the complex conjugate of mode $n$ mode $-n$.
#
# For the dead-time neuron $P_L = e^{-\lambda\Delta}\,\nu/(\nu+\lambda)$. Its logarithm must be a multiple of $2\pi i$, which gives
# $\lambda_n\Delta = 2\pi i n-\ln(1+\lambda_n/\nu)$. For $n=1$ we iterate that:

# %%
root = 0j
for _ in range(60):
    root = (2j * np.pi - np.log(1 + root / nu)) / dead_time
print(f"by hand: {root:.6f}")
print(f"library: {theory.modes(dead, 1).eigenvalues[1]:.6f}")

# %% [markdown]
# ### How much of each mode?
#
# $\mathcal L$ is not symmetric, so its modes are not orthogonal. To split a density into them we need the modes $\psi_n$ of the
# adjoint operator, defined by $\int\psi\,\mathcal Lq\,d\tau=\int q\,\mathcal L^+\psi\,d\tau$. Integrate by parts and use the condition at age 0, and you find
# $\mathcal L^+\psi = \psi' + \rho\,[\psi(0)-\psi]$. With $\psi_n(0)=1$, the solutions of $\mathcal L^+\psi_n=\lambda_n\psi_n$ are
#
# $$
# \psi_n(\tau) = \frac{1}{S(\tau)}\int_\tau^\infty P(x)\,e^{-\lambda_n(x-\tau)}\,dx ,
# $$
#
# the mean of $e^{-\lambda_n w}$ over the wait $w$ until the next spike. For a regular neuron $\psi_1$ is nearly $e^{i\theta}$, where $\theta$ is
# the phase of the firing cycle. So $a_1 = \int\psi_1 q\,d\tau$ measures how synchronous the population is, and at what phase.
#
# For different roots, $\int\psi_n\phi_m\,d\tau$ vanishes. For the same root $S$ cancels, and the integral is $F_n\int xP(x)\,e^{-\lambda_nx}\,dx$. We want it to be 1,
# which fixes the *amplitude* $F_n = -1/P_L'(\lambda_n)$. In particular $F_0$ is one over the mean interval, the stationary rate $r_0$. With the *weights* $a_n=\int\psi_nq\,d\tau$,
#
# $$
# q = \sum_n a_n\phi_n, \qquad A = \sum_n F_n a_n, \qquad \dot a_n = \lambda_n a_n .
# $$ (eq-mode-sum)

# %% tags=["hide-input"]
dead_modes, gamma_modes = (
    theory.modes(dead, max(many_modes, 2)),
    theory.modes(gamma, int(shape / 2)),
)
figure, axes = plots.panels(3, 2, height=5.6, sharex="row")
rows = (
    (dead_modes.eigenfunction, 2.2 * dead_time, r"\phi_n", " (Hz)", "dead time", 3),
    (dead_modes.adjoint, 2.2 * dead_time, r"\psi_n", "", "dead time", 3),
    (gamma_modes.eigenfunction, 3 * shape / beta, r"\phi_n", " (Hz)", "gamma", 2),
)
for row, (function, end, symbol, unit, name, count) in zip(axes, rows, strict=True):
    age = np.linspace(0, end, 500)
    for n, colour in zip(
        range(count), (plots.EXACT, ONE_MODE, MANY_MODES), strict=False
    ):
        row[0].plot(MS * age, function(n, age).real, color=colour, label=f"$n$ = {n}")
        row[1].plot(MS * age, function(n, age).imag, color=colour)
    row[1].plot(MS * age, function(-1, age).imag, "--", color=ONE_MODE, linewidth=0.9)
    row[0].plot([], "--", color=ONE_MODE, linewidth=0.9, label="$n$ = −1")
    for panel, part in zip(row, ("Re", "Im"), strict=True):
        panel.set(
            ylabel=f"{part} ${symbol}${unit}", xlabel=r"age $\tau$ (ms)", title=name
        )
plots.legend_below(figure, axes[0, 0])
plots.letter(axes)
page.figure(
    figure,
    "eigenfunctions",
    finding="Higher modes have more waves, and can grow with age.",
    caption="The slowest modes and adjoint modes of the dead-time neuron, and the slowest modes of the gamma process. "
    "The draft's Fig. 7.2 labels mode −1 as 0.",
    alt="Real and imaginary parts of oscillating functions of age. The modes swell before they decay, and the adjoint modes are constant after the dead time.",
    covers=["Fig. 7.1", "Fig. 7.2"],
)
second = dead_modes.eigenvalues[2]
growth = abs(
    dead_modes.eigenfunction(2, 2 * dead_time)
    / dead_modes.eigenfunction(2, dead_time)
)
page.claim(
    "Eq. 6.5",
    "every mode φₙ of the density of ages vanishes at great age",
    second.real + nu,
    agrees=second.real + nu > 0,
    confirmed=growth > 1,
    expect="corrected",
    note="The rate in Hz at which φ₂ of the dead-time neuron falls with age, from its root. It is negative, and φ₂ itself grows. For such a mode the integral in eq. 6.17 diverges, and −1/P_L′ takes its place.",
    uses=["nu_max", "h", "dead_time"],
)
page.numbers(second_decay=-second.real, nu=nu)

# The adjoint mode, averaged over the ages of simulated neurons, must decay as one exponential.
for name, found in (("dead time", dead_modes), ("gamma", gamma_modes)):
    spikes, averages = volleys[name], []
    times = np.array([0.2, 0.3, 0.5]) * spikes.duration
    for time in times:
        last, earlier = np.zeros(trials), spikes.times < time
        np.maximum.at(last, spikes.trial_of_spike[earlier], spikes.times[earlier])
        psi = found.adjoint(1, time - last)
        averages.append(
            measure.Estimate(psi.mean(), psi.std() / np.sqrt(trials), trials)
        )
    page.compare(
        f"Mean of ψ₁ over the ages, {name}",
        measure.stack(averages),
        np.exp(found.eigenvalues[1] * times),
    )

# %% [markdown] tags=["published"]
# {numref}`fig-eigenfunctions` holds a surprise: $\phi_2$ of the dead-time neuron does not fall with age at all. It decays in time at
# {value}`second_decay:.0f`/s, faster than the old neurons fire, which is at {value}`nu:.0f`/s. The integral in {eq}`eq-characteristic` then diverges. Such a root
# still counts. It belongs to the analytic continuation of $P_L$, and we shall see that it enters the activity like any other.

# %% [markdown]
# ## Finding all the roots
#
# Three of our neurons have roots in closed form:
#
# | Neuron | $\lambda_n$ | How many |
# |---|---|---|
# | Dead time | $W_n(\nu\Delta e^{\nu\Delta})/\Delta - \nu$, with the branch $W_n$ of Lambert's function | infinitely many |
# | Gamma | $\beta\,(e^{2\pi i n/\gamma}-1)$ | $n\le\gamma/2$ |
# | PIF | $2\pi i n\,r_0 - 2\pi^2n^2r_0\,\mathrm{CV}^2$ | infinitely many |
#
# For the rest we must search. Newton's method from a guess may find one root twice and another never, and it cannot tell us so. The
# *argument principle* can. Walk around a rectangle, and count how often the phase of a function turns: that is the number of its zeros
# inside, less its poles. `theory.modes` multiplies the poles away, counts, and cuts the rectangle until it has found as many roots as it counted.

# %%
counted = theory.modes(recovering, 5).eigenvalues

# %% tags=["hide-input"]
figure, (left, right) = plots.panels(1, 2, height=3.4)
real = np.linspace(1.15 * counted.real.min(), -0.1 * counted.real.min(), 260)
imaginary = np.linspace(-0.08, 1.15, 260) * max(counted.imag.max(), -real[0] / 2)
plane = theory.laplace_transform(recovering, real[:, None] + 1j * imaginary)
plots.phase_map(left, real, imaginary, plane - 1, "phase of $P_L - 1$")
left.plot(
    counted.real,
    counted.imag,
    "o",
    markerfacecolor="white",
    color="black",
    markersize=5,
)
for n, root in enumerate(counted):
    left.annotate(
        n,
        (root.real, root.imag),
        (5, 4),
        textcoords="offset points",
        bbox={"facecolor": "white", "pad": 1, "linewidth": 0},
        fontsize=8,
    )
left.set(
    title="smooth recovery",
    xlabel=r"Re $\lambda$ (1/s)",
    ylabel=r"Im $\lambda$ (1/s)",
)
firsts = []
for (name, neuron), marker, colour in zip(
    neurons.items(), "osD^", plots.shades(4), strict=True
):
    roots = theory.modes(
        neuron, int(shape / 2) if neuron is gamma else 8
    ).eigenvalues / theory.rate(neuron)
    firsts.append(roots[1])
    right.plot(
        roots.real,
        roots.imag / (2 * np.pi),
        marker,
        color=colour,
        markersize=4,
        label=name,
    )
right.set(
    xlim=np.array([1, -0.05]) * min(-21, 1.2 * np.real(firsts).min()),
    ylim=np.array([-0.03, 1]) * max(9, 1.2 * np.imag(firsts).max() / (2 * np.pi)),
    xlabel=r"Re $\lambda/r_0$",
    ylabel=r"Im $\lambda/2\pi r_0$",
    title="in units of the rate",
)
left.locator_params(axis="x", nbins=3)
plots.legend_below(figure, right)
plots.letter([left, right])
page.figure(
    figure,
    "roots",
    finding="Every first root rings near the firing rate, and the later roots have little in common.",
    caption="(a) The colours turn once around each root, and the other way around the poles on the real axis. Roots are numbered by their decay, "
    "which need not be the order of their frequencies. (b) The slowest roots of the four neurons.",
    alt="A map of phase in the complex plane with six marked roots, and the roots of four neurons, which all start near one cycle per mean interval.",
)
listed = beta * np.expm1(2j * np.pi * np.arange(int(shape)) / shape)
page.claim(
    "Eq. 7.15",
    "the gamma process has the roots n = 0 … γ − 1",
    np.abs(theory.laplace_transform(gamma, listed) - 1).max(),
    agrees=np.allclose(theory.laplace_transform(gamma, listed), 1),
    note="The largest residual. The list includes the conjugates, and holds only for a whole γ.",
    uses=["shape"],
)
R, cv = theory.rate(pif), theory.cv(pif)
printed, exact = (
    -2 * (np.pi * R * cv) ** 2 + 2j * np.pi * R,
    theory.modes(pif, 1).eigenvalues[1],
)
page.claim(
    "Eq. 7.20",
    "a perfect integrate-and-fire neuron with the rate R has Re λ₁ = −2π²R²CV²",
    np.log(-exact.real / (2 * (np.pi * cv) ** 2)) / np.log(R) if R != 1 else 1,
    agrees=np.isclose(theory.laplace_transform(pif, printed), 1),
    confirmed=np.isclose(theory.laplace_transform(pif, exact), 1),
    expect="corrected",
    note="The power of R, from the roots and from the residual. Eq. 7.19 has it right.",
    uses=["mu_pif", "D_pif"],
)

# %% [markdown]
# A hazard of your own works too, as `nn.HazardNeuron(hazard=lambda age, h: ...)`. But its continuation is known only a short way to the left, and
# cutting the integral off would invent roots there. The library then tells you how many it can trust.
#
# ## After a volley
#
# If all neurons fire at time 0, then $q=\delta(\tau)$ and every $a_n$ starts at $\psi_n(0)=1$. So {eq}`eq-mode-sum` predicts
# $A(t)=\sum_n F_ne^{\lambda_nt}$. We can test that without any modes. A spike at $t$ is either the first, or follows one at an earlier time:
#
# $$
# A(t) = P(t) + \int_0^t P(t-t')\,A(t')\,dt' .
# $$
#
# The Laplace transform of this *renewal equation* gives $P_L/(1-P_L)$ for the activity. Its poles are our roots, with the residues $F_n$, so the
# sum of modes is its sum over poles. `theory.renewal_density` instead solves the equation in time. A pair $\pm n$ counts as one mode from here on.


# %% tags=["hide-input"]
def against_simulation(panel, name, neuron, spikes, bins=48, unit=MS):
    """Draw the exact transient and the simulated one, and compare them within the bins."""
    measured = measure.firing_rate(spikes, spikes.duration / bins)
    within = (
        measured.t[:, None]
        + spikes.duration / bins * np.linspace(-0.5, 0.5, 401)[1::2]
    )
    exact = theory.renewal_density(neuron, within)
    panel.plot(unit * within.ravel(), exact.ravel(), color=plots.EXACT, label="exact")
    plots.points(panel, unit * measured.t, measured)
    filled = exact.mean(axis=1) * trials * spikes.duration / bins > 30
    # A jump can fall anywhere between two of the times that are averaged.
    allowance = np.ptp(exact, axis=1) / 400
    page.compare(
        f"Transient, {name}",
        measured[filled],
        exact.mean(axis=1)[filled],
        allowance[filled],
    )
    return within.ravel(), exact.ravel()


figure, axes = plots.panels(2, 2, height=5)
errors = {}
for panel, (name, neuron) in zip(axes.flat, neurons.items(), strict=True):
    t, exact = against_simulation(panel, name, neuron, volleys[name])
    count = int(shape / 2) if neuron is gamma else many_modes
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "a branch cut")
        sums = [theory.modes(neuron, n).transient(t) for n in (1, count)]
    panel.plot(MS * t, sums[0], color=ONE_MODE, label="one mode")
    panel.plot(
        MS * t, sums[1], "--", color=MANY_MODES, label=f"{many_modes} modes, or all"
    )
    panel.set(
        title=name,
        xlabel="$t$ (ms)",
        ylabel="$A$ (Hz)",
        ylim=np.array([-0.3, 1.35]) * exact.max(),
    )
    late = t > 1 / theory.rate(neuron)
    errors[name] = [
        np.abs(total - exact)[late].max() / theory.rate(neuron) for total in sums
    ]
    if neuron is dead:
        rms_late = np.std((sums[0] - exact)[late]) / theory.rate(dead)
        peak_ratio, lowest = sums[1].max() / exact.max(), sums[0].min()
        first_peak = (t > 1.1 * dead_time) & (t < 2 * dead_time)
        peak_error = np.abs(sums[1] / np.maximum(exact, 1e-9) - 1)[first_peak].mean()
    if neuron is gamma:
        complete_error = np.abs(sums[1] - exact).max() / theory.rate(gamma)
    if neuron is pif and (enlarged := exact.max() < 1.1 * theory.rate(pif)):
        panel.set_ylim(np.array([0.85, 1.12]) * theory.rate(pif))
plots.legend_below(figure, axes[0, 0])
plots.letter(axes)
page.figure(
    figure,
    "transients",
    finding="After the first interval one mode describes the ringing, except in the PIF.",
    caption="The activity after all neurons fired at time 0. Points are simulations, checked against the exact curve's mean over each bin, with an allowance for where in the bin a jump falls. "
    "Early on, the sums leave the frame."
    + " Panel (d) is enlarged."
    * bool(enlarged),
    alt="Damped oscillations of the activity of four kinds of neuron. The sums of modes join the exact curves after the first peak.",
    covers=["Fig. 9.1", "Fig. 9.2"],
)
poisson = ["nu_max", "h", "dead_time"]
page.claim(
    "Fig. 9.1",
    "one mode reproduces the oscillations",
    rms_late,
    agrees=rms_late < 0.05,
    uses=poisson,
    note="The rms error after one mean interval, over the rate; we ask for less than 0.05.",
)
page.claim(
    "Fig. 9.1",
    "ten modes recover the shape of the first peak",
    peak_error,
    agrees=peak_error < 0.05,
    uses=[*poisson, "many_modes"],
    note="The mean relative error from 1.1Δ to 2Δ; we ask for less than 0.05.",
)
page.claim(
    "Fig. 9.2",
    "the gamma process's complete sum is exact",
    complete_error,
    agrees=complete_error < 1e-4,
    uses=["shape"],
    note="The largest error over the rate, against the solver's tolerance of 1e-4.",
)
page.numbers(
    ring=dead_modes.eigenvalues[1].imag / (2 * np.pi),
    dead_rate=theory.rate(dead),
    decay=-MS / dead_modes.eigenvalues[1].real,
    lowest=lowest,
    pif_error=100 * errors["PIF"][1],
    cut=-theory.modes(pif, 1).branch_point,
    pif_decay=-theory.modes(pif, 1).eigenvalues[1].real,
)

# %% [markdown] tags=["published"]
# The dead-time neuron rings at {value}`ring:.0f` Hz, well above its rate of {value}`dead_rate:.0f` Hz, and forgets in {value}`decay:.1f` ms
# ({numref}`fig-transients`a). Within the first dead time one mode is useless, and even falls to {value}`lowest:.0f` Hz. Ten modes draw the jump, with the
# ripples of any truncated Fourier series. The gamma process has only finitely many modes, and their sum is exact.
#
# The PIF is a warning. Its sum is off by up to {value}`pif_error:.0f`% of the rate even after the first interval, and more modes do not help. Its transform contains
# $\sqrt{\mu^2+4D\lambda}$, and so has a *branch cut* along the negative axis. The cut contributes a term that decays at {value}`cut:.0f`/s, far more
# slowly than the first mode at {value}`pif_decay:.0f`/s. A gamma process with a fractional shape has a cut as well. `theory.modes` reports it as
# `branch_point`, and warns when you sum.

# %% [markdown]
# ## The first root from the rate and the CV
#
# A recording gives us a rate and a CV, but no transform. Can we still estimate $\lambda_1$? The logarithm of $P_L$ is the series of the interval's
# cumulants, $-\kappa_1\lambda + \kappa_2\lambda^2/2 - \dots$, with the mean $\kappa_1=1/r_0$ and the variance $\kappa_2=\mathrm{CV}^2/r_0^2$. At the first root the phase has made one turn, so the logarithm is $-2\pi i$. Keep two terms, and solve the
# quadratic:
#
# $$
# \begin{aligned}
# \lambda_1 &\approx \frac{r_0}{\mathrm{CV}^2}\Big(1-\sqrt{1-4\pi i\,\mathrm{CV}^2}\Big) \\
# &\approx r_0\,\big(2\pi i - 2\pi^2\mathrm{CV}^2\big).
# \end{aligned}
# $$ (eq-cumulant-root)
#
# The second form is for a small CV. It says that a population rings at its rate, for about $1/(2\pi^2\mathrm{CV}^2)$ cycles. {footcite:t}`schaffer2013`
# had fitted nearly the same law to integrate-and-fire neurons, with $1/0.22^2$ in place of $2\pi^2$. The draft writes the conjugates of these.

# %%
families = {
    "gamma": lambda cv: nn.GammaProcess(beta=1, shape=cv**-2),
    "PIF": lambda cv: nn.PIF(mu=1, D=cv**2 / 2),
    "dead time": lambda cv: nn.DeadTimePoisson(nu=1 / cv, dead_time=1 - cv),
}


def relative_errors(family, cv):
    neuron = families[family](cv)
    estimates = np.array(
        [theory.cumulant_eigenvalue(neuron), theory.schaffer_eigenvalue(neuron)]
    )
    return np.abs(estimates / theory.modes(neuron, 1).eigenvalues[1] - 1)


# %% tags=["hide-input"]
figure, axes = plots.panels(1, 3, height=2.7, sharey=True)
cvs = np.geomspace(0.02, 0.6, 120)
for panel, family in zip(axes, families, strict=True):
    cumulant, fitted = np.transpose([relative_errors(family, cv) for cv in cvs])
    panel.loglog(cvs, cumulant, color=plots.SIGNAL, label="two cumulants")
    panel.loglog(
        cvs, fitted, "--", color=plots.BELOW_THRESHOLD, label="Schaffer's fit"
    )
    panel.axhline(0.1, color=plots.GUIDE, linestyle=":")
    panel.set(title=family, xlabel="CV", ylim=(1e-5, 2))
    plots.plain_log_ticks(panel.xaxis)
axes[0].set_ylabel(r"$|\hat\lambda_1/\lambda_1 - 1|$")
plots.legend_below(figure, axes[0])
plots.letter(axes)
page.figure(
    figure,
    "first-root",
    finding="The rate and the CV fix the first root to 10% as long as the CV is below about 0.2.",
    caption="The relative error of two estimates of λ₁, against the closed forms. It does not depend on the rate. The dotted line marks 10%.",
    alt="On logarithmic axes the errors rise with the CV and pass ten percent between 0.2 and 0.4.",
    covers=["Fig. 8.1"],
)


def where(condition):
    return optimize.brentq(condition, 0.04, 0.5)


limit = {
    name: where(lambda cv, name=name: relative_errors(name, cv).max() - 0.1)
    for name in families
}
swap = {
    name: optimize.brentq(
        lambda cv, name=name: np.diff(relative_errors(name, cv))[0], 0.04, 0.2
    )
    for name in ("gamma", "PIF")
}
page.claim(
    "Fig. 8.1",
    "gamma: both errors are below 0.1 for CV < 0.3",
    limit["gamma"],
    agrees=limit["gamma"] >= 0.3,
    uses=[],
    note="The CV at which the first of them reaches 0.1.",
)
page.claim(
    "Fig. 8.1",
    "gamma: the cumulants are better for CV < 0.1",
    swap["gamma"],
    uses=[],
    agrees=swap["gamma"] >= 0.1 and np.diff(relative_errors("gamma", 0.05))[0] > 0,
    note="The CV up to which they are.",
)
page.claim(
    "Fig. 8.1",
    "PIF: the cumulants' error is below 0.1 for CV < 0.1",
    limit["PIF"],
    agrees=limit["PIF"] >= 0.1,
    uses=[],
    note="The CV at which it reaches 0.1.",
)
series = 4 * np.pi**3 * swap["PIF"] ** 2 / (1 / 0.22**2 - 2 * np.pi**2)
page.claim(
    "Fig. 8.1",
    "for the perfect integrate-and-fire neuron, two cumulants give λ₁ better than Schaffer's fit once CV > 0.1",
    swap["PIF"],
    uses=[],
    agrees=np.diff(relative_errors("PIF", 0.2))[0] > 0,
    confirmed=abs(series - 1) < 0.05,
    expect="corrected",
    note="They are better only below this CV, by the exact roots and by the series of both errors.",
)
typical = families["gamma"](0.3)
slow = (
    1
    - theory.cumulant_eigenvalue(typical).real
    / theory.modes(typical, 1).eigenvalues[1].real
)
page.numbers(
    gamma_limit=limit["gamma"],
    pif_limit=limit["PIF"],
    dead_limit=limit["dead time"],
    slow=100 * slow,
    swap=swap["PIF"],
)

# %% [markdown]
# Both estimates are within 10% up to a CV of {value}`gamma_limit:.2f` for the gamma process, {value}`pif_limit:.2f` for the PIF and {value}`dead_limit:.2f` for
# the dead-time neuron, whose intervals are the most skewed ({numref}`fig-first-root`). The measure flatters them, because $|\lambda_1|$ is mostly frequency.
# For the gamma process at CV = 0.3, the cumulants put the *decay* {value}`slow:.0f`% too low.
#
# For the PIF the second form of {eq}`eq-cumulant-root` happens to be exact, and the fit is close to it. So the fit wins above CV = {value}`swap:.3f`, where the
# draft has the ranking the other way round.
#
# ## From relaxing to ringing
#
# Does every population ring? A LIF far below threshold fires by rare escapes, with no rhythm to remember. Far above threshold it is a clock. Somewhere between,
# its slowest mode must turn from real to complex. We follow the roots of its transform, a ratio of parabolic cylinder functions, as the mean input grows.

# %%
reach = max(1, D_lif / 0.1)  # Stronger noise needs more input to make a clock.
inputs = np.linspace(0, 1.6 * reach, sweep_points)
spectra = np.array(
    [theory.modes(nn.LIF(mu=mu, D=D_lif), 4).eigenvalues[1:] for mu in inputs]
)


# %% tags=["hide-input"]
def first_input(has_turned):
    """The μ at which a property of the roots begins to hold, by bisection."""
    turned = np.flatnonzero([has_turned(roots) for roots in spectra])
    if turned.size == 0 or turned[0] == 0:
        return np.nan
    return optimize.bisect(
        lambda mu: (
            has_turned(theory.modes(nn.LIF(mu=mu, D=D_lif), 4).eigenvalues[1:]) - 0.5
        ),
        *inputs[turned[0] - 1 : turned[0] + 1],
        xtol=3e-4,
    )


born, leads = (
    first_input(lambda roots: roots.imag.any()),
    first_input(lambda roots: roots[0].imag > 0),
)
figure, axes = plots.panels(2, 2, height=5)
(decays, frequencies), lower = axes
mus, paired = np.broadcast_to(inputs[:, None], spectra.shape), spectra.imag > 0
decays.plot(
    mus[~paired],
    spectra.real[~paired],
    ".",
    color=plots.BELOW_THRESHOLD,
    markersize=3,
    label="real",
)
decays.plot(
    mus[paired],
    spectra.real[paired],
    ".",
    color=plots.ABOVE_THRESHOLD,
    markersize=3,
    label="complex pair",
)
decays.set(
    xlabel=r"$\mu$",
    ylabel=r"Re $\lambda$ ($1/\tau_m$)",
    ylim=(1.8 * spectra[:, 0].real.min(), 0),
)
decays.legend(loc="upper right", markerscale=3)
slowest_pair = spectra[np.arange(inputs.size), paired.argmax(axis=1)]
frequencies.plot(
    inputs,
    slowest_pair.imag / (2 * np.pi),
    color=plots.ABOVE_THRESHOLD,
    label=r"Im $\lambda/2\pi$ of the first pair",
)
frequencies.plot(
    inputs,
    [theory.rate(nn.LIF(mu=mu, D=D_lif)) for mu in inputs],
    color=plots.GUIDE,
    label="rate",
)
frequencies.set(xlabel=r"$\mu$", ylabel=r"frequency ($1/\tau_m$)")
frequencies.legend()
examples = round(max(0.4, 1 - 1.9 * D_lif**0.5), 2), round(1.5 * reach, 2)
for k, (panel, mu) in enumerate(zip(lower, examples, strict=True)):
    lif = nn.LIF(mu=mu, D=D_lif)
    spikes = nn.simulate(
        lif,
        trials=trials,
        duration=2 / reach if k else 4 * max(1, 0.1 / D_lif) ** 0.4,
        warm_up=0,
        seed=seed + 4 + k,
        backend=backend,
    )
    t, exact = against_simulation(
        panel, f"LIF at μ = {mu}", lif, spikes, bins=24, unit=1
    )
    panel.plot(t, theory.modes(lif, 1).transient(t), color=ONE_MODE, label="one mode")
    panel.plot(
        t, theory.modes(lif, 4).transient(t), "--", color=MANY_MODES, label="4 modes"
    )
    panel.set(
        title=f"μ = {mu}",
        xlabel=r"$t$ ($\tau_m$)",
        ylabel=r"$A$ ($1/\tau_m$)",
        ylim=np.array([-0.1, 1.25]) * exact.max(),
    )
lower[0].legend(loc="lower right")
plots.letter(axes)
page.figure(
    figure,
    "lif-roots",
    finding="Two real roots merge into a pair, which later overtakes the slowest real root.",
    caption=f"The LIF with D = {D_lif:g}. (a, b) Its four slowest modes. (c, d) The activity after a volley, below and above threshold; points are simulations.",
    alt="Decay rates and frequencies against the mean input. Below threshold the activity rises without overshoot; above threshold it overshoots and rings.",
)
page.numbers(born=born, leads=leads)

# %% [markdown] tags=["published"]
# At $\mu=0$ the roots are near $-1, -2, -3$, as for a voltage that relaxes with no threshold at all. At $\mu$ = {value}`born:.2f` two of them collide and leave the axis as a
# pair ({numref}`fig-lif-roots`). From $\mu$ = {value}`leads:.2f` on that pair is the slowest, and its frequency approaches the rate.
#
# So "the first mode" is not one smooth function of the input. And at a collision $P_L'$ vanishes, so both amplitudes are infinite, with opposite signs.
# Their sum is finite, which means that one must keep both or neither.

# %% [markdown]
# ## Summary
#
# - The modes of a renewal population are the roots of $P_L(\lambda)=1$, with the amplitudes $-1/P_L'(\lambda)$.
# - A regular population rings at its rate, for about $1/(2\pi^2\mathrm{CV}^2)$ cycles. An irregular one may only relax.
# - One mode describes what follows the first interval, unless a branch cut decays more slowly than it does.
# - Roots must be counted. Their order changes with the parameters, and they can merge.
#
# The [next chapter](population_dynamics.ipynb) lets the input vary, and couples the neurons.
#
# ## Checks

# %% tags=["remove-input"]
page.checks()

# %% [markdown]
# ## Exercises
#
# **1. Two stages.** Find all modes of the gamma process with $\gamma=2$ by hand, and the activity after a volley. Does it overshoot?

# %% tags=["solution"]
# (beta + s)^2 = beta^2 has the roots 0 and -2 beta, with the amplitudes beta/2 and -beta/2.
# So A = (beta/2)(1 - exp(-2 beta t)), which never overshoots although the CV is below 1.
t = np.array([0.2, 1.0, 3.0])
print(
    -np.expm1(-2 * t) / 2, theory.renewal_density(nn.GammaProcess(beta=1, shape=2), t)
)

# %% [markdown]
# **2. The same modes in the spectrum.** The autocorrelation of a spike train is $r_0\,\delta(t) + r_0\,A(|t|)$, with the activity $A$ after a volley. Write the spectrum as a sum over
# modes, and test it on the gamma process.

# %% tags=["solution"]
# Each mode other than 0 adds a Lorentzian, and here r0 = 1:
# spectrum = r0 (1 + 2 Re sum of F_n / (i omega - lambda_n)).
found, omega = theory.modes(nn.GammaProcess(beta=5, shape=5), 2), 6.0
roots, F = (
    np.append(x[1:], x[1:].conj()) for x in (found.eigenvalues, found.amplitudes)
)
print(
    1 + 2 * np.sum(F / (1j * omega - roots)).real,
    theory.spectrum(nn.GammaProcess(beta=5, shape=5), omega),
)

# %% [markdown]
# **3. Orthogonality.** Check $\int\psi_n\phi_m\,d\tau=\delta_{nm}$ for the hazard $\rho=\tau$. Why can the same check fail for the dead-time neuron?

# %% tags=["solution"]
# This survivor function falls faster than any exponential, so every integral converges. With a
# constant final hazard, a mode that decays faster than that hazard grows with age.
found, age = (
    theory.modes(nn.HazardNeuron(hazard=lambda age, h: age), 2),
    np.linspace(0, 12, 4001),
)
for n in range(3):
    row = [
        integrate.simpson(found.adjoint(n, age) * found.eigenfunction(m, age), x=age)
        for m in range(3)
    ]
    print(np.abs(row).round(6))

# %% [markdown]
# ## References
#
# ```{footbibliography}
# ```
