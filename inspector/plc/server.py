"""The Modbus TCP server, on a thread of its own."""

import asyncio
import logging
import threading
from concurrent.futures import Future
from typing import Self, cast

from pymodbus.exceptions import ModbusIOException
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from inspector.errors import InspectorError
from inspector.plc.handshake import Handshake
from inspector.plc.registers import COMMAND_COUNT, STATUS, STATUS_COUNT

log = logging.getLogger(__name__)
# A faulty client is answered with Modbus exceptions; it must not fill the terminal too.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())

_FIXED_LENGTHS = {3: 5, 4: 5, 6: 5}
_COUNTED_FUNCTIONS = (16, 23)
_ANY_UNIT = 0
_CLOSING_S = 5.0


class _StrictDecoder(DecodePDU):
    """pymodbus overlooks bytes after a request's end, so a garbled request could trigger a part."""

    def decode(self, frame: bytes) -> ModbusPDU:
        if frame[0] not in _COUNTED_FUNCTIONS and len(frame) != _FIXED_LENGTHS.get(frame[0]):
            raise ModbusIOException("Not a whole request for registers", frame[0])
        return super().decode(frame)


class ModbusServer:
    """Listens from `__enter__` to `__exit__`."""

    def __init__(self, handshake: Handshake, interface: str, port: int) -> None:
        self._handshake = handshake
        self.address = interface, port
        self._listening: Future[tuple[asyncio.AbstractEventLoop, ModbusTcpServer]] = Future()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), name="modbus", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        self._listening.result()
        log.info("Modbus TCP on %s, port %d", *self.address)
        return self

    def __exit__(self, *exception: object) -> None:
        loop, server = self._listening.result()
        loop.call_soon_threadsafe(server.serving.set_result, True)
        self._thread.join(_CLOSING_S)

    async def _serve(self) -> None:
        try:
            server = await self._listen()
        except Exception as error:
            self._listening.set_exception(error)
            return
        self._listening.set_result((asyncio.get_running_loop(), server))
        await server.serving
        await server.shutdown()  # type: ignore[no-untyped-call]

    async def _listen(self) -> ModbusTcpServer:
        blocks = [
            SimData(0, count=COMMAND_COUNT, datatype=DataType.REGISTERS),
            SimData(STATUS, count=STATUS_COUNT, datatype=DataType.REGISTERS, readonly=True),
        ]
        server = ModbusTcpServer(SimDevice(_ANY_UNIT, blocks, action=self._access), address=self.address)
        server.decoder = _StrictDecoder(is_server=True)
        if not await server.listen():
            raise InspectorError(
                "The PLC server cannot listen on {}, port {}. Check that this computer has that address and that no "
                "other program uses the port. On Linux a port below 1024 needs the station service; else try "
                "5020.".format(*self.address)
            )
        self.address = self.address[0], cast(asyncio.Server, server.transport).sockets[0].getsockname()[1]
        return server

    async def _access(
        self,
        function: int,
        start: int,
        address: int,
        count: int,
        memory: list[int],
        written: list[int] | list[bool] | None,
    ) -> None:
        """Called for each request to valid addresses. The status is taken at one instant, and never torn."""
        if written:
            self._handshake.write(address, written)
        elif address >= STATUS:
            memory[STATUS : STATUS + STATUS_COUNT] = self._handshake.status()
