#!/usr/bin/python3
"""SciPy's solve_bvp on the problem of `bench lines`: lines.py EQUATIONS (Debian: python3-scipy).

It gets exact Jacobians and the loosest tolerance, by decades, at which its error is below 1e-7.
"""
import resource
import sys
import time

import numpy as np
from scipy.integrate import solve_bvp

size = int(sys.argv[1])
lines = size // 2
h = 1 / (lines + 1)
identity, zero = np.eye(lines), np.zeros((lines, lines))
bend = (2 * identity - np.eye(lines, k=1) - np.eye(lines, k=-1)) / h**2
field = np.block([[zero, identity], [bend, zero]])
ends = np.block([[identity, zero], [zero, zero]]), np.block([[zero, zero], [identity, zero]])
data = np.concatenate([np.ones(lines), np.zeros(lines)])

angles = np.pi * h * np.arange(1, lines + 1, 2)
rates = 2 * np.sin(angles / 2) / h
places = np.geomspace(1e-4, 0.5, 50)
exact = [np.sum(2 * h / np.tan(angles / 2) * np.sin(angles) * np.sinh(rates * (1 - x)) / np.sinh(rates))
         for x in places]

for tolerance in 10.0 ** np.arange(-2, -10, -1):
    start = time.perf_counter()
    found = solve_bvp(lambda x, y: field @ y, lambda ya, yb: ends[0] @ ya + ends[1] @ yb - data,
                      np.linspace(0, 1, 5), np.zeros((size, 5)), tol=tolerance, max_nodes=100000,
                      fun_jac=lambda x, y: np.repeat(field[:, :, None], len(x), axis=2),
                      bc_jac=lambda ya, yb: ends)
    seconds = time.perf_counter() - start
    if np.max(np.abs(found.sol(places)[0] - exact)) < 1e-7:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"| {size} | {len(found.x)} | {seconds * 1000:.1f} | {peak:.0f} |")
        break
