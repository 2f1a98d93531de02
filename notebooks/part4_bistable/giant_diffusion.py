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
#     paper:
#       currents: 21
#       tolerance: 0.005
#       steps: 20000000000.0
#       whole_grid: true
# ---

# %% [markdown]
# # Giant diffusion
#
# Do the three neurons of the [last chapter](bistability.ipynb) show giant diffusion? {footcite:t}`kullmann2020` answered by simulation. But the effect lives where switches are rare, and so a single run could take a week.
#
# We solve a linear equation instead, in seconds a point, and use simulation only to check it. All three neurons show the effect. On the way we find that a time step which looks safe moves the results of one of them.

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
steps = 2.5e8  # time steps behind each simulated point
whole_grid = False  # simulate every point, and not only those that switch often
euler_step = 0.005  # step of Euler's method for the Hopf neuron, in ms
seed = 1  # seed of the random numbers
backend = "local"  # where the heavy cells run: local, local:N, mpi:N or slurm:N
# fmt: on

# %% tags=["hide-input"]
import warnings
from dataclasses import replace
from functools import partial

import numpy as np

import noisyneuron as nn
from noisyneuron import compute, measure, theory
from noisyneuron.compendium import plots
from noisyneuron.compendium.page import Page, rounds_to

page = Page("giant_diffusion", globals(), work="kullmann")
page.require_positive("euler_step", "g_K_saddle")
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

# %% [markdown]
# ## Three numbers
#
# Let $N(t)$ be the number of spikes up to the time $t$. Over long times its mean and its variance both grow in proportion to $t$:
#
# $$
# \begin{gathered}
# r_0 = \lim_{t\to\infty}\frac{\langle N\rangle}{t}, \qquad D_\text{eff} = \lim_{t\to\infty}\frac{\operatorname{Var}N}{2t}, \\
# F = \lim_{t\to\infty}\frac{\operatorname{Var}N}{\langle N\rangle} = \frac{2D_\text{eff}}{r_0}.
# \end{gathered}
# $$
#
# The *Fano factor* $F$ is 1 for a Poisson process and far less for a regular neuron. As for the particle, a *critical current* is one at which the curves of different noise intensities cross. A burst ends at the rate $r_+$, and a pause at the rate $r_-$.
#
# ## Counting without simulating
#
# Ask a backward question. If the neuron starts in the state $(V,n)$, how many *more* spikes than average will it ever fire? Call this surplus $u(V,n)$. It is negative at rest, and positive on the cycle.
#
# In a short time the neuron fires $j\,dt$ spikes, where $j(V,n)$ is the flux through the level of the gate that counts as a spike. It also moves to a new state, and its surplus changes on average by $Lu\,dt$. Here
# $L = f\,\partial_V + (D/C^2)\,\partial_V^2 + g\,\partial_n$ is the *generator*, the adjoint of the Fokker-Planck operator, and $f$ and $g$ are $\dot V$ and $\dot n$ without noise. The surplus now is what was just gained plus what is
# still to come, $u = (j-r_0)\,dt + u + Lu\,dt$. So
#
# $$
# Lu = r_0 - j, \qquad \langle u\rangle = 0 ,
# $$ (eq-surplus)
#
# where $\langle\cdot\rangle$ is the stationary mean. The mean of $Lu$ vanishes for any $u$, so there is a solution only if $r_0=\langle j\rangle$. That gives the rate.
#
# The variance of the count is the sum of all covariances between spikes. Each spike contributes 1 with itself, the surplus that follows it with the later spikes, and as much again with the earlier ones. And a small extra current $dI$ moves every state along $V$ at the speed $dI/C$, which adds to its surplus. So
#
# $$
# \begin{aligned}
# D_\text{eff} &= \frac{r_0}2 + r_0\,\langle u\rangle_\text{at a spike}, \\
# \frac{dr_0}{dI} &= \frac1C\,\langle\partial_Vu\rangle .
# \end{aligned}
# $$
#
# One linear solve gives all three, however rare the switches are. The slowest nonzero eigenvalue of $L$ is $-(r_++r_-)$. Its eigenfunction is nearly constant within each state, with values in the ratio $r_+:-r_-$, and so tells the two rates apart.
#
# The difficulty is that the gate has no noise. Simple finite differences smear it as if it had, and rates of the size $e^{-\Delta U/D}$ then come out wrong by large factors, while looking entirely plausible. `theory.count_statistics` uses elements of high order,
# moves them to where the last grid made its errors, and refines until two grids agree. Where they never do, it refuses.

