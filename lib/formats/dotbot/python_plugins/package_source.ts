// The `dotbot` package that Python plugins import. It has the names that plugins use from Dotbot's,
// private ones included, and leaves the work of the built-in directives to dmk.

import { CLIENT, SERVER } from "./bridge_source.ts";

const ROOT = String.raw`
from dotbot.plugin import Plugin
from dotbot import cli, config, context, dispatcher, messenger, plugins, util

__version__ = "1.24.1"  # The Dotbot whose interface this is.
`;

const PLUGIN = String.raw`
from dotbot.context import Context
from dotbot.messenger import Messenger


class Plugin:
    supports_dry_run = False

    def __init__(self, context):
        self._context, self._log = context, Messenger()

    def can_handle(self, directive):
        raise NotImplementedError("%s has no can_handle method" % type(self).__name__)

    def handle(self, directive, data):
        raise NotImplementedError("%s has no handle method" % type(self).__name__)
`;

const CONTEXT = String.raw`
import argparse
import os
from copy import deepcopy


class Context:
    def __init__(self, base_directory, options=None, plugins=None):
        self._options = options or argparse.Namespace()
        self._plugins = plugins
        self.set_base_directory(base_directory)
        self.set_defaults({})

    def base_directory(self, canonical_path=True):
        return os.path.realpath(self._base_directory) if canonical_path else self._base_directory

    def set_base_directory(self, base_directory):
        self._base_directory = base_directory

    def defaults(self):
        return deepcopy(self._defaults)

    def set_defaults(self, defaults):
        self._defaults = defaults or {}

    def options(self):
        return deepcopy(self._options)

    def plugins(self):
        return None if self._plugins is None else list(self._plugins)

    def dry_run(self):
        return bool(getattr(self._options, "dry_run", False))
`;

const MESSENGER = String.raw`
import enum
import functools

from dotbot import _dmk

Level = enum.IntEnum(
    "Level", dict(NOTSET=0, DEBUG=10, INFO=15, LOWINFO=15, ACTION=20, WARNING=30, ERROR=40)
)


class Messenger:
    """Every instance shares one level. dmk chooses the colours, and what -q and -v show."""

    _level = Level.INFO

    def __init__(self, level=None):
        pass

    def set_level(self, level):
        Messenger._level = level

    def use_color(self, yesno):
        pass

    def log(self, level, message):
        if level >= self._level:
            name = "detail" if level < Level.ACTION else "info" if level < Level.WARNING else "warning"
            _dmk.ask("log", level=name, text=str(message))

    debug = functools.partialmethod(log, Level.DEBUG)
    info = lowinfo = functools.partialmethod(log, Level.INFO)
    action = functools.partialmethod(log, Level.ACTION)
    warning = functools.partialmethod(log, Level.WARNING)
    error = functools.partialmethod(log, Level.ERROR)
`;

const COLOR = String.raw`
class Color:
    NONE = ""
    RESET, RED, GREEN, YELLOW, BLUE, MAGENTA = ("\033[%dm" % code for code in (0, 91, 92, 93, 94, 95))
`;

