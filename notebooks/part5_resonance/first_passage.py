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
#       trials: 1000
#       finest_step: 0.04
#     paper:
#       trials: 20000
#       finest_step: 0.004
# ---

# %% [markdown]
# # The time to the next spike
#
# A neuron has just fired, and its input keeps changing. When will it fire again? For a constant input a Laplace
# transform gives the answer, and for a weak signal there is the [response theory](noisy_lif.ipynb) of Part I. Neither helps
# when the signal is as strong as the noise and carries the voltage to the brink of firing in every cycle.
#
# This part follows the thesis of {footcite:t}`plesser1999`. Its first step is an integral equation in which the threshold hardly
# appears, and which gives the density of the next spike under *any* input, in a few milliseconds of computing. We derive it, solve it
# in two ways, and test it against two simulators. On the way we see where white noise comes from.

# %% tags=["parameters"]
# fmt: off
mu = 0.9  # mean input
amplitude = 0.1  # amplitude of the cosine
omega = 3.141592653589793  # its angular frequency
sigma = 0.1  # noise amplitude, the square root of 2D
trials = 20_000  # simulated intervals in each test
finest_step = 0.02  # shortest step at which the thesis's method is tested under a signal
seed = 1  # seed of the random numbers
backend = "local"  # where the heavy cells run: local, local:N, mpi:N or slurm:N
# fmt: on

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
from scipy import integrate, interpolate, special

import noisyneuron as nn
from noisyneuron import compute, measure, theory
from noisyneuron.compendium import plots
from noisyneuron.compendium.page import Page

page = Page("first_passage", globals(), work="plesser")
page.require_positive("omega", "sigma")
page.require(
    finest_step <= 0.1, f"finest_step must be at most 0.1, got {finest_step}"
)
page.require(
    (1 - mu) / sigma < 2.5,
    f"at mu={mu} and sigma={sigma} the neuron hardly fires; raise one of them",
)

# %% [markdown]
# ## From synaptic pulses to white noise
#
# A real neuron receives pulses. In the model of {footcite:t}`stein1965` they arrive as Poisson processes with the rates $\nu_k$,
# each moves the voltage by $a_k$, and in between the voltage decays. In a short time $dt$ the pulses add
# $\sum\nu_k a_k\,dt$ to its mean, $\sum\nu_k a_k^2\,dt$ to its variance, and $\sum\nu_k a_k^n\,dt$ to its $n$th cumulant.
#
# Now make the pulses $j$ times smaller and $j^2$ times more frequent, and let $j$ grow. The variance stays, and all higher cumulants vanish.
# The mean would diverge, unless excitation and inhibition nearly cancel. So a neuron with balanced input becomes
#
# $$
# \begin{gathered}
# \dot v = \mu - v + s(t) + \sigma\,\xi(t), \\
# \mu = \sum_k\nu_k a_k, \qquad \sigma^2 = 2D = \sum_k\nu_k a_k^2 ,
# \end{gathered}
# $$
#
# the leaky integrate-and-fire neuron (LIF) of this book, with a signal $s(t)$ and white noise $\xi(t)$. It fires at $v=1$ and restarts at $v_R=0$. With excitation alone the mean can stay finite only if the noise vanishes. In this part we quote the
# noise by its amplitude $\sigma$, as the thesis does, because $\sigma$ can be compared directly with a distance from threshold.

# %%
neuron = nn.LIF(mu=mu, D=sigma**2 / 2)


def with_pulses(jump):
    """Balanced pulses of this size, which have the variance of the white noise."""
    rate = sigma**2 / (2 * jump**2)
    return nn.ShotNoiseLIF(
        mu=mu,
        rate_excitatory=rate,
        jump_excitatory=jump,
        rate_inhibitory=rate,
        jump_inhibitory=jump,
    )


jumps = sigma * np.array([0.04, 0.08, 0.16, 0.32, 0.64])
rates = measure.stack(
    measure.rate(
        nn.simulate(
            with_pulses(jump),
            trials=64,
            duration=trials / 16,
            seed=seed,
            backend=backend,
        )
    )
    for jump in jumps
)