# %%
found = theory.count_statistics(nn.SodiumPotassium.saddle_node(current=0.08, D=0.45))
print(f"rate {HZ * found.rate:.1f} Hz, Fano factor {found.fano:.0f}")
print(f"a burst lasts {1 / (HZ * found.to_rest):.1f} s")
print(f"a pause lasts {1 / (HZ * found.to_spiking):.1f} s")
print(f"the last two grids differ by {found.error:.2%}")

# %% [markdown]
# Now a whole range of currents and noise intensities. The draft's table of them is cut off, so our default ranges are those of the author's files {footcite:p}`kullmann2020files`.

# %%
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

# %% [markdown]
# ### The check
#
# We simulate with Heun's method, at a selection of the points that switch often enough for our budget of steps. To estimate $D_\text{eff}$, count spikes in windows several times longer than the memory $1/(r_++r_-)$, and see how the variance *across* windows grows from one window to two.
#
# The draft's formula takes the variance *along* time instead, within one segment. That measures the growth of the mean, and gives $r_0^2T/36$ for a segment of length $T$. Its results match ours, so the slip is presumably only in the text.


# %%
def simulated(task):
    k, (model, memory) = task
    duration = max(
        steps * nn.default_step(model) / 64, 8 * memory if not whole_grid else 0
    )
    spikes = nn.simulate(
        model,
        trials=64,
        duration=duration,
        warm_up=min(5 * memory, duration),
        seed=seed + k,
    )
    rate, diffusion = (
        measure.rate(spikes),
        measure.diffusion(spikes, min(4 * memory, duration / 2)),
    )
    return measure.stack([rate, diffusion]), spikes.switches.times.size


# %% tags=["hide-input"]
for name, table in models.items():
    for model in table.flat:
        page.require(
            0 < solved[model].to_rest * solved[model].to_spiking < np.inf,
            f"at I = {model.current:g} and D = {model.D:g} one state does not last; narrow {USES[name][0]} or lower {USES[name][1]}",
        )


def memory(model):
    return 1 / (solved[model].to_rest + solved[model].to_spiking)


def bursts(model, steps):
    return (
        steps
        * nn.default_step(model)
        * solved[model].to_rest
        * solved[model].to_spiking
        * memory(model)
    )


chosen = (
    everything
    if whole_grid
    else [
        model
        for table in models.values()
        for model in table[1:].flat
        if bursts(model, 2.5e8) > 200
        and (model.D == table[-1, 0].D or model in table[:, ::2])
    ]
)
results = compute.sweep(
    simulated, enumerate((model, memory(model)) for model in chosen), backend
)
measured = {
    model: estimate
    for model, (estimate, switches) in zip(chosen, results, strict=True)
    if switches > 200 or not whole_grid
}

figure, axes = plots.panels(3, 3, height=7.2, sharex="col")
fine = {name: np.linspace(at[0], at[-1], 1500) for name, at in biases.items()}
curves = {
    name: [
        theory.interpolate_statistics(
            biases[name], [solved[m] for m in row], fine[name]
        )
        for row in table
    ]
    for name, table in models.items()
}


def crossings(name, field, weak=0, strong=-1):
    """The currents at which the curves of two noise intensities cross."""
    return fine[name][
        np.flatnonzero(
            np.diff(
                getattr(curves[name][weak], field)
                > getattr(curves[name][strong], field)
            )
        )
    ]