const DISPATCHER = String.raw`
import os

from dotbot import _dmk
from dotbot.context import Context
from dotbot.messenger import Messenger
from dotbot.plugins import BUILT_IN, run_in_dmk
from dotbot.util import module

_all_plugins = []  # For a Dispatcher that is given none.


class DispatchError(Exception):
    pass


class Dispatcher:
    def __init__(
        self, base_directory, only=None, skip=None, exit_on_failure=False, options=None, plugins=None
    ):
        base = os.path.abspath(os.path.expanduser(base_directory))
        if not os.path.exists(base):
            raise DispatchError("the base folder %s does not exist" % base)
        self._log = Messenger()
        self._only, self._skip, self._exit = only, skip, exit_on_failure
        self._context = Context(base, options, plugins)
        # The "if" plugins list each built-in one twice, which would run every command twice.
        classes = dict.fromkeys(_all_plugins if plugins is None else plugins)
        self._plugins = [make(self._context) for make in classes]
        self._deferred = []

    def dispatch(self, tasks):
        succeeded = True
        for name, data in ((name, task[name]) for task in tasks for name in task):
            if not self._directive(name, data):
                succeeded = False
                if self._exit:
                    return False
        if self._deferred:
            # On its own, this has dmk warn that the tasks never run.
            run_in_dmk(self._context, "defer", self._deferred[0], built_in=False)
        return succeeded

    def _directive(self, name, data):
        results = []
        if name == "defaults":
            self._context.set_defaults(data)
            results.append(True)
        elif name in (self._skip or ()) or (self._only is not None and name not in self._only):
            return True
        elif name == "plugins":
            results.append(all([self._load(path) for path in data]))
        results += self._offer(name, data)
        return all(results) if results else self._leave_to_dmk(name, data)

    def _leave_to_dmk(self, name, data):
        """dmk reads each request by itself, so deferred tasks wait here."""
        if name == "defer":
            self._deferred.append(data)
            return True
        deferred = []
        if name == "run_deferred":
            deferred, self._deferred = self._deferred, []
        return run_in_dmk(self._context, name, data, built_in=False, deferred=deferred)

    def _load(self, path):
        try:
            classes = module.load_plugins([path], self._context._plugins)
            self._plugins += [make(self._context) for make in classes]
            return True
        except Exception as error:
            _dmk.report(error, "cannot load the plugin %s" % os.path.basename(path))
            return False

    def _offer(self, name, data, leave_out=()):
        """Returns whether it succeeded, for each plugin that takes the directive."""
        results = []
        for plugin in [plugin for plugin in self._plugins if type(plugin) not in leave_out]:
            try:
                if plugin.can_handle(name):
                    results.append(_run(plugin, name, data))
            except Exception as error:
                _dmk.report(error, "the plugin %s failed" % type(plugin).__name__)
                results.append(False)
        return results


def _run(plugin, name, data):
    if type(plugin) in BUILT_IN:
        return plugin.handle(name, data)
    title = type(plugin).__name__
    if title == "Sudo" and hasattr(plugin, "_find_dotbot"):
        return _dmk.attempt("sudo")
    if not _dmk.ask("begin", plugin=title, name=name, previews=bool(plugin.supports_dry_run)):
        return True
    reported = _dmk.failures
    succeeded = bool(plugin.handle(name, data))
    if not succeeded and _dmk.failures == reported:
        _dmk.attempt("failed", plugin=title, name=name)
    return succeeded
`;

const PLUGINS = String.raw`
import glob
import os

from dotbot import _dmk
from dotbot.plugin import Plugin
from dotbot.util import shell_command


def run_in_dmk(context, name, data, built_in=True, deferred=()):
    base, defaults = context.base_directory(False), context.defaults()
    return _dmk.attempt(
        "run", name=name, data=data, defaults=defaults, deferred=list(deferred), base=base,
        builtIn=built_in,
    )


def _full(path):
    return os.path.abspath(os.path.expanduser(path))


class _BuiltIn(Plugin):
    supports_dry_run = True

    def can_handle(self, directive):
        return directive == self._directive


class Clean(_BuiltIn):
    _directive = "clean"

    def handle(self, directive, data):
        return self._process_clean(data)

    def _process_clean(self, targets):
        return run_in_dmk(self._context, "clean", targets)


class Create(_BuiltIn):
    _directive = "create"

    def handle(self, directive, data):
        return self._process_paths(data)

    def _process_paths(self, paths):
        return run_in_dmk(self._context, "create", paths)


class Shell(_BuiltIn):
    _directive = "shell"

    def handle(self, directive, data):
        return self._process_commands(data)

    def _process_commands(self, data):
        return run_in_dmk(self._context, "shell", data)


class Link(_BuiltIn):
    """The further methods are for subclasses that make links themselves."""

    _directive = "link"

    def handle(self, directive, data):
        return self._process_links(data)

    def _process_links(self, links):
        return run_in_dmk(self._context, "link", links)

    def _test_success(self, command):
        return shell_command(command, cwd=self._context.base_directory()) == 0

    def _exists(self, path):
        return os.path.exists(_full(path))

    def _lexists(self, path):
        return os.path.lexists(_full(path))

    def _is_link(self, path):
        return os.path.islink(_full(path))

    def _link_target(self, path):
        return os.readlink(_full(path))

    _link_destination = _link_target

    def _relative_path(self, target, link_name):
        return os.path.relpath(target, os.path.dirname(link_name))

    def _glob(self, pattern):
        only_files = "**" in pattern and not pattern.endswith(os.sep)
        paths = map(os.path.normpath, glob.glob(pattern, recursive=True))
        return [path for path in paths if not only_files or os.path.isfile(path)]

    def _create_glob_results(self, path, exclude_paths):
        return sorted(set(self._glob(path)).difference(*map(self._glob, exclude_paths)))

    def _create(self, path):
        folder = os.path.dirname(_full(path))
        return os.path.exists(folder) or _dmk.attempt("mkdir", path=folder)

    def _delete(self, source, path, relative, canonical_path, force):
        """Has dmk move what is in the way of a link to the backup store."""
        source = os.path.join(self._context.base_directory(canonical_path), source)
        if self._is_link(path):
            wanted = self._relative_path(source, _full(path)) if relative else source
            in_the_way = self._link_target(path) != wanted
        else:
            in_the_way = force and self._exists(path)
            if in_the_way and os.path.realpath(_full(path)) == os.path.realpath(source):
                self._log.warning("%s is the link's own source, so it stays" % path)
                return False
        return not in_the_way or _dmk.attempt("remove", path=_full(path))


BUILT_IN = (Clean, Create, Link, Shell)
`;

