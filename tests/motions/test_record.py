import pickle

import numpy as np
import pytest
from scipy import signal

import motions
from tests import reference

TIME = np.arange(4001) * 0.005
SINE = motions.Record(2 * np.sin(2 * np.pi * TIME), 0.005, "sine")
NOISE = motions.Record(np.random.default_rng(1).normal(size=300), 0.02)
MEASURES = [
    motions.PGA("g"),
    motions.PGV("cm/s"),
    motions.Sa(0.5, unit="g"),
    motions.Sd(0.5, damping=0.02),
    motions.AverageSa([0.2, 1.0]),
    motions.Arias(),
    motions.CAV(),
]


def test_the_measures_of_a_sine_have_closed_forms():
    assert (SINE.pga, SINE.pgv) == pytest.approx((2, 2 / np.pi), rel=2e-4)
    assert SINE.arias == pytest.approx(np.pi / (2 * motions.G) * 2 * 20)
    assert SINE.cav == pytest.approx(4 / np.pi * 20, rel=2e-4)
    assert SINE.significant_duration() == pytest.approx(18, abs=0.01)
    assert SINE.psa(1.0, damping=0.1) == pytest.approx(2 / 0.2, rel=1e-3)
    assert motions.AverageSa([0.5, 2])(SINE) == pytest.approx(np.sqrt(SINE.psa([0.5, 2]).prod()))


def test_spectra_and_velocities_match_the_manifest():
    for entry in reference.entries("records/manifest.json"):
        if spectrum := entry.get("psa_ms2_substep10"):
            record = motions.read(
                reference.path(f"records/{entry['file']}"), dt=entry["dt"], units=entry["units"]
            )
            np.testing.assert_allclose(
                record.psa(list(map(float, spectrum))), list(spectrum.values()), rtol=0.005
            )
            assert record.pgv == pytest.approx(entry["pgv_ms"], rel=1e-4)


@pytest.mark.parametrize("damping", [0.0, 0.05, 0.7])
def test_spectra_are_right_from_below_the_time_step_to_long_periods(damping):
    fine = np.arange(299 * 200 + 1) * (0.02 / 200)
    ground = np.interp(fine, NOISE.time, NOISE.acc)
    for period in (0.01, 0.02, 0.035, 0.05, 0.1, 0.5, 20.0):
        omega = 2 * np.pi / period
        exact = np.abs(
            signal.lsim(([1], [1, 2 * damping * omega, omega**2]), ground[::2], fine[::2])[1]
        ).max()
        assert NOISE.sd(period, damping) == pytest.approx(exact, rel=0.002)


def test_a_rigid_oscillator_has_the_pga():
    np.testing.assert_allclose(NOISE.psa([0, 1e-4]), NOISE.pga, rtol=2e-3)


@pytest.mark.parametrize("measure", MEASURES, ids=lambda measure: measure.label)
def test_scaling_reaches_the_level_and_keeps_a_pair_together(measure):
    assert measure(measure.scale(NOISE, 0.3)) == pytest.approx(0.3)
    pair = measure.scale(motions.Pair(NOISE, NOISE.scaled(4)), 0.3)
    assert np.sqrt(measure(pair.east) * measure(pair.north)) == pytest.approx(0.3)
    np.testing.assert_allclose(pair.north.acc, 4 * pair.east.acc)


def test_the_larger_component():
    assert motions.PGA(combine="larger")(motions.Pair(SINE, SINE.scaled(3))) == pytest.approx(6)


@pytest.mark.parametrize(
    ("frequency", "name"), [(1.2, "low"), (1.3, "intermediate"), (1.9, "high")]
)
def test_the_classes_of_pga_over_pgv(frequency, name):
    assert motions.Record(np.cos(2 * np.pi * frequency * TIME), 0.005).av_class == name


def test_trimming_keeps_the_share_asked_for():
    padded = motions.Record(np.pad(SINE.acc, 500), 0.005)
    assert padded.trimmed(0.05, 0.95).arias == pytest.approx(0.9 * SINE.arias, rel=1e-3)
    assert motions.Pair(padded, SINE).trimmed(0.05, 0.95).duration == pytest.approx(20.5, abs=0.02)


def test_resampling_keeps_low_frequencies_and_does_not_alias_high_ones():
    mixed = motions.Record(SINE.acc + np.sin(2 * np.pi * 49 * TIME), 0.005).resampled(0.02)
    assert mixed.duration == pytest.approx(20)
    np.testing.assert_allclose(mixed.acc[20:-20], SINE.acc[::4][20:-20], atol=0.01)


def test_a_record_cannot_be_changed_even_after_a_journey():
    for record in (SINE, SINE.scaled(2), pickle.loads(pickle.dumps(SINE))):
        with pytest.raises(ValueError, match="read-only"):
            record.acc[0] = 1


def test_records_and_spectra_plot_with_units():
    assert SINE.plot().get_ylabel() == "Acceleration [g]"
    ax = motions.Pair(SINE, SINE).plot_spectrum(periods=[0.5, 1.0], unit="m/s2")
    np.testing.assert_allclose(ax.lines[1].get_ydata(), SINE.psa([0.5, 1.0]))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: motions.Record([0, 0, 0], 0.01), "all samples are zero"),
        (lambda: motions.Record([0, np.nan], 0.01), "index 1 is nan"),
        (lambda: motions.Record([[0, 1], [1, 2]], 0.01), "one row"),
        (lambda: motions.Record([0, 1], -0.01), "above zero"),
        (lambda: motions.Pair(SINE, NOISE), "resampled"),
        (lambda: SINE.psa(1.0, damping=5), "5 % is 0.05"),
        (lambda: SINE.psa([-1.0]), "negative"),
        (lambda: motions.PGV(unit="g"), "unknown unit"),
        (lambda: motions.PGA().scale(SINE, 0), "level must be above zero"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(motions.MotionError, match=cause):
        make()
