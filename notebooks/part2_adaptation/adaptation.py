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
#       trials_chi1: 32
#       trials_chi2: 1000
#       trials_map: 32
#       trials_party: 64
#       duration_rate: 100.0
#       window: 20.0
#       grid: 2
#     paper:
#       trials_chi1: 10000
#       trials_chi2: 1000000
#       trials_map: 20000
#       trials_party: 50000
#       duration_rate: 10000.0
#       window: 100.0
#       grid: 16
#       dt_chi1: 0.0005
#       dt_chi2: 0.005
# ---

# %% [markdown]
# # Adaptation
#
# A male electric fish that courts a female can notice a rival more than a metre away, although the
# rival's field is faint and hers is strong {footcite:p}`henninger2018`. Why does the strong signal not
# drown the weak one? [Part I](second_order.ipynb) suggests that it might even help, through the mixed response. But the fish's
# receptors *adapt*: each spike makes the next one harder. {footcite:t}`egerland2021` therefore asked what
# adaptation does to the second-order response.
#
# We find that it acts as a feedback loop, which divides $\chi_2$ by one function of frequency, taken at both inputs and at the
# output. So it matters only where one of the three frequencies is slow. We complete the thesis's
# formula, map where the approximation behind it holds, and then return to the fish.

# %% tags=["parameters"]
# fmt: off
mu = 3.5  # mean input of the main neuron
D = 0.1  # noise intensity
tau_a = 10.0  # its adaptation time
delta = 0.1  # its jump of the adaptation current at each spike
D_party = 0.01  # noise intensity in the last section
mu_quiet = 0.68  # reduced mean input of the quiet neuron there
f_intruder = 0.02  # frequency of the weak signal
epsilon_intruder = 0.02  # its amplitude
epsilon_female = 0.3  # largest amplitude of the strong signal
trials_chi1 = 512  # trials behind each first-order response
trials_chi2 = 120_000  # trials behind each second-order map
trials_map = 512  # trials at each point of the map of errors
trials_party = 4096  # trials at each amplitude of the strong signal
duration_rate = 500.0  # length of the trials for rates and correlations
window = 50.0  # length of a trial for the second order; stretched at rates below 1
grid = 6  # points along each axis of the map of errors
dt_chi1 = 0.01  # time step for the first order
dt_chi2 = 0.02  # time step for the second order
seed = 1  # seed of the random numbers
backend = "local"  # where the heavy cells run: local, local:N, mpi:N or slurm:N
# fmt: on

# %% tags=["hide-input"]
from dataclasses import replace

import numpy as np
from matplotlib.colors import LogNorm
from scipy import integrate, ndimage

import noisyneuron as nn
from noisyneuron import compute, experiments, measure, theory
from noisyneuron.compendium import plots
from noisyneuron.compendium.page import Page, rounds_to

page = Page("adaptation", globals(), work="egerland")
page.require_positive(
    "D", "tau_a", "D_party", "f_intruder", "epsilon_intruder", "epsilon_female"
)
page.require(
    f_intruder <= 0.08, f"f_intruder must be slow, at most 0.08, got {f_intruder}"
)
neuron = nn.LIFAC(mu=mu, D=D, tau_a=tau_a, delta=delta)
r0 = theory.rate(neuron)
page.require(
    0.1 < r0 < 8,
    f"mu={mu:g}, D={D:g}, tau_a={tau_a:g} and delta={delta:g} give the rate {r0:.2g}; "
    "change them so that it is from 0.1 to 8",
)
page.require(
    theory.rate(nn.LIF(mu=mu_quiet, D=D_party)) > 2e-3,
    f"the quiet neuron hardly fires at mu_quiet={mu_quiet:g} and D_party={D_party:g}; raise either",
)
run = {"seed": seed, "backend": backend}
TWO_PI = 2 * np.pi
FREQUENCY, RATE = r"$f$ ($1/\tau_m$)", r"rate $r_0$ ($1/\tau_m$)"


def with_adaptation(lif, tau_a, delta):
    """The adapting neuron whose mean field is this LIF."""
    mu = lif.mu + delta * tau_a * theory.rate(lif)
    return nn.LIFAC(mu=mu, D=lif.D, tau_a=tau_a, delta=delta)


def rms(values):
    return np.sqrt(np.mean(np.abs(values) ** 2))


# %% [markdown]
# ## The model
#
# The leaky integrate-and-fire neuron with an adaptation current, LIFAC for short, has a second variable:
#
# $$
# \dot v = \mu - v - a + s(t) + \sqrt{2D}\,\xi(t), \qquad
# \tau_a\,\dot a = -a + \Delta\,\tau_a\,x(t) .
# $$ (eq-lifac)
#
# Here $x(t)$ is the neuron's own spike train. So $a$ jumps by $\Delta$ at each spike, decays with the time
# constant $\tau_a$, and holds the voltage back.

# %%
example = nn.LIFAC(mu=3.1, D=D, tau_a=0.5, delta=0.1)
noisy, noiseless = (
    nn.trace(model, duration=3, dt=1e-3, warm_up=0, seed=seed)
    for model in (example, replace(example, D=0))
)

# %% tags=["hide-input"]
figure, axes = plots.panels(2, 2, height=3.0, width_ratios=(3, 2), sharex="col")
for panel in axes[:, 1]:
    panel.remove()
plane = figure.add_subplot(axes[0, 0].get_gridspec()[:, 1])
for course, colour, label in (
    (noisy, plots.FIRST_ORDER, f"$D$ = {D:g}"),
    (noiseless, plots.EXACT, "$D$ = 0"),
):
    axes[0, 0].plot(course.t, course.v, color=colour, linewidth=0.9, label=label)
    axes[1, 0].plot(course.t, course.slow, color=colour, linewidth=0.9)
    resets = np.flatnonzero(np.diff(course.v) < -0.5) + 1
    path = (np.insert(values, resets, np.nan) for values in (course.v, course.slow))
    faint = course is noisy
    plane.plot(
        *path, color=colour, linewidth=0.5 if faint else 1, alpha=1 - faint / 2
    )
for k in resets:
    jump = slice(k - 1, k + 1)
    plane.plot(
        course.v[jump], course.slow[jump], ":", color=plots.EXACT, linewidth=0.7
    )
