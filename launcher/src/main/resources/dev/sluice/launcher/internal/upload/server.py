# Keeps a launch's large archives in a folder, and serves them as /TOKEN/NAME.
# Its arguments are the folder, the port, and the SHA-256 of the token.
import contextlib
import hashlib
import hmac
import os
import re
import socket
import socketserver
import sys
import threading
from http.server import BaseHTTPRequestHandler

folder, port, token_digest = sys.argv[1:]
BLOCK = 1 << 20
one_upload = threading.Lock()


class Handler(BaseHTTPRequestHandler):
    timeout = 120

    def log_message(self, *_):
        pass  # A request's line holds the token.

    def answer(self, code, text=""):
        body = text.encode()
        self.send_response(code)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def name(self):
        """The archive's name, or None for a caller without the token."""
        parts = re.fullmatch(r"/([^/]+)/(large-[0-9]+\.tgz|)", self.path)
        known = parts and hmac.compare_digest(hashlib.sha256(parts[1].encode()).hexdigest(), token_digest)
        return parts[2] if known else None

    def do_GET(self):
        name = self.name()
        if not name:
            return self.answer(403 if name is None else 204)
        try:
            archive = open(os.path.join(folder, name), "rb")
        except FileNotFoundError:
            return self.answer(404)
        with archive:
            self.send_response(200)
            self.send_header("Content-Length", str(os.fstat(archive.fileno()).st_size))
            self.end_headers()
            self.connection.sendfile(archive)

    def blocks(self):
        while True:
            left = int(self.rfile.readline(32), 16)
            last = left == 0
            while left:
                block = self.rfile.read(min(left, BLOCK))
                if not block:
                    raise EOFError("the upload broke off")
                left -= len(block)
                yield block
            self.rfile.readline(2)
            if last:
                return

    def do_PUT(self):
        name = self.name()
        if not name:
            return self.answer(403)
        partial, digest, blocks = os.path.join(folder, "partial"), hashlib.sha256(), self.blocks()
        try:
            # A second try waits for the first to give up, since the volume has room for one.
            with one_upload:
                with open(partial, "wb") as archive:
                    for block in blocks:
                        digest.update(block)
                        archive.write(block)
                    archive.flush()
                    os.fsync(archive.fileno())
                os.replace(partial, os.path.join(folder, name))
        except OSError as error:
            # The client reads no answer until it has sent everything.
            for _ in blocks:
                pass
            return self.answer(507, str(error))
        self.answer(200, digest.hexdigest())


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    request_queue_size = 1024

    def __init__(self, host):
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, int(port)), Handler)


for_nodes = Server(os.environ["POD_IP"])
# A forwarded port arrives on loopback. Where pods share a network, as in the sandbox, it arrives at the pod's address.
with contextlib.suppress(OSError):
    threading.Thread(target=Server("127.0.0.1").serve_forever, daemon=True).start()
for_nodes.serve_forever()
