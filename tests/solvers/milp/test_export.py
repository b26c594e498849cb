import highspy
import pyomo.environ as pyo
import pytest

import hlmpi
from hlmpi.model.plan import stock_levels
from hlmpi.solvers.milp.paper import paper_statement
from tests import support


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_highs_finds_the_optimum_of_the_exported_linear_form(suffix, tmp_path):
    instance = hlmpi.generate_instance(seed=3, periods=1, centers=1, scarcity=1.2)
    hlmpi.write_instance(instance, tmp_path / "in.json")
    for form in ("linear", "quadratic"):
        done = support.hlmpi("export", "in.json", form + suffix, "--form", form, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    highs = highspy.Highs()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(tmp_path / f"linear{suffix}"))
    highs.run()
    optimum = hlmpi.solve(instance).objective
    assert optimum > 0
    assert highs.getObjectiveValue() == pytest.approx(optimum)
    highs.readModel(str(tmp_path / f"quadratic{suffix}"))
    assert sorted(v for v in highs.getModel().hessian_.value_ if v) == [0.6] * 2 + [0.7] * 4


def test_the_reference_plan_fits_the_pyomo_model():
    instance = support.reference("R2")
    plan = hlmpi.read_plan(instance, support.REFERENCE / "R2.plan.json")
    statement = paper_statement(instance)
    statement.add_quadratic_loss()
    model, stock = statement.model, stock_levels(instance, plan)
    for variables, values in zip(
        (model.quantity, model.vehicles, model.stock), (*vars(plan).values(), stock), strict=True
    ):
        variables.set_values(dict(zip(variables, map(int, values.flat), strict=True)))
    assert pyo.value(model.loss) == pytest.approx(38.9)
    assert min(row.slack() for row in model.component_data_objects(pyo.Constraint)) == 0
