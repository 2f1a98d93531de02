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
#       currents: 3
#       tolerance: 1.0
#       steps: 2000000.0
#       harmonics: 1
#     paper:
#       currents: 21
#       tolerance: 0.005
#       steps: 20000000000.0
#       harmonics: 4
# ---

# %% [markdown]
# # Two-state theory and signals
#
# The [last chapter](giant_diffusion.ipynb) found giant diffusion by solving a partial differential equation. How much of that do two switching rates explain? If they explain it all, we can extrapolate to noise that neither solver nor simulation can reach.
#
# Then comes the question that motivates {footcite:t}`kullmann2020`. Near the critical current the noise of the spike count changes by orders of magnitude. Does a weak signal come through that much better? The draft treats one neuron in full, and leaves the sections on the other two, and its conclusions, as
# headings. We treat all three alike.
#
# We find that two rates explain the diffusion until pauses become very rare. The signal does gain by orders of magnitude past the critical current, but only because switching no longer buries it.

# %% tags=["parameters"]
# fmt: off
range_saddle = [-0.08, 0.3]  # lowest and highest current of the saddle-node neuron
range_hopf = [44.0, 47.0]  # the same for the Hopf neuron
range_rinzel = [-16.2, -9.0]  # the same for Rinzel's neuron
noise_saddle = [0.25, 0.3, 0.35, 0.45]  # noise intensities of the saddle-node neuron, ascending
noise_hopf = [0.15, 0.25, 0.3, 0.35]  # the same for the Hopf neuron
noise_rinzel = [20.0, 30.0, 40.0, 50.0]  # the same for Rinzel's neuron
g_K_saddle = 0.4  # potassium conductance of the saddle-node neuron
currents = 9  # currents at which each curve is solved
tolerance = 0.03  # largest change between the solver's last two grids
steps = 2e8  # time steps behind each simulated point
harmonics = 2  # peaks of the spectrum that are resolved
weaker = [2.0, 5.0, 10.0]  # factors below the weakest solved noise, for the predictions
seed = 1  # seed of the random numbers
backend = "local"  # where the heavy cells run: local, local:N, mpi:N or slurm:N
# fmt: on

# %% tags=["hide-input"]
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import interpolate, stats

import noisyneuron as nn
from noisyneuron import compute, measure, theory
from noisyneuron.compendium import plots
from noisyneuron.compendium.page import Page, rounds_to

page = Page("two_state", globals(), work="kullmann")
page.require_positive("weaker", "g_K_saddle")
for key, make, ends, noises in (
    (
        "saddle",
        partial(nn.SodiumPotassium.saddle_node, g_K=g_K_saddle),
        range_saddle,
        noise_saddle,
    ),
    ("hopf", nn.SodiumPotassium.hopf, range_hopf, noise_hopf),
    ("rinzel", nn.Rinzel, range_rinzel, noise_rinzel),
):
    page.require(
        len(noises) >= 3 and np.all(np.diff([0, *noises]) > 0),
        f"noise_{key} must be at least 3 positive, ascending values, got {noises}",
    )
    if page.published:
        continue
    try:
        low, high = theory.bistable_range(make(current=0, D=0))
    except ValueError:
        raise ValueError(
            f"no current makes the neuron bistable at g_K_saddle={g_K_saddle}"
        ) from None
    page.require(
        len(ends) == 2 and low < ends[0] < ends[1] < high,
        f"range_{key} must be two ascending currents from {low:.3f} to {high:.3f}, where the neuron is bistable"
        + f" with g_K_saddle={g_K_saddle}" * (key == "saddle")
        + f", got {ends}",
    )
page.require(currents >= 3, f"currents must be at least 3, got {currents}")
USES = {
    "saddle-node": ["range_saddle", "noise_saddle", "g_K_saddle"],
    "Hopf": ["range_hopf", "noise_hopf"],
    "Rinzel": ["range_rinzel", "noise_rinzel"],
}
CURRENT, HZ = "$I$ (µA/cm²)", 1000
warnings.simplefilter("ignore", measure.TooFewSwitches)
STATES = {
    "to_rest": (plots.SECOND_ORDER, "+"),
    "to_spiking": (plots.FIRST_ORDER, "-"),
}

# The same solutions as in the last chapter, so they come from the store.
families = {
    "saddle-node": (
        partial(nn.SodiumPotassium.saddle_node, g_K=g_K_saddle),
        range_saddle,
        noise_saddle,
    ),
    "Hopf": (nn.SodiumPotassium.hopf, range_hopf, noise_hopf),
    "Rinzel": (nn.Rinzel, range_rinzel, noise_rinzel),
}
biases = {
    name: np.linspace(*ends, currents) for name, (_, ends, _) in families.items()
}
models = {
    name: np.array(
        [[make(current=current, D=D) for current in biases[name]] for D in noises]
    )
    for name, (make, _, noises) in families.items()
}
everything = [model for table in models.values() for model in table.flat]
solve = partial(theory.count_statistics, tolerance=tolerance)
solved = dict(zip(everything, compute.sweep(solve, everything, backend), strict=True))
for name, table in models.items():
    for model in table.flat:
        page.require(
            0 < solved[model].to_rest * solved[model].to_spiking < np.inf,
            f"at I = {model.current:g} and D = {model.D:g} one state does not last; narrow {USES[name][0]} or lower {USES[name][1]}",
        )
