#include "verilog/process.h"

#include "verilog/protocol.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { LookEveryMs = 100, MostLineBytes = 2000, InterruptedLimitUs = 2000000, MostReadsAtOnce = 16 };

/* A process that sleeps uses no CPU time, so the wall's clock sets a limit too. */
enum { WallTimesLonger = 4 };

static void set_up_child(void *parent)
{
	setpgid(0, 0);
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (getppid() != GPOINTER_TO_INT(parent))
		raise(SIGKILL);
}

bool nq_process_start(struct nq_process *process, const char *const *words, const char *const *variables,
                      GError **error)
{
	int output[2];
	int sockets[2];
	if (pipe2(output, O_CLOEXEC) != 0)
		return nq_fail(error, NQ_EXIT_BENCH, "cannot make a pipe: %s", g_strerror(errno));
	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) != 0) {
		close(output[0]);
		close(output[1]);
		return nq_fail(error, NQ_EXIT_BENCH, "cannot make a socket: %s", g_strerror(errno));
	}
	g_auto(GStrv) environment = g_get_environ();
	for (; *variables; variables += 2)
		environment = g_environ_setenv(environment, variables[0], variables[1], TRUE);
	g_autoptr(GError) cause = NULL;
	bool started = g_spawn_async_with_pipes_and_fds(
		NULL, words, (const char *const *)environment, G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD,
		set_up_child, GINT_TO_POINTER(getpid()), -1, output[1], output[1], &sockets[1], &(int){NQ_VPI_SOCKET},
		1, &process->pid, NULL, NULL, NULL, &cause);
	close(output[1]);
	close(sockets[1]);
	if (!started) {
		close(output[0]);
		close(sockets[0]);
		process->pid = 0;
		return nq_fail(error, NQ_EXIT_BENCH,
		               "--verilog needs Icarus Verilog, which Debian's package iverilog holds: %s",
		               cause->message);
	}
	process->output = output[0];
	process->socket = sockets[0];
	process->line = g_string_new(NULL);
	fcntl(process->output, F_SETFL, O_NONBLOCK);
	return true;
}

static void end_line(struct nq_process *process)
{
	if (*g_strchomp(process->line->str))
		process->on_line(process->context, process->line->str);
	g_string_truncate(process->line, 0);
}

/* Takes as much as the pipe holds, but does not keep up with a flood for ever. */
static void read_output(struct nq_process *process)
{
	char block[1 << 14];
	for (int reads = 0; process->output >= 0 && reads < MostReadsAtOnce; reads++) {
		ssize_t count = read(process->output, block, sizeof block);
		if (count == 0) {
			close(process->output);
			process->output = -1;
		}
		if (count <= 0)
			return;
		for (ssize_t i = 0; i < count; i++) {
			if (block[i] == '\n')
				end_line(process);
			else if (block[i] && process->line->len < MostLineBytes)
				g_string_append_c(process->line, block[i]);
		}
	}
}

static int64_t cpu_time_us(const struct nq_process *process)
{
	clockid_t clock;
	struct timespec used;
	if (clock_getcpuclockid(process->pid, &clock) != 0 || clock_gettime(clock, &used) != 0)
		return 0;
	return used.tv_sec * G_USEC_PER_SEC + used.tv_nsec / 1000;
}

void nq_process_allow(struct nq_process *process, int64_t limit_us)
{
	process->limit_us = limit_us;
	process->since_us = g_get_monotonic_time();
	process->since_cpu_us = -1; /* it is dear to read, and most waits are over before it matters */
}

static bool is_overdue(struct nq_process *process)
{
	int64_t waited_us = g_get_monotonic_time() - process->since_us;
	if (waited_us < LookEveryMs * 1000LL)
		return false;
	if (process->since_cpu_us < 0)
		process->since_cpu_us = cpu_time_us(process);
	return cpu_time_us(process) - process->since_cpu_us > process->limit_us ||
	       waited_us > WallTimesLonger * process->limit_us;
}

static enum nq_wait_outcome receive_some(struct nq_process *process, void *data, size_t size, size_t *count)
{
	for (;;) {
		/* The socket is looked at first, so whatever was printed before a reply is found with it. */
		struct pollfd watched[] = {{process->socket, POLLIN, 0}, {process->output, POLLIN, 0}};
		if (poll(watched, G_N_ELEMENTS(watched), LookEveryMs) < 0 && errno == EINTR &&
		    !process->interrupted_us)
			process->interrupted_us = g_get_monotonic_time();
		if (watched[1].revents)
			read_output(process);
		if (process->interrupted_us && g_get_monotonic_time() - process->interrupted_us > InterruptedLimitUs)
			return NQ_WAIT_INTERRUPTED;
		if (is_overdue(process))
			return NQ_WAIT_TOO_LONG;
		if (!watched[0].revents)
			continue;
		ssize_t received = recv(process->socket, data, size, 0);
		if (received <= 0)
			return NQ_WAIT_ENDED;
		*count = (size_t)received;
		return NQ_WAIT_READY;
	}
}

enum nq_wait_outcome nq_process_receive(struct nq_process *process, void *data, size_t size)
{
	enum nq_wait_outcome outcome = NQ_WAIT_READY;
	for (size_t done = 0, count = 0; done < size && outcome == NQ_WAIT_READY; done += count)
		outcome = receive_some(process, (char *)data + done, size - done, &count);
	return outcome;
}

enum nq_wait_outcome nq_process_collect(struct nq_process *process, GString *text)
{
	char block[1 << 12];
	size_t count = 0;
	enum nq_wait_outcome outcome;
	while ((outcome = receive_some(process, block, sizeof block, &count)) == NQ_WAIT_READY)
		if (text)
			g_string_append_len(text, block, (gssize)count);
	return outcome;
}

/* It is not reaped yet, so that its number cannot pass to another process before its group is killed. */
static bool has_ended(const struct nq_process *process)
{
	siginfo_t info = {0};
	return waitid(P_PID, process->pid, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

int nq_process_stop(struct nq_process *process, int64_t grace_us)
{
	enum { PauseUs = 500 };
	int status = 0;
	if (!process->pid)
		return status;
	close(process->socket);
	for (int64_t end_us = g_get_monotonic_time() + grace_us;
	     !has_ended(process) && g_get_monotonic_time() < end_us;) {
		read_output(process);
		g_usleep(PauseUs);
	}
	kill(-process->pid, SIGKILL);
	waitpid(process->pid, &status, 0);
	read_output(process);
	end_line(process);
	if (process->output >= 0)
		close(process->output);
	g_string_free(process->line, TRUE);
	process->pid = 0;
	return status;
}