# %% tags=["hide-input"]
figure, axes = plots.panels(1, 3, height=2.5, width_ratios=(0.8, 1.4, 1))
figure.get_layout_engine().set(wspace=0.06)
circuit, middle, right = axes
wire = {"color": plots.EXACT, "linewidth": 1}
for x, y in [
    ([0, 3], [2, 2]),
    ([0, 3], [0, 0]),
    ([0, 0], [0, 0.9]),
    ([0, 0], [1.1, 2]),
    ([-0.3, 0.3], [0.9, 0.9]),
    ([-0.3, 0.3], [1.1, 1.1]),
    ([1.5, 1.5], [0, 0.6]),
    ([1.5, 1.5], [1.4, 2]),
    ([3, 3], [0, 0.7]),
    ([3, 2.6], [0.7, 1.3]),
    ([3, 3], [1.35, 2]),
]:
    circuit.plot(x, y, **wire)
circuit.add_patch(plt.Rectangle((1.3, 0.6), 0.4, 0.8, fill=False, **wire))
circuit.annotate(
    "pulses",
    (0.75, 2),
    (0.75, 2.8),
    ha="center",
    color=plots.SIGNAL,
    arrowprops={"arrowstyle": "->", "color": plots.SIGNAL},
)
for x, name in ((0, "$C$"), (1.5, "leak"), (3, "reset")):
    circuit.text(x, -0.2, name, ha="center", va="top")
circuit.set(xlim=(-0.5, 3.5), ylim=(-0.8, 3.2))
circuit.axis("off")
course = nn.trace(
    with_pulses(jumps[-1]),
    duration=3 / theory.rate(neuron),
    dt=0.005,
    seed=seed,
    warm_up=0,
)
pulses = course.v[1:] - mu - (course.v[:-1] - mu) * np.exp(-0.005)
arrived = (np.abs(pulses) > jumps[-1] / 2) & (pulses > -2.5 * jumps[-1])
middle.plot(course.t, course.v, color=plots.EXACT, linewidth=0.7)
middle.vlines(
    course.t[1:][arrived],
    -0.3,
    -0.3 + 0.12 * np.sign(pulses[arrived]),
    color=plots.SIGNAL,
    linewidth=0.6,
)
middle.plot(
    course.spikes,
    np.full(course.spikes.size, 1.15),
    "|",
    color=plots.EXACT,
    markersize=9,
)
middle.axhline(1, color=plots.GUIDE, linestyle=":")
middle.set(xlabel=r"$t$ ($\tau_m$)", ylabel="$v$", yticks=[0, 0.5, 1])
plots.points(right, jumps, rates)
right.axhline(theory.rate(neuron), color=plots.EXACT)
right.set(
    xlabel="size of a pulse", ylabel=r"rate ($1/\tau_m$)", xlim=(0, 1.05 * jumps[-1])
)
plots.letter(axes)
page.figure(
    figure,
    "stein-model",
    finding="Small pulses act like white noise, but the rate approaches that limit slowly.",
    caption=f"(a) The membrane as a circuit. (b) Pulses of size {jumps[-1]:.2g} (green), the voltage and the spikes. "
    f"(c) The simulated rate at fixed μ = {mu:g} and σ = {sigma:g}; the line is the rate with white noise.",
    alt="A circuit of a capacitor, a resistor and a switch; a voltage that jumps at each pulse; and a rate that approaches a horizontal line as the pulses shrink.",
    covers=["Fig. 2.1"],
)
at_zero = np.linalg.pinv(np.vander(jumps[:3], 2))[1]
page.compare(
    "Rate with pulses, extrapolated to size zero",
    measure.Estimate(
        at_zero @ rates.value[:3], np.linalg.norm(at_zero * rates.error[:3]), 64
    ),
    theory.rate(neuron),
)
free = nn.ShotNoiseLIF(rate_excitatory=5, jump_excitatory=0.04, v_threshold=10)
stretches = nn.trace(free, duration=4000, seed=seed).v[:80_000].reshape(40, -1)
variance = measure.mean_of(np.mean((stretches - 0.2) ** 2, axis=1))
page.claim(
    "Eq. 2.11b",
    "pulses of the rates ν and sizes a make white noise of the amplitude σ, with σ²/2 = Σνa²",
    2 * variance.value / 0.008,
    agrees=abs(variance.z_score(0.008)) < 4,
    confirmed=abs(variance.z_score(0.004)) < 4,
    expect="corrected",
    note="σ² over Σνa², from the simulated variance of a free voltage. Campbell's theorem gives 1, and the printed form 2.",
    uses=[],
)
page.numbers(lost=100 * (1 - rates.value[-1] / theory.rate(neuron)), jump=jumps[-1])