for (spread, fano, rate), (name, table) in zip(axes.T, models.items(), strict=True):
    for row, curve, colour in zip(
        table, curves[name], plots.shades(len(table)), strict=True
    ):
        spread.semilogy(fine[name], HZ * curve.diffusion, color=colour)
        fano.semilogy(fine[name], curve.fano, color=colour)
        rate.plot(fine[name], HZ * curve.rate, color=colour, label=f"{row[0].D:g}")
        for model in filter(measured.__contains__, row):
            plots.points(rate, model.current, measured[model][0].scaled(HZ), colour)
            plots.points(spread, model.current, measured[model][1].scaled(HZ), colour)
            plots.points(
                fano,
                model.current,
                measured[model][1].scaled(2 / max(measured[model].value[0], 1e-9)),
                colour,
            )
    noiseless = [theory.limit_cycle(model) for model in table[0]]
    rate.plot(
        biases[name],
        [HZ * cycle.rate if cycle else np.nan for cycle in noiseless],
        "--",
        color=plots.GUIDE,
        linewidth=1,
    )
    for current in crossings(name, "diffusion"):
        for panel in (spread, fano):
            panel.axvline(current, color=plots.GUIDE, linewidth=0.8)
    spread.set_title(name)
    rate.set_xlabel(CURRENT)
    rate.legend(
        title="$D$",
        loc="lower right",
        handlelength=1,
        labelspacing=0.2,
        borderaxespad=0,
    )
    if mine := [model for model in table.flat if model in measured]:
        for column, field in enumerate(("rate", "diffusion")):
            expected = np.array([getattr(solved[model], field) for model in mine])
            # Errors at the true value, since a run with few switches also underestimates its scatter.
            ours = measure.stack(measured[model][column] for model in mine)
            ours = replace(
                ours,
                error=ours.error
                * np.maximum(expected / np.maximum(ours.value, 1e-300), 1) ** column,
            )
            page.compare(
                f"{('Rate', 'Diffusion')[column]}, {name}",
                ours,
                expected,
                0.03 * expected,
            )
for panel, label in zip(
    axes[:, 0], (r"$D_\mathrm{eff}$ (1/s)", "$F$", "$r_0$ (Hz)"), strict=True
):
    panel.set_ylabel(label)
plots.letter(axes)
page.figure(
    figure,
    "giant-diffusion",
    finding="In all three neurons, less noise means more diffusion between two critical currents.",
    caption="Curves are interpolated between the solver's results. Points are simulations, checked with an allowance of 3% for the time step and the solver. "
    "Vertical lines mark where the weakest and the strongest noise give the same diffusion. The dashed rate is that of the noiseless cycle.",
    alt="Nine panels. The diffusion coefficient peaks over many decades, most for the weakest noise. The Fano factor's curves cross once, and the rate rises in a step.",
    covers=[f"Fig. {number}" for number in range(20, 29)],
)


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


def decades(name, field, row):
    return np.ptp(np.log10(getattr(curves[name][row], field)))


def last(values):
    return values[-1] if len(values) else np.nan


SPAN = "The decades between its least and greatest value."
BEYOND = " At our extremes a simulation would see few switches or none, and the draft's values there are not given."
for name, where, field, row, least, most in (
    ("saddle-node", "Fig. 20", "diffusion", -1, 3, 4),
    ("saddle-node", "Fig. 20", "diffusion", 0, 6, 6),
    ("saddle-node", "Fig. 21", "fano", -1, 4, 4),
    ("saddle-node", "Fig. 21", "fano", 0, 6, 6),
    ("Hopf", "Fig. 23", "diffusion", 0, 8, 8),
    ("Hopf", "Fig. 24", "fano", 0, 8, 8),
    ("Rinzel", "Fig. 26", "diffusion", 0, 5, 5),
    ("Rinzel", "Fig. 27", "fano", 0, 5, 5),
):
    span, what = decades(name, field, row), {"diffusion": "D_eff", "fano": "F"}[field]
    quoted = f"the {name} neuron's {what} spans {least if least == most else f'{least} to {most}'} decades at D = {models[name][row, 0].D:g}"
    seen = where == "Fig. 20" or row == -1
    claim(
        name,
        where,
        quoted,
        span,
        least - 0.5 <= span <= most + 0.5,
        SPAN + BEYOND * (not seen),
        expect="reproduced" if seen else "unresolved",
    )
