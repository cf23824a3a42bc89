"""All that differs between operating systems. posix.py and windows.py each give these names.

What they rely on in Windows and macOS follows the documentation of Microsoft, Apple and Python. The
tests run only on Linux and under Wine, so they cannot confirm it.
"""

import sys

if sys.platform == "win32":
    from braindev.system import windows as _system
else:
    from braindev.system import posix as _system

WINDOWS = sys.platform == "win32"

DRAFT_PREFIX = _system.DRAFT_PREFIX
IGNORES_CASE = _system.IGNORES_CASE
LONGEST_PATH = _system.LONGEST_PATH
lock = _system.lock
unlock = _system.unlock
read_at = _system.read_at
write_at = _system.write_at
sync = _system.sync
replace = _system.replace
retried = _system.retried
cache_home = _system.cache_home

STOP_SIGNALS = _system.STOP_SIGNALS
MOST_WORKERS = _system.MOST_WORKERS
start_worker = _system.start_worker
inherited = _system.inherited
terminate_self = _system.terminate_self
is_running = _system.is_running
user_number = _system.user_number
physical_memory = _system.physical_memory
process_memory_limits = _system.process_memory_limits

is_broken_pipe = _system.is_broken_pipe
console_code_page = _system.console_code_page
shell_command = _system.shell_command
