"""What a plan delivers once trucks queue: the simulator, the live dispatcher, and plans that hold up."""
