"""The command that compiles ahead of the first run."""

from dsvrp.cli.terminal import say
from dsvrp.model.base.errors import InputError


def compile() -> None:
    """Compile every variant of the search now, on all cores, so that no later run waits for it."""
    from concurrent.futures import ProcessPoolExecutor
    from functools import partial
    from multiprocessing import get_context

    from dsvrp.config import cores
    from dsvrp.heuristics.alns.compilation import VARIANTS, compile_kernels
    from dsvrp.heuristics.alns.kernels.compiler import jit
    from dsvrp.model.bcp import backend as bcp

    if jit.CACHE is None:
        raise InputError(f"compiled code cannot be kept, as {jit.WHY_NO_CACHE}")
    builds = {name: partial(compile_kernels, *variant) for variant, name in VARIANTS.items()}
    builds["the pricing of routes"] = partial(bcp.compile_kernels)
    with ProcessPoolExecutor(min(cores(), len(builds)), get_context("spawn")) as pool:
        for name, build in [(name, pool.submit(build)) for name, build in builds.items()]:
            build.result()
            say(f"Ready: {name}")
