"""Any problem on a few cities, solved exactly by dynamic programming over their subsets."""
