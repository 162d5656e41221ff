"""Small NR links, built as the command line builds them."""

import numpy as np

import mimoexp
from mimoexp.link.slot.modem import Modem
from mimoexp.link.tape import Tape
from mimoexp.sweep.plan import make_plan


def words(text):
    return ["link=nr", "link.prbs=2", "frames=1", "n_jobs=1", *text.split()]


def slot_link(text, **parts):
    (run,) = make_plan(words(text), parts).runs
    return run.link.open()


def table(text, **parts):
    return mimoexp.run(words(text), track=False, **parts)


def recorded(link, trials):
    """The arrays of a tape, whose first axes are trial and step, and the tally."""
    tape = Tape(trials, link.steps)
    return tape.arrays, link.simulate(0, trials, tape)


def per_trial(tally, metric):
    return np.asarray(tally.samples[metric].bin_totals)


def modem_of(link, trials):
    detector, bits = link.fresh_receiver(trials)[1], link.signal.constellation.bits
    return Modem({bits: detector}, np.full((link.slot.layers, trials), bits))