tables = {
    name: [[solved[model] for model in row] for row in table]
    for name, table in models.items()
}
noises = {name: np.array(family[2]) for name, family in families.items()}
fine = {name: np.linspace(at[0], at[-1], 800) for name, at in biases.items()}
curves = {
    name: [
        theory.interpolate_statistics(biases[name], row, fine[name]) for row in table
    ]
    for name, table in tables.items()
}


def claim(name, where, quoted, computed, agrees, note, **options):
    page.claim(
        where,
        quoted,
        computed,
        agrees=agrees,
        note=note,
        uses=USES[name],
        sampled=True,
        **options,
    )


def run_time(model):
    """The simulated time that the budget of steps buys."""
    return steps * nn.default_step(model)


def first(values):
    return values[0] if len(values) else np.nan


# The extrapolations: a factor below the weakest solved noise, and how it is drawn.
WEAKER = {
    factor: {"color": str(grey), "label": "$D_1$" + f" / {factor:g}" * (factor != 1)}
    for factor, grey in zip(
        sorted([1, *weaker]), np.linspace(0.7, 0, len(weaker) + 1), strict=True
    )
}
WEAKEST = f"D₁ = {noise_saddle[0]:g}, {noise_hopf[0]:g} and {noise_rinzel[0]:g}"


# %% [markdown]
# ## Are there just two states?
#
# The theory assumes that a neuron in either state has no memory of how long it has been there. Its stays must then be exponentially distributed, with the means $1/r_+$ for spiking and $1/r_-$ for rest. We simulate each neuron at its strongest noise, where the assumption is most at risk,
# and at the current where the two rates are most alike.


# %%
def stays(model):
    mean = 1 / min(solved[model].to_rest, solved[model].to_spiking)
    spikes = nn.simulate(
        model,
        trials=32,
        duration=max(run_time(model) / 32, 10 * mean),
        seed=seed,
        backend=backend,
    )
    return measure.dwell_times(spikes), measure.switching_rates(spikes)


balanced = {
    name: min(
        table[-1], key=lambda m: abs(np.log(solved[m].to_rest / solved[m].to_spiking))
    )
    for name, table in models.items()
}
for name, model in balanced.items():
    slower = min(solved[model].to_rest, solved[model].to_spiking)
    page.require(
        slower * nn.default_step(model) > 1e-7,
        f"switches are too rare to simulate; change {' or '.join(USES[name])}",
    )
records = {name: stays(model) for name, model in balanced.items()}

# %% tags=["hide-input"]
figure, axes = plots.panels(1, 3, height=2.6)
for panel, (name, model), where in zip(
    axes, balanced.items(), ("Fig. 30", "Fig. 36", "Fig. 41"), strict=True
):
    dwell, variation = records[name][0], []
    for (field, (colour, _)), times, label in zip(
        STATES.items(),
        (dwell.spiking, dwell.resting),
        ("spiking", "resting"),
        strict=True,
    ):
        rate = getattr(solved[model], field)
        edges = np.linspace(0, 4 / rate, 11)
        counts = np.histogram(times, edges)[0]
        share = measure.Estimate(
            counts, np.sqrt(np.maximum(counts, 1)), max(times.size, 2)
        ).scaled(1 / times.size)
        plots.points(
            panel,
            (edges[1:] - edges[1] / 2) / 1000,
            share.scaled(HZ / edges[1]),
            colour,
        )
        panel.semilogy(
            edges / 1000, HZ * rate * np.exp(-rate * edges), color=colour, label=label
        )
        expected = -np.diff(np.exp(-rate * edges))
        page.compare(
            f"Stays, {name}, {label}",
            replace(share, error=np.sqrt(expected / times.size)),
            expected,
            0.1 * expected,
        )
        variation.append(abs(stats.variation(times) - 1) * np.sqrt(times.size))
    claim(
        name,
        where,
        f"the {name} neuron's stays are exponential",
        max(variation),
        max(variation) < 4,
        "How many standard errors their CV is from 1, for the worse of the two states.",
    )
    panel.set(
        title=f"{name}, $I$ = {model.current:.3g}", xlabel="length of a stay (s)"
    )
axes[0].set_ylabel("density (1/s)")
plots.legend_below(figure, axes[0])
plots.letter(axes)
page.figure(
    figure,
    "stays",
    finding="Stays in both states are exponential, with the solver's rates.",
    caption=f"Simulated stays at D = {noise_saddle[-1]:g}, {noise_hopf[-1]:g} and {noise_rinzel[-1]:g}. The lines are not fitted. The check allows 10%, since the start and end of a stay are a matter of definition.",
    alt="Histograms of the lengths of stays on a logarithmic axis, each following a straight line.",
    covers=["Fig. 30", "Fig. 36", "Fig. 41"],
)

