"""`streamlit`, with a thread that tells a test which copies of a number the process holds.

The test writes the number into the file `question` of the folder TMPDIR, and reads the file
`answer`. That also lists the files that the process has opened in the folder.
"""

import gc
import json
import os
import runpy
import sys
import threading
import time
from io import BytesIO
from pathlib import Path

import numpy as np

FOLDER = Path(os.environ["TMPDIR"])
QUESTION, DRAFT, ANSWER = (FOLDER / name for name in ("question", "draft", "answer"))
temporary_files = []


def note_temporary_file(event, arguments):
    in_folder = event == "open" and str(arguments[0]).startswith(str(FOLDER))
    if in_folder and threading.current_thread() is not inspector:
        temporary_files.append(str(arguments[0]))


def holders_of(text):
    """The types of the objects that hold the number, as text or in an array. Garbage counts."""
    encoded, found = text.encode(), []
    pending = [sys.modules, *gc.get_objects()]
    seen = {id(text), id(encoded), *map(id, pending)}
    while pending:
        holder = pending.pop()
        is_file = type(holder) is BytesIO and not holder.closed
        for each in [holder.getvalue()] if is_file else gc.get_referents(holder):
            if id(each) in seen:
                continue
            seen.add(id(each))
            if type(each) is np.ndarray and each.dtype == float:
                found += [type(holder).__name__] * bool((each == float(text)).any())
            elif type(each) not in (str, bytes):
                pending.append(each)
            elif (text if type(each) is str else encoded) in each:
                found.append(type(holder).__name__)
    return found


def answer_questions():
    while True:
        time.sleep(0.1)
        if QUESTION.exists():
            holders = holders_of(QUESTION.read_text())
            QUESTION.unlink()
            DRAFT.write_text(json.dumps({"holders": holders, "files": temporary_files}))
            DRAFT.replace(ANSWER)


inspector = threading.Thread(target=answer_questions, daemon=True)
inspector.start()
sys.addaudithook(note_temporary_file)
runpy.run_module("streamlit", run_name="__main__")
