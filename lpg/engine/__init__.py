"""Quick values in bulk. Each folder uses the one below it, and none above.

forms/    a game in scaled units, made smaller where possible, and the engine that values it
solvers/  the back ends for one LP with many right-hand sides, and HiGHS for a MILP
kernels/  compiled code
"""
