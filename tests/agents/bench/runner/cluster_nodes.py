"""Two Ray nodes for cluster_trial.py. Prints their address, and runs until it is killed.

Usage: cluster_nodes.py FILE_IN_WHICH_THE_SECOND_NODE_STALLS
"""

import os
import signal
import sys

from ray.cluster_utils import Cluster

if __name__ == "__main__":
    cluster = Cluster()
    cluster.add_node(node_ip_address="127.0.0.1", num_cpus=1, include_dashboard=False)
    os.environ["NODE_STALL_FILE"] = sys.argv[1]
    cluster.add_node(node_ip_address="127.0.0.1", num_cpus=1)
    print(cluster.address, flush=True)
    signal.pause()
