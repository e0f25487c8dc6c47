"""What every report shares: its `blocks` and `tables`, and a module for each medium that shows them."""
