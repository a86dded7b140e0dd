"""deploy/nginx.conf on loopback, with a name server that stands in for Docker's."""

import socket
import socketserver
import struct
import subprocess
import threading
from contextlib import contextmanager

from tests.deploy.programs import ROOT, free_port, program, wait_until_ready


class _Answer(socketserver.BaseRequestHandler):
    """Answers any question with the server's addresses (RFC 1035, section 4.1)."""

    def handle(self):
        query, connection = self.request
        addresses = list(self.server.addresses)
        header = query[:2] + struct.pack("!5H", 0x8180, 1, len(addresses), 0, 0)
        record = struct.pack("!3HIH", 0xC00C, 1, 1, 600, 4)
        records = b"".join(record + socket.inet_aton(address) for address in addresses)
        connection.sendto(header + query[12:] + records, self.client_address)


@contextmanager
def balancer(folder, addresses, replica_port):
    """Give nginx's URL. It logs to nginx.log, and `addresses` may change while it runs."""
    port = free_port()
    with socketserver.UDPServer(("127.0.0.1", 0), _Answer) as names:
        names.addresses = addresses
        text = (ROOT / "deploy" / "nginx.conf").read_text()
        for in_docker, here in {
            "/tmp/": f"{folder}/",
            "127.0.0.11": f"127.0.0.1:{names.server_address[1]}",
            "listen 8080": f"listen 127.0.0.1:{port}",
            "replica:8000": f"replica:{replica_port}",
        }.items():
            assert in_docker in text
            text = text.replace(in_docker, here)
        threading.Thread(target=names.serve_forever).start()
        try:
            with running_nginx(folder, text, f"http://127.0.0.1:{port}") as url:
                yield url
        finally:
            names.shutdown()


@contextmanager
def running_nginx(folder, configuration, url):
    (folder / "nginx.conf").write_text(configuration)
    command = [program("nginx"), "-c", folder / "nginx.conf", "-e", "stderr", "-g", "daemon off;"]
    log = folder / "nginx.log"
    with log.open("a") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        wait_until_ready(url, process, log)
        yield url
    finally:
        process.terminate()
        process.wait(30)