# %% [markdown]
# ## Effective barriers
#
# Next, how do the rates depend on the noise? We fit $r_\pm = k_\pm\,e^{-\Delta U_\pm/D}$ at each current, for a prefactor and a barrier. To keep a test in hand, we also make a *blind* fit without the weakest noise, and will use it to predict that noise.

# %%
fits = {
    name: theory.fit_two_state(biases[name], noises[name], table)
    for name, table in tables.items()
}
blind = {
    name: theory.fit_two_state(biases[name], noises[name][1:], table[1:])
    for name, table in tables.items()
}

# %% tags=["hide-input"]
figure, axes = plots.panels(3, 3, height=7)
edges = {
    name: [np.nan if edge is None else edge for edge in fit.critical_currents()]
    for name, fit in fits.items()
}
for (rates, arrhenius, barriers), (name, fit) in zip(
    axes.T, fits.items(), strict=True
):
    inside = list(models[name][-1]).index(balanced[name])
    outside = currents - 1 if inside == currents - 2 else currents - 2
    D = np.linspace(noises[name][0], noises[name][-1], 30)
    for (field, (colour, sign)), style in zip(
        STATES.items(), ("-", "--"), strict=True
    ):
        for curve, shade in zip(
            curves[name], plots.shades(len(noises[name])), strict=True
        ):
            rates.semilogy(
                fine[name],
                HZ * getattr(curve, field),
                style,
                color=shade,
                linewidth=1.1,
            )
        plots.points(
            rates,
            balanced[name].current,
            getattr(records[name][1], field).scaled(HZ),
            shade,
        )
        for column, marker, line in ((inside, "x", "-"), (outside, "+", ":")):
            arrhenius.semilogy(
                1 / noises[name],
                [HZ * getattr(row[column], field) for row in tables[name]],
                marker,
                color=colour,
            )
            arrhenius.semilogy(
                1 / D,
                HZ * np.exp(getattr(fit, field).log_rate(D[:, None])[:, column]),
                line,
                color=colour,
                linewidth=0.9,
            )
        barriers.plot(
            biases[name],
            getattr(fit, field).height,
            color=colour,
            label=rf"$r_{sign}$ and $\Delta U_{sign}$",
        )
        barriers.plot(biases[name], 2 * getattr(fit, field).height, ":", color=colour)
    for edge in edges[name]:
        barriers.axvline(edge, color=plots.GUIDE, linewidth=0.8)
    rates.set(title=name, xlabel=CURRENT)
    arrhenius.set(
        xlabel="$1/D$",
        title=f"$I$ = {biases[name][inside]:.3g} (×), {biases[name][outside]:.3g} (+)",
    )
    barriers.set(
        xlabel=CURRENT,
        ylim=(0, 1.15 * max(fit.to_rest.height.max(), fit.to_spiking.height.max())),
    )
for panel, label in zip(
    axes[:, 0],
    (r"$r_+$, $r_-$ (1/s)", r"$r_+$, $r_-$ (1/s)", r"barrier $\Delta U$"),
    strict=True,
):
    panel.set_ylabel(label)
plots.legend_below(figure, axes[2, 0])
plots.letter(axes)
page.figure(
    figure,
    "barriers",
    finding="The rates follow Arrhenius's law, with barriers that change steadily with the current.",
    caption="(a–c) The rates to rest, solid, and to spiking, dashed; darker is less noise. Points are the simulations above. (d–f) The rates at two currents, with their fits. "
    "(g–i) The barriers, which have the unit of D, and twice them dotted. Vertical lines mark where one is twice the other.",
    alt="Switching rates that fall and rise with the current and cross, straight lines against the inverse noise, and two barriers of which one rises as the other falls.",
    covers=[
        "Fig. 31",
        "Fig. 32",
        "Fig. 33",
        "Fig. 37",
        "Fig. 38",
        "Fig. 39",
        "Fig. 42",
        "Fig. 43",
        "Fig. 44",
    ],
)
seen = {
    name: fine[name][np.flatnonzero(np.diff(rows[0].diffusion > rows[-1].diffusion))]
    for name, rows in curves.items()
}
even = np.mean(
    [
        first(fine["saddle-node"][curve.to_spiking > curve.to_rest])
        for curve in curves["saddle-node"]
    ]
)
claim(
    "saddle-node",
    "Fig. 31",
    "the two rates are equal at I ≈ 0.07",
    even,
    rounds_to(even, "0.07"),
    "The mean over the noise intensities.",
)
offset = {}
for name, where in (
    ("saddle-node", "Fig. 33"),
    ("Hopf", "Fig. 39"),
    ("Rinzel", "Fig. 44"),
):
    offset[name] = abs(edges[name][1] - first(seen[name][::-1])) / np.ptp(
        biases[name]
    )
    claim(
        name,
        where,
        f"the {name} neuron's barriers give the right crossing",
        offset[name],
        offset[name] < 0.05,
        "Their distance as a share of the range of currents; we ask for less than 0.05.",
    )
kramers = theory.fit_two_state(
    biases["saddle-node"], noise_saddle, tables["saddle-node"], kramers=True
)
misfit = max(getattr(fits["saddle-node"], field).residual.max() for field in STATES)
page.numbers(
    misfit=100 * misfit,
    kramers_right=kramers.critical_currents()[1] or np.nan,
    **{
        f"{side}_{name[:4]}": edge
        for name, pair in edges.items()
        for side, edge in zip(("left", "right"), pair, strict=True)
    },
    **{
        f"seen_{name[:4]}": first(crossings[::-1]) for name, crossings in seen.items()
    },
)

