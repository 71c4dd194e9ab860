"""What a default costs in the end: its discounted loss so far, and what it has still to lose or recover."""

from dataclasses import dataclass

import numpy as np

from credit_pipeline.models.arrays import Flags, Floats, Integers, sums

# A late recovery or cost is spread over at least so many write-offs, lest a single old one set the pattern.
_FEWEST_WRITE_OFFS = 10


@dataclass(frozen=True)
class Workouts:
    """Defaults whose record is known. Ages are whole months since the default."""

    exposure: Floats
    age: Integers
    duration: Integers  # the age at which it ended, or its present age if it is open
    is_open: Flags
    loss_of_time: Floats  # from collecting the rest of the debt only at the end


@dataclass(frozen=True)
class Flows:
    """Charge-offs, and the present value at default of costs less recoveries."""

    workout: Integers  # a position in Workouts
    age: Integers
    charged_off: Floats
    other_loss: Floats


def further_losses(workouts: Workouts, flows: Flows, *, prior: float) -> Floats:
    """What each workout is expected to add to its loss so far. Recoveries to come make that negative.

    An open workout of some age loses, on what is not yet charged off, what all the workouts that were still
    open at that age went on to lose. Those that are open yet count with their own expected loss, so quick
    cures do not stand for slow workouts. A finished one has the late recoveries and costs of older ones.

    Args:
        workouts: Each array has the shape (workouts,).
        flows: Each array has the shape (flows,).
        prior: The loss rate of one more workout of the mean size, which is added to those of each age. It
            decides where no workout has yet finished at that age.

    Returns:
        Shape (workouts,), in money at the default date.

    Source:
        Efron's redistribution to the right for the open ones, and the additive chain ladder for the rest.
    """
    count = len(workouts.exposure)
    amounts = flows.charged_off + flows.other_loss
    so_far = sums(flows.workout, amounts, count) + workouts.loss_of_time
    further = _after_the_end(workouts, flows)
    for age in np.unique(workouts.age[workouts.is_open])[::-1]:
        by_then = flows.age <= age
        booked = sums(flows.workout[by_then], amounts[by_then], count)
        charged = sums(flows.workout[by_then], flows.charged_off[by_then], count)
        left = np.maximum(workouts.exposure - charged, 0)
        lasted, weight = workouts.duration > age, workouts.exposure.mean()
        later = (np.maximum(so_far + further, 0) - booked)[lasted].sum()
        these = workouts.is_open & (workouts.age == age)
        further[these] = left[these] * (later + prior * weight) / (left[lasted].sum() + weight)
    return further


def _after_the_end(workouts: Workouts, flows: Flows) -> Floats:
    """The flows still to come on finished workouts, in proportion to what each had charged off by its end."""
    since_end = flows.age - workouts.duration[flows.workout]
    is_late = since_end > 0
    charged = sums(flows.workout[~is_late], flows.charged_off[~is_late], len(workouts.exposure))
    charged = np.where(workouts.is_open, 0, np.maximum(charged, 0))
    is_late &= charged[flows.workout] > 0
    if not is_late.any():
        return np.zeros_like(charged)
    waited = workouts.age - workouts.duration
    months = int(waited.max()) + 1
    observed = sums(waited, charged, months)[::-1].cumsum()[::-1]
    least = charged.sum() * min(_FEWEST_WRITE_OFFS / np.count_nonzero(charged), 1)
    late = sums(since_end[is_late], (flows.charged_off + flows.other_loss)[is_late], months)
    developed = (late / np.maximum(observed, least)).cumsum()
    return charged * (developed[-1] - developed[waited])
