/* One of Icarus's programs, with a pipe for what it prints and a socket for norqual's module. It has a
 * process group of its own, so that Ctrl-C does not reach it, and it is killed when norqual dies. No wait is
 * endless. */
#ifndef NQ_PROCESS_H
#define NQ_PROCESS_H

#include "base/error.h"

struct nq_process {
	GPid pid; /* 0 unless it has been started and not yet stopped */
	int output, socket;
	GString *line; /* what it has printed since the last newline */
	void (*on_line)(void *context, const char *line);
	void *context;

	/* The deadline is in the process's own CPU time, so that a busy host does not look like a hang. */
	int64_t limit_us, since_us, since_cpu_us;
	int64_t interrupted_us; /* when a signal to norqual broke into a wait, or 0. The caller may clear it. */
};

/* After a signal such as Ctrl-C, the process has two more seconds. */
enum nq_wait_outcome { NQ_WAIT_READY, NQ_WAIT_ENDED, NQ_WAIT_TOO_LONG, NQ_WAIT_INTERRUPTED };

/* `variables` holds names and values in turn, and ends with NULL. The caller has set `on_line`. */
bool nq_process_start(struct nq_process *process, const char *const *words, const char *const *variables,
                      GError **error);

/* Gives the waits from now on this much time in all. */
void nq_process_allow(struct nq_process *process, int64_t limit_us);

/* Waits for `size` bytes from the socket, and meanwhile passes on what is printed. */
enum nq_wait_outcome nq_process_receive(struct nq_process *process, void *data, size_t size);

/* Waits until the process has closed its socket, and appends what came through it. `text` may be NULL. */
enum nq_wait_outcome nq_process_collect(struct nq_process *process, GString *text);

/* Gives it `grace_us` to end by itself, kills its group, and passes on its last lines. Returns its wait
 * status. */
int nq_process_stop(struct nq_process *process, int64_t grace_us);

#endif
