"""Episodes, statistics, result folders, reports and the experiments of the paper."""
