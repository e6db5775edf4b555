"""Logs: one JSON object a line, or plain text on a terminal. They never hold order data or secrets."""

import json
import logging
import sys
import traceback
from datetime import UTC, datetime

from app.settings import Settings, unknown_variables

_EXTRAS = ("job_id", "attempt", "model", "status")


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        extras = {name: getattr(record, name) for name in _EXTRAS if hasattr(record, name)}
        if record.exc_info and record.exc_info[0]:
            # An exception's message may quote the request, so only its type and frames are kept.
            frames = traceback.extract_tb(record.exc_info[2])
            extras["exception"] = record.exc_info[0].__name__
            extras["frames"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
        level, message = record.levelname.lower(), record.getMessage().strip()
        if not self._as_json:
            return " ".join([f"{level}: {message}", *(f"{name}={value}" for name, value in extras.items())])
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        return json.dumps({"time": time, "level": level, "logger": record.name, "message": message, **extras})


def configure_logs(settings: Settings) -> None:
    handler = logging.StreamHandler(sys.stderr)
    as_json = settings.log_format == "json" or (settings.log_format == "auto" and not sys.stderr.isatty())
    handler.setFormatter(_Formatter(as_json))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in ("app", "workers"):
        logging.getLogger(name).setLevel(settings.log_level.upper())
    for warning in unknown_variables():
        logging.getLogger(__name__).warning(warning)