# %% [markdown] tags=["published"]
# Pulses of {value}`jump:.2g` thresholds, about 1 mV in a cortical cell, give a rate {value}`lost:.0f`% below that with white noise ({numref}`fig-stein-model`). The
# error of small pulses is proportional to their size: a jump overshoots the threshold, which is as if the threshold were a little higher.

# %% [markdown]
# ## An equation without a boundary
#
# Remove the threshold for a moment. The equation for $v$ is linear, so a voltage that is $w$ at time $t'$ is Gaussian ever after:
#
# $$
# f(v,t\,|\,w,t') = \frac{e^{-(v-v_0)^2/2\eta^2}}{\sqrt{2\pi\eta^2}}, \qquad \eta^2 = \frac{\sigma^2}{2}\big(1-e^{-2(t-t')}\big),
# $$
#
# where $v_0(t)$ is the course that it would take without noise, which solves $\dot v_0=\mu-v_0+s(t)$ from $v_0(t')=w$.
#
# Here is the idea, which goes back to Schrödinger. A free path from the reset that
# is *at* the threshold at time $t$ must have got there for the first time at some $t'\le t$. From then on it was a free path that started at the threshold. Sum over $t'$:
#
# $$
# f(1,t\,|\,v_R,0) = \int_0^t f(1,t\,|\,1,t')\,P(t')\,dt' .
# $$ (eq-schroedinger)
#
# $P$ is the density of the first arrival, which is the interval density that we want. All else is known, for any input.
#
# The kernel diverges as $1/\sqrt{t-t'}$, since a path that has just been at the threshold is still there. The simplest solver takes $P$ as constant within each step, integrates
# that root exactly, and finds one new value from each new $t$. We try it on the signal $s=\varepsilon\cos\Omega t$, for which $v_0$ is a periodic orbit plus a decaying rest:

# %%
signal = nn.Cosine(amplitude=amplitude, omega=omega)


def free_density(t, start, w):
    """The Gaussian at threshold."""

    def orbit(t):
        return mu + (amplitude * np.exp(1j * omega * t) / (1 + 1j * omega)).real

    mean = orbit(t) + (w - orbit(start)) * np.exp(start - t)
    twice_variance = -(sigma**2) * np.expm1(2 * (start - t))
    return np.exp(-((1 - mean) ** 2) / twice_variance) / np.sqrt(
        np.pi * twice_variance
    )


# Go on until 98% of the intervals have ended, or as far as the grid resolves the signal.
t = np.linspace(0, min(8 / theory.rate(neuron), max(100 / omega, 10)), 1001)
edges = np.linspace(
    0, np.interp(0.98, 1 - theory.survivor(neuron, t, signal), t), 2001
)
middles, by_hand = (edges[1:] + edges[:-1]) / 2, np.zeros(2000)
for n, t in enumerate(edges[1:]):
    roots = -2 * np.diff(np.sqrt(t - edges[: n + 2]))
    row = roots * np.sqrt(t - middles[: n + 1]) * free_density(t, middles[: n + 1], 1)
    by_hand[n] = (free_density(t, 0, 0) - row[:n] @ by_hand[:n]) / row[n]

exact = theory.interval_density(neuron, middles, signal)
intervals = nn.simulate_intervals(
    neuron, signal, trials=trials, duration=edges[-1], seed=seed, backend=backend
)

# %% tags=["hide-input"]
figure, axes = plots.panels(2, 1, height=4.2, sharex=True)
unbounded = nn.LIF(
    mu=mu, D=sigma**2 / 2, v_threshold=1 + abs(mu) + abs(amplitude) + 20 * sigma
)
for k, colour in enumerate(plots.shades(3)):
    path = nn.trace(unbounded, signal, duration=edges[-1], seed=seed + k, warm_up=0)
    before = np.maximum.accumulate(path.v) < 1
    axes[0].plot(path.t, path.v, color=colour, linewidth=0.5, alpha=0.3)
    axes[0].plot(path.t[before], path.v[before], color=colour, linewidth=0.8)
    axes[0].plot(
        path.t[~before][:1], path.v[~before][:1], "o", color=colour, markersize=5
    )
