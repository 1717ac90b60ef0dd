"""Which decomposition was asked for."""

from ineqcli.analysis.decompose.change import decompose_change
from ineqcli.analysis.decompose.parts import decompose_parts
from ineqcli.estimation.jobs import Runner
from ineqcli.notices import Notices
from ineqcli.report import Report
from ineqcli.settings.commands import Decompose
from ineqcli.study.asked.request import Request


def decompose(options: Decompose, request: Request, notices: Notices, run: Runner) -> Report:
    return (decompose_change if options.change else decompose_parts)(request, notices, run)
