"""Theoretical moments and exact simulation."""

from sm_longmemory.processes.differencing import fracdiff
from sm_longmemory.processes.fgn import FractionalGaussianNoise
from sm_longmemory.processes.sarfima import SARFIMAProcess
from sm_longmemory.processes.stationary import DurbinLevinson

__all__ = ["DurbinLevinson", "FractionalGaussianNoise", "SARFIMAProcess", "fracdiff"]