even = last(crossings("saddle-node", "rate")[:1])
claim(
    "saddle-node",
    "Fig. 22",
    "the rates cross at I ≈ 0.08",
    even,
    rounds_to(even, "0.08"),
    "For the weakest and the strongest noise.",
)
right = {name: last(crossings(name, "diffusion")) for name in models}
claim(
    "Rinzel",
    "Fig. 26",
    "the curves cross at I ≈ −11",
    right["Rinzel"],
    rounds_to(right["Rinzel"], "-11"),
    "For the weakest and the strongest noise.",
)
top = HZ * np.mean([curve.rate[-1] for curve in curves["Rinzel"]])
claim(
    "Rinzel",
    "Fig. 28",
    "the rate approaches about 400 Hz",
    top,
    abs(top - 400) < 50,
    "The mean over the noise intensities at the highest current.",
)
claim(
    "Rinzel",
    "Fig. 28",
    "the rates never cross",
    crossings("Rinzel", "rate").size,
    crossings("Rinzel", "rate").size == 0,
    "The number of crossings.",
)
lift = curves["Rinzel"][0].fano[0] / curves["Rinzel"][-1].fano[0]
by_theory = np.diff(
    [
        theory.two_state(s.to_rest, s.to_spiking, s.burst_rate).log_fano
        for s in map(solved.get, models["Rinzel"][[-1, 0], 0])
    ]
)[0]
claim(
    "Rinzel",
    "Sec. 3.1.3",
    "the Fano factor of Rinzel's neuron decreases left of the critical current",
    lift,
    lift < 1,
    "The factor by which it grows from the strongest noise to the weakest, at the lowest current; the two-state formula agrees. The two sides seem to be exchanged.",
    confirmed=by_theory > 0,
    expect="corrected",
)
for name, where in (("saddle-node", "Fig. 21"), ("Hopf", "Fig. 24")):
    claim(
        name,
        where,
        f"the {name} neuron's F has one crossing",
        crossings(name, "fano").size,
        crossings(name, "fano").size == 1,
        "The number of crossings.",
    )

poisson = np.cumsum(
    np.random.default_rng(seed).poisson(0.065, size=(50, 10_000)), axis=1
)
printed = np.mean(np.var(poisson / np.sqrt(2 * np.arange(1, 10_001)), axis=1))
page.claim(
    "Sec. 2.6.1",
    "D_eff is the variance of N(t)/√(2t) along a segment, averaged over the segments",
    printed / 0.0325,
    agrees=abs(printed / 0.0325 - 1) < 0.3,
    confirmed=abs(printed / (0.065**2 * 10_000 / 36) - 1) < 0.1,
    expect="corrected",
    uses=[],
    note="Its ratio to the true value for a Poisson train of 65 Hz in segments of 10 s. It matches r²T/36, for the rate r and the length T. The variance must be taken across the segments.",
)
page.numbers(
    **{f"right_{name[:4]}": value for name, value in right.items()},
    **{
        f"left_{name[:4]}": last(crossings(name, "diffusion")[:-1]) for name in models
    },
    fano=curves["saddle-node"][0].fano.max(),
    least_fano=min(solved[model].fano for model in models["saddle-node"][0]),
    worst=100 * max(s.error for s in solved.values()),
    points=len(solved),
    simulated=len(measured),
    cycle=HZ * theory.limit_cycle(models["Rinzel"][0, -1]).rate,
    noisy=HZ * curves["Rinzel"][-1].rate[-1],
)

