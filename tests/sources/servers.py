"""An MJPEG camera and an RTSP camera on loopback."""

import base64
import contextlib
import socketserver
import struct
import threading
import time
from http.server import BaseHTTPRequestHandler


@contextlib.contextmanager
def serving(handler, **facts):
    """The port of a server whose handler finds `facts` on `self.server`."""

    class Server(socketserver.ThreadingTCPServer):
        daemon_threads = True

        def handle_error(self, *connection):
            """Clients hang up in the middle of a stream."""

    with Server(("127.0.0.1", 0), handler) as server:
        vars(server).update(facts)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


class HttpCameraHandler(BaseHTTPRequestHandler):
    """Needs `jpegs`, a function that gives an iterable of them."""

    LOGIN = "Basic " + base64.b64encode(b"admin:s3cr@t").decode()

    def do_GET(self):
        if self.path == "/locked" and self.headers["Authorization"] != self.LOGIN:
            self.answer(401, "WWW-Authenticate", 'Basic realm="camera"')
        elif self.path == "/":
            self.answer(200, "Content-Type", "text/html")
        elif self.path == "/snapshot":
            self.answer(200, "Content-Type", "image/jpeg")
            self.wfile.write(next(iter(self.server.jpegs())))
        else:
            self.answer(200, "Content-Type", "multipart/x-mixed-replace; boundary=frame")
            for jpeg in self.server.jpegs():
                length = b"" if self.path == "/no-length" else b"Content-Length: %d\r\n" % len(jpeg)
                self.wfile.write(b"--frame\r\nContent-Type: image/jpeg\r\n" + length + b"\r\n" + jpeg + b"\r\n")
            self.wfile.write(b"--frame--\r\n")

    def answer(self, code, *header):
        self.send_response(code)
        self.send_header(*header)
        self.end_headers()

    def log_message(self, *line):
        pass


class RtspCameraHandler(socketserver.StreamRequestHandler):
    """Sends small 4:2:0 JPEGs as RTP (RFC 2435) inside the RTSP connection, 25 a second. Needs `jpegs` and `size`."""

    def handle(self):
        method = None
        while method != b"PLAY":
            lines = list(iter(lambda: self.rfile.readline().strip(), b""))
            method = lines[0].split()[0]
            sequence = next(line for line in lines if line.startswith(b"CSeq"))
            body = b"v=0\r\nm=video 0 RTP/AVP 26\r\na=framerate:25\r\n" if method == b"DESCRIBE" else b""
            transport = b"Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n" if method == b"SETUP" else b""
            head = b"RTSP/1.0 200 OK\r\n%s\r\nSession: 1\r\n%sContent-Length: %d\r\n\r\n"
            self.wfile.write(head % (sequence, transport, len(body)) + body)
        width, height = self.server.size
        for number, jpeg in enumerate(self.server.jpegs()):
            tables = b"".join(piece[3:67] for piece in jpeg.split(b"\xff\xdb")[1:3])
            packet = struct.pack(">BBHII", 0x80, 0x80 | 26, number, number * 3600, 1)
            packet += struct.pack(">IBBBBHH", 0, 1, 255, width // 8, height // 8, 0, len(tables)) + tables
            packet += jpeg[jpeg.index(b"\xff\xda") + 14 : -2]
            self.wfile.write(struct.pack(">cBH", b"$", 0, len(packet)) + packet)
            time.sleep(0.04)