const UTIL = String.raw`
import os
import subprocess


def shell_command(command, cwd=None, enable_stdin=False, enable_stdout=False, enable_stderr=False):
    enabled = dict(stdin=enable_stdin, stdout=enable_stdout, stderr=enable_stderr)
    streams = {name: subprocess.DEVNULL for name, is_on in enabled.items() if not is_on}
    shell = None if os.name == "nt" else os.environ.get("SHELL")
    return subprocess.call(command, shell=True, executable=shell, cwd=cwd, **streams)


def normslash(path):
    return path.replace("/", os.sep)


def indent_lines(string, amount=2, delimiter="\n"):
    return delimiter.join(" " * amount + line for line in string.split(delimiter))
`;

const MODULE = String.raw`
import glob
import importlib.machinery
import importlib.util
import os

from dotbot.plugin import Plugin

loaded_modules = []


def load_module(module_name, path):
    loader = importlib.machinery.SourceFileLoader(module_name, path)
    spec = importlib.util.spec_from_file_location(module_name, path, loader=loader)
    module = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


def load(path):
    """Returns the plugin classes that a file defines or imports, by name."""
    module = load_module(os.path.splitext(os.path.basename(path))[0], path)
    loaded_modules.append(module)
    return [
        value
        for _, value in sorted(vars(module).items())
        if isinstance(value, type) and Plugin in getattr(value, "__mro__", ())[1:]
    ]


def load_plugins(paths, plugins=None):
    """Adds the classes in files and folders to "plugins", and returns those that it lacked."""
    plugins = [] if plugins is None else plugins
    count = len(plugins)
    for path in map(os.path.abspath, paths):
        pattern = os.path.join(glob.escape(path), "*.py")
        for file in sorted(glob.glob(pattern)) if os.path.isdir(path) else [path]:
            for found in load(file):
                if _identity(found) not in map(_identity, plugins):
                    plugins.append(found)
    return plugins[count:]


def _identity(plugin):
    return plugin.__module__, plugin.__name__
`;

const CONFIG = String.raw`
import os

from dotbot import _dmk


class ReadingError(Exception):
    pass


class ConfigReader:
    def __init__(self, config_file_paths):
        paths = config_file_paths
        self._config = []
        for path in [paths] if isinstance(paths, (str, os.PathLike)) else paths:
            result = _dmk.ask("read", path=os.path.abspath(path))
            if "error" in result:
                raise ReadingError(result["error"])
            self._config += result["tasks"] or []

    def get_config(self):
        return self._config


def read_config(config_files):
    return ConfigReader(config_files).get_config()
`;

/** The text of each module, by name. */
export const PACKAGE: Readonly<Record<string, string>> = {
  "dotbot": ROOT,
  "dotbot._dmk": CLIENT,
  "dotbot._server": SERVER,
  "dotbot.cli": "from dotbot.config import read_config",
  "dotbot.config": CONFIG,
  "dotbot.context": CONTEXT,
  "dotbot.dispatcher": DISPATCHER,
  "dotbot.messenger": MESSENGER,
  "dotbot.messenger.color": COLOR,
  "dotbot.messenger.level": "from dotbot.messenger import Level",
  "dotbot.messenger.messenger": "from dotbot.messenger import Messenger",
  "dotbot.plugin": PLUGIN,
  "dotbot.plugins": PLUGINS,
  "dotbot.plugins.clean": "from dotbot.plugins import Clean",
  "dotbot.plugins.create": "from dotbot.plugins import Create",
  "dotbot.plugins.link": "from dotbot.plugins import Link",
  "dotbot.plugins.shell": "from dotbot.plugins import Shell",
  "dotbot.util": UTIL,
  "dotbot.util.common": "from dotbot.util import normslash, shell_command",
  "dotbot.util.module": MODULE,
  "dotbot.util.string": "from dotbot.util import indent_lines",
};
