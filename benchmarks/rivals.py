"""shapiq's samplers of the Shapley value, each with the settings that suit it best."""

from collections.abc import Callable
from functools import partial

import numpy as np
from shapiq import approximator

from lpg.arrays import Bools, Floats

RIVALS = {
    "KernelSHAP": partial(approximator.KernelSHAP, pairing_trick=True),
    "LeverageSHAP": approximator.LeverageSHAP,
    "OddSHAP": approximator.OddSHAP,
    "RegressionMSR": partial(approximator.RegressionMSR, index="SV"),
    "permutations": approximator.PermutationSamplingSV,
}


def rival(name: str, n: int, oracle: Callable[[Bools], Floats], budget: int, seed: int) -> Floats:
    """One estimate, from `budget` values of the oracle."""

    def values(Z: Bools) -> Floats:
        return oracle(np.atleast_2d(Z))

    result = RIVALS[name](n, random_state=seed).approximate(budget, values)
    return np.array([result[(i,)] for i in range(n)])