axes[0].axhline(1, color=plots.GUIDE, linestyle=":")
swing = abs(amplitude) / np.hypot(1, omega)
axes[0].set(
    ylabel="$v$",
    ylim=(min(1, mu) - swing - 3.5 * sigma, max(1, mu + swing) + 3 * sigma),
)
bins = edges[::16]
counted = measure.histogram(intervals, bins)
axes[1].plot(middles, exact, color=plots.EXACT, label="integral equation")
axes[1].plot(
    middles,
    by_hand,
    "--",
    color=plots.SECOND_ORDER,
    linewidth=0.9,
    label="the same, by hand",
)
plots.bins(axes[1], bins, counted, label="simulation")
axes[1].set(xlabel=r"$t$ ($\tau_m$)", ylabel=r"$P$ ($1/\tau_m$)")
axes[1].legend()
plots.letter(axes)
page.figure(
    figure,
    "first-arrivals",
    finding="The neuron has one chance to fire in each cycle.",
    caption=f"(a) Three free paths, pale after their first arrival at the threshold. (b) The density of that arrival, and {trials:,} simulated intervals. "
    f"μ = {mu:g}, ε = {amplitude:g}, Ω = {omega:.3g}, σ = {sigma:g}.",
    alt="Three noisy voltages that wander about a threshold, and below them a density with one peak in each cycle of the signal, matched by simulated points.",
    covers=["Fig. B.1"],
)
page.compare_bins(
    "Interval density",
    counted,
    bins,
    lambda t: theory.interval_density(neuron, t, signal),
)
page.numbers(
    hand_error=100 * np.abs(by_hand - exact).max() / exact.max(),
    still_open=100 * theory.survivor(neuron, edges[-1], signal),
)

# %% [markdown]
# These few lines are right to {value}`hand_error:.1g`% of the peak ({numref}`fig-first-arrivals`). Note that no density is normalised by force: at the right edge
# {value}`still_open:.1f`% of the intervals are still open, and `theory.survivor` reports that.
#
# ## Two better solvers
#
# The thesis replaces the constant pieces by parabolas and solves for two points at a time. This *block-by-block* method is of third order. But each new point needs all earlier
# ones, so twice the horizon costs four times the work.
#
# The library's default takes another route, after {footcite:t}`buonocore1987`. The argument behind {eq}`eq-schroedinger` also holds for the probability of being *above* the threshold. Differentiate that version by $t$.
# The probability turns into the free flux through the threshold, $J=[\mu+s-1+\sigma^2(1-v_0)/2\eta^2]f$. And the upper limit of the integral gives $P/2$, because a path that has just left the threshold is above it with the chance 1/2:
#
# $$
# J(t\,|\,v_R,0) = \frac{P(t)}{2} + \int_0^t J(t\,|\,1,t')\,P(t')\,dt' .
# $$
#
# The unknown now stands outside the integral too, but the kernel still diverges. So double this equation, and add $1-\mu-s(t)$ times {eq}`eq-schroedinger`:
#
# $$
# \begin{gathered}
# P(t) = -k(t\,|\,v_R,0) + \int_0^t k(t\,|\,1,t')\,P(t')\,dt', \\
# k = \Big[1-\mu-s(t) - \frac{\sigma^2(1-v_0)}{\eta^2}\Big]f .
# \end{gathered}
# $$
#
# Shortly after a start at the threshold, $1-v_0\approx(1-\mu-s)(t-t')$ and $\eta^2\approx\sigma^2(t-t')$. So the bracket cancels, and this kernel vanishes where the others diverged. Moreover the voltage forgets its start within some fifteen time
# constants. Older history enters only through its total, and the cost becomes linear in the horizon.
#
# One input has a closed solution to test against. If $\mu=1$ and there is no signal, the threshold lies at the centre of the free Gaussian, the kernel is zero by symmetry, and
#
# $$
# P(t) = \frac{2e^{2t}}{\sqrt{\pi\sigma^2}\,(e^{2t}-1)^{3/2}}\exp\Big(-\frac{1}{\sigma^2(e^{2t}-1)}\Big).
# $$
#
# For six periodic inputs we hold the two solvers against each other. These are the thesis's test cases, and do not change with your parameters.


# %%
def case(mu, amplitude, omega, sigma):
    return nn.LIF(mu=mu, D=sigma**2 / 2), nn.Cosine(amplitude=amplitude, omega=omega)


cases = {
    "(a) slow, σ = 0.001": case(0.9, 0.1, 0.05 * np.pi, 0.001),
    "(b) slow, σ = 0.01": case(0.9, 0.1, 0.05 * np.pi, 0.01),
    "(c) fast, σ = 0.05": case(0.9, 0.1, np.pi, 0.05),
    "(d) fast, σ = 0.1": case(0.9, 0.1, np.pi, 0.1),
    "(e) strong, σ = 0.1": case(1.5, 0.5, 0.1 * np.pi, 0.1),
    "(f) strong, σ = 1": case(1.5, 0.5, 0.1 * np.pi, 1),
}
steps = [h for h in (0.2, 0.1, 0.04, 0.02, 0.01, 0.004) if h >= finest_step]


