// The Python side of the dialogue with dmk; `messages.ts` lists what is said. It is kept as text in
// a module, so that it reaches the user by every way that dmk does. It must run on Python 3.8.

import { COPROCESS_ADDRESS } from "../../../model/coprocess.ts";

/** For `python3 -c`. It connects, and imports the `dotbot` package from the text that dmk sends. */
export const BOOTSTRAP: string = String.raw`
import sys
sys.path[:] = [path for path in sys.path if path]  # The repository must not hide a module.
import importlib.util, json, os, socket

port, token = os.environ.pop("${COPROCESS_ADDRESS}").split()
connection = socket.create_connection(("127.0.0.1", int(port)))
connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
channel = connection.makefile("rwb")
channel.write(token.encode() + b"\n")
channel.flush()
sources = json.loads(channel.readline())

class Importer:
    def find_spec(self, name, path=None, target=None):
        if name in sources:
            return importlib.util.spec_from_loader(name, self, is_package=True)

    def create_module(self, spec):
        return None

    def exec_module(self, module):
        module.__file__ = "<dmk>/%s/__init__.py" % module.__name__.replace(".", "/")
        exec(compile(sources[module.__name__], module.__file__, "exec"), vars(module))

sys.meta_path.insert(0, Importer())
import dotbot._server
dotbot._server.serve(channel)
`;

/** `dotbot._dmk`: how the rest of the package asks dmk for something. */
export const CLIENT: string = String.raw`
import datetime
import json
import os
import struct
import sys
import sysconfig
import threading
import time
import traceback

channel = None
on_directive = None
failures = 0  # How many dmk has reported, so that none is said twice.
_turn = threading.RLock()
_given = {}  # The environment as dmk last sent it.
_seen = {}  # os.environ as it was then.


class HungUp(BaseException):
    """dmk has ended the run. No plugin's "except Exception" may catch that."""


def ask(kind, **fields):
    with _turn:
        send(kind, **fields)
        return wait()


def attempt(kind, **fields):
    """Asks for something that may fail the run, and returns whether it succeeded."""
    global failures
    succeeded = ask(kind, **fields)
    failures += not succeeded
    return succeeded


def wait():
    """Returns dmk's next answer. Tasks that dmk runs meanwhile may need a plugin in their turn."""
    global _given, _seen
    while True:
        line = channel.readline()
        if not line:
            raise HungUp()
        message = json.loads(line, object_hook=_revive)
        for name, value in _changes(_given, message["env"]).items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
        _given, _seen = message["env"], dict(os.environ)
        if "directive" not in message:
            return message.get("answer")
        on_directive(**message["directive"])


def send(kind, **fields):
    _await_output()
    message = dict(fields, kind=kind, env=_changes(_seen, os.environ))
    channel.write(json.dumps(message, default=_plain).encode() + b"\n")
    channel.flush()


def report(error, doing):
    """Fails the run with an exception, at the last line of a plugin's own that it came through."""
    libraries = ("<", sysconfig.get_path("stdlib") + os.sep)
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno or 1))
    own = [
        (file, line)
        for file, line in places
        if not file.startswith(libraries) and "-packages" + os.sep not in file
    ]
    file, line = own[-1] if own else (None, None)
    cause = traceback.format_exception_only(type(error), error)[-1].strip()
    attempt("error", text="%s: %s" % (doing, cause), file=file, line=line)


def _changes(old, new):
    return {name: new.get(name) for name in {*old, *new} if old.get(name) != new.get(name)}


def _revive(mapping):
    if list(mapping) != ["\0date"]:
        return mapping
    moment = datetime.datetime.fromisoformat(mapping["\0date"].rstrip("Z"))
    return moment.date() if moment.time() == datetime.time() else moment


def _plain(value):
    if hasattr(value, "keys"):
        return dict(value)
    return list(value) if hasattr(value, "__iter__") else str(value)


def _await_output():
    """Lets dmk read what was printed into its pipes, so that a message cannot overtake that."""
    deadline = time.monotonic() + 1
    for stream in (sys.__stdout__, sys.__stderr__):
        try:
            import fcntl
            import termios

            while not stream.isatty() and time.monotonic() < deadline:
                if struct.unpack("i", fcntl.ioctl(stream, termios.FIONREAD, bytes(4))) == (0,):
                    break
                time.sleep(0.001)
        except (ImportError, OSError, ValueError):
            pass
`;

/** `dotbot._server`: hands each directive that dmk sends to the plugins of its play. */
export const SERVER: string = String.raw`
import argparse
import glob
import os
import sys

from dotbot import _dmk, dispatcher, plugins
from dotbot.messenger import Level, Messenger

_plays = {}


class Play:
    """The plugins of one list of tasks, which keep their state from one directive to the next."""

    def __init__(self, base, options):
        options = argparse.Namespace(**options)
        os.chdir(base)
        Messenger().set_level(Level.DEBUG if options.verbose > 1 else Level.INFO)
        # Dotbot brings PyYAML with it, and some plugins count on that.
        for folder in ("*", ".*", "*/dotbot", ".*/dotbot"):
            sys.path.extend(glob.glob(os.path.join(glob.escape(base), folder, "lib/pyyaml/lib")))
        self.classes = [] if options.disable_built_in_plugins else list(plugins.BUILT_IN)
        self.dispatcher = dispatcher.Dispatcher(base, options=options, plugins=self.classes)
        self.loaded = set()

    def handle(self, paths, name, data, defaults):
        dispatcher._all_plugins = self.classes
        for path in paths:
            if path not in self.loaded:
                self.loaded.add(path)
                self.dispatcher._load(path)
        self.dispatcher._context.set_defaults(defaults)
        # dmk has done the part of the built-in plugins itself.
        return self.dispatcher._offer(name, data, leave_out=plugins.BUILT_IN)


def _on_directive(play, base, options, **directive):
    if play not in _plays:
        _plays[play] = Play(base, options)
    try:
        results = _plays[play].handle(**directive)
    except SystemExit as request:
        _dmk.send("exit", status=str(request.code or 0))
    else:
        _dmk.send("done", handled=bool(results))


def serve(channel):
    _dmk.channel, _dmk.on_directive = channel, _on_directive
    try:
        _dmk.wait()
    except KeyboardInterrupt:
        sys.exit(130)
    except (_dmk.HungUp, ConnectionError):
        pass
`;
