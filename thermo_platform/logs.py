"""Logging a fault of the machine as one line that says what to do, where a bug gets its traceback."""

import logging

from compounds.storage_faults import fault_of


class FaultsInOneLine(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        if record.exc_info and (fault := fault_of(record.exc_info[1])):
            record.msg, record.args = f"{record.getMessage()} {fault.value} ({record.exc_info[1]})", ()
            record.exc_info = record.exc_text = None
        return True
