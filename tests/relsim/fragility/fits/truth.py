"""Data from a known curve: demand = im × a lognormal factor, against a capacity of 1.3."""

import numpy as np
from scipy import special

import relsim as rs

IM = rs.Lognormal(median=1, log_std=0.5)
AT = np.array([0.8, 1.3, 1.9])


def curve(im, median=1.3):
    return special.ndtr(np.log(np.asarray(im) / median) / 0.4)


def cloud(seed, n=300):
    u = np.random.default_rng(seed).normal(size=(2, n))
    im = IM.from_standard(u[0])
    return im, im * np.exp(0.4 * u[1])


def outcomes(seed, n=300):
    im, demand = cloud(seed, n)
    return im, demand >= 1.3


def stripes(seed):
    levels = np.geomspace(0.6, 2.6, 7)
    return levels, np.random.default_rng(seed).binomial(40, curve(levels)), 40


def coverage(fit, seeds, truth=None):
    """Return the share of seeds whose band holds the truth, at each intensity."""
    truth = curve(AT) if truth is None else truth
    bands = np.array([fit(seed).band(AT) for seed in range(seeds)])
    return ((bands[:, 0] <= truth) & (truth <= bands[:, 1])).mean(axis=0)
