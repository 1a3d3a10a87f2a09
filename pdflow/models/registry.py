"""Every model, listed once. The pipeline, the tests, the report and the docs take their lists from here."""

from collections.abc import Collection, Sequence

from pdflow.errors import InputError
from pdflow.models.barrier_mle import BARRIER_MLE
from pdflow.models.base import Method, Model
from pdflow.models.black_cox import BLACK_COX, BLACK_COX_FLAT
from pdflow.models.black_cox_consol import BLACK_COX_CONSOL
from pdflow.models.brockman_turtle import BROCKMAN_TURTLE
from pdflow.models.cdg import CDG
from pdflow.models.dd_barrier import DD_BARRIER
from pdflow.models.fan_sundaresan import FAN_SUNDARESAN
from pdflow.models.geske import GESKE
from pdflow.models.implied_barrier import IMPLIED_BARRIER
from pdflow.models.leland import LELAND
from pdflow.models.leland_toft import LELAND_TOFT
from pdflow.models.longstaff_schwartz import LONGSTAFF_SCHWARTZ
from pdflow.models.merton import ITERATIVE, MERTON_DD, MERTON_RISK_NEUTRAL
from pdflow.models.merton_mle import MERTON_MLE
from pdflow.models.merton_two_equation import MERTON_TWO_EQUATION
from pdflow.models.mics import MICS, MICS_BARRIER
from pdflow.models.naive import NAIVE
from pdflow.models.ratio_barrier import RATIO_BARRIER

MODELS = {
    model.name: model
    for model in (
        MERTON_DD,
        MERTON_RISK_NEUTRAL,
        NAIVE,
        BLACK_COX,
        BLACK_COX_FLAT,
        LONGSTAFF_SCHWARTZ,
        CDG,
        MERTON_TWO_EQUATION,
        MERTON_MLE,
        BARRIER_MLE,
        RATIO_BARRIER,
        IMPLIED_BARRIER,
        BROCKMAN_TURTLE,
        DD_BARRIER,
        MICS,
        MICS_BARRIER,
        BLACK_COX_CONSOL,
        LELAND,
        LELAND_TOFT,
        FAN_SUNDARESAN,
        GESKE,
    )
}
METHODS = {model.method.name: model.method for model in MODELS.values() if model.method}

# The champion is fitted to defaults rather than priced, so it lives in `studies`.
CHAMPION = "champion"
MODEL_NAMES = (*MODELS, CHAMPION)


def chosen_names(names: Sequence[str]) -> list[str]:
    """These model names in the registry's order, or all names if none is given."""
    if unknown := [name for name in names if name not in MODEL_NAMES]:
        raise InputError(f"`models`: there is no model {unknown[0]!r}. Choose from: {', '.join(MODEL_NAMES)}")
    return [name for name in MODEL_NAMES if name in names or not names]


def headline_model(names: Collection[str]) -> str:
    """Of the models that were run, the one whose PD leads: the champion, or else the first."""
    return CHAMPION if CHAMPION in names else next(iter(names))


def chosen_models(names: Sequence[str]) -> list[Model]:
    """The structural models among `chosen_names`."""
    return [MODELS[name] for name in chosen_names(names) if name in MODELS]


def chosen_methods(names: Sequence[str]) -> list[Method]:
    """The calibrations that those models need. The iterative fit is always there: the champion and report use it."""
    needed = {ITERATIVE.name, *(model.method.name for model in chosen_models(names) if model.method)}
    return [method for method in METHODS.values() if method.name in needed]
