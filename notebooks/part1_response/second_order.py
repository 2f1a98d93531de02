# ---
# jupyter:
#   jupytext:
#     notebook_metadata_filter: sizes
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   sizes:
#     smoke: {trials: 4000, frequencies: 4, tolerance: 0.05}
#     paper: {trials: 100000000, frequencies: 40}
# ---

# %% [markdown]
# # The second-order response
#
# Drive a population of neurons with a weak cosine, and its rate should oscillate at the same
# frequency. Can it oscillate mainly at *another* frequency, while the signal is still weak?
# {footcite:t}`voronenko2017` found that it can, and derived the exact second-order response of the
# leaky integrate-and-fire neuron to explain why. One function of two frequencies, $\chi_2$, accounts
# for three effects that no linear theory has: a harmonic that can exceed the fundamental, a shift of
# the mean rate, and a response to two signals that is far more than the sum of the responses to each.
#
# We use the model, the Fokker-Planck equation and the functions $F_\nu$ of the
# [previous chapter](noisy_lif.ipynb), and its two neurons. Our copy of the paper has no figure
# captions, so the noise intensities, the amplitudes and the two frequencies of the last experiment
# are inferred from its text.

# %% tags=["parameters"]
# fmt: off
mu_below = 0.9  # mean input of the neuron below threshold
D_below = 0.005  # its noise intensity (inferred)
mu_above = 1.1  # mean input of the neuron above threshold
D_above = 0.001  # its noise intensity (inferred)
tau_ref = 0.0  # refractory time of both
epsilon = 0.05  # amplitude of the single cosine (inferred)
f_signal = 0.21  # its frequency, in cycles per membrane time constant
epsilon_pair = 0.04  # amplitude of each of the two cosines (inferred)
f_pair = [0.10, 0.33]  # their frequencies (inferred)
trials = 100_000  # signal periods or trials behind each simulated rate
frequencies = 14  # simulated points in each sweep of the frequency
tolerance = 0.003  # relative error allowed in the Fokker-Planck solutions
seed = 1  # seed of the random numbers
backend = "local"  # where the heavy cells run: local, local:N, mpi:N or slurm:N
# fmt: on

# %% tags=["hide-input"]
from dataclasses import replace
from functools import partial

import mpmath
import numpy as np
from matplotlib.colors import PowerNorm

import noisyneuron as nn
from noisyneuron import compute, experiments, measure, theory
from noisyneuron.compendium import plots
from noisyneuron.compendium.page import Page, rounds_to

page = Page("second_order", globals(), work="voronenko")
page.require_positive(
    "epsilon", "f_signal", "epsilon_pair", "f_pair", "D_below", "D_above"
)
page.require(len(f_pair) == 2, f"f_pair must hold two frequencies, got {f_pair}")
below = nn.LIF(mu=mu_below, D=D_below, tau_ref=tau_ref)
above = nn.LIF(mu=mu_above, D=D_above, tau_ref=tau_ref)
BELOW, ABOVE = "below threshold", "above threshold"
if not mu_below < 1 < mu_above:
    BELOW, ABOVE = f"at mu_below = {mu_below:g}", f"at mu_above = {mu_above:g}"
neurons = {BELOW: below, ABOVE: above}
run = {"seed": seed, "backend": backend}
TWO_PI = 2 * np.pi
# The end of the frequency axes.
top = max(1.4 * theory.rate(above), 1.4 * theory.rate(below), 0.3)

# %% [markdown]
# ## A response at the wrong frequency
#
# Take the neuron with $\mu$ = {value}`mu_above`, and a signal whose frequency $f = \omega/2\pi$ is
# {value}`f_signal` and whose amplitude is {value}`epsilon` of the distance from reset to threshold.
# We find its rate in three ways: by simulation, by solving the Fokker-Planck equation on a grid,
# which is exact at any amplitude, and from the theory of this chapter.

# %%
signal = nn.Cosine(amplitude=epsilon, omega=TWO_PI * f_signal)
window = 2 / f_signal

