"""The search for a plan in which shovels move: their stays first, and then each period's trucks."""
