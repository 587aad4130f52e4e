"""CAPSEX's bootstrap, and its runs of 50 years with every process random."""

from functools import partial

from _measure import report

from yearclass import capelin
from yearclass.data import capelin as barents
from yearclass.data import capsex, published

survey = barents.survey().between(1972, 1990)
fit = capelin.fit_yearly_mortality(capelin.Periods(survey, barents.catches()))
young, older, overlap = (
    published.table(f"capsex_table_{n}").iloc[:, 0].to_numpy() for n in (7, 6, 5)
)
processes = capelin.Processes(
    mortality=fit.mortality,
    growth=capelin.yearly_growth(fit)[0],
    weights=survey.weights[1:],
    weight_gain=capsex.weight_gains().to_numpy(),
    overlap=overlap,
    cod=capsex.forward_cod()[0],
    predation=capelin.Predation(*capsex.stomach_fit().loc[0, ["attack", "saturation"]]),
    recruitment=capelin.Recruitment(**published.table("capsex_table_8")["value"]),
    scatter=80.0,
)


def simulate(runs: int) -> None:
    herring = capelin.Herring(young, older).drawn(runs, 50, seed=1)
    nature = processes.nature(herring, random=capelin.PROCESSES, runs=runs, seed=1)
    start = {"unborn": [200, 200], "lengths": capelin.recruit_lengths(survey)}
    capelin.project(
        survey, fit.maturation, nature, capelin.Fishery(0.05, 0.1), years=50, runs=runs, **start
    )


for draws in (10_000, 100_000):
    report(f"{draws} bootstrap replicates", partial(capelin.bootstrap_lengths, fit, draws, seed=1))
for runs in (1_000, 10_000):
    report(f"{runs} runs of 50 years", partial(simulate, runs))
