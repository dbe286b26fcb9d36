"""A one-page vector PDF of black and white shapes, at true scale."""

import zlib

_POINTS_PER_MM = 72 / 25.4
_ARC = 0.551915
"""The handle length of the Bezier curve closest to a quarter circle: within 0.02 % of the radius."""


class PdfPage:
    """Lengths are millimetres from the top left corner."""

    def __init__(self, width: float, height: float) -> None:
        self._size = width * _POINTS_PER_MM, height * _POINTS_PER_MM
        self._operations = [f"{_POINTS_PER_MM:.8f} 0 0 {-_POINTS_PER_MM:.8f} 0 {self._size[1]:.5f} cm"]

    def rectangle(self, left: float, top: float, width: float, height: float) -> None:
        self._operations.append(f"0 g {_numbers(left, top, width, height)} re f")

    def disc(self, x: float, y: float, diameter: float, white: bool = False) -> None:
        radius = diameter / 2
        path = [f"{int(white)} g {_numbers(x + radius, y)} m"]
        for quarter in range(4):
            handles = [complex(x, y) + radius * 1j**quarter * point for point in (1 + _ARC * 1j, _ARC + 1j, 1j)]
            path.append(f"{_numbers(*(part for point in handles for part in (point.real, point.imag)))} c")
        self._operations.append(" ".join([*path, "f"]))

    def text(self, x: float, baseline: float, size: float, words: str) -> None:
        self._operations.append(
            f"0 g BT /F1 {size} Tf 1 0 0 -1 {_numbers(x, baseline)} Tm <{words.encode('cp1252').hex()}> Tj ET"
        )

    def to_bytes(self) -> bytes:
        drawing = zlib.compress("\n".join(self._operations).encode())
        objects = [
            b"<< /Type /Catalog /Pages 2 0 R /ViewerPreferences << /PrintScaling /None >> >>",
            b"<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
            b"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 %.5f %.5f] /Contents 4 0 R " % self._size
            + b"/Resources << /Font << /F1 5 0 R >> >> >>",
            b"<< /Length %d /Filter /FlateDecode >>\nstream\n%b\nendstream" % (len(drawing), drawing),
            b"<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>",
        ]
        body, index = b"%PDF-1.6\n%\xe2\xe3\xcf\xd3\n", b"0000000000 65535 f \n"
        for number, content in enumerate(objects, 1):
            index += b"%010d 00000 n \n" % len(body)
            body += b"%d 0 obj\n%b\nendobj\n" % (number, content)
        count = len(objects) + 1
        trailer = b"trailer\n<< /Size %d /Root 1 0 R >>\nstartxref\n%d\n%%%%EOF\n" % (count, len(body))
        return body + b"xref\n0 %d\n" % count + index + trailer


def _numbers(*values: float) -> str:
    return " ".join(f"{value:.5f}" for value in values)
