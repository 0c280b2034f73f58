"""Node 1 of a live link: it reads a source symbol a line, and sends a byte for each signal.

    python examples/socket_node1.py link.design link.key 5005 < source.txt

Start socket_node2.py first. The two share nothing but the design and the key.
"""

import socket
import sys
from pathlib import Path

import numpy as np

import polarcoord

design_file, key_file, port = sys.argv[1:]
design = polarcoord.load_design(design_file)
node1 = polarcoord.Encoder(design, key=Path(key_file).read_bytes())
labels = design.plan.scenario.labels.s

with socket.create_connection(("127.0.0.1", int(port))) as connection:
    for line in sys.stdin:
        x = node1.push([labels.index(line.strip())])
        connection.sendall(x.astype(np.uint8).tobytes())
    connection.sendall(node1.flush().astype(np.uint8).tobytes())
