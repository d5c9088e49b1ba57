from tests import drivers

FRAME_DRIVER = """
    import contextlib, sys
    import motions, structures, relsim as rs

    frame = structures.RCFrame(storeys=1, bays=1, floor_weight=300e3)
    study = rs.SeismicProblem(
        structure=lambda motion, fc, fy: frame(motion, fc=fc, fy=fy),
        records=motions.Boore(5, 10, dt=0.02, padding=0.1).simulate(2, seed=1),
        variables={"fc": rs.Normal(33.6e6, cov=0.186), "fy": rs.Normal(336.5e6, cov=0.107)},
        demand="max_drift",
        capacities={"fixed": 0.004, "random": rs.Lognormal(mean=0.006, cov=0.3)},
        im=motions.PGA(unit="g"),
    )
    workers = int(sys.argv[1])
    with rs.Runner(workers, progress=False) if workers else contextlib.nullcontext() as runner:
        for curves in (
            rs.fragility.form(study, [0.5], fallback_samples=4, runner=runner),
            rs.fragility.monte_carlo(study, [0.5, 1.0], n=6, seed=1, runner=runner),
        ):
            print(curves.n_analyses, curves.points["pf"].tolist())
"""


def test_one_process_two_workers_and_three_ranks_agree_on_an_opensees_model(tmp_path):
    runs = [
        drivers.run(tmp_path, FRAME_DRIVER, workers, ranks=ranks, env={"PYTHONWARNINGS": "ignore"})
        for workers, ranks in [(0, 0), (2, 0), (2, 3)]
    ]
    assert len(runs[0].stdout.splitlines()) == 2 and "0." in runs[0].stdout
    assert runs[0].stdout == runs[1].stdout == runs[2].stdout
    assert [run.stderr for run in runs] == [""] * 3
    assert [path.name for path in tmp_path.iterdir()] == ["driver.py"]


def test_each_runner_gets_all_ranks_and_rank_0_alone_goes_on(tmp_path):
    source = """
        import os, time
        import relsim as rs
        from structures.opensees import load

        ops = load()  # as users import openseespy at the top of their drivers

        def g(a, folder):
            ops.wipe()
            open(f"{folder}/{os.getppid()}", "w").close()
            if a > 1.5:
                os._exit(3)
            time.sleep(0.05)
            return 1.0

        try:
            for folder in ("first", "second"):
                os.makedirs(folder, exist_ok=True)
                with rs.Runner(progress=False) as runner:
                    problem = rs.Problem({"a": rs.Normal(0, 1)}, lambda a: g(a, folder))
                    result = rs.monte_carlo(problem, n=30, seed=1, runner=runner)
                expected = (problem.variables.sample(30, seed=1)["a"] > 1.5).sum()
                print(len(os.listdir(folder)), result.n_failed_runs == expected > 0)
        finally:
            print("end")
    """
    assert drivers.run(tmp_path, source, ranks=3).stdout == "3 True\n3 True\nend\n"


def test_an_error_on_rank_0_ends_the_job(tmp_path):
    source = """
        import time, relsim as rs

        def model(a):
            time.sleep(600 if a > 0 else 0)
            return {"p": a}

        with rs.Runner() as runner:
            problem = rs.Problem({"a": rs.Normal(-1, 1)}, lambda q: q, model=model)
            rs.monte_carlo(problem, n=50, seed=1, runner=runner)
    """
    done = drivers.run(tmp_path, source, ranks=3, check=False)
    assert done.returncode != 0
    assert done.stderr.count("g needs ['q']") == 1


def test_importing_starts_nothing_heavy(tmp_path):
    source = """
        import sys, relsim, motions, structures
        heavy = ("mpi4py", "openseespy", "numba", "pandas", "matplotlib", "scipy.stats")
        print([name for name in heavy if name in sys.modules])
    """
    assert drivers.run(tmp_path, source).stdout == "[]\n"


def test_a_launcher_without_mpi4py_says_what_to_install(tmp_path):
    source = """
        import sys, relsim as rs
        sys.modules["mpi4py"] = None
        rs.Runner().__enter__()
    """
    done = drivers.run(tmp_path, source, ranks=2, check=False)
    assert done.returncode != 0 and "pip install mpi4py" in done.stderr
