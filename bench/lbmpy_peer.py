"""Fluctuating lattice Boltzmann from lbmpy: its vector kernel in single precision, on a periodic box.

Usage: lbmpy_peer.py DIMENSION CELLS STEPS. Prints cell crossings a second, and the velocity variance over theory.
"""

import json
import sys
import time

import lbmpy
import numpy as np
import pystencils

THERMAL_ENERGY = 1e-4
SOUND_SPEED = 3**-0.5


def main(dimension: int, cells: int, steps: int) -> None:
    velocities = lbmpy.LBStencil({2: lbmpy.Stencil.D2Q9, 3: lbmpy.Stencil.D3Q19}[dimension])
    box = pystencils.create_data_handling([cells] * dimension, periodicity=True, default_layout="fzyx")
    fields = {name: box.add_array(name, velocities.Q, dtype="float32", alignment=64) for name in ("now", "next")}
    collide_and_stream = lbmpy.create_lb_function(
        lbm_config=lbmpy.LBMConfig(
            stencil=velocities,
            method=lbmpy.Method.MRT,
            relaxation_rates=[1.2] * 4,
            fluctuating={"temperature": THERMAL_ENERGY, "block_offsets": (0,) * dimension},
            weighted=True,
            compressible=True,
            zero_centered=False,
        ),
        lbm_optimisation=lbmpy.LBMOptimisation(
            cse_global=True, symbolic_field=fields["now"], symbolic_temporary_field=fields["next"]
        ),
        config=pystencils.CreateKernelConfig(
            data_type="float32",
            default_number_float="float32",
            cpu_vectorize_info={"instruction_set": "avx"}
            | dict.fromkeys(["assume_aligned", "assume_inner_stride_one", "assume_sufficient_line_padding"], True),
        ),
    )
    for name in fields:
        box.cpu_arrays[name][...] = np.array(collide_and_stream.method.weights, float)
    fill_ghosts = box.synchronization_function(["now"], stencil=velocities.name)

    began = time.perf_counter()
    for step in range(steps):
        fill_ghosts()
        box.run_kernel(collide_and_stream, seed=1, time_step=step)
        box.swap("now", "next")
    rate = SOUND_SPEED * cells**dimension * steps / (time.perf_counter() - began)

    populations = box.gather_array("now").reshape(-1, velocities.Q).astype(float)
    flow = populations @ np.array(velocities, float) / populations.sum(axis=1)[:, None]
    print(json.dumps({"crossings": rate, "u_ratio": flow.var() / THERMAL_ENERGY}))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:4]))