# %% [markdown] tags=["published"]
# For the saddle-node neuron no rate is more than {value}`misfit:.0f`% from its fit ({numref}`fig-barriers`). One barrier is twice the other at $I$ = {value}`left_sadd:.3f` and {value}`right_sadd:.3f`. Kramers's law, with a power of $D$ in front, moves the second only to {value}`kramers_right:.3f`.
# The right-hand critical currents of the three neurons come out as {value}`right_sadd:.3f`, {value}`right_Hopf:.2f` and {value}`right_Rinz:.1f`, and the exact curves cross at {value}`seen_sadd:.3f`, {value}`seen_Hopf:.2f` and {value}`seen_Rinz:.1f`.

# %% [markdown]
# ## Predicting the diffusion
#
# With the rate $v_0$ within a burst, the [two-state formulas](bistability.ipynb) give
#
# $$
# D_\text{eff} = \frac{v_0^2\,r_+r_-}{(r_++r_-)^3}, \qquad F = \frac{2v_0\,r_+}{(r_++r_-)^2}.
# $$ (eq-two-state)
#
# Where spiking dominates, $F$ goes as $r_+/r_-^2$ like $D_\text{eff}$, and has the same critical current. Where rest dominates, it goes as $1/r_+$ and always grows as the noise falls.
#
# Noise changes the rate within the bursts of Rinzel's neuron, so for all three we take $v_0$ from the solver and not from the cycle. At weak noise the rates underflow, so the library works with their logarithms.


# %% tags=["hide-input"]
def decades(natural_logarithm):
    return natural_logarithm / np.log(10)


figure, axes = plots.panels(4, 3, height=8.2, sharex="col")
for column, name in zip(axes.T, models, strict=True):
    at = fine[name]
    for D, curve, colour in zip(
        noises[name], curves[name], plots.shades(len(noises[name])), strict=True
    ):
        predicted = blind[name].predict(at, D)
        for panel, field, unit in (
            (column[0], "diffusion", HZ),
            (column[1], "fano", 1),
        ):
            panel.semilogy(
                at, unit * getattr(curve, field), color=colour, linewidth=1.1
            )
            panel.semilogy(
                at,
                unit * np.exp(getattr(predicted, f"log_{field}")),
                ":",
                color=colour,
            )
    for factor, style in WEAKER.items():
        predicted = fits[name].predict(at, noises[name][0] / factor)
        column[2].plot(at, decades(predicted.log_diffusion) + 3, **style)
        column[3].plot(at, decades(predicted.log_fano), **style)
    for panel in column[2:]:
        bottom, top = panel.get_ylim()
        panel.set_ylim(max(bottom, min(-0.8 * top, top - 20)), top)
        for edge in edges[name]:
            panel.axvline(edge, color=plots.GUIDE, linewidth=0.6)
    column[0].set_title(name)
    column[3].set_xlabel(CURRENT)
for panel, label in zip(
    axes[:, 0],
    (
        r"$D_\mathrm{eff}$ (1/s)",
        "$F$",
        r"$\log_{10} D_\mathrm{eff}$ (1/s)",
        r"$\log_{10} F$",
    ),
    strict=True,
):
    panel.set_ylabel(label)
plots.legend_below(figure, axes[2, 0])
plots.letter(axes)
page.figure(
    figure,
    "two-state-diffusion",
    finding="Two rates predict the diffusion until the jitter within bursts takes over.",
    caption=f"(a–f) Exact curves, and the two-state theory dotted; darker is less noise. The weakest noise, {WEAKEST}, was not used in the fit. "
    "(g–l) Predictions for still weaker noise. Vertical lines mark the critical currents.",
    alt="Dotted predictions lie on the exact curves except at high current, where the exact ones level off. Extrapolated curves form sharp tents that reach tens of decades.",
    covers=["Fig. 34", "Fig. 35", "Fig. 40"],
)
ratios = {
    name: np.exp(blind[name].predict(fine[name], noises[name][0]).log_diffusion)
    / curves[name][0].diffusion
    for name in models
}
valid_to = first(fine["saddle-node"][ratios["saddle-node"] < 0.5])
claim(
    "saddle-node",
    "Fig. 34",
    "the prediction holds up to I ≈ 0.2",
    valid_to,
    rounds_to(valid_to, "0.2"),
    "The current at which it falls to half the exact value.",
)
page.numbers(
    valid_to=valid_to,
    too_low=1 / ratios["saddle-node"][-1],
    **{
        f"peak_{name[:4]}": ratios[name][curves[name][0].diffusion.argmax()]
        for name in models
    },
)