def errors(name):
    """The root mean square difference between the solvers, at each step."""
    neuron, signal = cases[name]
    found = []
    for h in steps:
        # As in the thesis, negative values are set to zero.
        theirs = theory.block_by_block(neuron, signal, step=h, duration=100).clip(0)
        ours = theory.interval_density(neuron, h * np.arange(theirs.size), signal)
        found.append(np.sqrt(np.mean((theirs - ours) ** 2)))
    return np.array(found)


driven_errors = np.array(compute.sweep(errors, cases, backend))


# %% tags=["hide-input"]
def error_at_threshold(h):
    found = theory.block_by_block(nn.LIF(mu=1, D=0.005), step=h, duration=20)
    grown = np.expm1(2 * h * np.arange(1, found.size))
    closed = 2 * (grown + 1) / np.sqrt(np.pi * 0.01 * grown**3) * np.exp(-100 / grown)
    return np.sqrt(np.sum((found[1:] - closed) ** 2) / found.size)


table_a1 = {1: 3.8e-2, 0.2: 5.0e-4, 0.1: 7.3e-5, 0.01: 8.2e-8, 0.001: 8.2e-11}
table_a2 = np.array(
    [
        [2.3e-4, 4.4e-5, 3.3e-6, 4.2e-7, 5.2e-8, 3.3e-9],
        [5.3e-5, 7.0e-6, 4.6e-7, 5.7e-8, 7.0e-9, 4.4e-10],
        [8.3e-4, 1.7e-4, 1.4e-5, 1.9e-6, 2.4e-7, 1.5e-8],
        [5.5e-4, 9.6e-5, 7.3e-6, 9.4e-7, 1.2e-7, 7.4e-9],
        [5.7e-2, 3.4e-2, 1.3e-2, 2.7e-3, 4.5e-4, 3.2e-5],
        [1.3e-2, 6.4e-3, 7.0e-4, 8.5e-5, 1.4e-5, 9.7e-7],
    ]
)[:, : len(steps)]
plain_steps = [h for h in table_a1 if h >= finest_step / 20]
plain_errors = np.array(compute.sweep(error_at_threshold, plain_steps, backend))
order = np.polyfit(np.log(plain_steps), np.log(plain_errors), 1)[0]
figure, (left, right) = plots.panels(1, 2, height=2.9, width_ratios=(1, 1.2))
quoted = {"marker": "s", "linestyle": "", "markerfacecolor": "none", "markersize": 5}
left.loglog(plain_steps, plain_errors, color=plots.EXACT)
left.loglog(
    plain_steps, [table_a1[h] for h in plain_steps], color=plots.EXACT, **quoted
)
left.set(
    xlabel=r"step ($\tau_m$)",
    ylabel=r"rms error ($1/\tau_m$)",
    title="constant input",
)
for name, ours, theirs, colour in zip(
    cases, driven_errors, table_a2, plots.shades(6), strict=True
):
    right.loglog(steps, ours, color=colour, label=name)
    right.loglog(steps, theirs, color=colour, **quoted)
right.set(xlabel=r"step ($\tau_m$)", title="periodic input")
plots.plain_log_ticks(right.xaxis)
for panel in (left, right):
    panel.margins(x=0.05)
figure.legend(loc="outside right center")
page.figure(
    figure,
    "block-by-block-errors",
    finding="The block-by-block method is of third order, with the errors that the thesis lists.",
    caption="Lines are our runs, and squares the entries of its Tables A.1 and A.2. Left: against the closed form, with σ = 0.1. Right: against the library's other solver.",
    alt="Two logarithmic plots in which the error falls steeply with the step, and the quoted values lie on the computed lines.",
    covers=["Table A.1", "Table A.2"],
)


def last_digits(ours, quoted):
    """The largest difference, in units of the second digit."""
    return np.max(np.abs(ours - quoted) / 10 ** (np.floor(np.log10(quoted)) - 1))


