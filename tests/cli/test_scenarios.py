"""`stockpaper scenarios` on users' catch, scenario and ensemble files."""

import pandas as pd
import pytest

HEADER = "scenario,recruitment,discards,f,multiplier,reallocate,m_l,start\n"
ONE = HEADER + "a,long-term,block3,f30,,,,\n"


@pytest.fixture
def scenarios(command, root, tmp_path):
    def run(*options, **files):
        for name, text in ({"scenarios": ONE} | files).items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
            options += (f"--{name}", tmp_path / f"{name}.csv")
        return command("scenarios", root / "data/snapper/stock.yml", "--replicates", 300, *options)

    return run


def test_columns_and_seeds(scenarios, root):
    printed = pd.read_csv(root / "data/published/snapper/projections.csv").drop(columns="table")
    assert list(scenarios().table()) == list(printed)
    assert scenarios().out == scenarios().out != scenarios("--seed", 2).out
    assert "stand-in" in scenarios().err


@pytest.mark.parametrize(
    "catch",
    [
        "year,catch\n2021,500\n2022,300\n",
        "Landings\n\nYEAR;Catch (lb);Notes\n2022;300000,0;x\n2021;500000,0;\n",
        "year,cH,hb,GR,total\n2021,100,50,350,500\n2022,100,0,200,300\n",
        "year,fleet,catch\n"
        + "".join(f"2021,{f},{c}\n2022,{f},100\n" for f, c in (("cH", 1), ("HB", 2), ("GR", 497))),
    ],
)
def test_a_catch_file_replaces_and_extends_the_interim_years(scenarios, catch):
    table = scenarios(catch=catch).table().set_index("year")
    assert table.loc[2020:2022, "L_b_w"].tolist() == pytest.approx([416.4577, 500, 300])
    assert table.loc[2021:2022, "L_m_w"].tolist() == pytest.approx([500, 300])
    assert table.loc[2023, "F_b"] == 0.2057


def test_other_scenarios(scenarios):
    rows = (
        "half,Long Term,Block "
        "3,F40,0.5,,,2024\nmsy,recent,block3,fmsy,,,,\nshut,recent,mixed,f30,0,,,2020\n"
    )
    table = scenarios(scenarios=HEADER + rows).table().set_index(["scenario", "year"])
    assert table.loc[("half", 2023), "L_b_w"] == pytest.approx(416.4577)
    assert table.loc[("half", 2024), "F_b"] == pytest.approx(0.154 / 2)  # the assessment's own F40
    assert table.loc[("msy", 2022), "F_b"] == pytest.approx(0.1893)  # and its own F_MSY
    assert (table.loc["shut", ["L_b_w", "D_m_n"]] == 0).all(axis=None)


def test_an_ensemble_of_the_base_run_without_variation_is_the_base_run(scenarios, root):
    member = pd.read_csv(root / "data/snapper/at_age.csv").assign(
        r0=383121.4 * 1.140288,
        recent_recruits=1,
        sigma_r=0,
        discard_multiplier=1,
        interim_landings=416.4577,
    )
    members = pd.concat([member.assign(member="a"), member.assign(member="b")[::-1]])
    done = scenarios(ensemble=members.to_csv(index=False))
    assert done.table()["S_m"].to_numpy() == pytest.approx(done.table()["S_b"].to_numpy())
    assert "ensemble of 2" in done.err
    assert "lacks an age" in scenarios(ensemble=members[1:].to_csv(index=False)).err


def test_replicates_that_cannot_supply_the_landings_are_counted(scenarios):
    done = scenarios(catch="year,catch\n2020,1300\n")
    assert done.code == 0
    assert "cannot supply the interim landings" in done.err


@pytest.mark.parametrize(
    ("file", "text", "said"),
    [
        ("catch", "year,catch\n2020,-4\n", "row 2: 'catch' is negative"),
        ("catch", "year,catch\n2020,400\n2021,\n", "row 3: 'catch' has no value"),
        ("catch", "year,catch\n2023,400\n", "row 2: there is a gap in the years"),
        ("catch", "year,catch\n2020,400\n2022,400\n", "no catch for 2021"),
        ("catch", "year,catch\n2020,400\n2020,400\n", "rows 2, 3: the same year"),
        ("catch", "year,catch\n2019,400\n", "row 2: 2019 is inside the assessment"),
        ("catch", "year,fleet,catch\n2020,trawl,400\n", "row 2: 'trawl' is not a fleet"),
        ("catch", "year,cH,HB,GX\n2020,1,2,3\n", "column 'GX'"),
        ("catch", "year,cH,HB\n2020,1,2\n", "no catch for GR"),
        ("catch", "year,cH,HB,GR,total\n2020,1,2,3,9\n", "add up to 6"),
        ("catch", "year,catch (fish)\n2020,400\n", "cannot be converted"),
        ("catch", "year,catch\n2020,416000\n", "looks like pounds"),
        ("catch", "year,catch\n2020,9000\n", "row 2: the stock cannot supply"),
        ("scenarios", ONE.replace("long-term", "longterms"), "Did you mean 'long-term'"),
        ("scenarios", ONE.replace("block3", "block5"), "row 2: 'discards' cannot be 'block5'"),
        ("scenarios", ONE.replace("f30", "fmax"), "row 2: 'f' cannot be 'fmax'"),
        ("scenarios", ONE.replace("multiplier", "multipler"), "Did you mean 'multiplier'"),
        ("scenarios", HEADER + "a,recent,block3,f30,,yes,,\n", "to reallocate"),
        ("scenarios", HEADER + "a,recent,mixed,f30,,no,1.2,\n", "'reallocate' is no"),
        ("scenarios", HEADER + "a,recent,mixed,f30,75,,,\n", "is a factor"),
        ("scenarios", HEADER + "a,recent,mixed,f30,,,,2050\n", "'start' from 2020 to 2044"),
        ("scenarios", ONE + "a,recent,block3,f30,,,,\n", "row 3: this scenario's name repeats"),
    ],
)
def test_bad_input_is_named_and_loses_nothing(scenarios, tmp_path, file, text, said):
    out = tmp_path / "out.csv"
    out.write_text("kept")
    done = scenarios("--out", out, **{file: text})
    assert done.code == 2
    assert f"{file}.csv" in done.err
    assert said in done.err
    assert out.read_text() == "kept"


def test_a_start_inside_the_catch_file_is_an_error(scenarios):
    done = scenarios(
        scenarios=HEADER + "a,recent,mixed,f30,,,,2022\n", catch="year,catch\n2022,400\n"
    )
    assert (done.code, done.out) == (2, "")
    assert "2023 or later" in done.err