# %% [markdown] tags=["published"]
# At the peak of the weakest noise, the blind prediction is {value}`peak_sadd:.2f`, {value}`peak_Hopf:.2f` and {value}`peak_Rinz:.2f` times the exact value ({numref}`fig-two-state-diffusion`).
#
# It fails at high current: for the saddle-node neuron from $I$ = {value}`valid_to:.2f` on, and in the end by a factor {value}`too_low:.0f`. Pauses have become so rare that the ordinary jitter of the spikes within a burst is the larger noise. That jitter falls only in
# proportion to $D$. So the extrapolated curves should be believed where they are large, and not where they plunge.

# %% [markdown]
# ## A weak, slow signal
#
# Add $s(t)=\varepsilon\cos\omega t$ to the current. It makes the rate oscillate with the amplitude $\varepsilon|\chi_1|$. In the spectrum of segments of length $T$, that puts a peak on top of the background $S(\omega)$. Its height over the background is the signal-to-noise ratio:
#
# $$
# \begin{aligned}
# \mathrm{SNR} &= \frac{\varepsilon^2T}{4}\,\frac{|\chi_1(\omega)|^2}{S(\omega)} \\
# &\to \frac{\varepsilon^2T}{8}\,\frac{(dr_0/dI)^2}{D_\text{eff}} .
# \end{aligned}
# $$ (eq-bistable-snr)
#
# The second line is the limit $\omega\to0$, in which $\chi_1$ is the slope of the rate and $S$ is $2D_\text{eff}$. The draft calls $T$ the whole simulation time, but it is that of one segment. Its $\varepsilon$ and $\omega$ are not given, so we show $\mathrm{SNR}/\varepsilon^2T$.
#
# What is *weak*? The signal changes the barriers, and the rates exponentially, so we need $\varepsilon\,|\Delta U'|\ll D$, with a prime for $d/dI$. That gets harder as the noise falls. What is *slow*? The limit needs $\omega\ll r_++r_-$, which can mean periods of hours. But for two states, $|\chi_1|^2$ and $S$
# fall with frequency as the same Lorentzian, and their ratio stays. So we can simulate at $\omega\approx r_++r_-$.


# %%
def with_signal(name, model):
    """A weak cosine at the switching rate, and a segment of whole periods."""
    curve, k = curves[name][-1], np.searchsorted(fine[name], model.current - 1e-9)
    steepness = np.gradient(np.log(curve.to_spiking / curve.to_rest), fine[name])[k]
    switching = solved[model].to_rest + solved[model].to_spiking
    periods = max(round(switching * run_time(model) / 32 / (2 * np.pi)), 8)
    return nn.Cosine(
        amplitude=0.8 / steepness, omega=switching
    ), periods * 2 * np.pi / switching


# %% tags=["hide-input"]
figure, (upper, lower) = plots.panels(
    2, 1, height=3.2, sharex=True, height_ratios=(2, 1)
)
model = balanced["Hopf"]
signal, _ = with_signal("Hopf", model)
signal = replace(signal, omega=signal.omega / 3)
spikes = nn.simulate(
    model,
    signal,
    trials=160,
    duration=3 * 2 * np.pi / signal.omega,
    seed=seed,
    backend=backend,
)
for trial in range(12):
    upper.plot(
        spikes[trial] / 1000,
        np.full(spikes[trial].size, trial + 1),
        "|",
        color=plots.EXACT,
        markersize=5,
    )
measured = measure.firing_rate(spikes, spikes.duration / 36)
response = signal.amplitude * theory.chi1(model, signal.omega)
t = np.linspace(0, spikes.duration, 300)
lower.plot(
    t / 1000,
    HZ * (solved[model].rate + (response * np.exp(-1j * signal.omega * t)).real),
    color=plots.FIRST_ORDER,
)
plots.points(lower, measured.t / 1000, measured.scaled(HZ))
page.compare(
    "Rate under a slow signal",
    measured,
    solved[model].rate
    + (response * np.exp(-1j * signal.omega * measured.t_within)).real.mean(axis=1),
    0.1 * abs(response),
)
upper.set(ylabel="trial", yticks=[1, 6, 12])
lower.set(xlabel="$t$ (s)", ylabel="$r$ (Hz)")
plots.letter([upper, lower])
page.figure(
    figure,
    "slow-signal",
    finding="The signal is hard to see in one trial, because it only shifts the odds of the two states.",
    caption=f"The Hopf neuron at I = {model.current:.3g} and D = {model.D:g}, with ε = {signal.amplitude:.2f}. (a) Each bar is a burst. (b) The mean of 160 trials and the linear response, checked to a tenth of its amplitude.",
    alt="A raster of bursts of random length, and below it a mean rate that follows a cosine.",
)

# %% [markdown]
# The solver gives the spectrum too. Replace $L$ by $L+i\omega$ in the last chapter's equation for the surplus, and the formulas for $2D_\text{eff}$ and $dr_0/dI$ turn into $S(\omega)$ and $\chi_1(\omega)$.


# %% tags=["hide-input"]
def frequencies(model):
    """From below the switching rate to beyond the last harmonic, crowded at the peaks."""
    switching = solved[model].to_rest + solved[model].to_spiking
    cycle = 2 * np.pi * max(solved[model].burst_rate, theory.limit_cycle(model).rate)
    slow = [
        0.2 * switching,
        0.5 * switching,
        *np.geomspace(3 * switching, 0.4 * cycle, 5),
    ]
    around = (
        [-0.2, -0.04, 0, 0.04, 0.2, 0.5] if tolerance < 1 else [-0.2, 0, 0.2, 0.5]
    )
    peaks = np.arange(1, harmonics + 1)[:, None] + np.array(around)
    return np.append(slow, cycle * peaks)