axes[0, 0].set_ylabel("voltage $v$")
axes[1, 0].set(xlabel=r"time $t$ ($\tau_m$)", ylabel="adaptation $a$")
plane.set(xlabel="voltage $v$", ylabel="adaptation $a$")
plots.legend_below(figure, axes[0, 0])
plots.letter([*axes[:, 0], plane])
page.figure(
    figure,
    "lifac-traces",
    finding="Each spike raises the adaptation current, until its decay between spikes balances the jump.",
    caption="Voltage (a), adaptation (b) and phase plane (c) for μ = 3.1, τₐ = 0.5 and Δ = 0.1. The "
    "noiseless path in (c) runs to the right and is reset along the dotted lines. After Fig. 4.1 of Egerland.",
    alt="A sawtooth voltage, an adaptation current that jumps at each spike and decays, and their "
    "phase plane, in which the noiseless path settles on a closed loop.",
    covers=["Fig. 4.1"],
)

# %% [markdown]
# ## The mean field
#
# If $a$ sums many small jumps, it stays near its mean. Averaging {eq}`eq-lifac` gives
# $\langle a\rangle = \Delta\tau_ar_0$. With $a$ frozen at that value, the neuron is a plain LIF with a
# reduced input $\hat\mu$, whose rate must in turn be $r_0$:
#
# $$
# \hat\mu = \mu - \Delta\tau_a\,r_0^\text{LIF}(\hat\mu) .
# $$ (eq-mean-field)
#
# The right side falls as $\hat\mu$ grows, so there is exactly one solution, and bisection finds it.
# Far above threshold $r_0^\text{LIF}\approx\hat\mu-\frac12$, and
#
# $$
# r_0 \approx \frac{\mu-\frac12}{1+\Delta\tau_a} .
# $$ (eq-divisive)
#
# Adaptation *divides* the slope of the rate curve. It also straightens the curve, and so we may expect it to
# weaken the second order.

# %%
inputs = np.linspace(0.5, 6, 7)
curves = [(10.0, 0.01), (10.0, 0.1), (10.0, 1.0), (0.5, 1.0), (2.0, 1.0), (30.0, 1.0)]
models = [nn.LIFAC(mu=m, D=D, tau_a=t, delta=d) for t, d in curves for m in inputs]


def simulated_rate(model):
    return experiments.firing_statistics(
        model, trials=32, duration=duration_rate, seed=seed
    ).rate


rates = measure.stack(compute.sweep(simulated_rate, models, backend))