off = last_digits(plain_errors, np.array([table_a1[h] for h in plain_steps]))
page.claim(
    "Table A.1",
    "errors from 3.8e-2 down to 8.2e-11",
    off,
    agrees=off <= 1,
    uses=[],
    note="The largest difference in units of the last digit, where 1 is allowed.",
)
of_mean = plain_errors[plain_steps.index(0.1)]
of_sum = of_mean * np.sqrt(201)
page.claim(
    "Eq. A.11",
    "the error in Table A.1 is the root of the sum of the squared deviations",
    of_sum,
    agrees=last_digits(of_sum, table_a1[0.1]) <= 1,
    confirmed=last_digits(of_mean, table_a1[0.1]) <= 1,
    expect="corrected",
    uses=[],
    note=f"The printed expression at the step 0.1, where the table has 7.3e-5. The root of the mean, which the text names, gives {of_mean:.1e}.",
)
nodes = np.arange(3.0)
third = interpolate.lagrange(nodes, [0, 0, 1])
page.claim(
    "Below eq. A.3",
    "in the parabola through the points 0, h and 2h, the value at 2h has the weight (s − h)(s − 2h)/2",
    third(2),
    agrees=np.allclose(third(nodes), (nodes - 1) * (nodes - 2) / 2),
    confirmed=np.allclose(third(nodes), nodes * (nodes - 1) / 2),
    expect="corrected",
    uses=[],
    note="That weight at s = 2h, by Lagrange's formula; the printed one is 0 there. It is s(s − h)/2h², as eq. A.5c has it, and the other two weights also need the divisor h².",
)
# The three weights of eq. A.5 add up to √z times the integral of 1/√(n − x) from 0 to 2.
with_index = {
    n: np.sqrt(0.5) * 2 * (np.sqrt(n) - np.emath.sqrt(n - 2)) for n in (1, 2)
}
total = integrate.quad(lambda s: 1 / np.sqrt(1 - s), 0, 1)[0]
page.claim(
    "Eq. A.6",
    "the first half of a block is integrated with the weights α₁, β₁ and γ₁ of eq. A.5, at h/2",
    total,
    agrees=np.isclose(total, with_index[1]),
    confirmed=np.isclose(total, with_index[2]),
    expect="corrected",
    uses=[],
    note="What the three must add up to for h = 1, by quadrature. With the index 2 they do, and with the index 1 they are not real. Eq. A.7 has the right values.",
)
page.claim(
    "Appendix A",
    "the error falls nearly as the third power of the step (2.92)",
    order,
    agrees=round(order) == 3,
    uses=[],
    note="The fitted power. The thesis's fit includes one finer step.",
)
off = last_digits(driven_errors[:, :3], table_a2[:, :3])
page.claim(
    "Table A.2",
    "errors at the steps 0.2, 0.1 and 0.04",
    off,
    agrees=off <= 1,
    uses=[],
    note="The largest difference in units of the last digit, with Ω = 0.05π and 0.1π and with μ = 1.5 in (e) and (f).",
)
printed = case(1.05, 0.5, 0.1 / np.pi, 0.1)
coarse = theory.block_by_block(*printed, step=0.1, duration=100).clip(0)
as_printed = [
    np.sqrt(np.mean((coarse - reference) ** 2))
    for reference in (
        theory.interval_density(printed[0], 0.1 * np.arange(1001), printed[1]),
        np.pad(
            theory.block_by_block(*printed, step=0.005, duration=10)[::20], (0, 900)
        ),
    )
]
page.claim(
    "Table A.2",
    "test case (e) has μ = 1.05 and Ω = 0.1/π, and its density has the error 3.4e-2 at the step 0.1",
    as_printed[0],
    agrees=last_digits(as_printed[0], 3.4e-2) <= 1,
    confirmed=np.isclose(*as_printed, rtol=0.02),
    expect="corrected",
    uses=[],
    note="The error with the printed parameters, against either solver. The table fits μ = 1.5 and Ω = 0.1π.",
)
page.numbers(order=order)

# %% [markdown]
# The measured order is {value}`order:.2f` ({numref}`fig-block-by-block-errors`). To match the second table we had to read its caption differently: the slow frequencies are $0.05\pi$ and $0.1\pi$, not those numbers over $\pi$, and
# the strong input has $\mu=1.5$, not 1.05. That case is also the hardest, because the voltage sweeps through the threshold and the whole density is a few steps wide.
# `theory.interval_density` therefore halves its step until the result has settled.
#
# ## Simulating without missing a crossing
#
# A simulation looks at the voltage only now and then. A path that crosses the threshold and returns between two looks is missed, so intervals come out too long. The
# error falls only as the *root* of the step.
#
# The thesis's remedy is to slow down near the threshold. It picks each step so that five standard deviations of it fit into the remaining distance, but never below a
# shortest step $h_\text{min}$. `nn.simulate_intervals` does that. The remedy of `nn.simulate` keeps the step fixed, and draws for each step whether the path between its ends has touched the threshold.
#
# We test both by the largest gap between the simulated and the exact distribution, the Kolmogorov–Smirnov distance. To save time we follow each interval for 50 time constants only.