simulated = experiments.firing_rate(
    above,
    signal,
    trials=max(trials // 50, 16),
    duration=window,
    cycles=25,
    bins=64,
    **run,
)
exact = theory.driven_rate(above, signal, simulated.t_within, tolerance)

t = np.linspace(0, window, 400)
linear = theory.volterra_rate(above, signal, t, order=1)
quadratic = theory.volterra_rate(above, signal, t, order=2)

# %% tags=["hide-input"]
figure, axes = plots.panels(
    4, 1, height=5.6, sharex=True, height_ratios=(1, 1.3, 1.5, 3)
)
axes[0].plot(t, signal(t), color=plots.SIGNAL)
axes[0].set_ylabel("signal $s$")
course = nn.trace(above, signal, duration=window, seed=seed)
axes[1].plot(course.t, course.v, color=plots.EXACT, linewidth=0.9)
axes[1].set_ylabel("voltage $v$")
plots.raster(
    axes[2], nn.simulate(above, signal, trials=60, duration=window, seed=seed)
)
axes[3].plot(t, linear, "--", color=plots.FIRST_ORDER, label="first order")
axes[3].plot(t, quadratic, color=plots.SECOND_ORDER, label="second order")
axes[3].plot(
    simulated.t_within.ravel(),
    exact.value.ravel(),
    color=plots.EXACT,
    lw=0.9,
    label="exact",
)
plots.points(axes[3], simulated.t, simulated, label="simulation")
axes[3].set(xlabel=r"time $t$ ($\tau_m$)", ylabel=r"rate $r$ ($1/\tau_m$)")
plots.legend_below(figure, axes[3])
plots.letter(axes)
page.figure(
    figure,
    "harmonic-response",
    finding="The rate has two peaks in each period of the signal.",
    caption=f"A cosine (a) drives the neuron with μ = {mu_above:g}, D = {D_above:g}. Below it are "
    "one voltage trace (b), some spike trains (c) and the rate (d). Points carry "
    "standard errors. After Fig. 1 of Voronenko and Lindner.",
    alt="A cosine, a sawtooth voltage, a raster, and a firing rate with two peaks per period. The "
    "second-order theory follows both peaks, while the linear theory has only one.",
    covers=["Fig. 1"],
)
page.compare_rates("r(t) under one cosine", simulated, exact)

# %% [markdown] tags=["published"]
# The signal hardly shows in one voltage trace, but it shapes the rate. The linear theory in
# {numref}`fig-harmonic-response` is not slightly off: it has the wrong number
# of peaks. Yet the signal is weak by any usual standard, and the linear theory, which predicts a
# modulation of about a fifth of the rate, gives no sign of trouble. One more order repairs it.

# %% [markdown]
# ## The Volterra series
#
# The rate at time $t$ depends on the whole past of the signal. The Taylor series of such a
# dependence is called a *Volterra series*:
#
# $$
# \begin{aligned}
# r(t) = r_0 &+ \int K_1(t')\,s(t-t')\,dt'\\
# &+ \iint K_2(t',t'')\,s(t-t')\,s(t-t'')\,dt'\,dt'' + \dots
# \end{aligned}
# $$ (eq-volterra)
#
# The kernel $K_2$ says how two earlier values of the signal act together. The Fourier transforms of
# the kernels are the susceptibilities $\chi_1(\omega)$ and $\chi_2(\omega_1,\omega_2)$. Only the
# symmetric part of $K_2$ matters, so we take $\chi_2$ to be symmetric, and because the rate is real,
# changing the sign of both frequencies gives the complex conjugate.
#
# The meaning of $\chi_2$ is simple: two components $e^{-i\omega_1t}$ and $e^{-i\omega_2t}$ of the signal
# produce an output at the *sum* $\omega_1+\omega_2$, with the weight $\chi_2(\omega_1,\omega_2)$. A cosine
# has components at $\omega$ and $-\omega$, so two cosines
# $\varepsilon_1\cos\omega_1t + \varepsilon_2\cos\omega_2t$ give
#
# $$
# \begin{aligned}
# r(t) = r_0 &+ \sum_{k=1,2} \varepsilon_k \operatorname{Re}\big[\chi_1(\omega_k)e^{-i\omega_kt}\big]
# && \text{fundamentals}\\
# &+ \sum_{k=1,2} \tfrac12\varepsilon_k^2\,\chi_2(\omega_k,-\omega_k) && \text{shift of the mean}\\
# &+ \sum_{k=1,2} \tfrac12\varepsilon_k^2 \operatorname{Re}\big[\chi_2(\omega_k,\omega_k)e^{-2i\omega_kt}\big]
# && \text{harmonics}\\
# &+ \sum_{\pm} \varepsilon_1\varepsilon_2
# \operatorname{Re}\big[\chi_2(\omega_1,\pm\omega_2)e^{-i(\omega_1\pm\omega_2)t}\big] && \text{mixed response.}
# \end{aligned}
# $$ (eq-two-cosines)
#
# So the diagonal of the $(\omega_1,\omega_2)$ plane holds the harmonics, the antidiagonal the shift of
# the mean, and everything else the interaction of two signals.
#
# ## Deriving χ₂
#
# **A hierarchy.** The signal enters the Fokker-Planck equation only through the term
# $-s\,\partial_vP$. Expand the density in the signal as we expanded the rate, and sort by order and by
# frequency. With $\mathcal L P = -\partial_v[(\mu-v)P] + D\,\partial_v^2P$, every order obeys the same
# equation,
#
# $$
# -i\omega P_n = \mathcal L P_n + \chi_n\,e^{i\omega\tau}\,\delta(v - v_R) - \partial_v Q_n ,
# $$ (eq-hierarchy)
#
# where $P_n$ vanishes at threshold and its flux there is $\chi_n$. Only the source differs, and it is the
# order below. At first order $Q_1 = P_0$. At second order $\omega = \omega_1 + \omega_2$ and
# $Q_2 = \frac12[P_1(\omega_1) + P_1(\omega_2)]$: one component of the signal pushes on the density that
# the other has already disturbed.
#
# **Remove the highest order.** Multiply by $F_\nu$ with $\nu = i\omega$ and integrate by parts, as we did
# for $\chi_1$. The unknown $P_2$ drops out:
#
# $$
# \chi_2\,\big[F_\nu(x_T) - e^{i\omega\tau}F_\nu(x_R)\big]
# = -\frac{\nu}{\sqrt D}\int Q_2\,F_{\nu-1}\,dv .
# $$
#
# **Climb down.** The right side still holds $P_1$, and here the LIF is special. The derivative of
# $F_\nu$ is again a solution of the same kind of equation, with the index lowered by one. So multiply
# the equation for $P_1(\omega_1)$ by $F_{\nu-1}$ and integrate by parts. This time the density does not
# drop out but is left with the factor $\nu - 1 - \nu_1 = \nu_2 - 1$, where $\nu_k = i\omega_k$:
#
# $$
# \begin{aligned}
# (\nu_2 - 1)\int P_1(\omega_1)\,F_{\nu-1}\,dv ={}&
# -\chi_1(\omega_1)\,\big[F_{\nu-1}(x_T) - e^{\nu_1\tau}F_{\nu-1}(x_R)\big]\\
# &- \frac{\nu-1}{\sqrt D}\int P_0\,F_{\nu-2}\,dv .
# \end{aligned}
# $$
#
# A third round, with the equation for $P_0$, turns the last integral into boundary terms as well. It is
# $r_0\,[F_{\nu-2}(x_T) - F_{\nu-2}(x_R)]/(2-\nu)$.
#
# No integral is left. With the denominator
# $N = [F_\nu(x_T) - e^{\nu\tau}F_\nu(x_R)]/\nu$, the result is
#
# $$
# \begin{aligned}
# \chi_2(\omega_1,\omega_2) ={}& \frac{r_0\,(1-\nu)}{2D\,(\nu_1-1)(\nu_2-1)}\,
# \frac{F_{\nu-2}(x_T) - F_{\nu-2}(x_R)}{N}\\
# &+ \frac{\chi_1(\omega_1)}{2\sqrt D\,(\nu_2-1)}\,
# \frac{F_{\nu-1}(x_T) - e^{\nu_1\tau}F_{\nu-1}(x_R)}{N} + (1\leftrightarrow2),
# \end{aligned}
# $$ (eq-chi2)
#
# where the last symbol repeats the second term with the two frequencies exchanged. This is equation 13
# of the paper in our notation.
#
# We can read the shape of $\chi_2$ from it before computing anything. It is large where $\chi_1(\omega_1)$
# or $\chi_1(\omega_2)$ is, that is, where an *input* hits a resonance of the neuron. It is also large where
# $N$ is small, where the *output* at $\omega_1+\omega_2$ hits one. For a regular neuron we expect
# horizontal and vertical ridges, and slanted ones along which $\omega_1+\omega_2$ is constant.

# %%
f = np.linspace(-top, top, 401)
maps = {
    name: theory.chi2(neuron, TWO_PI * f[:, None], TWO_PI * f)
    for name, neuron in neurons.items()
}

# %% tags=["hide-input"]
f_cut = 0.17 * top
figure, axes = plots.panels(2, 2, height=6.0, sharex=True, sharey=True)
for (left, right), (name, chi2) in zip(axes, maps.items(), strict=True):
    plots.colour_map(
        left, f, f, np.abs(chi2), r"$|\chi_2|$ ($1/\tau_m$)", norm=PowerNorm(0.5)
    )
    plots.phase_map(right, f, f, chi2, r"$\arg\chi_2$ (rad)")
    left.plot(
        [-top, top],
        [-top, top],
        "--",
        [-top, top],
        [top, -top],
        ":",
        color="w",
        lw=0.7,
    )
    left.hlines(f_cut, -top, top, color=plots.SIGNAL, linewidth=0.8)
    left.set(title=name, ylabel=r"$f_2$ ($1/\tau_m$)")
for panel in axes[1]:
    panel.set_xlabel(r"$f_1$ ($1/\tau_m$)")
plots.letter(axes)
page.figure(
    figure,
    "chi2-maps",
    finding="Irregular firing gives a broad hill and its mirror image; regular firing gives ridges wherever f₁, f₂ or "
    "their sum equals the rate.",
    caption="Modulus (on a square-root scale) and phase of χ₂. The dashed diagonal holds the "
    "harmonics and the dotted one the shift of the mean. The next figure follows the green line. "
    "After Fig. 2a–d of Voronenko and Lindner.",
    alt="Four square maps over two frequencies. The neuron below threshold has two broad blobs on "
    "the diagonal. The neuron above has a lattice of thin ridges that form triangles.",
    covers=["Fig. 2"],
)
page.numbers(most_below=abs(maps[BELOW]).max(), most_above=abs(maps[ABOVE]).max())

# %% [markdown]
# {numref}`fig-chi2-maps` shows the whole function. Its largest modulus is {value}`most_below:.3g` in
# panel (a) and {value}`most_above:.3g` in panel (c).
#
# To test it we measure. Drive the neuron with two cosines, take the Fourier component of its spike
# train at $\omega_1+\omega_2$, and divide by $\varepsilon_1\varepsilon_2/2$. There is one trap. If
# $\omega_1 = -2\omega_2$, say, the sum falls on a fundamental, which is much larger than what we are
# after. The paper treats such collisions case by case. We instead give the cosines random phases $\theta_1$ and
# $\theta_2$ in each trial, and multiply by $e^{i(\theta_1+\theta_2)}$ before averaging. Only the wanted term turns
# with both phases, so all others average out, whatever their frequency.

# %% tags=["hide-input"]
f_probe = np.linspace(-0.95 * top, 0.95 * top, 2 * frequencies)
weak = {"trials": max(trials // 50, 16), "duration": 500}


def measured_chi2(neuron, k):
    omega = TWO_PI * np.array([f_probe[k], f_cut])
    # Each cosine may modulate the rate by 15%, and must stay within the width of the noise.
    gain = np.maximum(np.abs(theory.chi1(neuron, omega)), 1e-300)
    amplitude = np.clip(
        0.15 * theory.rate(neuron) / gain, 1e-6, 0.7 * np.sqrt(neuron.D)
    )
    # Irregular firing is a louder background and needs more data; a longer step pays for it.
    more = (
        {"trials": 8 * weak["trials"], "dt": 0.04} if theory.cv(neuron) > 0.3 else {}
    )
    found = experiments.cosine_response(
        neuron, omega, amplitude=amplitude, seed=seed + k, **weak | more
    )
    return found.chi2[0, 1]


cuts = {
    name: measure.stack(
        compute.sweep(partial(measured_chi2, neuron), range(f_probe.size), backend)
    )
    for name, neuron in neurons.items()
}

figure, axes = plots.panels(2, 2, height=4.2, sharex=True)
for column, (name, neuron) in zip(axes.T, neurons.items(), strict=True):
    along = theory.chi2(neuron, TWO_PI * f, TWO_PI * f_cut)
    for panel, part in zip(column, (np.real, np.imag), strict=True):
        panel.plot(f, part(along), color=plots.SECOND_ORDER)
        plots.points(
            panel, f_probe, plots.component(cuts[name], part), plots.SECOND_ORDER
        )
    column[0].set_title(name)
    column[1].set_xlabel(r"$f_1$ ($1/\tau_m$)")
    expected = theory.chi2(neuron, TWO_PI * f_probe, TWO_PI * f_cut)
    page.compare(f"χ₂ {name}", cuts[name], expected, allowance=0.1 * np.abs(expected))
axes[0, 0].set_ylabel(r"Re $\chi_2$ ($1/\tau_m$)")
axes[1, 0].set_ylabel(r"Im $\chi_2$ ($1/\tau_m$)")
plots.letter(axes)
page.figure(
    figure,
    "chi2-cut",
    finding="Two-cosine simulations confirm the formula, at sum and difference frequencies alike.",
    caption=f"χ₂ at f₂ = {f_cut:.2f}. Lines are theory and points are simulations with standard errors.",
    alt="Real and imaginary parts of the second-order susceptibility along a line, with simulated "
    "points that follow the curves within their error bars.",
)

# %% [markdown]
# The error bars in {numref}`fig-chi2-cut` show why such measurements are costly. The effect is
# proportional to $\varepsilon^2$, so halving the amplitudes asks for sixteen times the data. Larger
# amplitudes let the fourth order in. We let each cosine modulate the rate by 15% at most, and allow
# the comparison a systematic error of 10% for that.
#
# ## The harmonic
#
# Back to a single cosine. By {eq}`eq-two-cosines` the fundamental has the amplitude
# $\varepsilon|\chi_1(\omega)|$ and the harmonic $\frac12\varepsilon^2|\chi_2(\omega,\omega)|$. We sweep the
# frequency at the amplitude of {numref}`fig-harmonic-response`, and record the mean rate on the way.

# %%
f_sweep = np.linspace(0, top, frequencies + 1)[1:]


def exact_lines(neuron, frequency, amplitude):
    """The mean, fundamental and harmonic of the exact rate, and their error."""
    cosine = nn.Cosine(amplitude=amplitude, omega=TWO_PI * frequency)
    rate = theory.driven_rate(
        neuron, cosine, np.arange(64) / (64 * frequency), tolerance
    )
    return np.append(np.fft.ifft(rate.value)[:3] * [1, 2, 2], rate.error)


def one_cosine(neuron, k):
    found = experiments.cosine_response(
        neuron, TWO_PI * f_sweep[k], amplitude=epsilon, seed=seed + k, **weak
    )
    return found, exact_lines(neuron, f_sweep[k], epsilon)


sweeps, exact_sweeps = {}, {}
for name, neuron in neurons.items():
    results = compute.sweep(partial(one_cosine, neuron), range(frequencies), backend)
    sweeps[name] = [found for found, _ in results]
    exact_sweeps[name] = np.array([lines for _, lines in results]).T

# %% tags=["hide-input"]
f_fine = np.linspace(0, top, 1201)
omega = TWO_PI * f_fine
figure, axes = plots.panels(1, 2, height=3.2)
for panel, (name, neuron) in zip(axes, neurons.items(), strict=True):
    _, *lines, error = exact_sweeps[name]
    fundamental = measure.stack(found.chi1[0] for found in sweeps[name]).scaled(
        epsilon
    )
    harmonic = measure.stack(found.chi2[0, 0] for found in sweeps[name]).scaled(
        epsilon**2 / 2
    )
    predicted = (
        epsilon * theory.chi1(neuron, omega),
        epsilon**2 / 2 * theory.chi2(neuron, omega, omega),
    )
    for label, colour, curve, measured, line in zip(
        ("fundamental", "harmonic"),
        (plots.FIRST_ORDER, plots.SECOND_ORDER),
        predicted,
        (fundamental, harmonic),
        lines,
        strict=True,
    ):
        panel.plot(f_fine, np.abs(curve), color=colour, label=label)
        panel.plot(f_sweep, np.abs(line), "_", color=plots.EXACT, markersize=10)
        plots.points(panel, f_sweep, plots.modulus(measured), colour)
        page.compare(
            f"The {label} {name}, against the exact rate", measured, line, error.real
        )
    panel.set(title=name, xlabel=r"signal frequency $f$ ($1/\tau_m$)", ylim=(0, None))
axes[0].set_ylabel(r"amplitude in the rate ($1/\tau_m$)")
axes[1].legend(loc="upper left")
plots.letter(axes)
page.figure(
    figure,
    "harmonic-amplitudes",
    finding="At half the firing rate of the regular neuron, the harmonic overtakes the fundamental.",
    caption=f"Response to a cosine of amplitude {epsilon:g}. Lines are the leading order of the theory, "
    "dashes the exact Fokker-Planck solution, and points simulations with standard errors. After "
    "Fig. 2e of Voronenko and Lindner.",
    alt="Amplitudes against signal frequency. Above threshold the harmonic has a peak at half the "
    "rate that reaches the fundamental, and both peak at the rate, where the theory overshoots.",
    covers=["Fig. 2"],
)


def peak_of(values, low, high):
    return f_fine[
        np.where((f_fine >= low) & (f_fine <= high), values, -np.inf).argmax()
    ]


diagonal = np.abs(theory.chi2(above, omega, omega))
for quoted, low, high in (("0.21", 0.1, 0.3), ("0.42", 0.3, 0.6)):
    found_at = peak_of(diagonal, low, high)
    page.claim(
        "Sec. 3.2",
        f"the harmonic peaks at f ≈ {quoted}",
        found_at,
        agrees=abs(found_at - float(quoted)) <= 0.01,
        note="The maximum of |χ₂(ω, ω)|, within one unit of the last digit of an approximate figure.",
        uses=["mu_above", "D_above", "tau_ref"],
    )
broad = peak_of(np.abs(theory.chi2(below, omega, omega)), 0, top)
page.claim(
    "Sec. 3.1",
    "a broad peak near f = 0.2 below threshold",
    broad,
    agrees=rounds_to(broad, "0.2"),
    note="The maximum of |χ₂(ω, ω)|.",
    uses=["mu_below", "D_below", "mu_above", "D_above", "tau_ref"],
)
_, exact_fundamental, exact_harmonic, _ = np.abs(
    exact_lines(above, f_signal, epsilon)
)
page.claim(
    "Sec. 3.2",
    "the harmonic slightly exceeds the ground mode at f = 0.21",
    exact_harmonic / max(exact_fundamental, 1e-300),
    agrees=exact_harmonic > exact_fundamental,
    note=f"Their ratio in the exact rate at ε = {epsilon:g}, which we inferred from this statement.",
)

# A linear filter followed by the stationary rate curve: its harmonic comes from the curvature alone.
slope, half_curvature = theory.chi1(above, 0).real, theory.chi2(above, 0, 0).real
filtered = epsilon * abs(theory.chi1(above, signal.omega)) / max(slope, 1e-300)
static_share = abs(half_curvature) * filtered / (2 * max(slope, 1e-300))
page.claim(
    "Sec. 3.2",
    "a static nonlinearity gives practically the linear response",
    static_share,
    agrees=static_share < 0.1,
    note="Its harmonic over its fundamental; we take under 0.1 as practically linear.",
)
page.numbers(
    fundamental=exact_fundamental,
    harmonic=exact_harmonic,
    static_percent=100 * static_share,
    overtakes=2
    * abs(theory.chi1(above, signal.omega))
    / max(abs(theory.chi2(above, signal.omega, signal.omega)), 1e-300),
)

# %% [markdown] tags=["published"]
# The harmonic of the regular neuron has two peaks ({numref}`fig-harmonic-amplitudes`). At $f = r_0$ the
# input is resonant, so the fundamental is large as well. At $f = r_0/2$ only the *output* is resonant:
# the neuron amplifies the harmonic and not the fundamental. That is the whole secret of
# {numref}`fig-harmonic-response`. The theory puts the crossing at
# $\varepsilon = 2|\chi_1|/|\chi_2|$ = {value}`overtakes:.3f`. At our amplitude the exact fundamental is
# {value}`fundamental:.3f` and the exact harmonic {value}`harmonic:.3f`.
#
# A popular shortcut filters the signal linearly and then passes it through the stationary rate curve
# {footcite:p}`ostojic2011`. That curve is nearly straight here, and the shortcut's harmonic is
# {value}`static_percent:.0f`% of its fundamental. The nonlinearity that we see is one of timing, and no
# static curve can imitate it.

# %% [markdown]
# ## The shift of the mean rate
#
# A cosine averages to zero, so to first order it leaves the mean rate alone. To second order it adds
# $\frac12\varepsilon^2\chi_2(\omega,-\omega)$, a real number of either sign.
#
# For a very slow signal we know the answer without {eq}`eq-chi2`. The neuron is then stationary at the
# momentary input $\mu + s(t)$, and a Taylor series of the rate curve gives
#
# $$
# \chi_2(0,0) = \frac12\,\frac{d^2r_0}{d\mu^2}, \qquad
# \langle r\rangle = r_0 + \frac{\varepsilon^2}{4}\,\frac{d^2r_0}{d\mu^2} .
# $$ (eq-slow-limit)
#
# Where the curve bends upward, the neuron gains more in the upper half of the cycle than it loses in
# the lower half. Where it bends downward, it loses.

# %% tags=["hide-input"]
figure, axes = plots.panels(1, 2, height=3.0)
shifts = {}
for panel, (name, neuron) in zip(axes, neurons.items(), strict=True):
    rate = theory.rate(neuron)
    shifts[name] = epsilon**2 / 2 * theory.chi2(neuron, omega, -omega).real
    measured = measure.stack(found.rate for found in sweeps[name])
    mean, _, _, error = exact_sweeps[name].real
    panel.axhline(rate, color=plots.GUIDE, linestyle=":")
    panel.plot(f_fine, rate + shifts[name], color=plots.SECOND_ORDER)
    panel.plot(f_sweep, mean, "_", color=plots.EXACT, markersize=10)
    plots.points(panel, f_sweep, measured, plots.SECOND_ORDER)
    panel.set(
        title=name, xlabel=r"signal frequency $f$ ($1/\tau_m$)", ylim=panel.get_ylim()
    )
    page.compare(f"Mean rate {name}, against the exact rate", measured, mean, error)
axes[1].plot(
    f_fine, f_fine, color=plots.SIGNAL, linewidth=0.9, label="one spike\nper period"
)
axes[1].legend(loc="upper left")
axes[0].set_ylabel(r"mean rate $\langle r\rangle$ ($1/\tau_m$)")
plots.letter(axes)
page.figure(
    figure,
    "mean-shift",
    finding="A signal of zero mean raises the rate below threshold; above, it pulls the rate "
    "towards its own frequency.",
    caption=f"Mean rate under a cosine of amplitude {epsilon:g}. The line is the second-order theory, "
    "dashes the exact solution, and points simulations with standard errors. The rate without a "
    "signal is dotted. After Fig. 3a, b of Voronenko and Lindner.",
    alt="Below threshold the mean rate lies above its resting value, with a hump. Above threshold it "
    "dips just below the firing frequency and peaks just above it.",
    covers=["Fig. 3"],
)

raised, pulled = shifts[BELOW], shifts[ABOVE]
slowest, fastest = f_fine[pulled.argmin()], f_fine[pulled.argmax()]
for quoted, computed, agrees, note in (
    (
        "below threshold, slow and intermediate signals only raise the rate",
        raised[f_fine < 0.4].min(),
        raised[f_fine < 0.4].min() > 0,
        "The smallest shift for f < 0.4.",
    ),
    (
        "below threshold, the shift is largest at a frequency above the rate",
        f_fine[raised.argmax()],
        f_fine[raised.argmax()] > theory.rate(below),
        f"The frequency of the maximum; the rate is {theory.rate(below):.3f}.",
    ),
    (
        "above threshold, a slow signal lowers the rate",
        pulled[0],
        pulled[0] < 0,
        "The shift at f = 0.",
    ),
    (
        "a signal just above r₀ speeds the neuron up, one just below slows it down",
        fastest,
        slowest < theory.rate(above) < fastest,
        f"The frequency of the largest gain; the largest loss is at {slowest:.3f}.",
    ),
):
    page.claim("Sec. 3.3", quoted, computed, agrees=agrees, note=note)
page.numbers(slowest=slowest, fastest=fastest)

# %% [markdown] tags=["published"]
# The left ends of {numref}`fig-mean-shift` have the signs that the curvature demands. The zigzag on the
# right is new. A signal at {value}`slowest:.3f`, a little slower than the neuron, slows it down, and one at
# {value}`fastest:.3f` speeds it up. Without noise the neuron would lock to such a signal and fire exactly once
# per period, along the green line {footcite:p}`keener1981`. The zigzag is what noise leaves of that locking.

# %% [markdown]
# ### One slow signal, one fast
#
# The argument behind {eq}`eq-slow-limit` works just as well if only one of two signals is slow. The
# slow one moves the operating point, and the fast one meets the linear response of the moved neuron.
# Comparing with the mixed terms of {eq}`eq-two-cosines` gives
#
# $$
# \chi_2(\omega,0) = \frac12\,\frac{\partial\chi_1(\omega)}{\partial\mu} .
# $$ (eq-gain-modulation)
#
# Along its axes, then, $\chi_2$ describes *gain modulation*. It is large near a resonance, because a
# small change of $\mu$ moves a narrow peak of $\chi_1$ onto the signal or off it. Both limits are also
# sharp tests of {eq}`eq-chi2`, because their right sides need only $r_0$ and $\chi_1$.


# %%
def half_derivative(quantity, neuron):
    step = 1e-4 * np.sqrt(neuron.D)
    higher, lower = (
        replace(neuron, mu=neuron.mu + step),
        replace(neuron, mu=neuron.mu - step),
    )
    return (quantity(higher) - quantity(lower)) / (4 * step)


on_axis = theory.chi2(above, omega, 0)
modulation = half_derivative(lambda neuron: theory.chi1(neuron, omega), above)
curvature = 2 * half_derivative(
    lambda neuron: half_derivative(theory.rate, neuron), above
)

# %% tags=["hide-input"]
axis_mismatch = np.abs(on_axis - modulation).max() / max(
    np.abs(on_axis).max(), 1e-300
)
page.claim(
    "Appendix B",
    "χ₂(ω, 0) is half the derivative of χ₁ by μ",
    axis_mismatch,
    agrees=axis_mismatch < 1e-5,
    note="The largest relative difference from a finite difference, which is good to 1e-5.",
)
page.claim(
    "Eq. 15",
    "a slow cosine shifts the rate by ε²/4 times the curvature of r₀(μ)",
    on_axis[0].real,
    agrees=np.isclose(on_axis[0].real, curvature, rtol=1e-4),
    note=f"χ₂(0, 0); finite differences of the rate give {curvature:.4f} for half the curvature.",
)
both_agree = np.isclose(on_axis[0].real, curvature, rtol=1e-4)
half_slope = half_derivative(theory.rate, above)
for where, quoted, printed, remedy in (
    (
        "Eq. B.2",
        "a cosine shifts the mean rate by ε²/2 times the modulus of χ₂(ω, −ω)",
        abs(curvature),
        "The shift has a sign, as in the paper's equation 8.",
    ),
    (
        "Eq. B.3",
        "χ₂(0, 0) is half the first derivative of the rate by μ",
        half_slope,
        f"Half the first derivative is {half_slope:.3g}.",
    ),
):
    page.claim(
        where,
        quoted,
        on_axis[0].real,
        agrees=np.isclose(printed, on_axis[0].real, rtol=1e-4),
        confirmed=both_agree,
        expect="corrected",
        note=f"χ₂(0, 0) at μ = {mu_above:g}, D = {D_above:g}, from the closed form and as half "
        f"the second derivative of the rate. {remedy}",
        uses=["mu_above", "D_above", "tau_ref"],
    )
page.claim(
    "Eq. B.2",
    "the mixed terms of a fast and a slow cosine have the weight dχ₁/dμ",
    abs(on_axis).max() / max(abs(2 * modulation).max(), 1e-300),
    agrees=np.allclose(on_axis, 2 * modulation, rtol=1e-4),
    confirmed=axis_mismatch < 1e-5,
    expect="corrected",
    note="The closed form of χ₂(ω, 0) over a finite difference of χ₁. The paper's equation "
    "B.4 has this half.",
    uses=["mu_above", "D_above", "tau_ref"],
)
page.numbers(
    at_origin=on_axis[0].real, half_curvature=curvature, axis_mismatch=axis_mismatch
)

# %% [markdown]
# For the neuron with $\mu$ = {value}`mu_above`, $\chi_2(0,0)$ is {value}`at_origin:.5g` and half the curvature is
# {value}`half_curvature:.5g`. The two sides of {eq}`eq-gain-modulation` differ by at most
# {value}`axis_mismatch:.0e` of their largest value. Note that $\chi_2(0,0)$ has a sign. Our copy of the
# paper's appendix B prints the shift with a modulus, and its equation B.3 with a first derivative.
#
# ## The mixed response
#
# The slanted ridge of a regular neuron makes the boldest prediction. Choose two frequencies
# that are both far from any resonance, but that *add up* to the firing rate. Each signal alone should
# then be transmitted almost linearly, while the two together should not.

# %%
first, second = (
    nn.Cosine(amplitude=epsilon_pair, omega=TWO_PI * f1) for f1 in f_pair
)
span = min(2 / min(f_pair), 12 / max(f_pair))
together, only_first, only_second = (
    experiments.firing_rate(
        above,
        drive,
        trials=trials,
        duration=span,
        bins=100,
        seed=seed + k,
        backend=backend,
    )
    for k, drive in enumerate((first + second, first, second))
)
exact_pair = theory.driven_rate(above, first + second, together.t_within, tolerance)

# %% tags=["hide-input"]
t = np.linspace(0, span, 800)
summed = measure.Estimate(
    only_first.value + only_second.value - theory.rate(above),
    np.hypot(only_first.error, only_second.error),
    trials,
)
figure, axes = plots.panels(
    4, 1, height=6.4, sharex=True, height_ratios=(1, 1.3, 2, 3)
)
axes[0].plot(t, (first + second)(t), color=plots.SIGNAL)
axes[0].set_ylabel("signal $s$")
plots.raster(
    axes[1], nn.simulate(above, first + second, trials=60, duration=span, seed=seed)
)
for panel in axes[2:]:
    predicted = theory.volterra_rate(above, first + second, t, order=1)
    panel.plot(t, predicted, "--", color=plots.FIRST_ORDER, label="first order")
    panel.set_ylabel(r"rate $r$ ($1/\tau_m$)")
plots.points(axes[2], together.t, summed)
axes[2].set_title("each cosine alone, responses added")
axes[3].plot(
    t,
    theory.volterra_rate(above, first + second, t),
    color=plots.SECOND_ORDER,
    label="second order",
)
axes[3].plot(
    together.t_within.ravel(),
    exact_pair.value.ravel(),
    color=plots.EXACT,
    lw=0.9,
    label="exact",
)
plots.points(axes[3], together.t, together, label="simulation")
axes[3].set(title="both cosines together", xlabel=r"time $t$ ($\tau_m$)")
plots.legend_below(figure, axes[3])
plots.letter(axes)
page.figure(
    figure,
    "mixed-response",
    finding="Two signals that are each transmitted linearly are transmitted nonlinearly together.",
    caption=f"Cosines of amplitude {epsilon_pair:g} at f = {f_pair[0]:g} and {f_pair[1]:g} drive the neuron "
    f"with μ = {mu_above:g}. Panel (c) adds the responses to each and subtracts r₀. Points carry standard "
    "errors. After Fig. 3c–e of Voronenko and Lindner.",
    alt="A two-tone signal and a raster. The sum of separate responses follows the linear theory. "
    "The joint response has larger and differently timed peaks, which the second order follows.",
    covers=["Fig. 3"],
)
page.compare_rates("r(t) under two cosines", together, exact_pair)


def unexplained(values, order):
    predicted = theory.volterra_rate(
        above, first + second, together.t_within, order
    ).mean(axis=1)
    return np.mean((values - predicted) ** 2) / max(np.var(values), 1e-300)


separate, joint = (
    unexplained(summed.value, 1),
    unexplained(exact_pair.value.mean(axis=1), 1),
)
page.claim(
    "Sec. 3.4",
    "two cosines with f₁ + f₂ ≈ r₀ act nonlinearly although each acts linearly",
    joint,
    agrees=separate < 0.1 < joint,
    note=f"The variance that the linear theory misses; {separate:.3f} for the added responses. "
    "The limit of 0.1 is the paper's.",
    sampled=True,
)
page.numbers(
    separate=100 * separate,
    joint=100 * joint,
    repaired=100 * unexplained(exact_pair.value.mean(axis=1), 2),
)

# %% [markdown]
# In {numref}`fig-mixed-response` the linear theory misses {value}`separate:.0f`% of the variance of the added
# responses, which includes the simulation's scatter, and {value}`joint:.0f`% of the variance of the joint response. With the second order,
# {value}`repaired:.0f`% is left for the higher orders.

# %% [markdown] tags=["published"]
# An experimenter who tests a cell with one cosine at a time can thus find it linear, and still be wrong
# about its response to a natural stimulus.

# %% [markdown]
# ## Where it fails
#
# The series is an expansion in the amplitude, but the amplitude that counts as small depends on the
# frequency and on the noise. At a resonance, the effect of the signal builds up for as long as the
# neuron remembers its phase. Each interval adds $(2\pi\,\mathrm{CV})^2$ to the variance of that phase, so
# the memory lasts about $1/(2\pi^2\mathrm{CV}^2)$ intervals. The longer it is, the sooner the higher orders
# matter. Their mark in {numref}`fig-harmonic-amplitudes` is any gap between a line and the exact values.
# As the noise vanishes, the peaks of $\chi_2$ diverge, and the range in which they mean
# anything shrinks to nothing. The [next chapter](beyond_weak_signals.ipynb) maps that range.
#
# ## Summary
#
# - $\chi_2(\omega_1,\omega_2)$ is the weight with which two input frequencies produce their sum.
# - For the LIF it has the closed form {eq}`eq-chi2`, because the derivative of $F_\nu$ is again an $F$.
# - A regular neuron responds strongly when either input, or their sum, matches its rate. The last case
#   gives a dominant harmonic and a strong mixed response with no warning in $\chi_1$.
# - On its axes, $\chi_2$ reduces to the curvature of the rate curve and to gain modulation.
#
# ## Checks

# %% tags=["hide-input"]
lif, w1, w2 = nn.LIF(mu=1.1, D=0.1), 1.3, 0.7


def chi2_by_hand(sign):
    """The closed form, with the term of the stationary density times `sign`."""
    nu1, nu2, nu = 1j * w1, 1j * w2, 1j * (w1 + w2)

    def gap(index):
        x = (lif.mu - np.array([1, 0])) / np.sqrt(lif.D)
        F = np.exp(x**2 / 4) * [complex(mpmath.pcfd(index, each)) for each in x]
        return F[0] - F[1]

    stationary = theory.rate(lif) * (1 - nu) / (2 * lif.D * (nu1 - 1) * (nu2 - 1))
    driven = theory.chi1(lif, w1) / (nu2 - 1) + theory.chi1(lif, w2) / (nu1 - 1)
    total = sign * stationary * gap(nu - 2) + driven / np.sqrt(4 * lif.D) * gap(
        nu - 1
    )
    return total * nu / gap(nu)


def weak_pair_line():
    """Twice the exact line at 3ω − ω under cosines at 3ω and ω, over ε²."""
    pair = nn.Cosine(amplitude=0.02, omega=3 * w2) + nn.Cosine(
        amplitude=0.02, omega=w2
    )
    rate = theory.driven_rate(lif, pair, TWO_PI / w2 * np.arange(32) / 32, 1e-5)
    return 2 * np.fft.ifft(rate.value)[2] / 0.02**2


right = theory.chi2(lif, w1, w2)
solved = theory.chi2(nn.IntegrateAndFire(drift=lambda v: 1.1 - v, D=0.1), w1, w2)
page.identity("χ₂ as written in this chapter", chi2_by_hand(1), right, 1e-9)
page.claim(
    "Eq. A.20",
    "on the way to χ₂, the integral over the stationary density enters with a plus sign",
    abs(right),
    agrees=np.isclose(chi2_by_hand(-1), right, rtol=1e-6),
    confirmed=np.allclose([chi2_by_hand(1), solved], right, rtol=1e-6),
    expect="corrected",
    note=f"|χ₂({w1}, {w2})| at μ = {lif.mu:g}, D = {lif.D:g} with a minus, as a numerical "
    f"solution of the hierarchy gives it. The plus gives {abs(chi2_by_hand(-1)):.3g}. The paper's "
    "result, equation 13, is right.",
    uses=[],
)
line, wanted = weak_pair_line(), theory.chi2(lif, 3 * w2, -w2)
page.claim(
    "Eq. 12",
    "the line at ω₁ − ω₂ measures χ₂(ω₁, −ω₂) alone, unless ω₁ = 2ω₂",
    abs(line / wanted),
    agrees=np.isclose(line, wanted, rtol=0.01),
    confirmed=np.isclose(line, wanted + theory.chi2(lif, w2, w2) / 2, rtol=0.01),
    expect="corrected",
    note=f"That line over χ₂, in modulus, for ω₁ = 3ω₂ = {3 * w2:.2g}, μ = {lif.mu:g} and "
    f"D = {lif.D:g}. There it also holds the harmonic of ω₂. The Fokker-Planck solution and the "
    "sum of the two terms agree to 1%.",
    uses=[],
)
page.checks()

# %% [markdown]
# ## Exercises
#
# **1. Noise linearises.** For $\mu = 1.1$ and a signal at half the firing rate, at what amplitude does
# the harmonic reach the fundamental? Find how that depends on $D$ for weak noise, and explain it.

# %% tags=["solution"]
# The resonance of the output has a width proportional to CV squared, and so to D. Its height, and
# with it chi2, grows as 1/D, while chi1 at half the rate hardly changes.
for D in (1e-5, 1e-4, 1e-3, 1e-2):
    neuron = nn.LIF(mu=1.1, D=D)
    half = np.pi * theory.rate(neuron)
    crossing = 2 * abs(theory.chi1(neuron, half) / theory.chi2(neuron, half, half))
    print(f"D = {D:g}: amplitude {crossing:.2g}, which is {crossing / D:.0f} D")

# %% [markdown]
# **2. Any signal.** The series is not limited to cosines. Predict the response to a brief pulse with
# `nn.Sampled`, and compare both orders with the exact rate. How should their errors change when you halve
# the pulse?

# %% tags=["solution"]
# The first order misses a term in the square of the height and the second a term in its cube,
# so halving the pulse divides their errors by 4 and by 8.
neuron, times = nn.LIF(mu=1.1, D=0.02), np.arange(0, 10, 0.01)
for height in (0.1, 0.05):
    pulse = nn.Sampled(values=height * np.exp(-(((times - 2) / 0.4) ** 2)), dt=0.01)
    truth = theory.driven_rate(neuron, pulse, times, tolerance=1e-6).value
    errors = [
        abs(theory.volterra_rate(neuron, pulse, times, n) - truth).max()
        for n in (1, 2)
    ]
    print(
        f"height {height}: first order {errors[0]:.1e}, second order {errors[1]:.1e}"
    )

# %% [markdown]
# **3. A beat.** Two fast cosines at nearly the same frequency have an envelope that waxes and wanes at
# their difference. The signal has no power at that frequency. Does the rate? Compare the two neurons.

# %% tags=["solution"]
# It does: the term chi2(w1, -w2) extracts the envelope, as the diode of a radio does.
for name, neuron in neurons.items():
    for carrier in (0.25, 0.44, 2.0):
        weight = theory.chi2(neuron, TWO_PI * (carrier + 0.01), -TWO_PI * carrier)
        print(f"{name}, carrier {carrier}: |chi2| = {abs(weight):.2f}")

# %% [markdown]
# ## References
#
# ```{footbibliography}
# ```
