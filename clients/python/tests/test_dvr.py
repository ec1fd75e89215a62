"""The package against statsmodels on the pooled rows."""

import pickle
import stat
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import dvr
from dvr._tool import workspace

pytestmark = pytest.mark.filterwarnings("error::dvr.DvrWarning")

PLAN = """study {
  name = trial
  variables { age {}, days {}, ill { levels = [0, 1] } }
  include = [ "age >= 50" ]
  analyses {
    table1 { describe = age, by = ill }
    crude { formula = "ill ~ age" }
    curves { curves = "Surv(days, ill) ~ 1", step = 1 }
    broken { formula = "ill ~ log(age - 60)" }
  }
}"""


@pytest.fixture
def rows():
    draw = np.random.default_rng(1)
    age = draw.normal(60, 10, 600)
    columns = {
        "place": draw.choice(["north", "south", "west"], 600),
        "age": age,
        "grade": pd.Categorical(draw.choice(["10", "2", "1"], 600), ["2", "10", "1"]),
        "smoker": draw.choice(["never", 'now, "daily"', "früher"], 600),
        "days": np.ceil(draw.exponential(100, 600)),
        "ill": draw.binomial(1, 1 / (1 + np.exp((60 - age) / 10))),
    }
    return pd.DataFrame(columns, index=range(1000, 1600))


@pytest.fixture
def sites(rows):
    return {name: table for name, table in rows.groupby("place")}


@pytest.fixture(autouse=True)
def leaves_no_files(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield
    assert not list(folder.iterdir())


def test_a_logistic_fit_is_that_of_the_pooled_rows(rows, sites):
    ours = pickle.loads(pickle.dumps(dvr.fit("ill ~ grade + smoker + age", sites, term_tests=True)))
    theirs = smf.logit("ill ~ grade + smoker + age", rows).fit(disp=False)

    assert list(ours.coefficients.index[:3]) == ["(intercept)", "grade=10", "grade=1"]
    assert_allclose(ours.coefficients["estimate"], theirs.params, atol=1e-7)
    assert_allclose(ours.covariance, theirs.cov_params(), atol=1e-7)
    pd.testing.assert_series_equal(ours.predict(rows), theirs.predict(rows), check_names=False, atol=1e-7)
    assert len(ours.result["term_tests"]) == 3
    assert "odds ratio" in ours.summary()


def test_a_cox_fit_is_stratified_by_site(rows, sites):
    ours = dvr.fit("Surv(days, ill) ~ age", sites)
    theirs = smf.phreg("days ~ age", rows, status="ill", strata="place", ties="efron").fit()

    assert_allclose(ours.coefficients[["estimate", "std_error"]].iloc[0], [*theirs.params, *theirs.bse], rtol=1e-6)
    assert_allclose(ours.predict(rows), np.exp(rows["age"] * theirs.params[0]), rtol=1e-5)


def test_files_may_stand_beside_frames(rows, sites, tmp_path):
    sites["west"].to_csv(tmp_path / "west.csv", index=False)
    ours = dvr.fit("days ~ age", [sites["north"], sites["south"], tmp_path / "west.csv"], loss="squared")
    theirs = smf.ols("days ~ age", rows).fit()

    assert_allclose(ours.coefficients["estimate"], theirs.params)
    assert_allclose(ours.predict(tmp_path / "west.csv"), theirs.predict(sites["west"]))


def test_more_classes_have_a_column_each_and_a_penalty_has_no_covariance(rows):
    ours = dvr.fit("grade ~ age", rows, loss="multinomial", lambda_=0.1)

    assert list(ours.predict(rows).columns) == ["2", "10", "1"]
    assert ours.coefficients.index.names == ["class", "term"]
    with pytest.raises(dvr.DvrError, match="without a penalty"):
        ours.covariance


def test_errors_and_warnings_are_pythons_own(rows, monkeypatch):
    with pytest.raises(dvr.DvrError, match="there is no column 'agee'; the nearest in data.csv"):
        dvr.fit("ill ~ agee", rows)
    with pytest.warns(dvr.DvrWarning, match="separation") as warned:
        separated = dvr.fit("ill ~ I(ill == 0 & age > 70)", rows)
    assert warned[0].filename == __file__
    assert separated.coefficients["estimate"].iloc[1] == -np.inf
    with pytest.warns(dvr.DvrWarning, match="get the mean"):
        assert len(dvr.fit("ill ~ age", rows).predict(pd.DataFrame({"age": [50, None, 60]}))) == 3

    monkeypatch.setenv("DVR_PATH", "no-such-tool")
    with pytest.raises(dvr.DvrError, match="name it in DVR_PATH"):
        dvr.fit("ill ~ age", rows)


def test_a_study_gives_frames_and_keeps_its_report_if_asked(rows, sites, tmp_path):
    (tmp_path / "plan.conf").write_text(PLAN)
    with pytest.warns(dvr.DvrWarning, match="broken: failed"):
        study = dvr.study(tmp_path / "plan.conf", sites, out=tmp_path / "results")
    older = rows[rows["age"] >= 50]

    assert list(study.flow["rows"]) == [600, len(older)]
    assert list(study.status["status"]) == ["done", "done", "done", "failed"]
    assert_allclose(study.tables["table1"]["mean"], [*older.groupby("ill")["age"].mean(), older["age"].mean()])
    assert_allclose(study.tables["crude"]["estimate"], smf.logit("ill ~ age", older).fit(disp=False).params, atol=1e-6)
    assert study.tables["curves"]["events"].sum() == older["ill"].sum()
    assert (tmp_path / "results" / "report.html").exists()


def test_the_temporary_folder_is_private_and_the_package_is_typed():
    with workspace() as work:
        assert stat.S_IMODE(work.folder.stat().st_mode) == 0o700
    assert Path(dvr.__file__).with_name("py.typed").exists()