# %%
shortest = [1e-2, 1e-3, 1e-4, 1e-8, 1e-10]


def distances(name):
    neuron, signal = cases[name]
    t = np.linspace(0, 50 if neuron.mu < 1 else 5, 20_001)
    exact = 1 - theory.survivor(neuron, t, signal)
    run = {"trials": trials, "duration": t[-1], "dt": 0.01}
    samples = [
        nn.simulate_intervals(neuron, signal, min_step=h, seed=seed + k, **run)
        for k, h in enumerate(shortest)
    ]
    spikes = nn.simulate(neuron, signal, warm_up=0, seed=seed, **run)
    samples.append(spikes.times[np.diff(spikes.trial_of_spike, prepend=-1) > 0])
    return [
        np.abs(np.searchsorted(np.sort(x), t) / trials - exact).max() for x in samples
    ]


gaps = np.array(compute.sweep(distances, cases, backend))

# %% tags=["hide-input"]
table_b1 = 1e-3 * np.array(
    [
        [64, 16, 11, 9.8, 4.5],
        [43, 17, 4.8, 6.0, 4.2],
        [59, 22, 8.5, 4.6, 8.8],
        [45, 22, 15, 6.1, 4.9],
        [68, 16, 6.8, 5.0, 5.4],
        [54, 22, 8.1, 10, 6.7],
    ]
)
rejected = special.kolmogi(0.01) / np.sqrt(trials)
figure, panel = plots.panels(height=2.9)
for k, (name, colour) in enumerate(zip(cases, plots.shades(6), strict=True)):
    place = np.arange(6) + 0.1 * (k - 2.5)
    panel.semilogy(place, gaps[k], "o", color=colour, markersize=4, label=name)
    panel.semilogy(place[:5], table_b1[k], color=colour, **quoted)
panel.axhline(rejected, color=plots.GUIDE, linestyle=":")
panel.set_xticks(
    range(6),
    [
        *(f"$10^{{{np.log10(h):.0f}}}$" for h in shortest),
        "fixed step 0.01,\nwith crossings",
    ],
)
panel.set(
    xlabel=r"shortest step $h_\mathrm{min}$ ($\tau_m$)",
    ylabel="Kolmogorov–Smirnov distance",
    xlim=(-0.5, 5.6),
)
plots.plain_log_ticks(panel.yaxis)
figure.legend(loc="outside right center")
page.figure(
    figure,
    "missed-crossings",
    finding="Looking more often removes the bias slowly; asking what happened between two looks removes it at once.",
    caption=f"Dots are ours, from {trials:,} intervals each, and squares are from Table B.1. Chance alone puts one dot in a hundred above the dotted line.",
    alt="The distance from the exact distribution falls with the shortest step until it reaches the level of chance, where the fixed-step method with crossings also lies.",
    covers=["Table B.1"],
)
by_chance = special.kolmogi(1e-4 / 18) / np.sqrt(trials)
page.claim(
    "Table B.1",
    "the simulation is rejected at h_min = 0.01",
    gaps[:, 0].min(),
    agrees=gaps[:, 0].min() > rejected,
    uses=[],
    sampled=True,
    note="The smallest of the six distances, against the 1% level.",
)
page.claim(
    "Table B.1",
    "the simulation agrees for h_min of 1e-8 and less",
    gaps[:, 3:].max(),
    agrees=gaps[:, 3:].max() < by_chance,
    uses=[],
    sampled=True,
    note=f"The largest of 18 distances, our fixed step included. Chance exceeds {by_chance:.2g} once in 10,000 such tables.",
)
scatter = np.sqrt(0.25 / trials + 0.25 / 20_000)
off = np.abs(gaps[:, :5] - table_b1).max() / scatter
page.claim(
    "Table B.1",
    "the thirty Kolmogorov–Smirnov distances",
    off,
    agrees=off < 4,
    uses=[],
    sampled=True,
    expect=None,
    note="The largest difference from ours, in standard errors of a distribution at its median; 4 is allowed. At the coarsest step the distance depends on where in a step a spike is placed, which the thesis does not say.",
)
tail = integrate.quad(lambda x: np.exp(-x * x / 2), 5, 12)[0] / np.sqrt(2 * np.pi)
page.claim(
    "Above eq. B.4",
    "a Gaussian step exceeds ϑ standard deviations with a chance below (1 − erf ϑ)/2",
    tail,
    agrees=tail <= special.erfc(5) / 2,
    confirmed=np.isclose(tail, special.erfc(5 / np.sqrt(2)) / 2, rtol=1e-3, atol=0),
    expect="corrected",
    uses=[],
    note=f"That chance for ϑ = 5, by quadrature and in closed form. The printed bound is {special.erfc(5) / 2:.1e}; it needs ϑ/√2. The thesis's conclusion, less than 1e-6, stands.",
)
# A walk in steps of 0.001 that cannot go below 0.8, with μ = 0.9 and σ = 0.1.
v = 0.8 + 0.001 * np.arange(500)
up, down = (0.005 / 0.001**2 + sign * (0.9 - v) / 0.002 for sign in (1, -1))
moves = np.diag(up[:-1], -1) + np.diag(down[1:], 1)
settled = np.linalg.solve(moves - np.diag(moves.sum(axis=0)) + 1, np.ones(v.size))
slope = np.log(settled[1] / settled[0]) / 0.001
page.claim(
    "Eq. 2.23c",
    "at a reflecting lower barrier the voltage's density has zero slope",
    slope,
    agrees=abs(slope) < 1,
    confirmed=np.isclose(slope, (0.9 - 0.8) / 0.005, rtol=0.02),
    expect="corrected",
    uses=[],
    note="The slope over the density for a fine random walk with μ = 0.9, σ = 0.1 and a barrier at 0.8. It is the flux that vanishes there, which gives 20. Without a barrier the difference does not matter.",
)
page.numbers(
    plain=100 * gaps[:, 0].mean(),
    bridged=100 * gaps[:, 5].mean(),
    chance=100 * 0.8687 / np.sqrt(trials),
)

