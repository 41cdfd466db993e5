"""Imported by the fork server alone, so that each worker starts with all of this done."""

import gc
import os
from importlib import import_module

from sumo_dp.memory import collect_garbage_seldom

collect_garbage_seldom()
import_module("sumo_dp.sweep.tasks")
import_module("sumo_dp.estimation.estimators.mhe.factory")
import_module("sumo_dp.estimation.models.kernels").start_numba()
# A user's estimator may draw from NumPy's global generator, which forks would otherwise share.
os.register_at_fork(after_in_child=import_module("numpy.random").seed)
gc.freeze()  # a search for cycles would make each worker copy all these objects
