"""Node 2 of a live link: it listens on a socket, and prints an action a line.

    polarcoord design lanes --latency 2048 --out link.design
    python -c "import secrets; open('link.key', 'wb').write(secrets.token_bytes(32))"
    python examples/socket_node2.py link.design link.key 5005 > actions.txt
    python examples/socket_node1.py link.design link.key 5005 < source.txt

A socket has no noise, so this program adds the noise that the link was designed for.
"""

import socket
import sys
from pathlib import Path

import numpy as np

import polarcoord

design_file, key_file, port = sys.argv[1:]
design = polarcoord.load_design(design_file)
node2 = polarcoord.Decoder(design, key=Path(key_file).read_bytes())
scenario, rng = design.plan.scenario, np.random.default_rng()

with socket.create_server(("127.0.0.1", int(port))) as server:
    print(f"Listening on port {server.getsockname()[1]}", file=sys.stderr, flush=True)
    connection, _ = server.accept()
    with connection:
        while data := connection.recv(65536):
            x = np.frombuffer(data, np.uint8)
            y = rng.multinomial(1, scenario.p_y_given_x[x]).argmax(axis=1)
            for action, trusted in zip(node2.push(y), node2.trusted, strict=True):
                print(scenario.labels.shat[action] + ("" if trusted else " (untrusted)"))
            sys.stdout.flush()
