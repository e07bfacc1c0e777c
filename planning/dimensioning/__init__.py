"""What to buy: capacity in one layer or two, in modules, and as upgrades."""
