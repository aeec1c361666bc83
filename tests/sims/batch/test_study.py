import shutil

import pytest

import tieline
from tieline.scenario import examples
from tieline.sims.batch.cases import cases_of
from tieline.sims.batch.plan import plan_of
from tieline.sims.batch.study import load_study


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("vary: {lines.0.capcity_kw: [1]}", r"study.yaml, line 2, vary.lines.0.capcity_kw: .*mean 'capacity_kw'"),
        ("vary: {lines.3.capacity_kw: [1]}", "no item '3'"),
        ("vary: {lines.0.capacity_kw: [1, -1]}", r"vary.lines.0.capacity_kw: -1 is out of range"),
        ("vary: {mode: [islanded, conected]}", "vary.mode: 'conected' is not allowed"),
        ("vary: {mode: islanded}", "is not a list"),
        ("vary: {mode: []}", "too few"),
        ("vary: {lines.0.loss: [0, 0.0]}", "listed twice"),
        ("vary: {mode: [islanded, connected], optimizer: [ga, pos]}", "vary.optimizer: there is no optimizer 'pos'"),
        ("vary: {microgrids.north.load_kw.file: [data/load.csv, gone.csv]}", "there is no file"),
        ("vary: {microgrids.*.fleets.*.generate.count: [1]}", "fits nothing"),
        ("vary: {lines.*.capcity_kw: [1]}", r"vary.lines.\*.capcity_kw: unknown key"),
        ("vary: {network.size: [3]}", "vary.network.size: unknown key"),
        ("vary: {scenario: [gone.yaml]}", "no file or bundled example 'gone.yaml'"),
        ("cases: {a: {}, b: {mdoe: islanded}}", "cases.b.mdoe: unknown key"),
        ("cases: {a: {mode: islanded}}\nvary: {mode: [connected]}", "also under `vary`"),
        ("set: {seed: 3}", "share their seeds"),
        ("set: {time.steps: 400}", "load.csv"),
        ("seeds: [1, 1]", "listed twice"),
        ("seeds: 0", "out of range"),
        ("seeds: 150000\nvary: {mode: [islanded, connected]}", "300,000 runs pass the limit"),
        ("seed: 3", "Did you mean 'seeds'"),
        ("format: 2", "Upgrade"),
        ("uncertainty: {sd: {laod: 0.1}}", "Did you mean 'load'"),
        ("uncertainty: {sd: {load: 10}}", "It is a share"),
        ("uncertainty: {sd: {load: 0.1}, correlations: [[load, price, 0.5]]}", "has no sd"),
        ("uncertainty: {sd: {load: 0.1}, block_h: 4}", "no whole number of 360-minute steps"),
        ("uncertainty: {sd: {load: 0.9}, method: unscented}", "makes load negative"),
    ],
)
def test_a_bad_study_is_refused_before_anything_is_written(pair, lines, words):
    study, out = pair.with_name("study.yaml"), pair.with_name("out")
    study.write_text(f"scenario: pair.yaml\n{lines}\n")
    with pytest.raises(tieline.InputError, match=words):
        tieline.run_batch(study, out)
    assert not out.exists()


def test_a_scenario_is_told_from_a_study(pair):
    for scenario in pair, "two-microgrids":
        with pytest.raises(tieline.InputError, match="a scenario, not a study"):
            load_study(scenario)


def test_a_wildcard_reaches_every_match_but_yields_to_a_name(pair):
    changes = {"microgrids.south.generators.diesel.min_kw": 2, "microgrids.*.utility_link.export_kw": 9}
    study = load_study({"scenario": pair, "set": changes, "vary": {"microgrids.*.generators.*.min_kw": [7]}})
    north, south = cases_of(study)[0].scenario().microgrids.values()
    assert (north.generators["gas"].min_kw, south.generators["diesel"].min_kw) == (7, 2)
    assert (north.utility_link, south.utility_link.export_kw) == (None, 9)


def test_seeds(pair):
    def seeds(**keys):
        return [run.seed for run in plan_of(load_study({"scenario": pair, **keys})).runs]

    assert seeds(seeds=3) == [0, 1, 2]
    assert seeds(seeds=range(4, 6)) == seeds(vary={"seed": [4, 5]}) == [4, 5]
    assert seeds(scenario=tieline.load(pair).with_changes({"seed": 8})) == [8]


def test_keys_do_not_depend_on_where_the_files_are(pair, tmp_path_factory):
    moved = shutil.copytree(pair.parent, tmp_path_factory.mktemp("moved") / "copy") / pair.name
    moved.write_text(f"# a comment\n{moved.read_text()}")
    one, other = (plan_of(load_study({"scenario": path, "seeds": 2})).runs for path in (pair, moved))
    assert [run.key for run in one] == [run.key for run in other]


def test_an_agents_own_choice_is_noted(pair):
    study = {"scenario": pair, "set": {"microgrids.north.optimizer": "exact"}, "vary": {"optimizer": ["ga", "pso"]}}
    assert "keep their own optimizer: north" in plan_of(load_study(study)).record["notes"][0]


@pytest.mark.parametrize(("name", "runs"), [("operating-modes", 6), ("fleets-and-lines", 108), ("uncertain-day", 90)])
def test_a_bundled_study_works_as_a_lone_copy(name, runs, tmp_path):
    assert len(plan_of(load_study(shutil.copy(examples.studies()[name], tmp_path))).runs) == runs
