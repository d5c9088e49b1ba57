"""Independent solutions of an oscillator, and OpenSees models of one."""

import numpy as np
from scipy import signal

import motions
import structures

RECORD = motions.Boore(5.5, 10, dt=0.01).simulate(1, seed=3)[0]


def linear_history(record, omega, damping):
    """Return the displacement, exact for a motion that is linear between its samples."""
    system = signal.lti([-1], [1, 2 * damping * omega, omega**2])
    return signal.lsim(system, record.acc, record.time)[1]


def spring(material):
    """Return the description of a unit mass on a spring of an OpenSees material."""

    def describe(ops):
        ops.model("basic", "-ndm", 1, "-ndf", 1)
        ops.node(1, 0.0)
        ops.node(2, 0.0, "-mass", 1.0)
        ops.fix(1, 1)
        ops.uniaxialMaterial(material[0], 1, *material[1:])
        ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
        return {"displacement": structures.Displacement(2)}

    return describe


def assert_close(history, expected, share):
    """Compare all samples but the largest, which stands for the peak between samples."""
    rest = np.arange(len(history)) != np.argmax(np.abs(history))
    np.testing.assert_allclose(
        history[rest], expected[rest], rtol=0, atol=share * np.abs(expected).max()
    )
