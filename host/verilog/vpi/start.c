/* What vvp calls when it loads the module. */
#include "verilog/vpi/tasks.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void start(void)
{
	const char *task = getenv(NQ_TASK_VARIABLE);
	/* The model's last words must not be left in a buffer when it hangs or crashes. */
	setvbuf(stdout, NULL, _IOLBF, 0);
	fcntl(NQ_VPI_SOCKET, F_SETFD, FD_CLOEXEC);
	if (task && strcmp(task, NQ_TASK_DESCRIBE) == 0)
		nq_vpi_describe();
	else if (task && strcmp(task, NQ_TASK_SIMULATE) == 0)
		nq_vpi_simulate();
}

__attribute__((visibility("default"))) void (*vlog_startup_routines[])(void) = {start, NULL};