# %% tags=["hide-input"]
figure, axes = plots.panels(1, 2, height=3.0)
fine = np.linspace(0, 6, 120)
for k, (time, jump) in enumerate(curves):
    panel, colour = axes[k // 3], plots.shades(3)[k % 3]
    family = [nn.LIFAC(mu=m, D=D, tau_a=time, delta=jump) for m in fine]
    label = rf"$\Delta$ = {jump:g}" if k < 3 else rf"$\tau_a$ = {time:g}"
    panel.plot(
        fine, [theory.rate(model) for model in family], color=colour, label=label
    )
    panel.plot(
        fine[20:],
        [theory.mean_driven_rate(m, linear=True) for m in family[20:]],
        ":",
        color=colour,
    )
    plots.points(panel, inputs, rates[7 * k : 7 * k + 7], colour)
    panel.set(xlabel=r"mean input $\mu$", ylabel=RATE)
    panel.legend(loc="upper left")
axes[0].set_title(r"$\tau_a$ = 10")
axes[1].set_title(r"$\Delta$ = 1")
plots.letter(axes)
page.figure(
    figure,
    "lifac-rates",
    finding="Adaptation flattens and straightens the rate curve.",
    caption=f"Self-consistent rates (lines), their linear limit (dotted) and simulations with standard errors, "
    f"for D = {D:g}. The check allows 1% where Δ is at most 0.1. After Fig. 4.2 of Egerland, "
    "whose values of Δ and τₐ our copy does not give.",
    alt="Rate against mean input for several jumps and adaptation times. Stronger or slower adaptation "
    "gives flatter, straighter curves, and simulated points lie on them.",
    covers=["Fig. 4.2"],
)
predicted = np.array([theory.rate(model) for model in models])
page.compare(
    "Rates with weak adaptation", rates[:14], predicted[:14], 0.01 * predicted[:14]
)
table = rates.value.reshape(6, 7)
falls = np.append(
    table[1:3] / np.maximum(table[:2], 1e-9), table[4:] / np.maximum(table[3:5], 1e-9)
)
page.claim(
    "Fig. 4.2",
    "a larger Δ or τₐ lowers the rate",
    falls.max(),
    agrees=falls.max() < 1,
    note="The largest ratio of a simulated rate to that with the next weaker adaptation.",
    uses=["D"],
    sampled=True,
)

# %% [markdown]
# The mean field gets the rates in {numref}`fig-lifac-rates` nearly right, but it misses something. A LIF forgets everything at
# each spike, and the LIFAC does not. An interval that is short by chance leaves more adaptation behind, so the next tends
# to be long.
#
# For weak noise this can be calculated {footcite:p}`schwalger2013`. Without noise the neuron settles on a cycle, as in
# {numref}`fig-lifac-traces`c. A small excess of $a$ after one spike decays by a factor $\alpha = e^{-1/(r_0\tau_a)}$
# until the next. It also delays that spike, which gives $a$ more time to decay and leaves only a share $\theta$ of
# the rest. So a disturbance shrinks by $\alpha\theta$ from spike to spike, and intervals that are $k$ apart have the correlation
# coefficient $\rho_k = \rho_1(\alpha\theta)^{k-1}$. If the delay is so long that the excess turns into a deficit, $\theta$ is
# negative and the signs alternate ({numref}`fig-serial-correlations`c).

# %% tags=["hide-input"]
lags = np.arange(1, 7)
figure, axes = plots.panels(1, 3, height=2.5, sharey=True)
for panel, (drive, time, jump) in zip(
    axes, ((3.5, 10, 0.1), (6, 2, 1), (20, 2, 10)), strict=True
):
    model = nn.LIFAC(mu=drive, D=D / 10, tau_a=time, delta=jump)
    spikes = nn.simulate(model, trials=64, duration=2 * duration_rate, **run)
    rho, expected = (
        measure.serial_correlation(spikes, lags),
        theory.serial_correlation(model, lags),
    )
    panel.axhline(0, color=plots.GUIDE, linewidth=0.7)
    panel.plot(lags, expected, color=plots.EXACT)
    plots.points(panel, lags, rho, plots.FIRST_ORDER)
    panel.set(
        title=rf"$\tau_a$ = {time}, $\Delta$ = {jump}", xlabel="lag $k$", xticks=lags
    )
    page.compare(f"Serial correlations for Δ = {jump}", rho, expected)
axes[0].set_ylabel(r"correlation $\rho_k$")
plots.letter(axes)
page.figure(
    figure,
    "serial-correlations",
    finding="Adaptation makes neighbouring intervals anticorrelated; with large jumps the signs alternate.",
    caption=f"Weak-noise theory (lines) and simulations with standard errors, for D = {D / 10:g} and "
    "μ = 3.5, 6 and 20.",
    alt="Serial correlation against lag: small and slowly decaying, larger and quickly decaying, and "
    "strongly negative with alternating sign.",
)
page.claim(
    "Sec. 4.1",
    "a short interval tends to be followed by a long one",
    rho.value[0],
    agrees=rho.value[0] < -4 * rho.error[0],
    note="The simulated correlation of neighbouring intervals for Δ = 10.",
    uses=["D"],
)

# %% [markdown]
# ## The feedback loop
#
# Under a signal the rate varies, and the mean adaptation follows it. By {eq}`eq-lifac`, a Fourier component
# $\tilde r(\omega)$ of the rate makes the current $\Omega(\omega)\,\tilde r(\omega)$, with
#
# $$
# \Omega(\omega) = \frac{\Delta\tau_a}{1-i\omega\tau_a} .
# $$
#
# The LIF inside therefore does not feel $\tilde s$, but $\tilde u = \tilde s - \Omega\tilde r$. To first order
# $\tilde r = \chi_1^\text{LIF}\tilde u$. Solve the two for $\tilde u$ and $\tilde r$:
#
# $$
# \tilde u = \frac{\tilde s}{d(\omega)}, \qquad
# \chi_1 = \frac{\chi_1^\text{LIF}(\omega)}{d(\omega)}, \qquad
# d = 1 + \chi_1^\text{LIF}\,\Omega .
# $$ (eq-loop)
#
# This is equation 4.25 of the thesis. At high frequencies $d\to1$, and at low ones it exceeds 1: adaptation is a high-pass
# filter {footcite:p}`benda2003`. We test it by [splitting the noise](noise_split.ipynb), for the thesis's four neurons.

# %%
cases = [
    nn.LIFAC(mu=m, D=D, tau_a=t, delta=d)
    for m, t, d in ((2, 20, 0.1), (1.1, 2, 0.1), (6, 20, 1), (1.2, 20, 1))
]
linear = [
    experiments.noise_split(
        model,
        split=1,
        trials=trials_chi1,
        duration=1000,
        omega_max=5,
        dt=dt_chi1,
        **run,
    )
    for model in cases
]


# %% tags=["hide-input"]
def draw_linear(models, results, bands):
    figure, axes = plots.panels(2, 2, height=4.2, sharex=True)
    f = np.geomspace(1e-3, 0.8, 300)
    for column, model, found in zip(axes.T, models, results, strict=True):
        average, chi1 = plots.band_averages(
            found.omega, found.chi1, bands, logarithmic=True
        )
        for panel, part, points in zip(
            column, (np.abs, np.angle), (plots.modulus, plots.phase), strict=True
        ):
            plain = theory.chi1(theory.mean_field_neuron(model), TWO_PI * f)
            panel.semilogx(
                f,
                part(plain),
                "--",
                color=plots.GUIDE,
                label="LIF at the reduced input",
            )
            panel.plot(
                f,
                part(theory.chi1(model, TWO_PI * f)),
                color=plots.FIRST_ORDER,
                label="with feedback",
            )
            panel.axvline(found.rate.value, color=plots.GUIDE, linestyle=":")
            points = points(chi1)
            plots.points(
                panel,
                average(found.omega) / TWO_PI,
                points,
                plots.FIRST_ORDER,
                label="simulation",
            )
        column[0].set_title(rf"$\mu$ = {model.mu:g}, $\tau_a$ = {model.tau_a:g}")
        column[1].set_xlabel(FREQUENCY)
        if model.delta < 1:
            expected = average(theory.chi1(model, found.omega))
            page.compare(
                f"χ₁ for τₐ = {model.tau_a:g}",
                chi1,
                expected,
                0.05 * np.abs(expected),
            )
    axes[0, 0].set_ylabel(r"$|\chi_1|$ ($1/\tau_m$)")
    axes[1, 0].set_ylabel(r"$\arg\chi_1$ (rad)")
    plots.legend_below(figure, axes[0, 0])
    plots.letter(axes)
    return figure


page.figure(
    draw_linear(cases[:2], linear[:2], 30),
    "lifac-chi1-weak",
    finding="With small jumps the feedback formula holds, even if adaptation is no slower than the firing.",
    caption=f"χ₁ for Δ = 0.1 and D = {D:g}. Points average neighbouring frequencies and carry standard "
    "errors; the check allows the mean field 5%. The firing rate is dotted. After Fig. 4.3 of Egerland.",
    alt="Linear response of two adapting neurons. It is suppressed at low frequencies, where the phase "
    "leads, and joins that of the plain neuron at high ones. Simulated points follow the theory.",
    covers=["Fig. 4.3"],
)

# %% tags=["hide-input"]
page.figure(
    draw_linear(cases[2:], linear[2:], 90),
    "lifac-chi1-strong",
    finding="With large jumps it holds only for slow signals, and a resonance appears at the firing rate.",
    caption="As the previous figure, for Δ = 1. After Fig. 4.4 of Egerland.",
    alt="Linear response with strong adaptation. Simulation follows the theory at low frequencies, "
    "then falls below it, and shows a narrow peak that the theory lacks.",
    covers=["Fig. 4.4"],
)
for where, quoted, model, found in zip(
    ("Fig. 4.3a", "Fig. 4.3b", "Fig. 4.4a", "Fig. 4.4b"),
    ("1.94", "1.85", "3.75", "21.13"),
    cases,
    linear,
    strict=True,
):
    interval = 1 / theory.rate(model)
    note = (
        f"The mean-field value. The simulated neuron has {1 / found.rate.value:.4g}."
    )
    page.claim(
        where,
        f"⟨T⟩ ≈ {quoted}",
        interval,
        agrees=rounds_to(interval, quoted),
        note=note,
        uses=["D"],
    )


def resonance(found):
    """The frequency at which the response stands out most from that at nearby frequencies."""
    size = np.abs(found.chi1.value)
    excess = (size - ndimage.median_filter(size, 61)) / np.maximum(
        found.chi1.error, 0.01 * size.max()
    )
    return abs(found.omega[ndimage.uniform_filter(excess, 3).argmax()]) / TWO_PI


peak_a, peak_b = resonance(linear[2]), resonance(linear[3])
power = measure.spectrum(
    nn.simulate(cases[3], trials=trials_chi1, duration=1000, seed=seed + 1),
    segment=1000,
    omega_max=1,
)
spectral_peak = power.omega[power.value.argmax()] / TWO_PI
page.claim(
    "Fig. 4.4a",
    "a peak at the firing rate, r₀ ≈ 0.27",
    peak_a,
    agrees=rounds_to(peak_a, "0.27"),
    note=f"The frequency of the peak; the simulated rate is {linear[2].rate.value:.3f}.",
    uses=["D"],
    sampled=True,
)
page.claim(
    "Fig. 4.4b",
    "with large jumps, the adapting neuron's χ₁ has a peak at the adaptation frequency 1/τₐ = 0.05",
    peak_b,
    agrees=abs(peak_b - 0.05) < 0.002,
    confirmed=abs(peak_b - spectral_peak) < 0.0021,
    expect="corrected",
    note=f"The frequency of the peak, to two steps of 0.001. It is the simulated rate, "
    f"{linear[3].rate.value:.3f}; a separate run has its spectral peak at {spectral_peak:.3f}.",
    uses=["D"],
    sampled=True,
)
page.numbers(
    peak_b=peak_b,
    true_interval=1 / linear[3].rate.value,
    field_interval=1 / theory.rate(cases[3]),
)

# %% [markdown] tags=["published"]
# The formula works in {numref}`fig-lifac-chi1-weak` and fails in {numref}`fig-lifac-chi1-strong`. A jump as large as the
# distance from reset to threshold forbids the next spike until the current has decayed. That makes the firing regular, and a
# regular neuron resonates at its rate. In panel (a) that peak is so narrow that averaging over frequencies all but hides it.
#
# The thesis reads the peak in panel (b) as one at $1/\tau_a = 0.05$. We find it at {value}`peak_b:.3f`, which is again
# the firing rate. That is easy to miss, because the mean field puts the mean interval at {value}`field_interval:.1f`, while
# the neuron's own is {value}`true_interval:.1f`.

# %% [markdown]
# ## The second order
#
# The loop argument needs only one more step. The LIF feels each of two signals reduced by its own factor,
# $\tilde s_1/d(\omega_1)$ and $\tilde s_2/d(\omega_2)$. It mixes them with the weight $\chi_2^\text{LIF}$. The product is a new
# component of the rate at $\omega_1+\omega_2$, which is fed back like any other and so is divided by $d$ once more:
#
# $$
# \chi_2(\omega_1,\omega_2) =
# \frac{\chi_2^\text{LIF}(\omega_1,\omega_2)}{d(\omega_1)\,d(\omega_2)\,d(\omega_1+\omega_2)} .
# $$ (eq-closed-loop)
#
# We call this the *closed loop*. The thesis instead solves an integral equation by iteration, and stops after zero or one step:
#
# $$
# \chi_2^{(0)} = \frac{\chi_2^\text{LIF}}{1 + B\Omega(\omega_1+\omega_2)}, \qquad
# \chi_2^{(1)} = \chi_2^{(0)}\left[1 - \frac{2B\Omega(\omega_1)}{1+B\Omega(\omega_1)}\right] .
# $$
#
# These are its equations 4.42 and 4.47, with $B = \chi_1^\text{LIF} + 2\langle a\rangle\chi_2^\text{LIF}(0,\omega)$ taken
# at the same frequency as $\Omega$. The
# first has only the output factor. The second has the input factors to first order, but puts both on $\omega_1$, and so is not symmetric.
# The second term of $B$ shifts the input by $\langle a\rangle$ again, although $\hat\mu$ already holds that shift.
#
# One exact test needs no simulation: $\chi_2(0,0)$ must be half the curvature of the self-consistent rate.

# %%
forms = {
    "closed loop": theory.chi2,
    "eq. 4.42": theory.chi2_printed_zeroth_order,
    "eq. 4.47": theory.chi2_printed_first_order,
}
lower, higher = (theory.rate(replace(neuron, mu=mu + step)) for step in (-0.01, 0.01))
static = (higher - 2 * r0 + lower) / 0.01**2 / 2
print(f"half the curvature: {static:.6f}")
for name, form in forms.items():
    print(f"{name}: {form(neuron, 0, 0).real:.6f}")

# %% [markdown]
# Now the whole plane, measured both for the adapting neuron and for the LIF at its reduced input.

# %%
lif = theory.mean_field_neuron(neuron)
protocol = {
    "split": 1,
    "trials": trials_chi2,
    "duration": window / min(r0, 1),
    "dt": dt_chi2 / max(r0 / 2, 1),
}
adapting, plain = (
    experiments.noise_split(model, omega_max=TWO_PI * 1.3 * r0, **protocol, **run)
    for model in (neuron, lif)
)
omega = adapting.omega
maps = {name: form(neuron, omega[:, None], omega) for name, form in forms.items()}
maps["LIF"] = theory.chi2(lif, omega[:, None], omega)


# %% tags=["hide-input"]
def draw_maps(columns):
    figure, axes = plots.panels(2, 3, height=4.5, sharex=True, sharey=True)
    axis, brightest = omega / TWO_PI, 1.25 * np.abs(maps["LIF"]).max()
    for column, (title, values) in zip(axes.T, columns.items(), strict=True):
        last = column[0] is axes[0, -1]
        if isinstance(values, measure.Estimate):
            values = np.ma.array(
                values.value, mask=np.abs(values.value) < 2 * values.error
            )
        label = r"$|\chi_2|$ ($1/\tau_m$)" if last else None
        plots.colour_map(
            column[0],
            axis,
            axis,
            np.abs(np.ma.getdata(values)),
            label,
            vmin=0,
            vmax=brightest,
        )
        plots.phase_map(
            column[1], axis, axis, values, r"$\arg\chi_2$ (rad)" if last else None
        )
        column[0].set_title(title)
        column[1].set_xlabel(r"$f_1$ ($1/\tau_m$)")
    for panel in axes[:, 0]:
        panel.set_ylabel(r"$f_2$ ($1/\tau_m$)")
    plots.letter(axes)
    return figure


page.figure(
    draw_maps(
        {"simulation": adapting.chi2}
        | {name: maps[name] for name in ("eq. 4.42", "eq. 4.47")}
    ),
    "lifac-chi2-printed",
    finding="The simulation has a dark cross along both axes. One printed form has none, and the other half of it.",
    caption=f"χ₂ for μ = {mu:g}, D = {D:g}, τₐ = {tau_a:g} and Δ = {delta:g}, from {trials_chi2:,} trials "
    f"of length {protocol['duration']:.4g}. Unresolved phases are pale green. After Fig. 4.5 of Egerland.",
    alt="Modulus and phase maps with two broad bright hills. The simulated one is crossed by dark "
    "lines along both axes, the zeroth order by none, the first order by one.",
    covers=["Fig. 4.5"],
)

# %% tags=["hide-input"]
page.figure(
    draw_maps(
        {
            "closed loop": maps["closed loop"],
            "LIF, theory": maps["LIF"],
            "LIF, simulation": plain.chi2,
        }
    ),
    "lifac-chi2-loop",
    finding="The closed loop has the cross. Away from it, adaptation hardly matters.",
    caption=f"The closed loop for the neuron of the previous figure, and the LIF with the reduced input {lif.mu:.2f}. "
    "The checks allow the mean field 10% in χ₂ and 5% in χ₁. After Fig. 4.6 of Egerland.",
    alt="Modulus and phase maps. That of the closed loop equals that of the plain neuron, in theory "
    "and simulation, except for a dark cross along the axes.",
    covers=["Fig. 4.6"],
)
page.compare("χ₂ of the LIF", plain.chi2, maps["LIF"])
page.compare(
    "χ₂ with adaptation, closed loop",
    adapting.chi2,
    maps["closed loop"],
    0.1 * np.abs(maps["closed loop"]),
)

# %% [markdown] tags=["published"]
# The dark cross in {numref}`fig-lifac-chi2-printed`a is the high-pass filter at work on the inputs: a slow one is
# weakened before the LIF can mix it with the other. Of the three formulas only the closed loop, in
# {numref}`fig-lifac-chi2-loop`a, has both of its arms. The output factor acts along the antidiagonal, where
# $\chi_2$ is too small for it to show.

# %% [markdown]
# The three formulas differ where an input is slow. So we take the slowest frequency of the map as $\omega_1$, and follow $\omega_2$.

# %% tags=["hide-input"]
slowest = omega.size // 2
average, cut = plots.band_averages(omega, adapting.chi2[slowest], 10)
figure, axes = plots.panels(1, 2, height=3.0, sharey=True)
styles = {
    "closed loop": ("-", plots.SECOND_ORDER),
    "eq. 4.42": ("--", plots.EXACT),
    "eq. 4.47": (":", plots.EXACT),
}
for panel, part in zip(axes, (np.real, np.imag), strict=True):
    for name, (style, colour) in styles.items():
        panel.plot(
            omega[slowest:] / TWO_PI,
            part(maps[name][slowest, slowest:]),
            style,
            color=colour,
            label=name,
        )
    plots.points(
        panel,
        average(omega) / TWO_PI,
        plots.component(cut, part),
        plots.SECOND_ORDER,
        label="simulation",
    )
    panel.set_xlabel(r"$f_2$ ($1/\tau_m$)")
axes[0].set(title="real part", ylabel=r"$\chi_2$ ($1/\tau_m$)")
axes[1].set_title("imaginary part")
plots.legend_below(figure, axes[0])
plots.letter(axes)
page.figure(
    figure,
    "lifac-slow-cut",
    finding="For a slow input only the closed loop follows the simulation.",
    caption=f"χ₂ at f₁ = {omega[slowest] / TWO_PI:.2g}. Points average neighbouring frequencies and carry standard errors.",
    alt="Real and imaginary parts along a cut. Simulated points follow the closed-loop curve, while "
    "the two printed approximations miss on opposite sides.",
)
misses = {name: rms(cut.z_score(average(maps[name][slowest]))) for name in forms}
expected = average(maps["closed loop"][slowest])
loop_holds = page.compare(
    "χ₂ for a slow input, closed loop", cut, expected, 0.1 * np.abs(expected)
)
page.numbers(
    miss_loop=misses["closed loop"],
    miss_0=misses["eq. 4.42"],
    miss_1=misses["eq. 4.47"],
)

main = ["mu", "D", "tau_a", "delta"]
difference = rms(maps["closed loop"] - maps["LIF"]) / rms(maps["LIF"])
brightest = np.abs(maps["eq. 4.42"]).max()
page.claim(
    "Fig. 4.5",
    "r₀ ≈ 1.5",
    r0,
    agrees=rounds_to(r0, "1.5"),
    note=f"The mean field; simulated, {adapting.rate.value:.4f}.",
    uses=main,
)
page.claim(
    "Fig. 4.6",
    "the reduced input is 1.99",
    lif.mu,
    agrees=rounds_to(lif.mu, "1.99"),
    note="The self-consistent value.",
    uses=main,
)
page.claim(
    "Fig. 4.5",
    "the zeroth iteration for χ₂ exceeds 0.5, and is too large",
    brightest,
    agrees=brightest > 0.5,
    expect="unresolved",
    note="Its largest modulus, as printed. Without the original figure we cannot tell what exceeded 0.5.",
    uses=main,
)
page.claim(
    "Eq. 4.47",
    "one step of the iteration for the adapting neuron's χ₂ describes the simulation well",
    misses["eq. 4.47"],
    agrees=misses["eq. 4.47"] < 2,
    confirmed=loop_holds and np.isclose(theory.chi2(neuron, 0, 0), static, rtol=1e-3),
    expect="corrected",
    note="Its root mean square deviation for a slow input, in standard errors. It holds for fast inputs. "
    "Dividing the LIF's χ₂ by the feedback factor at both inputs and at their sum meets both "
    "the simulation and the static limit.",
    uses=main,
    sampled=True,
)
at_rate = np.abs(omega - TWO_PI * r0).argmin()
w, simulated = omega[at_rate], adapting.chi1[at_rate]
doubly_shifted = theory.chi1(lif, w) + 2 * (mu - lif.mu) * theory.chi2(lif, 0, w)
printed = 1 / (1 / doubly_shifted + delta * tau_a / (1 - 1j * w * tau_a))
loop = theory.chi1(neuron, w)
page.claim(
    "Eqs. 4.32, 4.41",
    "the adapting neuron's χ₁ takes a term 2⟨a⟩χ₂(0, ω) from the second order",
    abs(loop),
    agrees=abs(printed - simulated.value) < 0.05 * abs(printed) + 4 * simulated.error,
    confirmed=page.compare(
        "χ₁ at the firing rate", simulated, loop, 0.05 * abs(loop)
    ),
    expect="corrected",
    note=f"|χ₁| at the firing rate without that term, as in equation 4.25; the simulation gives "
    f"{abs(simulated.value):.3f}. With it, χ₁ is off by {abs(printed / loop - 1):.0%}, because the "
    "reduced input already holds ⟨a⟩.",
    uses=main,
    sampled=True,
)
# The transform of the current that one spike leaves, for Δ = 0.1 and τₐ = 10, at ω = 0.05.
parts = [
    integrate.quad(
        lambda t: 0.1 * np.exp(-t / 10), 0, np.inf, weight=wave, wvar=0.05
    )[0]
    for wave in ("cos", "sin")
]
filtered = np.hypot(*parts) ** 2
page.claim(
    "Eq. 4.31",
    "the adaptation current has the spike train's spectrum times Δ²τₐ²/(1 − τₐ²ω²)",
    filtered,
    agrees=np.isclose(filtered, 1 / (1 - 0.5**2)),
    confirmed=np.isclose(filtered, 1 / (1 + 0.5**2)),
    expect="corrected",
    note="That factor for Δτₐ = 1 and ωτₐ = 1/2, from a numerical transform of one spike's "
    "current. It needs a plus sign, as in equation 4.16.",
    uses=[],
)
page.claim(
    "Fig. 4.6",
    "the LIFAC differs little from the LIF at the reduced input",
    difference,
    agrees=difference < 0.1,
    note="The relative root mean square difference over the map; we take little to mean under 0.1.",
    uses=main,
    sampled=True,
)

# %% [markdown]
# In {numref}`fig-lifac-slow-cut` the root mean square deviation is {value}`miss_loop:.1f` standard errors for the closed loop,
# {value}`miss_0:.1f` for equation 4.42 and {value}`miss_1:.1f` for equation 4.47.
#
# ## Where adaptation matters, and where the theory fails
#
# The thesis ends with a question: is the LIFAC always so much like a LIF? To find out we vary $\Delta$ and $\tau_a$, and raise
# $\mu$ along with them so that $\hat\mu$ stays the same. The LIF inside the loop is then the same neuron everywhere. At each point we ask how
# much the loop changes $\chi_2$, and how wrong the mean field is about the rate and about $\chi_1$.

# %%
times, jumps = np.geomspace(0.1, 30, grid), np.geomspace(0.03, 10, grid)


def effect_and_errors(model):
    found = experiments.noise_split(
        model,
        split=1,
        trials=trials_map,
        duration=100 / r0,
        omega_max=TWO_PI * 1.3 * r0,
        seed=seed,
    )
    w = found.omega
    before, after = (theory.chi2(m, w[:, None], w) for m in (lif, model))
    chi1 = theory.chi1(model, w)
    # The simulation's own scatter is not an error of the theory.
    excess = rms(found.chi1.value - chi1) ** 2 - rms(found.chi1.error) ** 2
    return (
        rms(after - before) / rms(before),
        abs(found.rate.value / r0 - 1),
        np.sqrt(max(excess, 0)) / rms(chi1),
    )


models = [with_adaptation(lif, t, d) for t in times for d in jumps]
survey = np.reshape(
    compute.sweep(effect_and_errors, models, backend), (grid, grid, 3)
)

# %% tags=["hide-input"]
figure, axes = plots.panels(1, 3, height=2.8, sharey=True)
for k, (panel, title) in enumerate(
    zip(
        axes,
        (r"effect on $\chi_2$", "error of the rate", r"error of $\chi_1$"),
        strict=True,
    )
):
    percent = np.clip(100 * survey[..., k], 0.1, None)
    plots.colour_map(
        panel,
        np.log10(times),
        np.log10(jumps),
        percent,
        "percent" if k == 2 else None,
        norm=LogNorm(1, 100),
    )
    for (i, j), value in np.ndenumerate(percent if grid <= 7 else percent[:0]):
        ink = "black" if value > 25 else "white"
        panel.text(
            np.log10(times[i]),
            np.log10(jumps[j]),
            f"{value:.0f}",
            color=ink,
            ha="center",
            va="center",
            fontsize=7,
        )
    panel.set(title=title, xlabel=r"$\tau_a$ ($\tau_m$)")
    panel.set_xticks([-1, 0, 1], ["0.1", "1", "10"])
    panel.set_yticks([-1, 0, 1], ["0.1", "1", "10"])
axes[0].set_ylabel(r"jump $\Delta$")
plots.letter(axes)
page.figure(
    figure,
    "mean-field-map",
    finding="The size of the jump decides both how much adaptation changes χ₂ and how wrong the mean field is.",
    caption=f"All neurons have the reduced input {lif.mu:.2f}. (a) The closed loop against the LIF. (b, c) The mean field "
    "against simulation. Differences of susceptibilities are relative root mean squares up to 1.3 times the rate. "
    "In (c) the simulation's own scatter is subtracted, and 0 means that it hides the error.",
    alt="Three maps over adaptation time and jump. The effect on the second order and the error of the "
    "linear response both grow with the jump; the error of the rate is largest for large, brief jumps.",
)

# %% [markdown] tags=["published"]
# The answer is in {numref}`fig-mean-field-map`a, and {eq}`eq-loop` explains it. For $\omega\tau_a\gg1$ the feedback is
# $\Omega\approx i\Delta/\omega$, whatever $\tau_a$ is. The loop thus acts up to an angular frequency of about $\Delta\cdot|\chi_1|$, which is the width of the
# dark cross. The cross covers the map when that frequency reaches the resonance at $2\pi r_0$. So the neuron of the thesis is like a LIF because its jump
# is small, and no value of $\tau_a$ would change that.
#
# The errors follow the jump too. Adaptation that is much slower than the firing makes the mean field accurate for the *rate*, in panel (b). It does not do so for the
# response, in panel (c), because $a$ remains a sawtooth of height $\Delta$ however slowly it decays. The thesis asks for a small
# $\Delta^2\tau_a$, but what counts is $\Delta$ itself, against the speed at which the voltage reaches threshold. For jumps of a few tenths
# the effect is well above the error, and the closed loop is useful on the whole plane. For jumps well above one, only a simulation can say what happens.

# %% [markdown]
# ## The cocktail party
#
# Now the fish. Each fish's electric field oscillates at its own frequency, so the fields of two fish beat at the difference. The male's receptors
# respond to such beats, and so get two cosines: one of small amplitude $\varepsilon_1$ at $f_1$ from the intruder, and one of large amplitude
# $\varepsilon_2$ at $f_2$ from the female. Alone, the intruder leaves one line in the rate, of amplitude $\varepsilon_1|\chi_1|$. With
# the female it leaves two more, at $f_2\pm f_1$. Does that make it easier to detect? It depends on what limits the listener.
#
# **A listener with noise of its own**, such as a cell that pools very many receptors, gains from any power that the intruder puts into the rate. Per
# unit of the intruder's power, that is
#
# $$
# G = |\chi_1(\omega_1)|^2 + \varepsilon_2^2\,\big(|\chi_2(\omega_1,\omega_2)|^2 + |\chi_2(\omega_1,-\omega_2)|^2\big) + \dots
# $$ (eq-trace-power)
#
# We have left out how the female changes the line at $f_1$ itself. That too adds to $G$ in proportion to $\varepsilon_2^2$, but it needs the
# third-order susceptibility.
#
# **A perfect listener** is limited by the receptor's noise alone. It watches for a time $T$ and reduces what it sees to one number. Its
# signal-to-noise ratio is the squared shift of that number by the intruder, over the number's variance. A listener who saw the receptor's noisy
# *input* would reach $\varepsilon_1^2T/4D$, and the spikes cannot tell more. We call the share of this bound that they keep the *efficiency*. Without the female it is the coherence
# $2D|\chi_1|^2/S$. The loop divides signal and noise alike, so adaptation leaves that unchanged.
#
# We try a slow intruder on two receptors, each with and without adaptation. One is well above threshold, and the female's frequency is its rate. The
# other, the *quiet* one, has a reduced input of only {value}`mu_quiet`.

# %% tags=["hide-input"]
listening = max(200, 4 / f_intruder)
step = 1 / listening
f_weak = step * round(f_intruder / step)
amplitudes = np.linspace(0, epsilon_female, 6)
regular, quiet = (
    nn.LIF(mu=max(lif.mu, 1.5), D=D_party),
    nn.LIF(mu=mu_quiet, D=D_party),
)
f_strong = {
    regular: step * round(theory.rate(regular) / step),
    quiet: step * round(0.25 / step),
}


# %%
def detection(task):
    k, (model, f2, amplitude) = task
    signal = nn.Cosine(amplitude=epsilon_intruder, omega=TWO_PI * f_weak)
    signal += nn.Cosine(amplitude=amplitude, omega=TWO_PI * f2)
    spikes = nn.simulate(
        model,
        signal,
        trials=max(trials_party, 200),
        duration=listening,
        dt=0.025,
        seed=seed + k,
    )
    return measure.detectability(
        spikes, TWO_PI * (f_weak + f2 * np.array([0, -1, 1]))
    )


# %% tags=["hide-input"]
receptors = [
    (model, f2)
    for inner, f2 in f_strong.items()
    for model in (inner, with_adaptation(inner, tau_a, delta))
]
tasks = [
    (model, f2, amplitude) for model, f2 in receptors for amplitude in amplitudes
]
heard = compute.sweep(detection, enumerate(tasks), backend)

figure, axes = plots.panels(2, 2, height=4.6, sharex=True)
fine, w1, summary = np.linspace(0, epsilon_female, 100), TWO_PI * f_weak, {}
for k, (model, f2) in enumerate(receptors):
    (upper, lower), results = axes[:, k // 2], heard[6 * k : 6 * k + 6]
    colour, label = (
        (plots.EXACT, "without adaptation"),
        (plots.SECOND_ORDER, "with adaptation"),
    )[k % 2]
    lines = measure.stack(result.lines for result in results).scaled(
        1 / epsilon_intruder
    )
    squares = np.abs(lines.value) ** 2
    power = measure.Estimate(
        (squares - lines.error**2).sum(axis=1),
        np.sqrt(2 * squares * lines.error**2).sum(axis=1),
        lines.samples,
    )
    efficiency = measure.stack(results).scaled(
        4 * D_party / epsilon_intruder**2 / listening
    )
    alone = abs(theory.chi1(model, w1)) ** 2
    mixed = np.sum(np.abs(theory.chi2(model, w1, TWO_PI * np.array([f2, -f2]))) ** 2)
    coherence = 2 * D_party * alone / theory.spectrum(model, w1)
    upper.semilogy(fine, alone + mixed * fine**2, color=colour, label=label)
    plots.points(upper, amplitudes, power, colour)
    lower.axhline(
        coherence, color=colour, linestyle=("-", "--")[k % 2], linewidth=0.9
    )
    plots.points(lower, amplitudes, efficiency, colour)
    upper.set_title(
        ("regular receptor", "quiet receptor")[k // 2] + f", $f_2$ = {f2:.2f}"
    )
    lower.set(xlabel=r"female's amplitude $\varepsilon_2$", ylim=(0, 1.25))
    name = ("regular", "quiet")[k // 2] + ("", "_adapting")[k % 2]
    page.compare(
        f"Efficiency without the female, {name.replace('_', ' and ')}",
        efficiency[:1],
        coherence,
        0.1 * coherence,
    )
    if k % 2 == 0:
        expected = alone + mixed * amplitudes[:3] ** 2
        page.compare(
            f"Power at the three lowest amplitudes, {name}",
            power[:3],
            expected,
            0.25 * expected,
        )
    summary |= {
        f"{name}_gain": power.value[-1] / alone,
        f"{name}_before": coherence,
        f"{name}_after": efficiency.value[-1],
    }
for upper in axes[0]:
    upper.set_ylim(
        bottom=0.4
        * min(line.get_ydata()[0] for line in upper.get_legend_handles_labels()[0])
    )
plots.plain_log_ticks(axes[0, 1].yaxis)
axes[0, 0].set_ylabel(r"power $G$ ($1/\tau_m^2$)")
axes[1, 0].set_ylabel("efficiency")
plots.legend_below(figure, axes[0, 0])
plots.letter(axes)
page.figure(
    figure,
    "cocktail-party",
    finding="A strong signal amplifies the trace of a weak one in both receptors, but adds information only in the quiet one.",
    caption=f"An intruder at f₁ = {f_weak:g}, with D = {D_party:g}, τₐ = {tau_a:g} and Δ = {delta:g}. (a, b) The power of "
    "its three lines; curves are second-order theory, checked to 25% for weak amplitudes without adaptation. (c, d) The efficiency of the best linear detector of those lines; "
    "horizontal lines are the theory without the female, checked to 10%. Points are simulations with standard errors.",
    alt="The power of the weak signal's trace grows with the strong signal's amplitude in both receptors. "
    "The efficiency stays near one in the regular receptor and rises from a low value in the quiet one.",
)
page.numbers(**summary)

# %% [markdown] tags=["published"]
# In the regular receptor the female carries the intruder up to the resonance, and the power of its trace grows {value}`regular_gain:.0f` times
# ({numref}`fig-cocktail-party`a). For a listener with noise of its own that is a real gain. With adaptation the trace starts lower and grows
# {value}`regular_adapting_gain:.0f` times, which is more than the closed loop predicts. A likely reason is that the loop sees adaptation act on the rate, but not on the
# *phase* of a regular neuron, and sidebands this close to the resonance depend on both.
#
# The perfect listener gains nothing, in panel (c), and could not: its efficiency was {value}`regular_before:.2f` already. The female mixes the
# receptor's slow noise up along with the intruder.
#
# The quiet receptor is different. It wastes most of the information in its input, with an efficiency of {value}`quiet_before:.2f`, because it so rarely
# fires. The female makes it fire, and the efficiency reaches {value}`quiet_after:.2f`. Adaptation takes back part of the extra rate, and leaves
# {value}`quiet_adapting_after:.2f`. The gain needs an amplitude that is not small against the noise. That is also why the points in panel (b)
# leave the curves, and only just meet the check at the third amplitude: the female raises the line at $f_1$ itself, the effect that {eq}`eq-trace-power` leaves out.
#
# So a strong signal helps in two cases: when noise *after* the receptor is the limit and the strong signal puts a sideband on a resonance, and when the receptor would
# otherwise be nearly silent. {footcite:t}`schlungbaum2023` study the first case with a threshold detector. Whether the fish uses either is a question for experiment.

# %% [markdown]
# ## Summary
#
# - To a first approximation the adapting neuron is a LIF at a reduced input, inside a negative feedback loop.
# - The loop divides $\chi_1$ by $d(\omega)$, and $\chi_2$ by $d$ at both inputs and at their sum, {eq}`eq-closed-loop`.
# - If adaptation is slower than the firing, the jump $\Delta$ and not the time $\tau_a$ sets both the band in which adaptation matters and the error of the theory.
# - A strong second signal can amplify a weak one, but adds no information to a receptor that was efficient already.
#
# ## Checks

# %% tags=["remove-input"]
page.checks()

# %% [markdown]
# ## Exercises
#
# **1. A straight curve.** Show from {eq}`eq-closed-loop` that adaptation divides the slope of the rate curve by $d(0)$ and its curvature by $d(0)^3$.
# How much less does a slow signal of the same *effect* on the rate get distorted?

# %% tags=["solution"]
# For the same output, the signal must be d times larger. The second-order term is then d squared over
# d cubed of what it was: feedback reduces distortion by the factor that it costs in gain.
d = (theory.chi1(lif, 0) / theory.chi1(neuron, 0)).real
before, after = (
    theory.chi2(m, 0, 0).real / theory.chi1(m, 0).real ** 2 for m in (lif, neuron)
)
print(f"d(0) = {d:.3f}, and the distortion falls by {before / after:.3f}")

# %% [markdown]
# **2. Two views of one effect.** A spectrum starts at $r_0\mathrm{CV}^2(1+2\sum_k\rho_k)$, and the loop divides it by $d(0)^2$. Use that to predict
# the sum of all serial correlations, and compare with the weak-noise theory.

# %% tags=["solution"]
# If the CV is that of the LIF, the sum is (1/d^2 - 1)/2. It tends to -1/2 for strong adaptation, when
# the spike count of a long window hardly varies.
model = nn.LIFAC(mu=3.5, D=0.001, tau_a=10, delta=0.1)
d = (theory.chi1(theory.mean_field_neuron(model), 0) / theory.chi1(model, 0)).real
total = theory.serial_correlation(model, np.arange(1, 1000)).sum()
print(f"from the loop {(1 / d**2 - 1) / 2:.3f}, from the correlations {total:.3f}")

# %% [markdown]
# ## References
#
# ```{footbibliography}
# ```
