"""A real kernel, spoken to as JupyterLab does."""

import ast
import os
import re
import tempfile
import uuid
from contextlib import contextmanager
from dataclasses import dataclass, field

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

PATIENCE = 300  # seconds


def plain(text):
    return re.sub(r"\x1b\[[\d;]*m", "", text)


@dataclass
class Output:
    """Of one cell, as it looks at the end. `shown` holds the bundle of each display."""

    stdout: str = ""
    stderr: str = ""
    error: str = ""  # its type
    traceback: str = ""
    shown: list = field(default_factory=list)
    updates: list = field(default_factory=list)

    @property
    def text(self):
        return self.stdout + "\n".join(each.get("text/plain", "") for each in self.shown)


class Kernel:
    def __init__(self, manager, client):
        self._manager, self._client = manager, client

    def run(self, code, *, cell=None, live=True, stop_at=None):
        """`stop_at` presses Stop once the cell has printed that. Without `live` it is papermill."""
        client, output, displays = self._client, Output(), {}
        content = {"code": code, "silent": False, "allow_stdin": live, "stop_on_error": False}
        request = client.session.msg(
            "execute_request", content, metadata={"cellId": cell or uuid.uuid4().hex}
        )
        client.shell_channel.send(request)
        while True:
            message = client.get_iopub_msg(timeout=PATIENCE)
            kind, content = message["msg_type"], message["content"]
            if message["parent_header"].get("msg_id") != request["header"]["msg_id"]:
                continue
            if content.get("execution_state") == "idle":
                client.get_shell_msg(timeout=PATIENCE)
                return output
            if kind == "stream":
                setattr(output, content["name"], getattr(output, content["name"]) + content["text"])
            elif kind == "error":
                output.error = content["ename"]
                output.traceback = plain("\n".join(content["traceback"]))
            elif kind in ("display_data", "execute_result"):
                displays[content.get("transient", {}).get("display_id")] = len(output.shown)
                output.shown.append(content["data"])
            elif kind == "update_display_data":
                place = displays[content["transient"]["display_id"]]
                output.updates.append(output.shown[place])
                output.shown[place] = content["data"]
            if stop_at and stop_at in output.stdout:
                stop_at = None
                self._manager.interrupt_kernel()

    def value(self, expression):
        """As Python's literal."""
        output = self.run(f"print(repr({expression}))")
        assert not output.error, output.traceback
        return ast.literal_eval(output.stdout)

    def tooltip(self, code):
        reply = self._client.inspect(code, reply=True, timeout=PATIENCE)
        return plain(reply["content"]["data"]["text/plain"])


@contextmanager
def kernel(folder, environment):
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    with tempfile.TemporaryDirectory() as sockets:
        if os.name == "posix":  # kernels that start together race for the same TCP ports
            manager.transport, manager.ip = "ipc", os.path.join(sockets, "k")
        manager.start_kernel(cwd=str(folder), env=environment)
        client = manager.client()
        try:
            client.start_channels()
            client.wait_for_ready(timeout=PATIENCE)
            yield Kernel(manager, client)
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)