def listened(task):
    k, (model, signal, segment, omega) = task
    spikes = nn.simulate(model, signal, trials=32, duration=segment, seed=seed + k)
    powers = []
    for frequency in omega:
        # Narrow peaks need long segments, and the smooth background does not.
        periods = min(
            400 if frequency > omega[7] * 0.9 else 12,
            int(frequency * segment / (2 * np.pi)),
        )
        powers.append(
            measure.spectrum(
                spikes,
                segment=max(periods, 1) * 2 * np.pi / frequency,
                omega_max=frequency,
            )[-1]
            if frequency
            else measure.Estimate(0.0, 0.0, 32)
        )
    return (
        measure.snr(spikes, signal.omega, segment=segment),
        measure.stack(powers),
        theory.snr(model, signal.omega, amplitude=signal.amplitude, duration=segment),
    )


def exact_spectrum(task):
    return theory.spectrum(*task)


omegas = {name: frequencies(model) for name, model in balanced.items()}


def bursts(model):
    return 1 / (1 / solved[model].to_rest + 1 / solved[model].to_spiking)


# Beside the balanced current, where there are still enough bursts.
probes = [
    (name, model)
    for name, table in models.items()
    for k, model in enumerate(table[-1])
    if k - list(table[-1]).index(balanced[name])
    in ((0, 2) if name == "saddle-node" else (-1, 0, 2))
    and bursts(model) > 0.1 * bursts(balanced[name])
]
tasks = [
    (model, *with_signal(name, model), omegas[name] * (model == balanced[name]))
    for name, model in probes
]
heard = dict(
    zip(
        (model for _, model in probes),
        compute.sweep(listened, enumerate(tasks), backend),
        strict=True,
    )
)
# In two halves of equal length, so that the work divides evenly.
parts = [
    (balanced[name], half)
    for name in models
    for half in np.split(np.append(omegas[name], 0), 2)
]
spectra = np.reshape(compute.sweep(exact_spectrum, parts, backend), (3, -1))[:, :-1]

figure, axes = plots.panels(3, 2, height=6, width_ratios=(1.3, 1))
for (whole, peaks), (name, model), exact in zip(
    axes, balanced.items(), spectra, strict=True
):
    f, (snr, powers, _) = HZ * omegas[name] / (2 * np.pi), heard[model]
    smooth = np.geomspace(f[0], f[-1], 4000)
    line = np.exp(
        interpolate.PchipInterpolator(np.log(f), np.log(HZ * exact))(np.log(smooth))
    )
    for panel in (whole, peaks):
        panel.plot(smooth, line, color=plots.EXACT, linewidth=1)
        plots.points(panel, f, powers.scaled(HZ))
        panel.axhline(HZ * solved[model].rate, color=plots.GUIDE, linestyle=":")
    signal_f = HZ * with_signal(name, model)[0].omega / (2 * np.pi)
    whole.plot(
        [signal_f] * 2,
        np.interp(signal_f, smooth, line) * np.array([1, 1 + max(snr.value, 0)]),
        color=plots.SIGNAL,
        marker="o",
        markevery=[1],
        markersize=3,
    )
    whole.axhline(
        2 * HZ * solved[model].diffusion,
        color=plots.GUIDE,
        linestyle="--",
        linewidth=0.9,
    )
    whole.set(xscale="log", yscale="log", title=name, ylabel="$S$ (Hz)")
    peaks.set(
        yscale="log",
        xlim=(0, f[-1]),
        ylim=(0.5 * HZ * exact.min(), 2 * HZ * exact[7:].max()),
    )
    page.compare(
        f"Spectrum, {name}",
        replace(powers, error=powers.error * exact / powers.value),
        exact,
        0.15 * exact,
    )
for panel in axes[-1]:
    panel.set_xlabel("$f$ (Hz)")
plots.letter(axes[:, 0])
page.figure(
    figure,
    "bistable-spectra",
    finding="Slow switching and fast spiking fill opposite ends of the spectrum.",
    caption="Spectra at the settings of the stays above, and on the right their peaks on a linear axis of frequency. Lines join the solver's values at the points' frequencies. The dashed level is twice the diffusion, and the dotted one the rate. "
    "Points are simulations with a signal, whose peak is green; the check allows 15% for its effect on the rest.",
    alt="Each spectrum has a high plateau, falls over several decades, and then peaks at the rate within bursts. The Hopf neuron has sharp harmonics, and Rinzel's one broad peak.",
    covers=["Fig. 45", "Fig. 49"],
)
snr, _, one_segment = heard[balanced["Hopf"]]
margin = 4 * snr.error + 0.15 * one_segment
claim(
    "Hopf",
    "Eq. 24",
    "in SNR = ε²T |χ|² / 4S, T is the total simulation time",
    snr.value,
    abs(snr.value - 32 * one_segment) < margin,
    f"The SNR of the simulated Hopf neuron, in a spectrum averaged over 32 segments. The formula gives {one_segment:.1f} with T the length of one segment, and {32 * one_segment:.0f} with the total.",
    confirmed=abs(snr.value - one_segment) < margin,
    expect="corrected",
)