# %% [markdown]
# With plain steps of 0.01 the distribution is off by {value}`plain:.1f` percentage points on average ({numref}`fig-missed-crossings`). With the same steps and the test for crossings it is off by {value}`bridged:.1f`, where chance alone
# gives {value}`chance:.1f`. Two solvers and two simulators that share nothing but the model now agree, and the rest of this part builds on them.
#
# ## Where it fails
#
# The equation needs the free density in closed form. That rules out a nonlinear drift, a lower barrier on the voltage and noise that depends on the voltage; for those, solve the Fokker–Planck
# equation as in [Part II](any_drift.ipynb). It also needs paths that cannot jump over the threshold, so it does not hold for Stein's model itself.
#
# ## Summary
#
# - Many small, balanced pulses make white noise, with $\sigma^2=\sum\nu a^2$.
# - Splitting a free path at its first arrival gives an integral equation for the interval density, under any input.
# - A simulation with plain steps fires late. It must either slow down near the threshold or test for crossings between steps.
#
# The [next chapter](hazards.ipynb) asks whether a formula can stand in for the integral equation.
#
# ## Checks

# %% tags=["remove-input"]
page.checks()

# %% [markdown]
# ## Exercises
#
# **1. A kernel that vanishes.** Show that $k(t\,|\,1,t')=0$ for $\mu=1$ without a signal, and that $-k(t\,|\,0,0)$ is the closed form above.

# %% tags=["solution"]
# From the threshold, v0 stays at 1, so both terms in the bracket are zero.
# From the reset, 1 - v0 = exp(-t), and -k = sigma^2 exp(-t) f / eta^2.
t, noise = np.array([1.5, 2.5, 4.0]), 0.1
eta2 = noise**2 / 2 * (1 - np.exp(-2 * t))
f = np.exp(-np.exp(-2 * t) / (2 * eta2)) / np.sqrt(2 * np.pi * eta2)
print(noise**2 * np.exp(-t) * f / eta2)
print(theory.interval_density(nn.LIF(mu=1, D=noise**2 / 2), t))

# %% [markdown]
# **2. The late peaks.** After a few cycles each peak of $P$ is a fixed fraction of the one before. Why? Find that fraction for case (d).

# %% tags=["solution"]
# The survivors have forgotten the reset, so each cycle removes the same share of them.
test_neuron, test_signal = cases["(d) fast, σ = 0.1"]
left = theory.survivor(test_neuron, 2.0 * np.arange(1, 9), test_signal)
print((left[1:] / left[:-1]).round(4))

# %% [markdown]
# ## References
#
# ```{footbibliography}
# ```
