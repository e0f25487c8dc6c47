"""Plans that hold up once trucks queue: slack for the solvers, and trips arranged by simulation."""
