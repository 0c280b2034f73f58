"""The logger for all that is not a result. The command line prints it on standard error."""

import logging

notices = logging.getLogger("polarcoord.notices")