# %% [markdown] tags=["published"]
# ## The result
#
# {numref}`fig-giant-diffusion` rests on {value}`points` solutions, none of which changed by more than {value}`worst:.1f`% on its last grid, and {value}`simulated` simulations. The saddle-node neuron has giant diffusion for $I$ from {value}`left_sadd:.3f` to
# {value}`right_sadd:.3f`, and the Hopf neuron from {value}`left_Hopf:.2f` to {value}`right_Hopf:.2f`. At the weakest noise, the Fano factor of the first falls from {value}`fano:,.0f` to {value}`least_fano:.3f` within its bistable range. The same neuron is far less
# reliable than a Poisson process at one current, and nearly a clock at another.
#
# The Fano factor has only the right-hand critical current. On the left the neuron mostly rests, and fires rare bursts. $F$ is then about twice the number of spikes in a burst, and weaker noise always makes bursts longer. $D_\text{eff}$ falls there only because the bursts become rare.
#
# Rinzel's neuron has a sharp crossing at {value}`right_Rinz:.1f`, but no common one on the left, and its peak moves with the noise. Its noise is not weak: at the highest current it raises the rate from the cycle's {value}`cycle:.0f` Hz to {value}`noisy:.0f` Hz.

# %% [markdown]
# ## Does the start matter?
#
# A simulation must outlast the neuron's memory of its first state. The draft checks this by starting Rinzel's neuron at rest and in a burst. We do so with no warm-up, for a long run and for one of a single memory time.


# %% tags=["hide-input"]
def started(task):
    k, (model, start, memory) = task
    options = {"start": start, "warm_up": 0, "seed": seed + 1000 + k}
    short = nn.simulate(model, trials=256, duration=memory, **options)
    long = nn.simulate(
        model,
        trials=32,
        duration=max(steps / 5 * nn.default_step(model) / 32, 8 * memory),
        **options,
    )
    return measure.stack(
        [measure.rate(short), measure.rate(long), measure.diffusion(long, 4 * memory)]
    ), long.duration


