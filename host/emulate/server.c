#include "emulate/server.h"

#include "base/files.h"

#include <glib/gstdio.h>
#include <libusb.h>
#include <poll.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MaxClients = 16, ChildCheckMs = 20, ClientTimeoutSeconds = 60, SignalledStatus = 128 };
static const uint64_t program_start_ps = 100000000000; /* 100 ms */

struct server {
	struct nq_adapter *adapters;
	int adapter_count;
	GPid child;
	struct pollfd watched[1 + MaxClients]; /* the listener, then clients */
	uint8_t data[NQ_USB_MAX_DATA];
};

static int listen_at(const char *path, GError **error)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	if (g_strlcpy(address.sun_path, path, sizeof address.sun_path) >= sizeof address.sun_path) {
		nq_set_error(error, NQ_EXIT_BENCH, "%s: too long for a socket; set TMPDIR to a shorter path", path);
		return -1;
	}
	int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (listener < 0 || bind(listener, (struct sockaddr *)&address, sizeof address) != 0 ||
	    listen(listener, MaxClients) != 0)
		nq_set_error(error, NQ_EXIT_BENCH, "%s: cannot listen: %s", path, g_strerror(errno));
	return listener;
}

/* Without its own libusb the command would find the real one, so it is then not started at all. */
static bool spawn(struct server *server, char **command, const char *socket_path, GError **error)
{
	g_autofree char *folder = nq_library_path("emulate");
	g_autofree char *library = g_build_filename(folder, "libusb-1.0.so.0", NULL);
	if (!g_file_test(library, G_FILE_TEST_IS_REGULAR) || strpbrk(folder, ":;"))
		return nq_fail(error, NQ_EXIT_BENCH,
		               "%s: the virtual libusb is missing, or its path holds a colon or a semicolon",
		               library);
	const char *old_path = g_getenv("LD_LIBRARY_PATH");
	g_autofree char *path =
		old_path && *old_path ? g_strconcat(folder, ":", old_path, NULL) : g_strdup(folder);
	g_auto(GStrv) environment =
		g_environ_setenv(g_environ_setenv(g_get_environ(), "LD_LIBRARY_PATH", path, TRUE),
	                     NQ_EMULATOR_VARIABLE, socket_path, TRUE);
	GSpawnFlags flags = G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD | G_SPAWN_CHILD_INHERITS_STDIN;
	g_autoptr(GError) cause = NULL;
	return g_spawn_async(NULL, command, environment, flags, NULL, NULL, &server->child, &cause) ||
	       nq_fail(error, NQ_EXIT_INPUT, "cannot start %s: %s", command[0], cause->message);
}

static void admit(struct server *server)
{
	int client = accept4(server->watched[0].fd, NULL, NULL, SOCK_CLOEXEC);
	struct timeval timeout = {.tv_sec = ClientTimeoutSeconds};
	if (client < 0)
		return;
	setsockopt(client, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
	setsockopt(client, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
	server->adapters[0].world->now_ps += program_start_ps;
	for (int i = 1; i <= MaxClients; i++) {
		if (server->watched[i].fd < 0) {
			server->watched[i].fd = client;
			return;
		}
	}
	close(client);
}

static void inject_signals(const struct server *server, const struct nq_usb_request *request)
{
	const struct nq_usb_world *world = server->adapters[0].world;
	if (request->call != NQ_USB_WRITE && request->call != NQ_USB_READ)
		return;
	if (world->mishaps.on[NQ_KILL] && world->transfers == world->mishaps.value[NQ_KILL])
		kill(server->child, SIGKILL);
	if (world->mishaps.on[NQ_INTERRUPT] && world->transfers == world->mishaps.value[NQ_INTERRUPT])
		kill(server->child, SIGINT);
}

static bool serve_request(struct server *server, int client)
{
	int socket = server->watched[client].fd;
	struct nq_usb_request request;
	if (!nq_usb_move(socket, &request, sizeof request, false) || request.length > sizeof server->data)
		return false;
	bool writes = request.call == NQ_USB_WRITE;
	if (!nq_usb_move(socket, server->data, writes ? request.length : 0, false))
		return false;
	struct nq_usb_reply reply = {LIBUSB_ERROR_NO_DEVICE, 0,
	                             (int64_t)(server->adapters[0].world->now_ps / 1000)};
	if (request.device < server->adapter_count)
		reply = nq_adapter_serve(&server->adapters[request.device], client, &request, server->data);
	inject_signals(server, &request);
	return nq_usb_move(socket, &reply, sizeof reply, true) &&
	       nq_usb_move(socket, server->data, writes ? 0 : reply.length, true);
}

static void dismiss(struct server *server, int client)
{
	close(server->watched[client].fd);
	server->watched[client].fd = -1;
	for (int i = 0; i < server->adapter_count; i++)
		nq_adapter_forget(&server->adapters[i], client);
}

/* Lasts as long as the command does. */
static int serve(struct server *server, volatile sig_atomic_t *stop)
{
	for (;;) {
		int status = 0;
		bool served = false;
		if (*stop)
			kill(server->child, *stop);
		*stop = 0;
		int ready = poll(server->watched, G_N_ELEMENTS(server->watched), ChildCheckMs);
		for (int i = 1; i <= MaxClients && ready > 0; i++) {
			if (server->watched[i].fd < 0 || !server->watched[i].revents)
				continue;
			served = serve_request(server, i);
			if (!served)
				dismiss(server, i);
		}
		if (ready > 0 && server->watched[0].revents)
			admit(server);
		if (!served && waitpid(server->child, &status, WNOHANG) != 0)
			return WIFSIGNALED(status) ? SignalledStatus + WTERMSIG(status) : WEXITSTATUS(status);
	}
}

int nq_serve_command(struct nq_adapter *adapters, int count, char **command, volatile sig_atomic_t *stop,
                     GError **error)
{
	g_autofree char *folder = g_dir_make_tmp("norqual-XXXXXX", error);
	if (!folder)
		return NQ_EXIT_BENCH;
	g_autofree char *socket_path = g_build_filename(folder, "usb", NULL);
	struct server *server = g_new0(struct server, 1);
	server->adapters = adapters;
	server->adapter_count = count;
	int listener = listen_at(socket_path, error);
	for (int i = 0; i <= MaxClients; i++)
		server->watched[i] = (struct pollfd){.fd = i == 0 ? listener : -1, .events = POLLIN};

	int status = NQ_EXIT_BENCH;
	if (!*error && spawn(server, command, socket_path, error))
		status = serve(server, stop);
	for (int i = 0; i <= MaxClients; i++)
		if (server->watched[i].fd >= 0)
			close(server->watched[i].fd);
	g_free(server);
	g_remove(socket_path);
	g_rmdir(folder);
	return status;
}
