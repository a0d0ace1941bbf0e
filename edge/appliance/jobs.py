"""Work that takes longer than a request: a scan, a calibration run, the doctor's checks or a backup."""

import logging
import threading
from collections.abc import Callable

from core.model.errors import Error
from core.model.message import Message
from core.model.monitoring import Pause


class _JobCancelledError(Exception):
    """The user has stopped the job, or the appliance is ending."""


class Job[Result]:
    """It runs in a thread of its own. Once it is over, it has a `result` or an `error`."""

    def __init__(self, label: Message, work: Callable[[Job[Result]], Result], pause: Pause | None) -> None:
        """With a `pause`, measuring stops for the job, and a post records that as the cause."""
        self.label, self.pause = label, pause
        self.done, self.total = 0, 0
        self.result: Result | None = None
        self.error: Error | None = None
        self.is_begun = self.is_over = False
        self._work = work
        self._is_cancelled = False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def begin(self) -> None:
        self.is_begun = True
        self._thread.start()

    def wait(self, timeout_s: float) -> None:
        self._thread.join(timeout_s)

    def cancel(self) -> None:
        self._is_cancelled = True

    def report(self, done: int, total: int | None) -> None:
        """For the work to call as it goes. A cancelled job ends here."""
        self.done, self.total = done, total or 0
        if self._is_cancelled:
            raise _JobCancelledError

    def _run(self) -> None:
        try:
            self.report(0, 0)
            self.result = self._work(self)
        except _JobCancelledError:
            self.error = Error(Message("device.job_cancelled"))
        except Error as error:
            self.error = error
        except Exception as error:  # with no terminal, a message is all that the user can be given
            logging.getLogger(__name__).exception("A job failed")
            self.error = Error(Message("device.unexpected", error=repr(error)))
        finally:
            self.is_over = True
