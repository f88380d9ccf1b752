"""Searches for a learning rate with Optuna. Each trial is a job, and three are in the queue at a time."""

import sys
from pathlib import Path

import optuna

import sluice

task = sluice.Task(
    name="trial",
    workdir=Path(__file__).parent,
    run="python3 train.py",
    resources=sluice.Resources(cpus=0.5),
)


def objective(trial: optuna.Trial) -> float:
    job = sluice.launch(task, envs={"LEARNING_RATE": trial.suggest_float("rate", 0.001, 0.5, log=True)})
    trial.set_user_attr("job", job)
    try:
        return float(job.result(timeout=600)["loss"])
    except sluice.ResultTimeoutError:
        job.stop()
        raise


study = optuna.create_study()
study.optimize(objective, n_trials=int(sys.argv[1]) if sys.argv[1:] else 12, n_jobs=3, catch=sluice.ResultError)
best = study.best_trial
print(f"The job {best.user_attrs['job']} did best: rate {best.params['rate']:.6g}, loss {best.value:.6g}")
