"""A client that speaks Streamlit's own protocol, as a browser does, but draws nothing.

Thirty real browsers would use up the two cores that the server is to be measured on.
"""

import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from urllib.parse import parse_qsl

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.Element_pb2 import Element
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.browser import Server

_INTERRUPTED = ForwardMsg.FINISHED_EARLY_FOR_RERUN


@dataclass
class Student:
    socket: ClientConnection
    page: str
    query: str
    elements: list[Element] = field(default_factory=list)
    # Widget ids by label. They outlive a rerun, which may send only a part of the page.
    sliders: dict[str, str] = field(default_factory=dict)

    @property
    def link(self) -> dict[str, str]:
        return dict(parse_qsl(self.query))

    def shown(self, kind: str) -> list[Element]:
        return [each for each in self.elements if each.WhichOneof("type") == kind]

    async def rerun(self, *edits: WidgetState) -> float:
        """Send the edits and read the whole page; return the seconds that it took."""
        request = BackMsg()
        request.rerun_script.page_name = self.page
        request.rerun_script.query_string = self.query
        request.rerun_script.widget_states.widgets.extend(edits)
        self.elements = []
        started = time.perf_counter()
        await self.socket.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(await self.socket.recv(decode=False))
            kind = message.WhichOneof("type")
            if kind == "script_finished" and message.script_finished != _INTERRUPTED:
                return time.perf_counter() - started
            if kind == "page_info_changed":
                self.query = message.page_info_changed.query_string
            elif kind == "delta" and message.delta.HasField("new_element"):
                self.elements.append(message.delta.new_element)

    async def slide(self, label: str, value: float) -> float:
        self.sliders |= {each.slider.label: each.slider.id for each in self.shown("slider")}
        edit = WidgetState(id=self.sliders[label])
        edit.double_array_value.data.append(value)
        return await self.rerun(edit)

    async def press(self, label: str) -> float:
        button = next(each.button for each in self.shown("button") if label in each.button.label)
        return await self.rerun(WidgetState(id=button.id, trigger_value=True))


@asynccontextmanager
async def joined(server: Server, page: str, query: str) -> AsyncIterator[Student]:
    address = server.url.replace("http", "ws") + "/_stcore/stream"
    async with connect(address, proxy=None, max_size=None, ping_interval=None) as socket:
        student = Student(socket, "" if page == "pricer" else page, query)
        await student.rerun()
        yield student
