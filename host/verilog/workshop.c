#include "verilog/workshop.h"

#include "base/files.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static void remove_folder(const char *folder)
{
	enum { Tries = 20, PauseUs = 10000 };
	/* A program that has just been killed may still make one more file. */
	for (int i = 0; i < Tries; i++) {
		g_autoptr(GPtrArray) paths = nq_list_folder(folder);
		for (guint j = 0; j < paths->len; j++)
			g_remove(paths->pdata[j]);
		if (g_rmdir(folder) == 0 || errno == ENOENT)
			return;
		g_usleep(PauseUs);
	}
}

/* The keeper's whole life. The socket ends when norqual closes it, or dies. */
static G_NORETURN void keep(const char *folder, int socket)
{
	static const int outlived[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
	setpgid(0, 0);
	for (size_t i = 0; i < G_N_ELEMENTS(outlived); i++)
		signal(outlived[i], SIG_IGN);
	GPid group = 0;
	for (GPid named; recv(socket, &named, sizeof named, MSG_WAITALL) == sizeof named;)
		group = named;
	if (group > 0)
		kill(-group, SIGKILL);
	remove_folder(folder);
	_exit(0);
}

bool nq_workshop_open(struct nq_workshop *workshop, GError **error)
{
	g_autoptr(GError) cause = NULL;
	*workshop = (struct nq_workshop){0};
	/* iverilog puts the names of its own temporary files in a shell command. */
	if (strpbrk(g_get_tmp_dir(), "\"'`$\\\n"))
		return nq_fail(error, NQ_EXIT_BENCH,
		               "%s: Icarus cannot work in this folder; set TMPDIR to a plainer path",
		               g_get_tmp_dir());
	g_autofree char *folder = g_dir_make_tmp("norqual-XXXXXX", &cause);
	if (!folder)
		return nq_fail(error, NQ_EXIT_BENCH, "cannot make a temporary folder: %s", cause->message);
	int sockets[2] = {-1, -1};
	GPid keeper = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) == 0 ? fork() : -1;
	if (keeper == 0) {
		close(sockets[0]);
		keep(folder, sockets[1]);
	}
	if (keeper < 0) {
		nq_set_error(error, NQ_EXIT_BENCH, "cannot start a process: %s", g_strerror(errno));
		close(sockets[0]);
		g_rmdir(folder);
	}
	close(sockets[1]);
	if (keeper > 0)
		*workshop = (struct nq_workshop){g_steal_pointer(&folder), keeper, sockets[0]};
	return keeper > 0;
}

void nq_workshop_watch(const struct nq_workshop *workshop, GPid group)
{
	send(workshop->keeper_socket, &group, sizeof group, MSG_NOSIGNAL);
}

void nq_workshop_close(struct nq_workshop *workshop)
{
	if (!workshop->folder)
		return;
	close(workshop->keeper_socket);
	waitpid(workshop->keeper, NULL, 0);
	remove_folder(workshop->folder); /* in case the keeper was killed */
	g_free(workshop->folder);
	*workshop = (struct nq_workshop){0};
}
