"""What serves both models, by handing over to the one at hand."""

from hlmpi.errors import InputError
from hlmpi.model.check import check_paper_plan
from hlmpi.model.field.check import check_field_plan
from hlmpi.model.field.instance import FieldInstance
from hlmpi.model.field.plan import FieldPlan
from hlmpi.model.instance import Instance, Ints
from hlmpi.model.plan import Plan
from hlmpi.model.verdict import Verdict

AnyInstance = Instance | FieldInstance
AnyPlan = Plan | FieldPlan


def check_plan(instance: AnyInstance, plan: AnyPlan) -> Verdict:
    """The exact loss of a plan, and every rule that it breaks."""
    if isinstance(instance, FieldInstance) and isinstance(plan, FieldPlan):
        return check_field_plan(instance, plan)
    if isinstance(instance, Instance) and isinstance(plan, Plan):
        return check_paper_plan(instance, plan)
    raise wrong_model(instance)


def plan_from_vector(instance: AnyInstance, vector: Ints) -> AnyPlan:
    if isinstance(instance, FieldInstance):
        return FieldPlan.from_vector(instance, vector)
    return Plan.from_vector(instance, vector)


def wrong_model(instance: AnyInstance) -> InputError:
    """The error for a plan of the other model."""
    return InputError(f"{instance.name} has the {instance.model} model, and this plan has not")
