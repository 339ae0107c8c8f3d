"""Lévy processes. To add one, write its class and list it here."""

from monofft_cli.models.base import Process
from monofft_cli.models.diffusions import BlackScholes, Kou, Merton
from monofft_cli.models.meixner import Meixner
from monofft_cli.models.pure_jump import Cgmy, NormalInverseGaussian, VarianceGamma

PROCESSES: dict[str, type[Process]] = {
    kind.name: kind
    for kind in (BlackScholes, Merton, Kou, VarianceGamma, NormalInverseGaussian, Cgmy, Meixner)
}
