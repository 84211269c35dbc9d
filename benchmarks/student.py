"""A client that speaks Streamlit's own protocol, as a browser does, but draws nothing.

Thirty real browsers would use up the two cores that the server is to be measured on.
"""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from urllib.parse import parse_qsl

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.Element_pb2 import Element
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import ClientConnection, connect

from testkit.browser import Server

_INTERRUPTED = ForwardMsg.FINISHED_EARLY_FOR_RERUN


@dataclass
class Student:
    socket: ClientConnection
    site: str
    page: str
    query: str
    elements: list[Element] = field(default_factory=list)
    # Widget ids outlive a rerun, which may send only a part of the page.
    sliders: dict[str, str] = field(default_factory=dict)
    uploader: str = ""
    session: str = ""
    page_hash: str = ""

    @property
    def link(self) -> dict[str, str]:
        return dict(parse_qsl(self.query))

    def shown(self, kind: str) -> list[Element]:
        return [each for each in self.elements if each.WhichOneof("type") == kind]

    async def rerun(self, *edits: WidgetState) -> float:
        """Send the edits and read the whole page; return the seconds that it took."""
        request = BackMsg()
        request.rerun_script.page_name = self.page
        request.rerun_script.page_script_hash = self.page_hash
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
            elif kind == "navigation":
                self.page_hash = message.navigation.page_script_hash
            elif kind == "new_session":
                self.session = message.new_session.initialize.session_id
            elif kind == "delta" and message.delta.HasField("new_element"):
                self.elements.append(element := message.delta.new_element)
                self.sliders[element.slider.label] = element.slider.id
                self.uploader = element.file_uploader.id or self.uploader

    async def slide(self, label: str, value: float) -> float:
        edit = WidgetState(id=self.sliders[label])
        edit.double_array_value.data.append(value)
        return await self.rerun(edit)

    async def press(self, label: str) -> float:
        button = next(each.button for each in self.shown("button") if label in each.button.label)
        return await self.rerun(WidgetState(id=button.id, trigger_value=True))

    async def upload(self, name: str, content: bytes) -> float:
        """Send a file to the page's uploader; the seconds include the sending."""
        started = time.perf_counter()
        request = BackMsg()
        request.file_urls_request.session_id = self.session
        request.file_urls_request.file_names.append(name)
        await self.socket.send(request.SerializeToString())
        message = ForwardMsg()
        while not message.HasField("file_urls_response"):
            message = ForwardMsg.FromString(await self.socket.recv(decode=False))
        (urls,) = message.file_urls_response.file_urls
        await asyncio.to_thread(self._put, urls.upload_url, name, content)
        edit = WidgetState(id=self.uploader)
        edit.file_uploader_state_value.uploaded_file_info.add(
            name=name, size=len(content), file_id=urls.file_id, file_urls=urls
        )
        await self.rerun(edit)
        return time.perf_counter() - started

    def _put(self, path: str, name: str, content: bytes) -> None:
        with requests.Session() as web:
            web.trust_env = False  # no proxy for the loopback address
            token = web.get(f"{self.site}/_stcore/health").cookies["_streamlit_xsrf"]
            files, headers = {"file": (name, content)}, {"X-Xsrftoken": str(token)}
            web.put(self.site + path, files=files, headers=headers).raise_for_status()


@asynccontextmanager
async def joined(server: Server, page: str, query: str) -> AsyncIterator[Student]:
    address = server.url.replace("http", "ws") + "/_stcore/stream"
    async with connect(address, proxy=None, max_size=None, ping_interval=None) as socket:
        student = Student(socket, server.url, "" if page == "pricer" else page, query)
        await student.rerun()
        yield student
