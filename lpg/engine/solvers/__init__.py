"""The back ends for one LP with many right-hand sides, and HiGHS for a MILP."""
