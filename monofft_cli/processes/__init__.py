"""Lévy processes. To add one, write its class and list it here."""

from monofft_cli.processes.base import Process
from monofft_cli.processes.diffusions import BlackScholes, Kou, Merton
from monofft_cli.processes.meixner import Meixner
from monofft_cli.processes.pure_jump import Cgmy, NormalInverseGaussian, VarianceGamma

PROCESSES: dict[str, type[Process]] = {
    kind.name: kind
    for kind in (BlackScholes, Merton, Kou, VarianceGamma, NormalInverseGaussian, Cgmy, Meixner)
}
