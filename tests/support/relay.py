"""A TCP relay in front of a test's own broker, which mistreats what the broker delivers."""

import contextlib
import random
import socket
import threading

PUBLISH = 3


class Relay:
    """Loses, doubles and holds back a share of the messages each; `cut_off` stops all traffic.

    `hold_first` keeps the first CONNECT from the broker until the event `released` is set.
    """

    def __init__(self, broker_port, share=0.0, listen=("127.0.0.1", 0), hold_first=False):
        self.released, self._holding = threading.Event(), hold_first
        self.share, self.cut_off, self.mistreated = share, False, 0
        self._broker_port, self._random = broker_port, random.Random(1)
        self._server = socket.create_server(listen)
        self._sockets = [self._server]
        self.url = f"mqtt://127.0.0.1:{self._server.getsockname()[1]}"
        self._spawn(self._accept)

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        for each in self._sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def _spawn(self, task, *arguments):
        def until_closed():
            with contextlib.suppress(OSError, IndexError):
                task(*arguments)

        threading.Thread(target=until_closed, daemon=True).start()

    def _accept(self):
        while client := self._server.accept()[0]:
            broker = socket.create_connection(("127.0.0.1", self._broker_port))
            self._sockets += [client, broker]
            self._spawn(self._pass_on, client, broker, 0.0)
            self._spawn(self._pass_on, broker, client, self.share)

    def _pass_on(self, source, sink, share):
        held = b""
        for packet in _packets(source.makefile("rb")):
            if self._holding:
                self._holding = False
                self.released.wait(60)
            if self.cut_off:
                continue
            fate = self._random.random() / share if share and packet[0] >> 4 == PUBLISH else 3
            self.mistreated += fate < 3
            if fate < 1:
                held += packet
            elif fate >= 2:
                sink.sendall(packet * (2 if fate < 3 else 1) + held)
                held = b""


def _packets(stream):
    while head := stream.read(1):
        length = 0
        for shift in (0, 7, 14, 21):
            head += stream.read(1)
            length |= (head[-1] & 127) << shift
            if head[-1] < 128:
                break
        yield head + stream.read(length)