# %% [markdown] tags=["published"]
# The plateau in {numref}`fig-bistable-spectra` ends at the switching rate, and the first peak is at the rate within bursts. The Hopf neuron keeps time best and has sharp harmonics. Rinzel's has a single broad peak.

# %% [markdown]
# ## Does the signal gain?
#
# Now {eq}`eq-bistable-snr` over the whole range. For two states the rate is $r_0=v_0\,p$, where $p=r_-/(r_++r_-)$ is the share of time spent spiking. A signal can change either factor. It changes $p$ through the barriers, with the slope
# $p' = p\,(1-p)\,(\Delta U_+'-\Delta U_-')/D$ if the prefactors vary little. This route alone gives, with {eq}`eq-two-state`,
#
# $$
# \frac{\mathrm{SNR}}{\varepsilon^2T} = \frac18\Big(\frac{\Delta U_+'-\Delta U_-'}{D}\Big)^2\frac{r_+r_-}{r_++r_-}.
# $$ (eq-switching-snr)
#
# The last factor is the number of bursts in unit time. Each burst is one observation of the signal. This term peaks where the two rates are equal, although the diffusion peaks there too, and it *falls* exponentially as the noise weakens.
#
# The second route is through $v_0$. Where the neuron mostly spikes it gives $v_0'^2/8D_\text{eff}$, which rises as fast as the diffusion falls. So at weak noise this SNR has the same right-hand critical current, beyond which less noise is better.


# %% tags=["hide-input"]
def slow_snr(curve):
    return curve.rate_slope**2 / (8 * curve.diffusion)


figure, axes = plots.panels(2, 3, height=5, sharex="col")
gains = {}
for (upper, lower), name in zip(axes.T, models, strict=True):
    at, top = fine[name], 0
    for D, curve, row, colour in zip(
        noises[name],
        curves[name],
        tables[name],
        plots.shades(len(noises[name])),
        strict=True,
    ):
        # The solver's slope holds the level of a spike fixed, as a signal does; that of a curve does not.
        nodes = theory.interpolate_statistics(biases[name], row, biases[name])
        correction = np.interp(
            at,
            biases[name],
            np.log([slow_snr(s) for s in row]) - np.log(slow_snr(nodes)),
        )
        exact = HZ * slow_snr(curve) * np.exp(correction)
        upper.semilogy(at, exact, color=colour, linewidth=1.1)
        upper.semilogy(
            at, HZ * np.exp(blind[name].predict(at, D).log_snr), ":", color=colour
        )
        top = max(top, exact.max())
        gains.setdefault(name, exact)
    mine = [model for family, model in probes if family == name]
    for model in mine:
        signal, segment = with_signal(name, model)
        plots.points(
            upper,
            model.current,
            heard[model][0].scaled(HZ / signal.amplitude**2 / segment),
            colour,
        )
    expected = np.array([heard[model][2] for model in mine])
    page.compare(
        f"SNR, {name}",
        measure.stack(heard[model][0] for model in mine),
        expected,
        0.15 * expected,
    )
    upper.set(title=name, ylim=(top * 1e-6, top * 30))
    for factor, style in WEAKER.items():
        predicted = fits[name].predict(at, noises[name][0] / factor)
        lower.plot(at, decades(predicted.log_snr) + 3, **style)
    lower.set_xlabel(CURRENT)
    for panel in (upper, lower):
        panel.axvline(edges[name][1], color=plots.GUIDE, linewidth=0.6)
