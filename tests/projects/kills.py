"""Kills a process that does nothing but save, and checks the project after each kill."""

import os
import random
import signal
import time
from itertools import count
from pathlib import Path

from planning.network import Demand, Network, Node
from planning.plan import Plan
from projects.record import Run
from projects.store import Project


def generation(number):
    """Every row carries the number, so a mix of two saves would show."""
    demands = tuple(Demand(f"d{i}", "A", "B", float(number)) for i in range(300 + number % 2 * 200))
    return Network((Node("A"), Node("B")), demands=demands, name=str(number))


def advance(project, number):
    project.set_scenario("Base", generation(number))
    project.runs = ()
    project.add_run(Run(project.network, Plan(objective=float(number))))


def save_for_ever(project, whole_file):
    for number in count(int(project.network.name) + 1):
        advance(project, number)
        project.save_as(project.path) if whole_file else project.save()


def main(folder, kills):
    """Prints how many kills fell inside a save, as shown by the journal or draft that they left."""
    path, rng = Path(folder) / "p.trunkline", random.Random(1)
    project = Project.create(path, generation(0))
    advance(project, 0)
    began = time.monotonic()
    project.save_as(path)
    one_save = time.monotonic() - began
    interrupted = 0
    for kill in range(kills):
        if (child := os.fork()) == 0:
            try:
                save_for_ever(project, whole_file=kill % 4 == 3)
            finally:
                os._exit(1)
        time.sleep(rng.uniform(0.1, 2) * one_save)
        os.kill(child, signal.SIGKILL)
        assert os.WIFSIGNALED(os.waitpid(child, 0)[1]), "the saving process failed by itself"
        interrupted += len(list(path.parent.iterdir())) > 1
        project = Project.open(path)
        number = int(project.network.name)
        assert project.network == project.run().network == generation(number)
        assert [run.plan.objective for run in project.runs] == [number]
        for leftover in path.parent.iterdir():
            if leftover != path:
                leftover.unlink()
    print(interrupted)
