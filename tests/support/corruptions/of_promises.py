"""Corruptions of promised windows."""

import math

from dsvrp import Delay, Reason
from support.corruptions.forgery import breaks


def _pick_promise(f):
    stop, order = f.pick_order()
    f.need(f.valid.promise)
    return stop, order, next(d.promised for d in f.decisions if d.order == order.id)


def _promise(f, order, window):
    f.decisions = [d._replace(promised=window) if d.order == order else d for d in f.decisions]


@breaks("promised_window")
def come_before_the_promise(f):
    stop, order, _ = _pick_promise(f)
    _promise(f, order.id, (stop.begin + f.step, stop.begin + f.step + 1))


@breaks("promised_window")
def come_after_the_promise_and_blame_a_delay(f):
    stop, order, _ = _pick_promise(f)
    _promise(f, order.id, (stop.begin - f.step - 1, stop.begin - f.step))
    f.happen(Delay(0, f.vehicle.id, f.step))


@breaks("fair_promises")
def promise_too_wide_a_window(f):
    _, order, (start, _) = _pick_promise(f)
    f.edit_order(order, close=math.inf)
    _promise(f, order.id, (start, start + f.valid.promise + f.step))


@breaks("fair_promises")
def promise_a_time_outside_the_window(f):
    stop, order, (_, end) = _pick_promise(f)
    f.need(end > stop.begin + f.step)
    f.edit_order(order, close=end - f.step)


@breaks("fair_promises")
def promise_nothing(f):
    _, order, _ = _pick_promise(f)
    _promise(f, order.id, None)
    if order.placed is None:
        f.decisions = [d for d in f.decisions if d.order != order.id]


@breaks("fair_promises")
def promise_a_rejected_order(f):
    decision = f.pick_decision(False)
    _promise(f, decision.order, (decision.time, decision.time))


@breaks("promises")
def drop_a_known_order_that_was_promised(f):
    _, order, _ = _pick_promise(f)
    f.need(order.placed is None)
    f.skip(Reason.NO_ROOM_FOUND)


@breaks("promises")
def blame_an_event_after_the_promise(f):
    _, order, (_, end) = _pick_promise(f)
    f.need(end + f.step < order.close and not f.problem.events)
    f.happen(Delay(end + f.step, f.vehicle.id, 5))
    f.skip(Reason.FAILED_BY_DELAY)