row = [
    model
    for model in models["Rinzel"][-1, : currents // 2 + 1]
    if 512 * memory(model) / nn.default_step(model) < max(steps, 1e9)
]
page.require(
    len(row) > 0,
    f"at D = {noise_rinzel[-1]:g} Rinzel's neuron switches too rarely to simulate; raise the last of noise_rinzel",
)
figure, axes = plots.panels(1, 3, height=2.5, sharex=True)
shown, curve = fine["Rinzel"] <= row[-1].current + 0.3, curves["Rinzel"][-1]
for panel, values in zip(
    axes, (curve.rate, curve.rate, curve.diffusion), strict=True
):
    panel.plot(fine["Rinzel"][shown], HZ * values[shown], color=plots.EXACT)
for k, (start, colour) in enumerate(
    (("rest", plots.FIRST_ORDER), ("spiking", plots.SECOND_ORDER))
):
    estimates, durations = zip(
        *compute.sweep(
            started,
            enumerate(((model, start, memory(model)) for model in row), 100 * k),
            backend,
        ),
        strict=True,
    )
    estimates = measure.stack(estimates)
    for column, panel in enumerate(axes):
        plots.points(
            panel,
            [model.current + 0.06 * k - 0.03 for model in row],
            estimates[:, column].scaled(HZ),
            colour,
            label=f"start: {start}",
        )
    # The first state fades exponentially, and so adds its excess rate for one memory time.
    excess = np.array(
        [(k * solved[m].burst_rate - solved[m].rate) * memory(m) for m in row]
    )
    expected = np.array([solved[m].rate for m in row]) + excess / durations
    page.compare(
        f"Long runs from {start}", estimates[:, 1], expected, 0.03 * expected
    )
for panel, title, label in zip(
    axes,
    ("one memory time", "long runs", "long runs"),
    ("rate (Hz)", "rate (Hz)", r"$D_\mathrm{eff}$ (1/s)"),
    strict=True,
):
    panel.set(title=title, xlabel=CURRENT, ylabel=label)
axes[2].set_yscale("log")
plots.legend_below(figure, axes[0])
plots.letter(axes)
page.figure(
    figure,
    "first-state",
    finding="Short runs report their start, and long ones the neuron.",
    caption=f"Rinzel's neuron at D = {row[0].D:g}, started in either state. Lines are the solver's.",
    alt="For short runs the rates from the two starts lie far above and below the exact curve. For long runs both rate and diffusion lie on it.",
    covers=["Fig. 29"],
)

# %% [markdown]
# The small error bars of {numref}`fig-first-state`a are the danger: many trials agree with one another, and all are wrong. So `nn.simulate` finds its own warm-up from a pilot run, and the estimators warn when a record holds few switches.
#
# ## The time step
#
# The draft uses Euler's method, and picks its step by simulating the noiseless cycle until the spike count stops changing. For the Hopf neuron that gives 0.005 ms {footcite:p}`kullmann2020files`, at which the period is right to a part in a thousand. Is that enough?
#
# Near the focus, a step of Euler's method multiplies the distance by $|1+\lambda\,dt|$, where the true flow has $|e^{\lambda\,dt}|$. For its eigenvalue $\lambda=-\gamma+i\omega$ this lowers the damping from $\gamma$ to $\gamma-\omega^2dt/2$. The focus rings fast and is
# barely damped, so that small term matters. To first order, Euler's method solves a *different* neuron exactly: one that feels the velocity of half a step earlier. We can hand that neuron to the solver.


# %%
class SeenByEuler(nn.SodiumPotassium):
    def velocity(self, v, n):
        dv, dn = super().velocity(v, n)
        return super().velocity(v - euler_step / 2 * dv, n - euler_step / 2 * dn)

    def steady_gate(self, v):
        return nn.SodiumPotassium(**vars(self)).steady_gate(v)


def solved_for_euler(place):
    return solve(SeenByEuler.hopf(current=place[0], D=place[1]))


# %% tags=["hide-input"]
def period_error(model, method, dt):
    spikes = nn.simulate(
        model,
        trials=1,
        duration=300,
        warm_up=100,
        dt=dt,
        method=method,
        start="spiking",
        seed=seed,
    )
    return abs(np.diff(spikes[0]).mean() * theory.limit_cycle(model).rate - 1)


def dwell_rates(task):
    k, (current, D, method) = task
    dt = euler_step if method == "euler" else None
    duration = max(steps * euler_step / 64, 2000)
    spikes = nn.simulate(
        nn.SodiumPotassium.hopf(current=current, D=D),
        trials=64,
        duration=duration,
        warm_up=min(3000, duration / 2),
        dt=dt,
        method=method,
        seed=seed + 2000 + k,
    )
    rates = measure.switching_rates(spikes)
    return measure.stack([rates.to_rest, rates.to_spiking])


figure, axes = plots.panels(1, 3, height=2.9)
dts = np.geomspace(0.001, 0.04, 6)
quiet = {
    "saddle-node": nn.SodiumPotassium.saddle_node(current=0.08, D=0),
    "Hopf": nn.SodiumPotassium.hopf(current=45.5, D=0),
}
for method, colour in (("euler", plots.SECOND_ORDER), ("heun", plots.EXACT)):
    for (name, model), style in zip(quiet.items(), ("s:", "o-"), strict=True):
        errors = [period_error(model, method, dt) for dt in dts]
        axes[0].loglog(
            dts,
            errors,
            style,
            color=colour,
            markersize=3,
            linewidth=0.9,
            label=name if method == "heun" else None,
        )
axes[0].set(xlabel="$dt$ (ms)", ylabel="error of the spike count", ylim=(1e-7, 10))
axes[0].legend(loc="upper left", borderaxespad=0)

weak, strong = noise_hopf[1], noise_hopf[-1]
nodes = np.linspace(44.6, 46.4, min(currents, 5))
focus = theory.equilibria(replace(quiet["Hopf"], current=nodes[-1]))[0].eigenvalues[0]
longest = -1.4 * focus.real / focus.imag**2
page.require(
    euler_step < longest,
    f"euler_step must be below {longest:.3f} ms, or the Hopf neuron's rest has hardly any damping left, got {euler_step}",
)
between = np.linspace(nodes[0], nodes[-1], 600)
places = [(current, D) for D in (weak, strong) for current in nodes]
shifted = [
    theory.interpolate_statistics(nodes, row, between)
    for row in np.reshape(compute.sweep(solved_for_euler, places, backend), (2, -1))
]
probes = np.array([45.0, 45.5, 46.0])
tasks = []
for method, label, colour, at, pair in (
    ("euler", "Euler", plots.SECOND_ORDER, between, shifted),
    (
        "heun",
        "Heun, and exact",
        plots.EXACT,
        fine["Hopf"],
        [curves["Hopf"][1], curves["Hopf"][-1]],
    ),
):
    near = (at >= nodes[0]) & (at < nodes[-1] + 0.5)
    exact = np.array([pair[1].to_rest, pair[1].to_spiking])
    for values, name in zip(exact, (label, None), strict=True):
        axes[1].semilogy(at[near], HZ * values[near], color=colour, label=name)
    for curve, style in zip(pair, ("-", "--"), strict=True):
        axes[2].semilogy(at[near], HZ * curve.diffusion[near], style, color=colour)
    for current in probes[(probes >= at[0]) & (probes <= at[-1])]:
        expected = np.array([np.interp(current, at, values) for values in exact])
        # Even the shortest simulation, of 320 s in all, must hold some bursts.
        if np.sum(1 / expected) < 32_000:
            tasks.append(((current, strong, method), colour, expected))
settings = [task[0] for task in tasks] + [(45.5, 0.3, "euler"), (45.5, 0.3, "heun")]
rates = measure.stack(compute.sweep(dwell_rates, enumerate(settings), backend))
for k, ((current, _, _), colour, _) in enumerate(tasks):
    plots.points(axes[1], [current] * 2, rates[k].scaled(HZ), colour)
for method in ("euler", "heun"):
    if mine := [k for k, task in enumerate(tasks) if task[0][2] == method]:
        expected = np.array([tasks[k][2] for k in mine])
        page.compare(
            f"Switching rates, {method.title()}",
            rates[mine],
            expected,
            0.15 * expected,
        )
axes[1].set(xlabel=CURRENT, ylabel=r"$r_+$, $r_-$ (1/s)")
axes[2].set(xlabel=CURRENT, ylabel=r"$D_\mathrm{eff}$ (1/s)")
plots.legend_below(figure, axes[1])
plots.letter(axes)
page.figure(
    figure,
    "euler-shift",
    finding="A step that gets the period right still shifts the Hopf neuron's results along the current.",
    caption=f"(a) The relative error of the noiseless count. (b) The Hopf neuron at D = {strong:g}, with Euler's step of {euler_step:g} ms. The rate to rest falls with the current, and that to spiking rises. Points are simulations, and lines the solver's results for the true "
    f"neuron and for the one that Euler's method sees. The check allows 15%, since brief stays depend on how a state is defined. (c) Diffusion at D = {weak:g} and, dashed, {strong:g}.",
    alt="Errors of the period fall with the step, faster for Heun's method. The switching rates and the diffusion curves of Euler's method are those of the exact neuron, moved to lower currents.",
    covers=["Fig. 19"],
)
euler_right = last(
    between[np.flatnonzero(np.diff(shifted[0].diffusion > shifted[1].diffusion))]
)
true_right = last(crossings("Hopf", "diffusion", 1))
dwell = 1 / rates.value[-2:]
stored = np.array([3332, 867])
page.claim(
    "Author's files",
    "Hopf neuron at I = 45.5, D = 0.3: a pause lasts 867 ms",
    dwell[1, 1],
    uses=["euler_step"],
    sampled=True,
    agrees=abs(dwell[1, 1] / stored[1] - 1) < 0.15,
    confirmed=np.all(
        np.abs(dwell[0] / stored - 1) < 0.15 + 3 * rates.error[-2] * dwell[0]
    ),
    expect="corrected",
    note=f"In ms, by Heun's method. Euler's at the author's step gives {dwell[0, 1]:.0f} ms, and bursts of {dwell[0, 0]:.0f} ms where the files have 3332.",
)
page.claim(
    "Author's files",
    "the Hopf neuron's right critical current is 46.1",
    true_right,
    uses=["euler_step", *USES["Hopf"]],
    sampled=True,
    agrees=rounds_to(true_right, "46.1"),
    confirmed=abs(euler_right - 46.1) < 0.1,
    expect="corrected",
    note=f"From the Fokker-Planck equation. With the error of Euler's method at the author's step built in, it gives {euler_right:.2f}.",
)
focus = theory.equilibria(quiet["Hopf"])[0].eigenvalues[0]
page.numbers(
    period=100 * period_error(quiet["Hopf"], "euler", euler_step),
    lost=100 * focus.imag**2 * euler_step / 2 / -focus.real,
    euler_pause=dwell[0, 1] / 1000,
    heun_pause=dwell[1, 1] / 1000,
    euler_burst=dwell[0, 0] / 1000,
    heun_burst=dwell[1, 0] / 1000,
    euler_right=euler_right,
    true_right=true_right,
)

# %% [markdown] tags=["published"]
# At $I=45.5$ the period is off by {value}`period:.2f`%, but the focus loses {value}`lost:.0f`% of its damping. With $D=0.3$, Euler's method gives pauses of {value}`euler_pause:.2f` s and bursts of {value}`euler_burst:.1f` s, close to the author's stored results. Heun's gives
# {value}`heun_pause:.1f` s and {value}`heun_burst:.1f` s: the two states have changed places. The right-hand crossing of the curves in panel (c) moves from {value}`true_right:.2f` to {value}`euler_right:.2f` ({numref}`fig-euler-shift`).
#
# None of the draft's conclusions depends on this, and its step for the saddle-node neuron is ten times shorter. The lesson is general, though. A switching rate is an exponential, so test a step on the rates themselves.

# %% [markdown]
# ## Summary
#
# - One linear equation, {eq}`eq-surplus`, gives the rate, its slope and the diffusion of the count, at a cost that does not grow with the waiting times.
# - All three neurons show giant diffusion. The Fano factor has only one critical current, the right-hand one.
# - A simulation must outlast the memory of its first state, and a good period does not prove a good time step.
#
# The solver has its own limit: as the noise falls it needs ever finer grids. The [next chapter](two_state.ipynb) goes beyond it.
#
# ## Checks

# %% tags=["remove-input"]
page.checks()

# %% [markdown]
# ## Exercises
#
# **1. Spikes in a burst.** Show that rare bursts with an exponentially distributed number of spikes have a Fano factor of twice their mean number. Test it at the lowest current.

# %% tags=["solution"]
# For bursts at Poisson times, F is the mean square of their size over its mean,
# and an exponential's mean square is twice its squared mean.
found = solved[models["saddle-node"][-1, 0]]
print(
    f"F = {found.fano:.0f}, and twice the burst is {2 * found.burst_rate / found.to_rest:.0f}"
)

# %% [markdown]
# **2. Why a week?** An estimate from $n$ bursts has a relative error of about $2/\sqrt n$. How many steps of 0.0005 ms does 10% take at the saddle-node neuron's peak, for each noise intensity?

# %% tags=["solution"]
# Four hundred times a burst and a pause. At 50 ns a step, 1e12 steps are 14 hours.
for row, curve in zip(models["saddle-node"], curves["saddle-node"], strict=True):
    cycle = (1 / curve.to_rest + 1 / curve.to_spiking)[curve.diffusion.argmax()]
    print(f"D = {row[0].D:g}: {400 * cycle / 0.0005:.0e} steps")

# %% [markdown]
# ## References
#
# ```{footbibliography}
# ```