axes[0, 0].set_ylabel(r"SNR$/\varepsilon^2T$ (cm⁴ µA⁻² s⁻¹)")
axes[1, 0].set_ylabel(r"its $\log_{10}$, predicted")
plots.legend_below(figure, axes[1, 0])
plots.letter(axes)
page.figure(
    figure,
    "bistable-snr",
    finding="The SNR has a bump where the neuron switches most, and climbs steeply past the critical current.",
    caption="(a–c) Exact curves for a slow signal, and the two-state theory dotted; darker is less noise. Points are simulations, checked to 15% against the solver at their own frequency. "
    f"(d–f) The two-state theory below the weakest solved noise, {WEAKEST}. Vertical lines mark the right-hand critical current.",
    alt="N-shaped curves of the signal-to-noise ratio against the current. The curve of the weakest noise is lowest on the left and highest on the right.",
    covers=["Fig. 46", "Fig. 47", "Fig. 48", "Fig. 50", "Fig. 51", "Fig. 52"],
)
rise = {
    name: np.log10(
        values[-1]
        / values[fine[name] > fine[name][curves[name][0].diffusion.argmax()]].min()
    )
    for name, values in gains.items()
}
claim(
    "saddle-node",
    "Fig. 46",
    "past the critical current the saddle-node neuron's SNR rises by up to 2 decades",
    rise["saddle-node"],
    rounds_to(rise["saddle-node"], "2"),
    "From its dip to the highest current, at the weakest noise.",
)
SHIFTED = " Euler's step put the draft's critical current lower, and so further from the end of its range."
claim(
    "Hopf",
    "Fig. 50",
    "past the critical current the Hopf neuron's SNR rises by up to 3 decades",
    rise["Hopf"],
    rounds_to(rise["Hopf"], "3"),
    "From its dip to the highest current, at the weakest noise." + SHIFTED,
    expect="unresolved",
)
bump = first(fine["saddle-node"][1:][np.diff(gains["saddle-node"]) < 0])
apart = abs(bump - fine["saddle-node"][curves["saddle-node"][0].diffusion.argmax()])
claim(
    "saddle-node",
    "Fig. 46",
    "the SNR peaks where D_eff does",
    apart,
    apart < 0.05 * np.ptp(range_saddle),
    "The difference of the currents; we ask for less than 5% of the range.",
)
extrapolated = decades(fits["Hopf"].predict(fine["Hopf"], 0.015).log_snr)
beyond = extrapolated[-1] - np.interp(edges["Hopf"][1], fine["Hopf"], extrapolated)
claim(
    "Hopf",
    "Fig. 52",
    "at a tenth of the noise the SNR rises by more than 40 decades",
    beyond,
    beyond > 40,
    "The two-state prediction for D = 0.015, from the critical current to the highest."
    + SHIFTED,
    expect="unresolved",
)
dip = np.max(np.maximum.accumulate(extrapolated) - extrapolated)
claim(
    "Hopf",
    "Fig. 52",
    "below D = 0.03 the N shape is gone",
    dip,
    dip == 0,
    "The depth of the dip in decades at D = 0.015. It narrows as the noise falls, and may have slipped between the draft's currents, which are not given.",
    expect="unresolved",
)
floor = tables["saddle-node"][0][-1]
page.numbers(
    **{f"rise_{name[:4]}": 10**value for name, value in rise.items()},
    ceiling=HZ / (8 * noise_saddle[0]),
    reached=HZ * slow_snr(floor),
)

# %% [markdown] tags=["published"]
# The curves in {numref}`fig-bistable-snr` have the shape of an N, in Rinzel's neuron too. From the dip to the highest current, the SNR at the weakest noise rises by factors of {value}`rise_sadd:.0f`, {value}`rise_Hopf:.0f` and {value}`rise_Rinz:.0f`. The curves cross near the critical current in Rinzel's neuron, and further right in the other two, where the first route still counts at these noise intensities. To the left of the crossing, *more* noise
# gives the better SNR, because it gives more switches. That is stochastic resonance.
#
# The two-state theory promises tens of decades at weaker noise. That cannot be. The signal enters together with the noise, and no neuron can improve on the SNR of its input, which is $\varepsilon^2T/8D$. In the units of the figure that ceiling is
# {value}`ceiling:.0f` for the saddle-node neuron at its weakest noise, and the neuron reaches {value}`reached:.0f`. What the theory leaves out is again the jitter within bursts. So the climb past the critical current is real and grows ever steeper, but it is a climb *out of a hole*: below that current,
# switching buries the signal.

# %% [markdown]
# ## Summary
#
# - Three neurons with different bifurcations show giant diffusion. What they share is two long-lived states with different rates.
# - Two exponential switching rates explain it, and their barriers give the critical currents.
# - The Fano factor and the SNR have one critical current, where the barrier of the spiking state is twice that of rest. Crossing it changes both by orders of magnitude.
# - The two-state theory ends where pauses are so rare that jitter is the larger noise. It must not be extrapolated there.
#
# [Part VI](connections.ipynb) relates this diffusion and this SNR to the spectra of the other parts.
#
# ## Checks

# %% tags=["remove-input"]
page.checks()

# %% [markdown]
# ## Exercises
#
# **1. The best noise.** By {eq}`eq-switching-snr`, which noise intensity gives the best SNR at the current where both barriers are $\Delta U$? Does the two-state theory hold there?

# %% tags=["solution"]
# The SNR goes as exp(-dU/D)/D^2, which peaks at D = dU/2. A barrier of only 2D is crossed so often
# that the two states are no longer distinct, so this optimum is only a rough guide.
fit = fits["saddle-node"]
barrier = np.interp(0, fit.to_rest.height - fit.to_spiking.height, fit.to_rest.height)
print(f"D = {barrier / 2:.1f}, against {noise_saddle[-1]} in the figures")

# %% [markdown]
# **2. Add the jitter.** At the highest current, subtract the two-state diffusion from the exact one. How does the rest depend on the noise?

# %% tags=["solution"]
# Where pauses are rare it is nearly proportional to D, as for any oscillator whose phase diffuses.
for D, row in zip(noise_saddle, tables["saddle-node"], strict=True):
    found = row[-1]
    switching = np.exp(
        theory.two_state(
            found.to_rest, found.to_spiking, found.burst_rate
        ).log_diffusion
    )
    print(
        f"D = {D}: the rest is {HZ * (found.diffusion - switching) / D:.2f} D per second"
    )

# %% [markdown]
# ## References
#
# ```{footbibliography}
# ```
